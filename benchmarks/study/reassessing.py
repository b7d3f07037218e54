"""The assessments that a manager gets in the closed loop, from the simulated data alone."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import besa
from benchmarks.study.methods import ONE_CHAIN, ONE_CORE
from benchmarks.study.operating import SURVEY_SD, Futures
from besa.advice import rules
from besa.advice.caution import doubts
from besa.advice.closed_loop import Reassess
from besa.advice.fishery import advance
from besa.advice.rules import Belief, CatchRule, Knowledge
from besa.advice.updating import shifter
from besa.arrays import Floats
from besa.assessment.review import quick_checks
from besa.model.growth import Growth
from besa.model.options import Options
from besa.series.amounts import with_nulls
from besa.series.annual import Series, make_series

_NOTHING_NEW = np.empty((1, 0))


@dataclass(frozen=True, eq=False)
class Posterior:
    belief: Belief
    failed: bool
    doubted: bool


class Assessor:
    """The product's fits and quick checks, for one future of one stock.

    Rules that lead to the same data share a fit.
    """

    def __init__(self, futures: Futures, surveyed: bool) -> None:
        self._futures, history = futures, futures.history
        self._index = history.survey() if surveyed else np.full(len(history.year), np.nan)
        self.fits: dict[bytes, Posterior] = {}

    def knowledge(self) -> Knowledge:
        """At the start of a run."""
        catch, first = self._futures.history.catch[None], partial(self.refit, *[_NOTHING_NEW] * 2)
        recent = rules.recent(catch)
        return Knowledge(catch, self._index[None], recent, recent, first)

    def refit(self, catch: Floats, index: Floats) -> Belief:
        if (key := catch.tobytes()) not in self.fits:
            self.fits[key] = self._fit(catch[0], index[0])
        self._latest = self.fits[key]
        return self._latest.belief

    def stand_in(self) -> Reassess:
        """What `evaluate` does in place of refitting."""
        return shifter(self.knowledge(), SURVEY_SD, self._futures.count)

    def checked(self, rule: CatchRule) -> CatchRule:
        """As the decision treats the recommended rule: warnings and failed checks hold it back."""

        def decide(known: Knowledge) -> Floats:
            if not (known.surveyed or known.previous.any()):
                return known.previous  # closed for good, whatever a fit would say
            known.assess()
            catch = rule(replace(known, doubted=self._latest.doubted))
            return np.minimum(catch, rules.fallback(known)) if self._latest.failed else catch

        return decide

    def _series(self, catch: Floats, index: Floats) -> Series:
        history = self._futures.history
        years = np.arange(history.year[0], history.year[-1] + 1 + len(catch))
        prices = np.where(catch > 0, self._futures.prices(len(catch))[0], np.nan)
        values = np.append(self._index, index)
        survey = {"name": "survey", "year": years, "value": with_nulls(values)}
        return make_series(
            years,
            np.append(history.catch, catch),
            with_nulls(np.append(history.price, prices)),
            indices=[survey] if np.isfinite(values).any() else [],
        )

    def _fit(self, catch: Floats, index: Floats) -> Posterior:
        history, series = self._futures.history, self._series(catch, index)
        rng = history.random(100 + len(catch))
        options = Options(
            resilience=history.resilience,
            preset="empirical",
            managed_since=int(history.year[-1]) + 1 if len(catch) else None,
            seed=int(rng.integers(2**30)),
            sampler=ONE_CHAIN,
        )
        result = besa.assess(series, options=options, control=ONE_CORE)
        draws, biomass = result.draws, result.state("biomass")
        # The first check is that of convergence, which so short a run cannot pass.
        failed = any(x.status == "fail" for x in quick_checks(result).checklist.items[1:])
        doubted = bool(doubts(result))
        growth, sd = Growth.of(draws), draws["sigma_process"].reshape(-1)
        start = advance(growth, biomass[-1], series.catch[-1]) * rng.lognormal(0, sd)
        return Posterior(
            Belief(start[None], growth.b_msy[None], growth.f_msy[None]), failed, doubted
        )
