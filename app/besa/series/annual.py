"""The annual catch and price series that an assessment takes."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from besa.arrays import Floats, Ints
from besa.errors import InputError

MIN_PRICED_YEARS = 10
MAX_YEARS = 500
LAST_CALENDAR_YEAR = 9999
# Far beyond any real unit, and safe to square and multiply in double precision.
SMALLEST, LARGEST = 1e-30, 1e30


@dataclass(frozen=True, eq=False)
class Series:
    """Consecutive years, each with a catch; NaN marks a year without a price.

    Build one with `make_series`, which validates it.
    """

    year: Ints
    catch: Floats
    price: Floats
    catch_unit: str | None = None
    """`t`, or None when the source stated no unit."""
    price_unit: str | None = None
    """Such as `USD/kg`, or None when the source stated no unit."""
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.year)

    @property
    def money_scale(self) -> float:
        """What turns price times catch into currency: 1,000 for tonnes and a price per kg."""
        return 1000.0 if self._units_known else 1.0

    @property
    def currency(self) -> str | None:
        """The unit of price times catch times `money_scale`, when that is known."""
        return (self.price_unit or "").removesuffix("/kg") if self._units_known else None

    @property
    def _units_known(self) -> bool:
        return self.catch_unit == "t" and (self.price_unit or "").endswith("/kg")

    @property
    def data_hash(self) -> str:
        """SHA-256 of the numbers and units. Notes do not count."""
        content = {key: value for key, value in self.to_dict().items() if key != "notes"}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def up_to(self, last_year: int) -> "Series":
        """The series as it stood at the end of `last_year`."""
        keep = self.year <= last_year
        return replace(self, year=self.year[keep], catch=self.catch[keep], price=self.price[keep])

    def to_dict(self) -> dict[str, Any]:
        """JSON-ready; `make_series(**series.to_dict())` gives the series back."""
        return {
            "year": self.year.tolist(),
            "catch": self.catch.tolist(),
            "price": [None if np.isnan(price) else price for price in self.price.tolist()],
            "catch_unit": self.catch_unit,
            "price_unit": self.price_unit,
            "notes": list(self.notes),
        }


def make_series(
    year: Iterable[float],
    catch: Iterable[float | None],
    price: Iterable[float | None],
    catch_unit: str | None = None,
    price_unit: str | None = None,
    notes: Iterable[str] = (),
) -> Series:
    """Sort by year and validate. None is a missing value; NaN and infinity are refused."""
    years, catches, prices = list(year), list(catch), list(price)
    _check_lengths(years, catches, prices)
    whole_years = _whole_years(years)
    order = np.argsort(whole_years, kind="stable")
    sorted_years = whole_years[order]
    _check_consecutive(sorted_years)
    series = Series(
        year=sorted_years,
        catch=_amounts("catch", sorted_years, [catches[i] for i in order]),
        price=_amounts("price", sorted_years, [prices[i] for i in order]),
        catch_unit=catch_unit,
        price_unit=price_unit,
        notes=tuple(notes),
    )
    _check_catch(series)
    _check_price(series)
    for column in (series.year, series.catch, series.price):
        column.setflags(write=False)
    return series


def _check_lengths(years: list[Any], catches: list[Any], prices: list[Any]) -> None:
    for name, values in (("catch", catches), ("price", prices)):
        if len(values) != len(years):
            raise InputError(
                f"year has {len(years)} values but {name} has {len(values)}.",
                remedy="Give one catch and one price for each year, with null for a missing price.",
                field=name,
            )
    if len(years) > MAX_YEARS:
        raise InputError(
            f"The series has {len(years)} years; the limit is {MAX_YEARS}.",
            remedy=f"Send at most the last {MAX_YEARS} years.",
            field="year",
        )


def _whole_years(years: list[float]) -> Ints:
    for row, year in enumerate(years, start=1):
        if year is None or not 0 <= year <= LAST_CALENDAR_YEAR or year != int(year):
            raise InputError(
                f"The year in row {row} is {year}.",
                remedy=f"Give whole years from 0 to {LAST_CALENDAR_YEAR}, such as 1990.",
                field="year",
                row=row,
            )
    return np.array(years, dtype=np.int64)


def _check_consecutive(years: Ints) -> None:
    for before, after in zip(years[:-1].tolist(), years[1:].tolist(), strict=True):
        if after == before:
            raise InputError(
                f"The year {after} appears more than once.",
                remedy="Give one row for each year.",
                field="year",
                year=after,
            )
        if after > before + 1:
            raise _catch_gap(before + 1, after - 1)


def _catch_gap(first: int, last: int) -> InputError:
    span = str(first) if first == last else f"{first} to {last}"
    return InputError(
        f"There is no catch for {span}.",
        remedy="Give a catch for every year: 0 for a closure, or your best estimate.",
        field="catch",
        year=first,
    )


def _amounts(name: str, years: Ints, values: list[float | None]) -> Floats:
    for year, value in zip(years.tolist(), values, strict=True):
        if value is None or value == 0 or SMALLEST <= value <= LARGEST:
            continue
        if value < 0:
            fault, remedy = "negative", "Correct it."
        elif value != value or value == float("inf"):
            fault, remedy = "not a finite number", "Correct it; a missing price is null or empty."
        else:
            fault, remedy = f"outside {SMALLEST:g} to {LARGEST:g}", "Correct it or change the unit."
        raise InputError(
            f"The {name} in {year} is {fault} ({value}).", remedy=remedy, field=name, year=year
        )
    # Adding zero turns -0.0 into 0.0, so that equal series hash equally.
    return np.array([np.nan if value is None else value + 0.0 for value in values], dtype=float)


def _check_catch(series: Series) -> None:
    missing = series.year[np.isnan(series.catch)]
    if missing.size:
        raise _catch_gap(int(missing[0]), int(missing[0]))
    if len(series) and not series.catch.any():
        raise InputError(
            "The catch is zero in every year, so nothing sets the size of the stock.",
            remedy="Check that the right column was given as catch.",
            field="catch",
        )


def _check_price(series: Series) -> None:
    zero = series.year[series.price == 0]
    if zero.size:
        raise InputError(
            f"The price in {zero[0]} is zero.",
            remedy="Leave the price empty (null) in a year without sales.",
            field="price",
            year=int(zero[0]),
        )
    priced = int(np.isfinite(series.price).sum())
    if priced < MIN_PRICED_YEARS:
        raise InputError(
            f"Only {priced} years have a price; at least {MIN_PRICED_YEARS} are needed.",
            remedy="Add prices, or landed values, for more years.",
            field="price",
        )
