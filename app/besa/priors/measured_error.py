"""Moves a fit to where real stocks with the same evidence turned out to be.

The last year's B/Bmsy and F/Fmsy, and r, get the distributions that were measured against official
assessments. MSY, K and the earlier years follow from them, so every draw remains one stock.
"""

import math

import numpy as np

from besa.arrays import Floats, Ints
from besa.model.kalman import Paths, StateSpace
from besa.model.management import free_catch
from besa.model.options import Options
from besa.model.priors import Statement
from besa.model.statements import heed, pull, slope
from besa.model.status_gap import (
    CEILING,
    MAX_HARVEST_RATE,
    Allowance,
    least_depletion,
    shift_depletion,
)
from besa.priors.learned import LearnedError
from besa.priors.terms import catch_terms, evidence_terms, first_indexed

_OUTERMOST = 0.002
"""Nothing was learned about rarer errors than this, and Student's tails would swamp the means."""
_LEAST_STATUS = 0.005
_RECENT_YEARS = 10
_GOLDEN = (math.sqrt(5) - 1) / 2
_CLOSEST = 0.95
"""Of the correlation between status and fishing."""
_IN_WORDS = {
    "years": ("the series is shorter", "the series is longer"),
    "recent_catch": ("recent catches are further below their peak", None),
    "roughness": ("the catch is steadier", "the catch is more erratic"),
    "total_catch": ("the catch is packed into fewer years", "the catch has stayed high for longer"),
}


def measured_allowance(
    error: LearnedError, model: StateSpace, paths: Paths, options: Options, rng: np.random.Generator
) -> Allowance | None:
    """`status_error` and `scale_error` are the shares of the two measured gaps that apply."""
    status_share, scale_share = options.model.status_error or 0.0, options.model.scale_error or 0.0
    if not (status_share or scale_share):
        return None
    growth, last = model.growth, len(model.data.year) - 1
    fitted, removals = np.exp(paths.log_depletion), model.removals(paths)
    log_share = np.log(growth.b_msy / growth.carrying_capacity)
    terms = _within_experience(evidence_terms(model, paths), error)

    for_status, for_fishing = _probabilities(paths.log_depletion[last], rng)
    status = error.status.quantile(terms, for_status)
    status = np.clip(status, math.log(_LEAST_STATUS), math.log(0.98 * CEILING) - log_share)
    fishing = error.fishing.quantile(terms, for_fishing)
    fishing = _paired(fishing, status, for_fishing, for_status, error.msy_log_sd)
    over_mean = np.clip(terms["catch_over_mean"] - status - fishing, *error.seen["msy_over_mean"])
    log_msy = over_mean + math.log(model.data.catch_scale)

    gap = status_share * (_log_odds(np.exp(status + log_share)) - _log_odds(fitted[last]))
    log_depletion: Floats = np.log(shift_depletion(fitted, np.outer(_reach(model), gap)))
    log_k: Floats = np.log(growth.carrying_capacity) + scale_share * (log_msy - np.log(growth.msy))
    log_depletion, log_k = _heed_user(model, options, log_depletion, log_k, removals, rng)

    # r and K move against each other at one MSY, but no stock can lose more than it has.
    faster: Floats = np.ones_like(log_k)
    if not (options.priors.r or options.priors.K):
        r = np.clip(error.growth.quantile(terms, for_status), *error.seen["r"])
        faster = (np.exp(np.sort(r))[_ranks(growth.r)] / growth.r) ** min(scale_share, 1)
    room = MAX_HARVEST_RATE * np.exp(log_depletion + log_k) / np.maximum(removals, 1e-300)
    faster = np.minimum(faster, np.minimum(np.maximum(room.min(axis=0), 1), room[last]))
    scale_gap = log_k - np.log(faster * growth.carrying_capacity)
    least = least_depletion(fitted, removals / (fitted * growth.carrying_capacity), scale_gap)
    depletion = np.maximum(np.exp(log_depletion), least)
    start_gap = _log_odds(depletion[0]) - _log_odds(fitted[0])
    return Allowance(
        depletion,
        {
            "r": growth.r * faster,
            "K": growth.carrying_capacity * np.exp(scale_gap),
            "start_depletion": shift_depletion(model.draws["start_depletion"], start_gap),
            "status_gap": _log_odds(depletion[last]) - _log_odds(fitted[last]),
            "scale_gap": scale_gap,
        },
    )


def beyond_experience(error: LearnedError, model: StateSpace) -> list[str]:
    """Each way in which this stock lies outside the range of those learned from."""
    terms, found = catch_terms(free_catch(model.data, model.priors.management)), []
    for name, (lower, higher) in _IN_WORDS.items():
        low, high = error.seen[name]
        found.append(lower if terms[name] < low else higher if terms[name] > high else None)
    return [words for words in found if words]


def _within_experience(terms: dict[str, float], error: LearnedError) -> dict[str, Floats | float]:
    """A straight line is not to be trusted beyond its data, save that a closure is a closure."""
    free = ("fitted_fishing", "catch_over_mean")
    return {
        name: value if name in free else float(np.clip(value, *error.seen[name]))
        for name, value in terms.items()
    }


def _log_odds(depletion: Floats) -> Floats:
    share = np.minimum(depletion / CEILING, 0.999)
    return np.asarray(np.log(share / (1 - share)))


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values))


def _probabilities(fitted: Floats, rng: np.random.Generator) -> Floats:
    """Two for each draw, on a lattice, so that no median wanders.

    The first leans the way of the fitted draws, which explain a part of the error.
    """
    leaning = (fitted - fitted.mean()) / max(fitted.std(), 1e-12) + rng.standard_normal(len(fitted))
    place = _ranks(leaning)
    shares = [(place + rng.random()) / len(place), (place * _GOLDEN + rng.random()) % 1]
    return np.array(shares).clip(_OUTERMOST, 1 - _OUTERMOST)


def _paired(
    fishing: Floats, status: Floats, for_fishing: Floats, for_status: Floats, msy_sd: float
) -> Floats:
    """`fishing`, reordered so that it falls as status rises, leaving MSY this uncertain.

    The copula is Cauchy's: on most stocks the two errors nearly cancel, and on a few they add.
    """
    shared = (status.var() + fishing.var() - msy_sd**2) / (2 * status.std() * fishing.std())
    closeness = np.clip(shared, 0, _CLOSEST)
    first = np.tan(np.pi * (for_status - 0.5))
    # Given the first, the second is Student's t with two degrees of freedom.
    second = (2 * for_fishing - 1) / np.sqrt(2 * for_fishing * (1 - for_fishing))
    second = second * np.sqrt((1 - closeness**2) * (1 + first**2) / 2) - closeness * first
    return np.asarray(np.sort(fishing)[_ranks(second)])


def _reach(model: StateSpace) -> Floats:
    """The share of the last year's gap in each step: it builds up as the catch is taken.

    It is whole over the years of an index, and the last ten, so that their trend is the fit's.
    """
    data = model.data
    whole_from = min(max(len(data.year) - _RECENT_YEARS, 0), first_indexed(data))
    taken = np.cumsum(data.step_removals) - data.step_removals
    return np.minimum(taken / taken[whole_from], 1) if taken[whole_from] else np.ones(data.steps)


def _heed_user(
    model: StateSpace,
    options: Options,
    log_depletion: Floats,
    log_k: Floats,
    removals: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The user's priors for size, ranges and known status hold for the stock as reported."""
    growth, priors = model.growth, model.priors
    if size := options.priors.K or options.priors.msy:
        value = log_k + (0 if options.priors.K else np.log(growth.msy / growth.carrying_capacity))
        move = pull(value, size, rng)
        log_depletion = log_depletion + np.outer(slope(log_depletion, value), move)
        log_k = log_k + move
    stated = [x for x in model.statements if priors.origin.get(x.name) == "user"]
    if options.stated_range("start"):
        start = priors.start_depletion.as_lognormal()
        stated.insert(0, Statement("start_depletion", 0, "depletion", start))
    return heed(stated, log_depletion, log_k, growth, removals, rng)
