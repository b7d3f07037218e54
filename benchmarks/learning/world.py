"""The assessed stocks in `world/` of the reference data, and the cases cut from them."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from besa.arrays import Floats
from besa.series.amounts import with_nulls
from besa.series.annual import Series, make_series

FOLDS = 8
SURVEY_YEARS, SURVEY_SD = 20, 0.25
MORE_END_YEARS = (1980, 1990, 2000, 2010, 2020)
"""Between those of the scored cases. A stock's status changes, so each cut teaches something."""
_FEWEST_YEARS = 20


@dataclass(frozen=True, eq=False)
class World:
    stocks: pd.DataFrame
    """The scored stocks that have a case, by id, each with its `fold`."""
    years: dict[str, pd.DataFrame]
    """For each stock, by year."""
    cuts: pd.DataFrame
    """The cases, and then more cuts of the same stocks, which are learned from but not scored."""

    @property
    def cases(self) -> pd.DataFrame:
        return self.cuts[self.cuts.scored]

    def series(self, case: int, evidence: str) -> Series:
        """`evidence` joins any of `price`, `index`, `survey` and `patchy` with a plus sign.

        `index` is the stock's real one. The last two are simulated from the official status.
        """
        row, kinds = self.cuts.loc[case], evidence.split("+")
        years = self.years[row.stock].loc[row.first_year : row.end_year]
        rng = np.random.default_rng(zlib.crc32(f"{row.stock} {row.end_year}".encode()))
        status = years.b_over_bmsy.where(years.b_over_bmsy > 0).to_numpy()
        indices = {"index": {"value": years["index"].to_numpy()}}
        indices |= {"survey": _survey(status, rng), "patchy": _patchy(status, rng)}
        return make_series(
            years.index,
            years.catch,
            with_nulls(years.price.to_numpy()) if "price" in kinds else None,
            indices=[
                index | {"name": name, "year": years.index, "value": with_nulls(index["value"])}
                for name, index in indices.items()
                if name in kinds and np.isfinite(index["value"]).any()
            ],
        )

    def options(self, case: int) -> dict[str, Any]:
        return {"resilience": self.cuts.resilience[case]}


def _survey(status: Floats, rng: np.random.Generator) -> dict[str, Any]:
    """The one that is scored. It flatters any method, since the official series is smooth."""
    value = status * rng.lognormal(rng.normal(0, 2), SURVEY_SD, len(status))
    value[:-SURVEY_YEARS] = np.nan
    return {"value": value}


def _patchy(status: Floats, rng: np.random.Generator) -> dict[str, Any]:
    """More like a real index: of any length, with gaps, and errors that last."""
    years, errors = len(status), rng.normal(0, rng.uniform(0.1, 0.4), len(status))
    for t in range(1, years):
        errors[t] += 0.5 * errors[t - 1]
    age = np.arange(years)[::-1] - rng.choice([0, 0, 0, 5, 12])
    seen = (age >= 0) & (age < rng.integers(4, 50)) & (age % rng.choice([1, 1, 2, 3]) == 0)
    return {"value": np.where(seen, status ** rng.uniform(0.6, 1.1) * np.exp(errors), np.nan)}


@cache
def load(folder: Path) -> World:
    stocks = pd.read_csv(folder / "world" / "stocks.csv", index_col="stock")
    cases = pd.read_csv(folder / "world" / "cases.csv").join(stocks, on="stock")
    cases = cases[cases.scored].reset_index(drop=True)
    # Whole species are dealt to the folds, the commonest first, to keep the folds alike in size.
    counts = cases.groupby("species").size().sort_values(ascending=False, kind="stable")
    fold = {species: place % FOLDS for place, species in enumerate(counts.index)}
    stocks = stocks.loc[cases.stock.unique()].assign(fold=lambda x: x.species.map(fold))
    table = pd.read_csv(folder / "world" / "series.csv")
    years = {name: rows.set_index("year") for name, rows in table.groupby("stock")}
    more = pd.DataFrame(_more_cuts(cases, years)).join(stocks, on="stock").assign(scored=False)
    cuts = pd.concat([cases, more], ignore_index=True)
    spans = [years[x.stock].loc[x.first_year : x.end_year] for x in cuts.itertuples()]
    cuts = cuts.assign(
        fold=cuts.species.map(fold),
        catch_mean=[span.catch.mean() for span in spans],
        catch_last=[span.catch.iloc[-1] for span in spans],
        index_years=[span["index"].count() for span in spans],
        f_msy=[_f_msy(span) for span in spans],
    )
    return World(stocks, years, cuts)


def _more_cuts(cases: pd.DataFrame, years: dict[str, pd.DataFrame]) -> Iterator[dict[str, Any]]:
    priced = set(cases.stock[cases.priced_years > 0])
    for stock, first in cases.groupby("stock").first_year.first().items():
        for end in years[stock].index.intersection(MORE_END_YEARS):
            span = years[stock].loc[first:end]
            if (
                len(span) >= _FEWEST_YEARS
                and span.catch.notna().all()
                and span.b_over_bmsy[end] > 0
            ):
                yield {
                    "stock": stock,
                    "first_year": first,
                    "end_year": end,
                    "priced_years": span.price.count() if stock in priced else 0,
                    **span.loc[end, ["b_over_bmsy", "f_over_fmsy"]],
                }


def _f_msy(span: pd.DataFrame) -> float:
    """As a share of the biomass, which is what the official catch, biomass and F/Fmsy imply."""
    rates = (span.catch / span.biomass / span.f_over_fmsy).dropna()
    rates = rates[(rates > 0) & np.isfinite(rates)]
    return float(rates.median()) if len(rates) else np.nan
