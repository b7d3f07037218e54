"""The gap between this model's stock status and the true one. See docs/presets.md."""

import numpy as np

from besa.arrays import Floats
from besa.model.distributions import LogNormal

CEILING = 2.0
"""No gap lifts a stock above this multiple of K."""
MAX_HARVEST_RATE = 0.95
_NODES = 80
_REACH = 5.0


def shift_depletion(depletion: Floats, gap: Floats) -> Floats:
    """Add `gap` to the log odds of depletion against the ceiling.

    A depleted stock can then be wrong by a large factor either way, and a healthy one mostly down.
    """
    share = np.minimum(depletion / CEILING, 0.999)
    return np.asarray(depletion * np.exp(gap) / (1 + share * np.expm1(gap)))


def true_depletion(
    depletion: Floats, harvest_rate: Floats, status_gap: Floats, scale_gap: Floats
) -> Floats:
    """The fitted depletion after both gaps, but in no year too low to have yielded its catch."""
    least = depletion * np.minimum(harvest_rate / MAX_HARVEST_RATE, 1) * np.exp(-scale_gap)
    return np.asarray(np.maximum(shift_depletion(depletion, status_gap), least))


def even_normal(sd: float, size: int, rng: np.random.Generator) -> Floats:
    """One draw from each of `size` equally likely slices, so that medians do not wander."""
    from scipy.special import ndtri

    slices = (rng.permutation(size) + rng.uniform(1e-6, 1 - 1e-6, size)) / size
    return np.asarray(sd * ndtri(slices) + 0.0)


def draw_gap(
    sd: float, end_depletion: Floats, stated: LogNormal | None, rng: np.random.Generator
) -> Floats:
    """One for each draw. A range that the user stated describes the true stock, so bounds it."""
    size = len(end_depletion)
    if stated is None:
        return even_normal(sd, size, rng)
    # Weigh a randomly placed grid of gaps for each draw, and pick one.
    offsets = rng.random(size)
    scores = _REACH * (2 * (np.arange(_NODES)[:, None] + offsets) / _NODES - 1)
    miss = np.log(shift_depletion(end_depletion, sd * scores)) - stated.log_median
    log_weight = -0.5 * (scores**2 + (miss / stated.log_sd) ** 2)
    cumulative = np.exp(log_weight - log_weight.max(axis=0)).cumsum(axis=0)
    picked = (cumulative < rng.random(size) * cumulative[-1]).sum(axis=0)
    return np.asarray(sd * scores[picked, np.arange(size)])
