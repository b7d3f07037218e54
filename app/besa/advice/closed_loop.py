"""A manager who watches simulated stocks, reassesses them and follows a rule. See docs/rules.md."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from besa.advice.rules import TREND_SURVEYS, Belief, CatchRule, Knowledge
from besa.arrays import Floats

Reassess = Callable[[Floats, Floats], Belief]
"""The catches and the survey since the rule took over, by (stock, year), to a new assessment."""
Observe = Callable[[int, Floats], Floats]
"""(years elapsed, the true biomass) to that year's survey: NaN if there is none."""


class Manager:
    """Sets a catch every `interval` years. It learns of the stock only by catches and surveys.

    One manager follows one run, a year at a time. Each year's survey comes too late for that
    year's catch.
    """

    def __init__(
        self, rule: CatchRule, start: Knowledge, reassess: Reassess, observe: Observe, interval: int
    ) -> None:
        self._rule, self._start, self._interval = rule, start, interval
        self._reassess, self._observe = reassess, observe
        self._catches: list[Floats] = []
        self._surveys: list[Floats] = []
        self._advice = rule(start)

    def __call__(self, elapsed: int, biomass: Floats, previous_catch: Floats) -> Floats:
        if elapsed:
            self._catches.append(previous_catch)
            if elapsed % self._interval == 0:
                self._advice = self._rule(self._knowledge())
        self._surveys.append(self._observe(elapsed, biomass))
        return np.broadcast_to(self._advice, biomass.shape)

    def _knowledge(self) -> Knowledge:
        catch, index = np.column_stack(self._catches), np.column_stack(self._surveys)

        def after(past: Floats, since: Floats) -> Floats:
            return np.hstack([np.broadcast_to(past, (len(since), past.shape[1])), since])

        return Knowledge(
            catch=after(self._start.catch, catch),
            index=after(self._start.index, index),
            previous=self._advice,
            base=self._start.base,
            assess=cache(partial(self._reassess, catch, index)),
            followed=self._start.followed + catch.shape[1],
            # Only new surveys can lift the doubt.
            doubted=self._start.doubted and np.isfinite(index[0]).sum() < TREND_SURVEYS,
        )


def no_survey(_: int, biomass: Floats) -> Floats:
    return np.full_like(biomass, np.nan)


@dataclass(frozen=True, eq=False)
class Scores:
    """One value for each simulated stock."""

    yield_share: Floats
    """Mean catch over MSY."""
    risk: Floats
    """The share of the later half of the years that began with the stock collapsed."""
    variability: Floats
    """The mean change in catch from one year to the next, over the mean catch."""


MOST_YIELD = 1.5
"""Fishing down a large stock earns no more credit than this."""


def score(status: Floats, catch_over_msy: Floats, threshold: float) -> Scores:
    """From B/Bmsy at the start of each year, and that year's catch, both by (year, stock)."""
    mean = catch_over_msy.mean(axis=0)
    change = np.abs(np.diff(catch_over_msy, axis=0)).mean(axis=0)
    return Scores(
        yield_share=np.minimum(mean, MOST_YIELD),
        risk=(status[len(status) // 2 :] < threshold).mean(axis=0),
        variability=np.divide(change, mean, out=np.zeros_like(mean), where=mean > 0),
    )


def at_risk(level: float, risk: Floats, yields: Floats) -> Floats:
    """Weights on the tunings of a rule that give the most yield at no more risk than `level`.

    It interpolates between neighbours. Below the lowest risk, it gives the safest tuning.
    """
    efficient: list[int] = []
    for place in np.lexsort((-yields, risk)):
        if not efficient or yields[place] > yields[efficient[-1]]:
            efficient.append(int(place))
    columns = np.eye(len(risk))[efficient].T
    return np.array([np.interp(level, risk[efficient], column) for column in columns])
