"""The present value of yearly profits. Years lie on the last axis; the first is not discounted."""

import numpy as np

from besa.arrays import Floats


def net_present_value(
    profit: Floats, discount_rate: float, years: Floats | int | None = None
) -> Floats:
    """The discounted sum over the first `years` (all by default), which may differ by draw."""
    elapsed = np.arange(profit.shape[-1])
    weights = (1.0 + discount_rate) ** -elapsed
    if years is not None:
        weights = weights * (elapsed < np.asarray(years)[..., None])
    return np.asarray((profit * weights).sum(axis=-1))


def annualised_value(
    profit: Floats, discount_rate: float, years: Floats | int | None = None
) -> Floats:
    """The payment at each year's end that has the same present value (Costello et al. 2012).

    Profit falls at the start of a year, so a constant one annualises to (1 + rate) times itself.
    """
    annuity = net_present_value(np.ones(profit.shape[-1]), discount_rate, years)
    return (1 + discount_rate) * net_present_value(profit, discount_rate, years) / annuity


def break_even_rate(gain: Floats, highest: float = 1.0) -> Floats:
    """The lowest discount rate at which a stream of gains over the status quo stops paying.

    Zero where it does not pay even undiscounted; infinite where it still pays at `highest`.
    """
    elapsed = np.arange(gain.shape[-1])
    # A stream with several changes of sign has several roots: bracket the first by a scan.
    rates = np.linspace(0, highest, 101)
    loses = gain @ (1 + rates) ** -elapsed[:, None] <= 0
    first = loses.argmax(axis=-1)
    low, high = rates[np.maximum(first - 1, 0)], rates[first]
    for _ in range(20):
        middle = np.asarray((low + high) / 2)
        pays = (gain * (1 + middle[..., None]) ** -elapsed).sum(axis=-1) > 0
        low, high = np.where(pays, middle, low), np.where(pays, high, middle)
    return np.where(loses.any(axis=-1), high, np.inf)
