"""What each preset assumes where the user says nothing. See docs/presets.md for the reasons."""

import math
import secrets
from typing import Any

import numpy as np

from besa.arrays import Floats
from besa.model.cmsy import DepletionRanges, viable_runs
from besa.model.distributions import Beta, LogNormal, Normal, Range
from besa.model.extensions import PLAIN_MODEL
from besa.model.observations import Observations
from besa.model.options import MAX_SEED, Options, Resilience
from besa.model.priors import Priors

R_RANGES: dict[Resilience, Range] = {
    "very_low": (0.015, 0.1),
    "low": (0.05, 0.5),
    "medium": (0.2, 0.8),
    "high": (0.6, 1.5),
}
PAPER_RANGES = DepletionRanges(start=(0.2, 0.8), mid=(0.2, 0.8), end=(0.2, 0.6))
CALIBRATED_RANGES = DepletionRanges(start=(0.1, 0.9), mid=(0.1, 0.9), end=(0.2, 0.7))
ROBUST_STATUS_ERROR = 1.0
"""The one setting fitted to real stocks; `make study` scores it leaving each stock out."""
ROBUST_SCALE_ERROR = 0.3
"""A judgement: the cases hold no official MSY to fit it to."""
_PAPER_NOISE = Normal(mean=0.125, sd=0.25)


def resolve_options(options: Options) -> Options:
    """Fill in the seed, and the model options that the preset decides."""
    preset = PLAIN_MODEL.known_values()
    if options.preset == "robust":
        preset["status_error"] = ROBUST_STATUS_ERROR
        if not (options.priors.K or options.priors.msy):  # else the user knows the scale
            preset["scale_error"] = ROBUST_SCALE_ERROR
    unstated = {name: x for name, x in preset.items() if getattr(options.model, name) is None}
    seed = secrets.randbelow(MAX_SEED) if options.seed is None else options.seed
    return options.model_copy(
        update={"seed": seed, "model": options.model.model_copy(update=unstated)}
    )


def depletion_ranges(options: Options, catch: Floats | None = None) -> DepletionRanges:
    """The user's ranges, or else the preset's; robust's end range needs the `catch`."""
    default = PAPER_RANGES if options.preset == "paper" else CALIBRATED_RANGES
    end = (
        _end_from_catch(catch) if options.preset == "robust" and catch is not None else default.end
    )
    return DepletionRanges(
        start=options.start_depletion or default.start,
        mid=options.mid_depletion or default.mid,
        end=options.end_depletion or end,
    )


def recent_share_of_peak(catch: Floats) -> float:
    """The last three-year mean catch over the highest."""
    smooth = np.convolve(catch, np.ones(3), mode="valid")
    return float(smooth[-1] / smooth.max())


def _end_from_catch(catch: Floats) -> Range:
    """CMSY's rule that a catch far below its peak signals depletion, without its sudden steps."""
    share, knots = recent_share_of_peak(catch), (0.35, 0.65, 0.95)
    lower, upper = (
        np.interp(share, knots, (0.01, 0.2, 0.4)),
        np.interp(share, knots, (0.4, 0.6, 0.8)),
    )
    return round(float(lower), 3), round(float(upper), 3)


def choose_priors(data: Observations, options: Options, rng: np.random.Generator) -> Priors:
    """The preset's priors, with the user's own in their place."""
    own = {name: prior for name, prior in options.priors if prior}
    preset = _paper if options.preset == "paper" else _calibrated
    chosen = {**preset(data, options, rng), **own}
    for stated, replaced in (("K", "msy"), ("msy", "K"), ("c", "cost_at_k")):
        if stated in own:
            chosen.pop(replaced, None)
    ranges = [name for name in chosen if name.endswith("_depletion") and getattr(options, name)]
    chosen["origin"] = {**chosen["origin"], **dict.fromkeys([*own, *ranges], "user")}
    return Priors(**chosen)


def _paper(data: Observations, options: Options, rng: np.random.Generator) -> dict[str, Any]:
    ranges, own = depletion_ranges(options, data.removals), options.priors
    r, carrying_capacity = own.r, own.K
    if r is None or not (own.K or own.msy):
        log_r, log_k, log_sd = viable_runs(
            data.scaled_removals, _r_range(options), ranges, rng
        ).prior()
        log_sd = max(log_sd, 0.001)
        r = r or LogNormal(median=math.exp(log_r), log_sd=log_sd)
        # CMSY fixes the product rK, so K moves with the user's own r.
        median = math.exp(log_r + log_k) / r.median * data.catch_scale
        carrying_capacity = own.K or LogNormal(median=median, log_sd=log_sd)
    if own.msy:
        carrying_capacity = LogNormal(median=4 * own.msy.median / r.median, log_sd=1)
    assert carrying_capacity is not None
    return {
        "r": r,
        "K": carrying_capacity,
        "c": LogNormal(median=0.5 * _first_cost(data) * carrying_capacity.median, log_sd=1),
        "start_depletion": Beta.from_range(ranges.start),
        "sigma_obs": _PAPER_NOISE,
        "sigma_process": _PAPER_NOISE,
        "origin": {"r": "cmsy", "K": "cmsy"},
    }


def _calibrated(data: Observations, options: Options, rng: np.random.Generator) -> dict[str, Any]:
    ranges = depletion_ranges(options, data.removals)
    r = options.priors.r or r_prior(_r_range(options))
    process_noise = options.priors.sigma_process or process_noise_prior(r)
    return {
        "r": r,
        "msy": _implied_msy(data, r, process_noise, ranges),
        "cost_at_k": LogNormal(median=_first_cost(data) * sum(ranges.start) / 2, log_sd=2),
        "start_depletion": Beta.from_range(ranges.start),
        "mid_depletion": LogNormal.like_uniform(ranges.mid),
        "end_depletion": LogNormal.like_uniform(ranges.end),
        "sigma_obs": _PAPER_NOISE,
        "sigma_process": process_noise,
        "origin": {"msy": "catch and depletion ranges"},
    }


def _implied_msy(
    data: Observations, r: LogNormal, process_noise: Normal | LogNormal, ranges: DepletionRanges
) -> LogNormal:
    """MSY from the stock's books, over depletion paths that pass through the ranges.

    All that was caught either grew, 4 MSY d (1 - d) a year, came with the process shocks, or came
    out of the standing stock.
    """
    rng, size, years = np.random.default_rng(0), 4000, len(data.year)  # the same for every seed
    knots = np.array([rng.uniform(*ends, size) for ends in (ranges.start, ranges.mid, ranges.end)])
    first, second = knots[:-1], knots[1:]
    mean_square = np.mean(first**2 + first * second + second**2, axis=0) / 3
    grown = years * (np.mean(first + second, axis=0) / 2 - mean_square)
    shocks = process_noise.sample(rng, size) * rng.normal(0, np.sqrt(years * mean_square))
    caught_per_msy = 4 * (grown + (shocks + knots[0] - knots[-1]) / r.sample(rng, size))
    # A path that gains more than it grew is impossible; it counts as very light fishing.
    log_msy = np.log(years / np.maximum(caught_per_msy, 0.4 * grown))
    low, median, high = np.quantile(log_msy, [0.16, 0.5, 0.84])
    return LogNormal(median=math.exp(median) * data.catch_scale, log_sd=max((high - low) / 2, 0.1))


def r_prior(bounds: Range) -> LogNormal:
    """Reads a resilience class as a mean plus or minus two standard deviations."""
    return LogNormal.with_moments(sum(bounds) / 2, (bounds[1] - bounds[0]) / 4)


def process_noise_prior(r: LogNormal) -> Normal:
    """Half-normal. A fast-growing stock owes more of its biomass to one year's recruits."""
    return Normal(mean=0, sd=0.03 + 0.2 * r.median)


def _r_range(options: Options) -> Range:
    if options.priors.r:
        spread = math.exp(2 * options.priors.r.log_sd)
        return options.priors.r.median / spread, options.priors.r.median * spread
    assert options.resilience is not None  # check_assessable demands one or the other
    return R_RANGES[options.resilience]


def _first_cost(data: Observations) -> float:
    return math.exp(data.log_cost[np.isfinite(data.log_cost)][0])
