"""Rules from what a manager knows to a catch. See docs/rules.md.

The same functions give the advice, drive projections and run in the closed loop. Each takes many
stocks at once, on the first axis of every array, and gives one catch for each.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from besa.advice.options import DEFAULT_RISK, LIMIT, TRIGGER, AdviceRule
from besa.arrays import Bools, Floats

RECENT_YEARS, TREND_SURVEYS = 3, 5
MOST_RISE, MOST_CUT = 0.2, 0.3
STEP = 0.2
"""The precautionary cut."""
STRONG_EVIDENCE = 0.25
"""The chance of collapse from which the recommended rule closes the fishery."""
TUNED_RISKS = (0.05, 0.1, 0.15, 0.2)
_LEVELS = {False: (0.7, 1.2, 2.0, 2.4), True: (1.0, 2.7, 4.0, 5.0)}
"""For each of those risks, without a survey and with one. `make study` tunes them."""
_PERCENTILES = (20.0, 35.0, 45.0, 50.0)
_SIMPLE_MARGIN, _ASSESSED_MARGIN = 10.0, 2.0
"""Times Fmsy. Fast-growing stocks swing most between one advice and the next."""
_SIMPLE_LOG_SD = {False: 0.5, True: 0.7}
"""An assessment this unsure of the catch counts as much as the simple rule; by survey as above."""
_RB_MULTIPLIER, _RB_TRIGGER = 0.5, 1.4


@dataclass(frozen=True, eq=False)
class Belief:
    """Equally likely draws, by (stock, draw), for the start of the year that is advised for."""

    biomass: Floats
    b_msy: Floats
    f_msy: Floats

    @cached_property
    def status(self) -> Floats:
        return self.biomass / self.b_msy

    @property
    def p_collapsed(self) -> Floats:
        return np.asarray(np.mean(self.status < LIMIT, axis=-1))

    def catch_at(self, share_of_f_msy: Floats) -> Floats:
        return np.minimum(share_of_f_msy * self.f_msy, 1) * self.biomass


@dataclass(frozen=True, eq=False)
class Knowledge:
    catch: Floats
    """By (stock, year)."""
    index: Floats
    """A survey by (stock, year), NaN in the years without it. It may have no years at all."""
    previous: Floats
    """The advice in force, or else the recent catch."""
    base: Floats
    """The recent catch when the rule took over."""
    assess: Callable[[], Belief]
    """Only the rules that need an assessment call it."""
    followed: int = 0
    """How many of the index's last years came after the rule took over."""
    doubted: bool = False
    """Whether the assessment comes with a warning against a rise."""

    @property
    def surveys(self) -> Floats:
        """The index without its gaps."""
        return self.index[:, np.isfinite(self.index[0])]

    @property
    def base_surveys(self) -> Floats:
        """Those before the rule took over; or the first few, if the survey began later."""
        count = np.isfinite(self.index[0, : self.index.shape[1] - self.followed]).sum()
        return self.surveys[:, : count or RECENT_YEARS]

    @property
    def surveyed(self) -> bool:
        """Whether a survey still runs, and is long enough to show a trend."""
        seen = np.isfinite(self.index[0])
        return bool(seen[-RECENT_YEARS:].any() and seen.sum() >= TREND_SURVEYS)


CatchRule = Callable[[Knowledge], Floats]


def recent(values: Floats) -> Floats:
    return np.asarray(values[..., -RECENT_YEARS:].mean(axis=-1))


def hockey_stick(b_over_bmsy: Floats, trigger: float, limit: float) -> Floats:
    """The share of the target F that is allowed."""
    share = np.minimum(b_over_bmsy / trigger, 1) if trigger else 1.0
    return np.where(b_over_bmsy < limit, 0.0, share)


def limit_change(
    catch: Floats, previous: Floats, max_change: float | None, exempt: Bools | bool = False
) -> Floats:
    """Keep a catch near the year before's. A fishery that was closed may reopen at any level."""
    if max_change is None:
        return catch
    limited = np.clip(catch, (1 - max_change) * previous, (1 + max_change) * previous)
    return np.where((previous == 0) | exempt, catch, limited)


def stabilise(catch: Floats, previous: Floats) -> Floats:
    return np.clip(catch, (1 - MOST_CUT) * previous, (1 + MOST_RISE) * previous)


def index_trend(known: Knowledge) -> Floats:
    """The last two surveys over the three before them; 1 until there are five."""
    surveys = known.surveys
    if surveys.shape[1] < TREND_SURVEYS:
        return np.ones(len(surveys))
    return np.asarray(surveys[:, -2:].mean(axis=1) / surveys[:, -TREND_SURVEYS:-2].mean(axis=1))


def constant_catch(known: Knowledge, multiplier: float = 1.0) -> Floats:
    return multiplier * known.base


def stepwise_cut(known: Knowledge) -> Floats:
    return (1 - STEP) * known.previous


def index_rate(known: Knowledge, multiplier: float = 1.0) -> Floats:
    """A constant harvest rate: the catch moves in step with the index, from where both began."""
    return constant_catch(known, multiplier) * recent(known.surveys) / recent(known.base_surveys)


def rb(known: Knowledge) -> Floats:
    """ICES's method 2.3: the index's trend, a safeguard on its level, and a multiplier of 0.5."""
    trigger = _RB_TRIGGER * known.base_surveys.min(axis=1)
    safeguard = np.minimum(known.surveys[:, -1] / trigger, 1)
    catch = known.previous * index_trend(known) * safeguard * _RB_MULTIPLIER
    return np.where(safeguard < 1, catch, stabilise(catch, known.previous))


def fallback(known: Knowledge) -> Floats:
    """For when the fit cannot be used: the stepwise cut, moved with any survey's trend."""
    return stabilise(stepwise_cut(known) * index_trend(known), known.previous)


def ices_multiplier(belief: Belief, rule: AdviceRule) -> Floats:
    """The target F over Fmsy, by (stock, 1)."""
    return hockey_stick(np.median(belief.status, axis=-1, keepdims=True), rule.trigger, rule.limit)


def ices(known: Knowledge, rule: AdviceRule = AdviceRule()) -> Floats:  # noqa: B008
    """The median status fixes F/Fmsy; the catch is a low percentile of that at this F."""
    belief = known.assess()
    multiplier = ices_multiplier(belief, rule)
    catch = np.percentile(belief.catch_at(multiplier), rule.percentile, axis=-1)
    return limit_change(catch, known.previous, rule.max_change, exempt=multiplier[:, 0] < 1)


@dataclass(frozen=True, eq=False)
class Target:
    """What the recommended rule aims at: a simple rule's catch, pulled toward the assessment's."""

    simple: Floats
    assessed: Floats
    weight: Floats
    """Of the assessment, by how sure it is."""
    trend: Floats
    most: Floats

    @property
    def blend(self) -> Floats:
        return np.asarray(
            self.simple ** (1 - self.weight) * self.assessed**self.weight * self.trend
        )

    @property
    def catch(self) -> Floats:
        return np.minimum(self.blend, self.most)


def target(known: Knowledge, risk: float = DEFAULT_RISK, level: float | None = None) -> Target:
    """`level` is for tuning: it takes the place of that which goes with `risk`."""
    belief = known.assess()
    level = level or float(np.interp(risk, TUNED_RISKS, _LEVELS[known.surveyed]))
    share = np.minimum(level / (1 + _SIMPLE_MARGIN * np.median(belief.f_msy, axis=-1)), 1)
    rate = hockey_stick(belief.status, TRIGGER, 0) / (1 + _ASSESSED_MARGIN * belief.f_msy)
    percentiles = (16, np.interp(risk, TUNED_RISKS, _PERCENTILES), 84)
    low, assessed, high = np.percentile(belief.catch_at(rate), percentiles, axis=-1)
    weight = 1 / (1 + (np.log(high / low) / 2 / _SIMPLE_LOG_SD[known.surveyed]) ** 2)
    if known.surveyed:
        simple = share * index_rate(known)
        trend, most = np.sqrt(index_trend(known)), np.full(1, np.inf)
    else:
        # With nothing new to go on, only the assessment can call for a rise.
        simple, trend = share * known.base, np.ones(1)
        most = np.maximum(known.previous, assessed)
    weight = np.where(known.base > 0, weight, 1)  # a closure gives the simple rule no start
    return Target(simple, assessed, weight, trend, most)


def recommended(known: Knowledge, risk: float = DEFAULT_RISK, level: float | None = None) -> Floats:
    """Step toward the target, or close the fishery on strong evidence of collapse."""
    aim = target(known, risk, level).catch
    catch = stabilise(aim, known.previous)
    if known.surveyed:
        catch = np.where(known.previous == 0, aim, catch)
    if known.doubted:
        catch = np.minimum(catch, known.previous)
    return np.where(known.assess().p_collapsed >= STRONG_EVIDENCE, 0.0, catch)
