"""Yearly summaries over draws, for fan charts."""

import numpy as np

from besa.arrays import Bools, Floats
from besa.schema import Strict

_QUANTILES = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}
_ROUNDING = 1e-9


class Band(Strict):
    """A value for each year. Null only for price, in a year when no draw has a catch."""

    mean: list[float | None]
    q025: list[float | None]
    q25: list[float | None]
    median: list[float | None]
    q75: list[float | None]
    q975: list[float | None]


class Risks(Strict):
    """Shares of draws for each year. Biomass is that at the start of the year."""

    p_overfished: list[float]
    """P(B < Bmsy)."""
    p_overfishing: list[float]
    """P(F > Fmsy)."""
    p_green: list[float]
    """P(B >= Bmsy and F <= Fmsy)."""
    p_collapsed: list[float]
    """P(B/Bmsy < `collapse_threshold`)."""
    p_shortfall: list[float]
    """P(the stock is smaller than the catch that is sought)."""


def band(values: Floats, counted: Bools | None = None) -> Band:
    """From (year, draw), over the draws that are `counted`: by default all."""
    counts = np.full(len(values), values.shape[1])
    if counted is not None:
        counts, values = np.count_nonzero(counted, axis=1), np.where(counted, values, 0)
    lowest, highest = values.min(axis=1), values.max(axis=1)
    # Sorting is most of a projection's cost, and takes half as long in single precision. Scaling
    # each year keeps any unit in range, and a constant value exact.
    scale = np.maximum(np.maximum(highest, -lowest), np.finfo(float).tiny)[:, None]
    ordered = np.divide(values, scale, out=np.empty(values.shape, np.float32), casting="same_kind")
    if counted is not None:
        ordered[~counted & (counts > 0)[:, None]] = np.inf
    if (lowest < highest).any():
        ordered.sort(axis=1)
    last = np.maximum(counts - 1, 0)[:, None]
    position = last * np.array(list(_QUANTILES.values()))
    below = position.astype(int)
    low = np.take_along_axis(ordered, below, axis=1)
    high = np.take_along_axis(ordered, np.minimum(below + 1, last), axis=1)
    quantiles = scale * (low + (position - below) * (high - low))
    mean = np.where(lowest < highest, values.sum(axis=1) / np.maximum(counts, 1), highest)
    rows = np.vstack([mean, quantiles.T]).astype(object)
    rows[:, counts == 0] = None
    return Band(**dict(zip(["mean", *_QUANTILES], rows.tolist(), strict=True)))


def risks(b_over_bmsy: Floats, f_over_fmsy: Floats, short: Floats, threshold: float) -> Risks:
    # A rule that aims at Fmsy or Bmsy must not be counted past it by a rounding error.
    overfished, overfishing = b_over_bmsy < 1 - _ROUNDING, f_over_fmsy > 1 + _ROUNDING
    return Risks(
        p_overfished=shares(overfished),
        p_overfishing=shares(overfishing),
        p_green=shares(~(overfished | overfishing)),
        p_collapsed=shares(b_over_bmsy < threshold),
        p_shortfall=short.tolist(),
    )


def shares(happened: Bools) -> list[float]:
    """The share of draws in each year."""
    return [int(np.count_nonzero(year)) / len(year) for year in happened]
