"""Three size classes from von Bertalanffy growth and the length-weight relation.

As in the paper's annex, the classes change at 1/3.5 and 1/2 of the age at which a fish has 95%
of its greatest weight. The annex leaves the rest open; these choices come near its tables: the
two ages are rounded up to quarters, fish pass evenly through a class, and weights and shares within
a class are averages over the survivors of each age.
"""

from dataclasses import dataclass

import numpy as np

from besa.arrays import Floats

_STEPS = 2000


@dataclass(frozen=True)
class GrowthCurve:
    asymptotic_length: float
    k: float
    t0: float
    weight_exponent: float

    def length(self, age: Floats) -> Floats:
        grown = np.maximum(1 - np.exp(-self.k * (age - self.t0)), 0)
        return np.asarray(self.asymptotic_length * grown)

    def age(self, length: float) -> float:
        return float(self.t0 - np.log1p(-length / self.asymptotic_length) / self.k)

    @property
    def full_grown_age(self) -> float:
        return self.age(self.asymptotic_length * 0.95 ** (1 / self.weight_exponent))

    @property
    def class_ages(self) -> Floats:
        """The ages that bound the classes, from zero to infinity."""
        medium, large = np.ceil(4 * self.full_grown_age / np.array([3.5, 2])) / 4
        return np.array([0, medium, max(large, medium + 0.25), np.inf])


def mean_weights(curve: GrowthCurve, mortality: Floats) -> Floats:
    """Of each class, for a length-weight coefficient of 1."""
    bounds = curve.class_ages
    survivors = -np.expm1(-mortality * np.diff(bounds))
    # Equal shares of the class's fish, at their ages.
    ages = (
        bounds[:3] - np.log1p(-np.outer((np.arange(_STEPS) + 0.5) / _STEPS, survivors)) / mortality
    )
    return np.asarray((curve.length(ages) ** curve.weight_exponent).mean(axis=0))


def growth_matrix(curve: GrowthCurve, mortality: Floats) -> Floats:
    bounds = curve.class_ages
    moves = np.diag([0.0, 0.0, 1.0])
    for size in range(2):
        start, end = bounds[size : size + 2]
        moves[size] = np.diff(np.clip(bounds, start + 1, end + 1)) / (end - start)
    weights = mean_weights(curve, mortality)
    return np.asarray(moves * weights / weights[:, None])


def share_longer_than(curve: GrowthCurve, mortality: Floats, length: float) -> Floats:
    """Of the fish in each class: vulnerability from the length at capture, or maturity."""
    starts, ends = curve.class_ages[:3], curve.class_ages[1:]
    shorter = np.expm1(-mortality * (np.clip(curve.age(length), starts, ends) - starts))
    return np.asarray(1 - shorter / np.expm1(-mortality * (ends - starts)))
