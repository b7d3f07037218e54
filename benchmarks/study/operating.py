"""Simulated futures for real stocks. On purpose, they are not the assessment's model."""

import zlib
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.learning.world import SURVEY_SD, SURVEY_YEARS, load
from besa.advice.closed_loop import Scores, score
from besa.advice.fishery import Harvest, advance
from besa.advice.options import LIMIT
from besa.advice.rules import recent
from besa.arrays import Floats
from besa.model.growth import Growth, bmsy_share

YEARS = 20
# By resilience: the range of Fmsy; and the median sd and autocorrelation of yearly shocks to the
# log of official biomass.
F_MSY = {
    "very_low": (0.0075, 0.05),
    "low": (0.025, 0.25),
    "medium": (0.1, 0.4),
    "high": (0.3, 0.75),
}
SHOCKS = {"very_low": (0.04, 0.8), "low": (0.06, 0.7), "medium": (0.16, 0.4), "high": (0.32, -0.1)}
SHAPES = (0.7, 3.0)
ELASTICITY, COST_DRIFT, PRICE_NOISE = 0.2, 0.1, 0.08
MOST_HARVEST, MOST_F_OVER_FMSY = 0.9, 6.0
"""No fleet can take more of the stock in a year."""


@dataclass(frozen=True, eq=False)
class History:
    """A real stock up to the end of a case. Arrays run over years."""

    name: str
    species: str
    fold: int
    scored: bool
    resilience: str
    year: Floats
    catch: Floats
    price: Floats
    status: Floats
    """The official B/Bmsy, NaN where there is none."""
    msy: float
    f_msy: float
    """As the official biomass and F/Fmsy imply; NaN if they do not."""

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([zlib.crc32(self.name.encode()), stream])

    def survey(self) -> Floats:
        """Simulated: the last years of official status, with noise."""
        values = self.status * self.random(0).lognormal(0, SURVEY_SD, len(self.year))
        return np.where(self.year > self.year[-1] - SURVEY_YEARS, values, np.nan)


@cache
def histories(data: Path) -> dict[str, History]:
    """The cuts for which an MSY is stated or implied."""
    world, found = load(data), {}
    for case in world.cuts.itertuples():
        stock = world.stocks.loc[case.stock]
        rows = world.years[case.stock].loc[case.first_year : case.end_year].reset_index()
        fished = rows[(rows.catch > 0) & (rows.f_over_fmsy > 0) & (rows.b_over_bmsy > 0)].tail(5)
        at_f_msy = fished.catch / fished.f_over_fmsy
        msy = (at_f_msy / fished.b_over_bmsy).median() if len(fished) else stock.official_msy
        rates = (at_f_msy / fished.biomass).dropna()
        if msy > 0:
            name = f"{case.stock} {case.end_year}"
            found[name] = History(
                name=name,
                species=stock.species,
                fold=case.fold,
                scored=case.scored,
                resilience=stock.resilience,
                year=rows.year.to_numpy(),
                catch=rows.catch.to_numpy(),
                price=rows.price.to_numpy()
                if case.priced_years >= 10
                else rows.year.to_numpy() * np.nan,
                status=rows.b_over_bmsy.clip(0.02, 12).to_numpy(),
                msy=float(msy),
                f_msy=float(rates.median()) if len(rates) else np.nan,
            )
    return found


def halves(cases: Collection[History]) -> tuple[list[History], list[History]]:
    """For tuning and for reporting. They share no species, and start in about as much danger.

    Tuning also takes the further cuts of its species.
    """
    by_species = defaultdict(list)
    for case in cases:
        if case.scored:
            by_species[case.species].append(case)

    def exposed(group: list[History]) -> int:
        """Collapsed, or fished at over 1.5 Fmsy."""
        return sum(
            x.status[-1] < LIMIT or recent(x.catch) > 1.5 * x.msy * x.status[-1] for x in group
        )

    sides: tuple[list[History], list[History]] = ([], [])
    for group in sorted(by_species.values(), key=lambda x: (-exposed(x), -len(x), x[0].species)):
        min(sides, key=exposed if exposed(group) else len).extend(group)
    tuned_on = {case.species for case in sides[0]}
    return [case for case in cases if case.species in tuned_on], sides[1]


class Futures:
    """Some futures of one history. Each is the same for every rule, and however many are run."""

    def __init__(self, history: History, count: int) -> None:
        self.history, self.count = history, count
        streams = [history.random(1 + future) for future in range(count)]
        uniform = np.array([rng.random(2) for rng in streams]).T
        normal = np.stack([rng.standard_normal((4, YEARS + 1)) for rng in streams], axis=-1)

        f_msy = _log_uniform(F_MSY[history.resilience], uniform[0])
        if np.isfinite(history.f_msy):
            f_msy = np.sqrt(f_msy * np.clip(history.f_msy, 0.01, 0.75))
        shape = _log_uniform(SHAPES, uniform[1])
        self.growth = Growth(2 * f_msy, history.msy / f_msy / bmsy_share(shape), shape)
        self._most = np.minimum(MOST_F_OVER_FMSY * f_msy, MOST_HARVEST)

        sd, memory = SHOCKS[history.resilience]
        shocks = sd * normal[0]
        for year in range(1, YEARS + 1):
            shocks[year] = memory * shocks[year - 1] + np.sqrt(1 - memory**2) * shocks[year]
        self._shocks = np.exp(shocks - sd**2 / 2)
        self._survey_errors = np.exp(SURVEY_SD * normal[1])
        self._cost = np.exp(COST_DRIFT * normal[2].cumsum(axis=0) + PRICE_NOISE * normal[3])
        self._elasticity = ELASTICITY * np.exp(0.7 * normal[1, -1])
        self._status = np.empty((YEARS, count))

    def survey(self, elapsed: int, biomass: Floats) -> Floats:
        return biomass / self.growth.b_msy * self._survey_errors[elapsed]

    def prices(self, years: int) -> Floats:
        """By (future, year), for the first years of the run under way. NaN without past prices."""
        past = self.history.price[np.isfinite(self.history.price)]
        change = self._status[:years] / self.history.status[-1]
        last = past[-1] if past.size else np.nan
        return (last * change**-self._elasticity * self._cost[:years]).T

    def run(self, harvest: Harvest) -> Scores:
        growth, catches = self.growth, np.empty_like(self._status)
        biomass = self.history.status[-1] * growth.b_msy
        catch = np.minimum(self.history.catch[-1], MOST_HARVEST * biomass)
        for year in range(YEARS):
            biomass = advance(growth, biomass, catch) * self._shocks[year]
            self._status[year] = biomass / growth.b_msy
            catch = catches[year] = np.minimum(harvest(year, biomass, catch), self._most * biomass)
        return score(self._status, catches / self.history.msy, LIMIT)


def _log_uniform(bounds: tuple[float, float], share: Floats) -> Floats:
    return bounds[0] * (bounds[1] / bounds[0]) ** share
