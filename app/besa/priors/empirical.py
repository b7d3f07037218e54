"""Preset `empirical`: priors, and an allowance for model error, measured on real stocks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from besa.arrays import Floats
from besa.model.distributions import LogNormal, Range
from besa.model.kalman import Paths, StateSpace
from besa.model.observations import Observations
from besa.model.options import Options
from besa.model.priors import MEASURED, Effort, Management
from besa.model.status_gap import Allowance
from besa.priors.learned import Learned, LearnedPriors, shipped
from besa.priors.measured_error import beyond_experience, measured_allowance
from besa.priors.preset import DepletionRanges, Preset, first_cost, start_prior
from besa.priors.terms import first_over_peak, smoothed

MANAGED_CATCH_SHARE = 0.5
"""A judgement. Real quotas follow surveys and so the stock; one set from this fit would not."""
_LIGHT_START = -3.0
"""The ln(first catch / peak) at and below which a fishery counts as new."""


def start_weight(catch: Floats) -> float:
    """0 for a fishery that starts from nothing, 1 for one that starts at its peak."""
    return float(np.clip(1 - first_over_peak(catch) / _LIGHT_START, 0, 1))


class Empirical(Preset):
    needs_a_signal = False
    measured = True

    def __init__(self, learned: Callable[[], Learned] = shipped) -> None:
        self._learned = learned

    def model(self, options: Options) -> dict[str, Any]:
        known = self._learned().priors
        model = super().model(options) | {"shape": known.shape, "status_error": 1.0}
        # A prior for c has the unit that an elasticity of 1 gives it.
        elasticity = 1.0 if options.priors.c else known.stock_elasticity
        return model | {
            "scale_error": 1.0,
            "stock_elasticity": elasticity,
            "cost_drift": known.cost_drift,
        }

    def default_ranges(self, catch: Floats | None) -> DepletionRanges:
        known = self._learned().priors
        weight = 0.5 if catch is None else start_weight(catch)
        low, high = np.average(
            [known.start_if_light, known.start_if_heavy], 0, [1 - weight, weight]
        )
        spread = math.exp(2 * known.depletion.log_sd)
        later = (known.depletion.median / spread, min(known.depletion.median * spread, 1))
        return DepletionRanges((round(low, 3), round(high, 3)), later, later)

    def priors(
        self, data: Observations, options: Options, rng: np.random.Generator
    ) -> dict[str, Any]:
        known, ranges = self._learned().priors, self.ranges(options, data.removals)
        r = options.priors.r or known.r[options.resilience or "medium"]
        peak = float(smoothed(data.scaled_removals).max())
        msy = known.msy_over_mean_catch.median * peak**known.msy_peak_power * data.catch_scale
        start = known.usual_fishing * math.exp(first_over_peak(data.scaled_removals))
        chosen = {
            "r": r,
            "msy": LogNormal(median=msy, log_sd=known.msy_over_mean_catch.log_sd),
            "start_depletion": start_prior(options, ranges.start),
            "mid_depletion": _soft(options.stated_range("mid"), known),
            "end_depletion": _soft(options.stated_range("end"), known),
            "sigma_obs": known.sigma_obs,
            "sigma_process": _process_noise(options, r, known),
            "effort": Effort(
                usual=known.usual_fishing,
                persistence=known.fishing_persistence,
                start=start,
                start_log_sd=known.start_fishing_log_sd,
            ),
            "effort_drift": known.effort_drift,
            "sigma_catch": known.sigma_catch,
        }
        origin = dict.fromkeys(chosen, MEASURED)
        if data.priced:
            chosen["cost_at_k"] = LogNormal(median=first_cost(data), log_sd=2)
        if options.managed_since is not None:
            chosen["management"] = Management(
                since=options.managed_since,
                price_share=known.managed_price_share,
                catch_share=MANAGED_CATCH_SHARE,
            )
        return chosen | {"origin": origin}

    def allowance(
        self, model: StateSpace, paths: Paths, options: Options, rng: np.random.Generator
    ) -> Allowance | None:
        return measured_allowance(self._learned().error, model, paths, options, rng)

    def unfamiliar(self, model: StateSpace) -> list[str]:
        return beyond_experience(self._learned().error, model)


def _soft(stated: Range | None, known: LearnedPriors) -> LogNormal:
    return LogNormal.like_uniform(stated) if stated else known.depletion


def _process_noise(options: Options, r: LogNormal, known: LearnedPriors) -> LogNormal:
    """That of the class, or of the class whose r is nearest."""
    nearest = min(known.r, key=lambda name: abs(known.r[name].log_median - r.log_median))
    return known.sigma_process[options.resilience or nearest]
