"""The fishery as an assessment leaves it, draw by draw, and how its stock moves on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from besa.advice.market import Market
from besa.advice.options import FutureOptions
from besa.arrays import Floats
from besa.errors import InputError
from besa.model.growth import Growth
from besa.model.kalman import FLOOR
from besa.model.observations import observe
from besa.results.assessment import Assessment

MAX_DRAWS = 10_000
"""A larger posterior is thinned evenly to this size, which bounds time and memory."""
_REMNANT = 1e-9
"""The least B/K, so that F and cost stay defined."""
_PROCESS, _OBSERVATION = 1, 2

Harvest = Callable[[int, Floats, Floats], Floats]
"""(years elapsed, biomass, the year before's catch) to the catch that is sought."""


def advance(growth: Growth, biomass: Floats, catch: Floats) -> Floats:
    """Next year's stock before noise: B + G(B) - H, as in the fit."""
    capacity = growth.carrying_capacity
    # Far above K, G(B) is negative enough to wipe the stock out in one step. Such a stock does no
    # worse than one at K that is fished at the same rate. Below K this bound never binds.
    least = (biomass - catch) * np.minimum(capacity / biomass, 1)
    left = np.maximum(biomass + growth.surplus(biomass) - catch, least)
    return np.asarray(np.maximum(left, _REMNANT * capacity))


@dataclass(frozen=True, eq=False)
class Run:
    """Arrays are (year, draw). Biomass has one more year: the start of that after the last."""

    biomass: Floats
    catch: Floats
    short: Floats
    """By year: the share of draws whose stock was smaller than the catch sought."""


@dataclass(frozen=True, eq=False)
class Fishery:
    """Arrays run over draws. Catches are true removals."""

    market: Market
    year: int
    """The last year of data."""
    biomass: Floats
    """At the start of that year."""
    removals: Floats
    """In that year. They differ from `last_catch` only by catch error."""
    reporting_factor: float
    """True removals over reported catch in that year."""
    b_mey: Floats
    """At most K."""
    f_mey: Floats
    """At least zero."""
    process_sd: Floats
    observation_sd: Floats
    """Of the log biomass that one year's price implies."""
    seed: int

    @classmethod
    def of(cls, assessment: Assessment, options: FutureOptions) -> "Fishery":
        if not isinstance(assessment, Assessment):
            raise InputError(
                f"Advice needs an assessment, but was given a {type(assessment).__name__}.",
                remedy="Pass the result of besa.assess.",
            )
        whole = _thinned(assessment)
        series, economy = whole.series, whole.economy()
        growth, demand = economy.growth, economy.demand
        # The ceiling never cuts into the part of the curve that defines MEY.
        at_mey = demand.price_at(np.maximum(whole.flat("mey"), 1e-9 * growth.msy))
        highest = options.price_ceiling * np.nanmax(series.price)
        ceiling = np.maximum(np.maximum(at_mey, demand.price), highest)
        unit_catch = replace(series, catch=np.ones(len(series)))
        factor = float(observe(unit_catch, whole.options.model).removals[-1])
        return cls(
            market=Market(economy, ceiling, float(series.catch[-1]) * factor, series.money_scale),
            year=int(series.year[-1]),
            biomass=whole.state("biomass")[-1],
            removals=whole.removals()[-1],
            reporting_factor=factor,
            b_mey=np.minimum(whole.flat("b_mey"), growth.carrying_capacity),
            f_mey=np.maximum(whole.flat("f_mey"), 0),
            process_sd=whole.flat("sigma_process") * options.noise,
            observation_sd=whole.flat("sigma_obs") / economy.elasticity * options.noise,
            seed=whole.document.provenance.seed if options.seed is None else options.seed,
        )

    @property
    def growth(self) -> Growth:
        return self.market.economy.growth

    @property
    def last_catch(self) -> float:
        return self.market.last_catch

    @property
    def last_f(self) -> Floats:
        return np.minimum(self.removals / self.biomass, 1)

    @cached_property
    def b_msy(self) -> Floats:
        return self.growth.b_msy

    @cached_property
    def start(self) -> Floats:
        """Biomass at the start of next year: after the last catch, growth and a year's noise."""
        left = advance(self.growth, self.biomass, self.removals)
        # The last catch was taken, so a draw that cannot supply it rests on the fit's floor.
        floor = np.minimum(FLOOR * self.growth.carrying_capacity, self.biomass)
        return np.asarray(np.maximum(left, floor) * self._noise(_PROCESS, self.process_sd, 1)[0])

    def years(self, count: int) -> list[int]:
        return list(range(self.year + 1, self.year + 1 + count))

    def shocks(self, years: int) -> Floats:
        """What multiplies the stock at the end of each projected year, by (year, draw)."""
        return self._noise(_PROCESS, self.process_sd, years + 1)[1:]

    def observation_errors(self, years: int) -> Floats:
        return self._noise(_OBSERVATION, self.observation_sd, years)

    def run(self, harvest: Harvest, shocks: Floats) -> Run:
        """Fish for as many years as there are shocks."""
        biomass = np.empty((len(shocks) + 1, len(self.biomass)))
        catch, short = np.empty_like(biomass[1:]), np.empty(len(shocks))
        biomass[0] = self.start
        previous = np.full_like(self.biomass, self.last_catch)
        for t, shock in enumerate(shocks):
            sought = harvest(t, biomass[t], previous)
            previous = catch[t] = np.minimum(sought, biomass[t])
            short[t] = np.count_nonzero(sought > previous) / len(previous)
            biomass[t + 1] = advance(self.growth, biomass[t], previous) * shock
        return Run(biomass, catch, short)

    def _noise(self, stream: int, sd: Floats, years: int) -> Floats:
        """The same for a given seed, year and draw, whatever the scenario or horizon."""
        rng = np.random.default_rng([self.seed, stream])
        return np.asarray(np.exp(sd * rng.standard_normal((years, len(sd)))))


def _thinned(assessment: Assessment) -> Assessment:
    chains, draws = assessment.draws["r"].shape
    if chains * draws <= MAX_DRAWS:
        return assessment
    kept = np.linspace(0, draws - 1, MAX_DRAWS // chains).astype(int)
    return replace(
        assessment,
        draws={name: values[:, kept] for name, values in assessment.draws.items()},
        states={name: values[:, kept] for name, values in assessment.states.items()},
    )
