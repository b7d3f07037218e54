"""Posterior summaries on plain arrays."""

import numpy as np

from besa.arrays import Floats
from besa.results.summary import Estimate

INTERVAL_MASS = 0.95


def describe(samples: Floats) -> dict[str, Floats]:
    """The fields of an Estimate for each row of a (quantity, draw) array, from one sort."""
    ordered = np.sort(samples, axis=1).astype(float, copy=False)
    rows, count = np.arange(len(ordered)), ordered.shape[1]
    span = int(INTERVAL_MASS * count)
    narrowest = np.argmin(ordered[:, span:] - ordered[:, : count - span], axis=1)

    def quantile(probability: float) -> Floats:
        below, fraction = divmod(probability * (count - 1), 1)
        low, high = ordered[:, int(below)], ordered[:, min(int(below) + 1, count - 1)]
        return np.asarray(low + fraction * (high - low))

    return {
        "mean": ordered.mean(axis=1),
        "median": quantile(0.5),
        "sd": ordered.std(axis=1, ddof=1),
        "lower": ordered[rows, narrowest],
        "upper": ordered[rows, narrowest + span],
        "q025": quantile(0.025),
        "q975": quantile(0.975),
    }


def estimate(draws: Floats) -> Estimate:
    """Summarise one quantity's draws, of any shape."""
    fields = describe(np.reshape(draws, (1, -1)))
    return Estimate(**{name: float(value[0]) for name, value in fields.items()})
