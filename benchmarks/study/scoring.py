"""Scores of 95% intervals on the log scale. Limits are (case, 3): 2.5%, median and 97.5%."""

from dataclasses import dataclass

import numpy as np

from besa.arrays import Bools, Floats

SCORE_HEADER = ("Cases", "Median absolute error", "Coverage", "Mean interval score", "Correlation")


def interval_score(limits: Floats, truth: Floats) -> Floats:
    """The width plus 40 times any miss (Gneiting and Raftery 2007); lower is better."""
    low, _, high = limits.T
    return np.asarray(high - low + 40 * (np.maximum(low - truth, 0) + np.maximum(truth - high, 0)))


@dataclass(frozen=True)
class Cases:
    stock: np.ndarray
    official: Floats
    open_access: Bools

    def scores(self, limits: Floats, among: Bools | None = None) -> list[str]:
        """Over the cases for which the method gave an answer."""
        used = np.isfinite(limits[:, 1]) & (True if among is None else among)
        limits, truth = limits[used], self.official[used]
        low, median, high = limits.T
        return [
            str(used.sum()),
            f"{np.median(abs(median - truth)):.2f}",
            f"{np.mean((low <= truth) & (truth <= high)):.0%}",
            f"{interval_score(limits, truth).mean():.1f}",
            f"{np.corrcoef(median, truth)[0, 1]:.2f}" if np.ptp(median) else "",
        ]
