"""The series and the `model` options, joined on year into what the filter observes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from besa.arrays import Floats, Ints
from besa.model.extensions import CatchMultiplier, ModelOptions
from besa.series.annual import Series


@dataclass(frozen=True, eq=False)
class Source:
    """One series that signals biomass."""

    kind: Literal["price", "fleet", "index"]
    name: str
    log_value: Floats
    """By year, NaN where there is none. For prices, the log of the unit cost that they imply."""

    @property
    def level_name(self) -> str:
        """The parameter that scales it: a cost, or a catchability."""
        prefix = "q" if self.kind == "index" else "c"
        return "c" if self.kind == "price" else f"{prefix}_{self.kind}_{self.name}"

    @property
    def noise_name(self) -> str:
        return "sigma_obs" if self.kind == "price" else f"sigma_{self.kind}_{self.name}"

    @property
    def count(self) -> int:
        return int(np.isfinite(self.log_value).sum())


@dataclass(frozen=True, eq=False)
class Observations:
    year: Ints
    removals: Floats
    """The catch, corrected for known under-reporting."""
    sources: tuple[Source, ...]
    """The main price, then the fleets, then the indices."""

    @property
    def log_cost(self) -> Floats:
        return self.sources[0].log_value

    @property
    def catch_scale(self) -> float:
        return float(self.removals.mean())

    @property
    def scaled_removals(self) -> Floats:
        return unitless(self.removals / self.catch_scale)


def observe(series: Series, model: ModelOptions) -> Observations:
    """Values for years outside the series are left out, and so is a source with none inside."""
    years = series.year
    cost_share = np.where(np.isin(years, model.untrusted_price_years), np.nan, 1.0)
    if margin := model.profit_margin:
        cost_share *= 1 - _by_year(years, margin.year, margin.value, 0)
    others = [
        Source("fleet", fleet.name, np.log(_by_year(years, fleet.year, fleet.price) * cost_share))
        for fleet in model.fleets
    ] + [
        Source("index", index.name, np.log(_by_year(years, index.year, index.value)))
        for index in model.indices
    ]
    multiplier = model.catch_multiplier or 1.0
    removals: Floats
    if isinstance(multiplier, CatchMultiplier):
        removals = series.catch * _by_year(years, multiplier.year, multiplier.value, 1)
    else:
        removals = series.catch * multiplier
    price = Source("price", "price", np.log(series.price * cost_share))
    return Observations(years, removals, (price, *(source for source in others if source.count)))


def middle_position(years: int) -> int:
    """Of year T/2 in a series of T years, to which `mid_depletion` refers."""
    return years // 2 - 1


def unitless(values: Floats | float) -> Floats:
    """Round off the last digits, where a change of unit leaves its trace.

    The sampler is chaotic, so without this, kilograms and tonnes would give different draws.
    """
    return np.asarray(np.round(values, 9) + 0.0)


def _by_year(
    years: Ints, stated: Sequence[int], values: Sequence[float | None], absent: float = np.nan
) -> Floats:
    known = {year: value for year, value in zip(stated, values, strict=True) if value is not None}
    return np.array([known.get(year, absent) for year in years.tolist()], dtype=float)
