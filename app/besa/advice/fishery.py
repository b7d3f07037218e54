"""The fishery as an assessment leaves it, draw by draw, and how its stock moves on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from besa.advice.caution import doubts
from besa.advice.market import Market
from besa.advice.options import FutureOptions
from besa.advice.rules import Belief, Knowledge, recent
from besa.advice.survey import Survey
from besa.arrays import Floats, Ints
from besa.errors import InputError
from besa.model.growth import Growth
from besa.model.kalman import FLOOR
from besa.model.observations import observe
from besa.priors.presets import PRESETS
from besa.results.assessment import Assessment

MAX_DRAWS = 10_000
"""A larger posterior is thinned evenly to this size, which bounds time and memory."""
_RULE_MEMORY_YEARS = 20
"""Management that began longer ago is not taken to have begun with this rule."""
_REMNANT = 1e-9
"""The least B/K, so that F and cost stay defined."""
PROCESS, OBSERVATION, UPDATING = 1, 2, 3
"""The streams of random numbers."""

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

    growth: Growth
    market: Market | None
    """None without prices."""
    year: int
    """The last year of data."""
    biomass: Floats
    """At the start of that year."""
    surveyed: Floats | None
    """At the start of the year after, if a survey of that year has shown it."""
    removals: Floats
    """In that year. They differ from `last_catch` only by catch error."""
    reporting_factor: float
    """True removals over reported catch in that year."""
    catches: Floats
    """In every year of data."""
    survey: Survey | None
    measured: bool
    """Whether the fit was moved to where real stocks with such evidence turned out to be."""
    doubts: list[str]
    """The assessment's warnings against a rise."""
    interim: tuple[float, ...]
    """The catch of each year between the data and the first that is managed."""
    previous_advice: float | None
    anchor_year: int
    base_catch: float
    process_sd: Floats
    observation_sd: Floats | None
    """Of the log biomass that one year's price or survey implies. None without either."""
    noise: bool
    seed: int

    @classmethod
    def of(cls, assessment: Assessment, options: FutureOptions, most: int = MAX_DRAWS) -> "Fishery":
        if not isinstance(assessment, Assessment):
            raise InputError(
                f"Advice needs an assessment, but was given a {type(assessment).__name__}.",
                remedy="Pass the result of besa.assess.",
            )
        year = int(assessment.series.year[-1])
        options.check_suits(year, assessment.priced)
        whole = assessment.thinned(most)
        series, catches, survey = whole.series, whole.observations.removals, Survey.of(whole)
        fitted = whole.options
        anchor_year = _anchor_year(series.year, fitted.managed_since, options)
        base_catch = float(recent(catches[series.year <= anchor_year]))
        unit_catch = replace(series, catch=np.ones(len(series)))
        market = Market.of(whole, options.price_ceiling) if whole.priced else None
        signals = [np.full(whole.flat("r").shape, survey.sd)] if survey else []
        if market:
            signals.append(whole.flat("sigma_obs") / market.economy.elasticity)
        return cls(
            growth=whole.growth(),
            market=market,
            year=year,
            biomass=whole.state("biomass")[-1],
            surveyed=whole.flat("biomass_next_year")
            if "biomass_next_year" in whole.draws
            else None,
            removals=whole.removals()[-1],
            reporting_factor=float(observe(unit_catch, fitted.model).removals[-1]),
            catches=catches,
            survey=survey,
            measured=PRESETS[fitted.preset].measured and bool(fitted.model.status_error),
            doubts=doubts(assessment),
            interim=options.interim(year, float(catches[-1])),
            previous_advice=options.previous_advice,
            anchor_year=anchor_year,
            base_catch=base_catch if options.base_catch is None else options.base_catch,
            process_sd=whole.flat("sigma_process") * options.noise,
            observation_sd=np.min(signals, axis=0) * options.noise if signals else None,
            noise=options.noise,
            seed=whole.document.provenance.seed if options.seed is None else options.seed,
        )

    @property
    def priced(self) -> Market:
        """The market, where the caller knows that there is one."""
        assert self.market is not None
        return self.market

    @property
    def first_year(self) -> int:
        """The first that is managed."""
        return self.year + 1 + len(self.interim)

    @property
    def last_catch(self) -> float:
        return float(self.catches[-1])

    @property
    def last_f(self) -> Floats:
        return np.minimum(self.removals / self.biomass, 1)

    @cached_property
    def b_msy(self) -> Floats:
        return self.growth.b_msy

    @cached_property
    def start(self) -> Floats:
        """Biomass at the start of `first_year`: after each catch, growth and a year's noise."""
        noise = self._noise(PROCESS, self.process_sd, 1 + len(self.interim))
        left = advance(self.growth, self.biomass, self.removals)
        # The last catch was taken, so a draw that cannot supply it rests on the fit's floor.
        floor = np.minimum(FLOOR * self.growth.carrying_capacity, self.biomass)
        biomass = np.maximum(left, floor) * noise[0] if self.surveyed is None else self.surveyed
        for catch, shock in zip(self.interim, noise[1:], strict=True):
            biomass = advance(self.growth, biomass, np.minimum(catch, biomass)) * shock
        return np.asarray(biomass)

    def knowledge(self) -> Knowledge:
        """What a manager knows today, as one stock."""
        catch, stated = self.catches[None], self.previous_advice
        belief = Belief(self.start[None], self.b_msy[None], self.growth.f_msy[None])
        index = self.survey.value[None] if self.survey else np.empty((1, 0))
        return Knowledge(
            catch=catch,
            index=index,
            followed=self.year - self.anchor_year + max(index.size - catch.size, 0),
            previous=recent(catch) if stated is None else np.array([stated]),
            base=np.array([self.base_catch]),
            assess=lambda: belief,
            doubted=bool(self.doubts),
        )

    def years(self, count: int) -> list[int]:
        return list(range(self.first_year, self.first_year + count))

    def shocks(self, years: int) -> Floats:
        """What multiplies the stock at the end of each projected year, by (year, draw)."""
        before = 1 + len(self.interim)
        return self._noise(PROCESS, self.process_sd, before + years)[before:]

    def errors(self, sd: Floats | float, years: int) -> Floats:
        """What multiplies each projected year's price or survey, by (year, draw)."""
        return self._noise(OBSERVATION, sd * self.noise, years)

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def run(self, harvest: Harvest, shocks: Floats) -> Run:
        """Fish for as many years as there are shocks."""
        biomass = np.empty((len(shocks) + 1, len(self.biomass)))
        catch, short = np.empty_like(biomass[1:]), np.empty(len(shocks))
        biomass[0] = self.start
        previous = np.full_like(self.biomass, (self.last_catch, *self.interim)[-1])
        for t, shock in enumerate(shocks):
            sought = harvest(t, biomass[t], previous)
            previous = catch[t] = np.minimum(sought, biomass[t])
            short[t] = np.count_nonzero(sought > previous) / len(previous)
            biomass[t + 1] = advance(self.growth, biomass[t], previous) * shock
        return Run(biomass, catch, short)

    def _noise(self, stream: int, sd: Floats | float, years: int) -> Floats:
        """The same for a given seed, year and draw, whatever the scenario or horizon."""
        normal = self.random(stream).standard_normal((years, len(self.biomass)))
        return np.asarray(np.exp(sd * normal))


def _anchor_year(years: Ints, managed_since: int | None, options: FutureOptions) -> int:
    first, last = int(years[0]), int(years[-1])
    if options.anchor_year is not None:
        if options.anchor_year < first:
            raise InputError(
                f"anchor_year is {options.anchor_year}, but the data begin in {first}.",
                remedy="Give the anchor year that the first advice named, or leave it out.",
                field="anchor_year",
            )
        return options.anchor_year
    if options.previous_advice is None or managed_since is None:
        return last
    recently = max(first, last - _RULE_MEMORY_YEARS) < managed_since <= last
    return managed_since - 1 if recently else last
