"""The one way from a file, or a data frame, to a series."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from besa.errors import InputError
from besa.series import adjustments
from besa.series.choices import ReadChoices
from besa.series.files.grid import MAX_BYTES
from besa.series.files.sources import RawFile, Source
from besa.series.phrases import quote, warning
from besa.series.reading import Reading
from besa.series.tables.opened import Opened, open_source
from besa.series.tables.table import BLANK
from besa.series.tables.words import is_total
from besa.series.tables.yearly import Yearly

__all__ = ["MAX_BYTES", "MAX_STOCKS", "RawFile", "Reading", "Source", "read", "read_many"]

MAX_STOCKS = 10_000


def read(
    source: Source,
    choices: ReadChoices | None = None,
    *,
    prices: Source | None = None,
    deflator: Source | None = None,
) -> Reading:
    """Read one stock's catch and price.

    Each source is a path, a `RawFile` or a pandas DataFrame. `prices` holds prices or landed values
    and `deflator` a price index; both are joined on year. Raises an InputError, which names the
    choice that settles it, wherever a file can be read in more than one way.
    """
    choices = choices or ReadChoices()
    main, priced, index = _open_all(source, choices, prices, deflator, None)
    return _finish(main.yearly(), _side(priced, "prices"), _side(index, "deflator"), choices)


def read_many(
    source: Source,
    by: str,
    choices: ReadChoices | None = None,
    *,
    prices: Source | None = None,
    deflator: Source | None = None,
) -> dict[str, Reading | InputError]:
    """Read every stock of a file, split by the column `by`, in the order of the file.

    A fault of one stock is returned in its place; a fault of the whole file is raised. `prices` and
    `deflator` are split too if they have the column, and are shared if not.
    """
    choices = choices or ReadChoices()
    main, priced, index = _open_all(source, choices, prices, deflator, by)
    groups = main.split(by)
    if len(groups) > MAX_STOCKS:
        raise InputError(
            f"The column {quote(by)} has {len(groups):,} values; the limit is {MAX_STOCKS:,}.",
            remedy="Name the column of stocks, or choose some with --where.",
            field="by",
        )
    names = main.table.labels(main.table.find(by) or 0, main.rows)
    sides = [_SideFile(priced, "prices", by), _SideFile(index, "deflator", by)]
    # `Total` is no stock, though `All areas cod` may be.
    totals = {
        key for key in groups if is_total(key) and (len(key.split()) < 3 or "totals - " in key)
    }
    readings: dict[str, Reading | InputError] = {}
    for key, rows in groups.items():
        if key in totals and len(totals) < len(groups):
            continue
        try:
            if names[key] == BLANK:
                line = main.table.lines[rows[0]]
                raise InputError(
                    f"Row {line} has nothing in {quote(by)}.", remedy="Name its stock.", row=line
                )
            stock = main.yearly(rows)
            own_prices, own_index = (side.of(key, names[key]) for side in sides)
            readings[names[key]] = _finish(stock, own_prices, own_index, choices)
        except InputError as error:
            readings[names[key]] = error.with_traceback(None)
    return readings


class _SideFile:
    """Prices or a deflator for many stocks."""

    def __init__(self, opened: Opened | None, which: str, by: str) -> None:
        self.opened, self.which = opened, which
        self.groups = opened.split(by) if opened and opened.has(by) else None
        self.shared = _side(opened, which) if self.groups is None else None
        if self.shared and self.shared.value:
            raise InputError(
                f"The prices file has landed values but no column {quote(by)} to say whose.",
                remedy="Add the column.",
                field="prices",
            )
        if self.shared and which == "prices":
            self.shared.notes.append(warning(f"There is no {quote(by)}: all stocks share them."))

    def of(self, key: str, name: str) -> Yearly | None:
        if self.opened is None or self.groups is None:
            return self.shared
        if key not in self.groups:
            raise InputError(
                f"The {self.which} file has no rows for {quote(name)}.",
                remedy="Add them.",
                field=self.which,
            )
        with _blaming(self.which):
            return self.opened.yearly(self.groups[key])


@contextmanager
def _blaming(which: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.cause = f"In the {which} file: {error.cause}"
        error.args = (error.cause,)
        raise


def _side(opened: Opened | None, which: str) -> Yearly | None:
    with _blaming(which):
        return opened.yearly() if opened else None


def _open_all(
    source: Source,
    choices: ReadChoices,
    prices: Source | None,
    deflator: Source | None,
    by: str | None,
) -> tuple[Opened, Opened | None, Opened | None]:
    elsewhere = {"deflator": ""} if deflator is not None else {}
    deflating = deflator is not None or bool(choices.columns.get("deflator") or choices.base_year)
    priced = index = None
    main = open_source(
        source,
        _with_columns(choices, elsewhere | ({} if prices is None else {"price": "", "value": ""})),
        "catch",
        by,
        deflating,
    )
    if prices is not None:
        named = choices.columns.get("deflator", "")
        if main.has(named):
            elsewhere = {"deflator": ""}
        with _blaming("prices"):
            priced = open_source(prices, _with_columns(choices, elsewhere), "price", by, deflating)
        if priced.has(named) and not main.has(named):
            main = replace(main, choices=_with_columns(main.choices, {"deflator": ""}))
    if deflator is not None:
        with _blaming("deflator"):
            index = open_source(deflator, choices, "deflator", by, deflating)
    files = [opened for opened in (main, priced, index) if opened]
    for field, names in (("where", choices.where), ("sum_over", choices.sum_over)):
        for name in names:
            if not any(opened.has(name) for opened in files):
                raise main.table.no_column(name, field)
    for name in choices.where:
        if priced and main.has(name) and not priced.has(name):
            priced.table.notes.append(
                warning(f"There is no {quote(name)}, so check that it covers the same catch.")
            )
    return main, priced, index


def _with_columns(choices: ReadChoices, columns: dict[str, str]) -> ReadChoices:
    return choices.model_copy(update={"columns": {**choices.columns, **columns}})


def _finish(
    stock: Yearly, priced: Yearly | None, index: Yearly | None, choices: ReadChoices
) -> Reading:
    adjustments.close_years(stock, choices)
    if priced:
        adjustments.join_prices(stock, priced)
    adjustments.deflate(stock, index, choices)
    adjustments.fill_gaps(stock, choices)
    adjustments.warn_of_oddities(stock)
    years = sorted({*stock.catch, *stock.price})
    if not years:
        raise InputError(
            "The chosen rows hold no catch and no price.", remedy="Check the file and --where."
        )
    years = sorted({*years, *(year for year in stock.years if years[0] < year < years[-1])})
    if huge := [year for year, price in stock.price.items() if not math.isfinite(price)]:
        raise InputError(
            f"The price in {huge[0]} is too large to hold.",
            remedy="Correct its figures.",
            field="price",
            year=huge[0],
        )
    return Reading(
        years,
        [stock.catch.get(year) for year in years],
        [stock.price.get(year) for year in years],
        "t" if stock.in_tonnes else None,
        f"{stock.currency or 'currency'}/kg" if stock.per_kg and stock.price else None,
        tuple(dict.fromkeys(stock.notes)),
    )
