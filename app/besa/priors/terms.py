"""What the measured error depends on: the shape of the catch, the fit, and the indices."""

import math

import numpy as np

from besa.arrays import Floats
from besa.model.kalman import Paths, StateSpace
from besa.model.management import free_catch
from besa.model.observations import Observations

_TRACE = 0.01
"""The share of the peak under which one small catch is much like another."""
_INDEX_MEMORY_YEARS = 10.0
_HALF_TRUSTED = 5.0
"""The information on the recent trend at which indices count half: about ten good years."""
_MOST_TRUST = 0.8
"""Real indices that are smoother than a good survey are no nearer the truth."""


def smoothed(catch: Floats) -> Floats:
    return np.convolve(np.pad(catch, 1, mode="edge"), np.ones(3) / 3, mode="valid")


def first_over_peak(catch: Floats) -> float:
    """On the log scale, like every term that is a catch over the peak."""
    return math.log(catch[:3].mean() / smoothed(catch).max() + _TRACE)


def catch_terms(catch: Floats) -> dict[str, float]:
    """The peak is that of the three-year mean."""
    smooth, years = smoothed(catch), len(catch)
    peak, peak_year = smooth.max(), int(smooth.argmax())
    relative = np.log(catch / peak + _TRACE)
    return {
        "first_catch": first_over_peak(catch),
        "last_catch": float(relative[-1]),
        "recent_catch": math.log(catch[-5:].mean() / peak + _TRACE),
        "total_catch": math.log(catch.sum() / peak),
        "mean_catch": math.log(catch.mean() / peak),
        "since_peak": math.log(years - peak_year),
        "roughness": math.log(np.abs(np.diff(relative)).mean() + 0.02),
        "years": math.log(years),
    }


def reference_catch(data: Observations) -> float:
    """The last catch, unless a closure has left it too small to say anything about MSY."""
    catch = data.removals
    return float(max(catch[-1], 0.1 * catch[-5:].mean(), 0.002 * catch.max()))


def index_weight(model: StateSpace) -> float:
    """From 0 up: how well the indices, at their fitted noise, show the recent trend."""
    information = 0.0
    for index in model.data.indices:
        seen = np.flatnonzero(np.isfinite(index.log_value))
        known = 0.0 if index.known_variance is None else index.known_variance[seen]
        precision = np.ones(len(seen)) / (np.median(model.draws[index.noise_name]) ** 2 + known)
        recency = np.exp((seen - (len(model.data.year) - 1)) / _INDEX_MEMORY_YEARS)
        information += precision @ (recency - np.average(recency, weights=precision)) ** 2
    return min(float(information / (information + _HALF_TRUSTED)), _MOST_TRUST)


def first_indexed(data: Observations) -> int:
    """The step at which an index first sees the stock; past the last if none does."""
    starts = [int(np.argmax(np.isfinite(index.log_value))) for index in data.indices]
    return min(starts, default=data.steps)


def evidence_terms(model: StateSpace, paths: Paths) -> dict[str, float]:
    data, growth, last = model.data, model.growth, len(model.data.year) - 1
    status = paths.log_depletion[last] + np.log(growth.carrying_capacity / growth.b_msy)
    shape = catch_terms(free_catch(data, model.priors.management))
    log_catch, weight = math.log(reference_catch(data)), index_weight(model)
    fitted = float(np.clip(status.mean(), -3, 1.5))
    start = min(first_indexed(data), last)
    watched = paths.log_depletion[start : last + 1].mean(axis=1)
    return shape | {
        "constant": 1.0,
        "fitted_status": fitted,
        "fitted_fishing": log_catch - float(np.median(np.log(growth.msy))),
        "fitted_r": float(np.median(np.log(growth.r))),
        "catch_over_mean": log_catch - math.log(data.catch_scale),
        "index_weight": weight,
        "index_status": weight * fitted,
        "index_fall": weight * float(watched[-1] - watched.max()),
        "index_unseen": weight * float(data.removals[:start].sum() / data.removals.sum()),
    }
