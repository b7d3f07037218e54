import numpy as np
import pytest

from besa.bioeconomics.age_structure import Population, Recruitment, simpson_diversity
from besa.errors import InputError
from besa.schema import parse

FORMS = ["ricker", "beverton_holt", "smooth_hockey_stick"]
STOCK = {
    "weight": [1, 2, 3],
    "maturity": [0, 0.5, 1],
    "natural_mortality": [0.4, 0.3, 0.2],
    "selectivity": [0, 1, 1],
    "numbers": [10, 5, 2],
    "recruitment": {"form": "beverton_holt", "alpha": 10, "beta": 5},
}


@pytest.mark.parametrize("form", FORMS)
def test_recruitment_slope_and_equilibrium(form):
    curve, ssb = Recruitment(form=form, alpha=3, beta=7), np.array([0.1, 5, 20])
    rise = (curve.recruits(ssb + 1e-6) - curve.recruits(ssb - 1e-6)) / 2e-6
    assert curve.slope(ssb) == pytest.approx(rise, rel=1e-6)

    per_recruit = (1 + np.geomspace(1e-9, 1e4, 40)) / curve.slope(0.0)
    resting = curve.equilibrium_ssb(per_recruit)
    assert resting.min() > 0
    assert curve.recruits(resting) * per_recruit == pytest.approx(resting, rel=1e-12, abs=0)
    assert curve.equilibrium_ssb(0.99 / curve.slope(0.0)) == 0


@pytest.mark.parametrize("ages", [2, 3])
def test_equilibrium_is_a_fixed_point(ages):
    cut = {key: value[-ages:] for key, value in STOCK.items() if key != "recruitment"}
    stock, survival = Population(**STOCK | cut), np.array([0.6, 0.5, 0.4])[:ages]
    numbers = stock.equilibrium(survival)
    assert numbers.min() > 0
    assert stock.next_numbers(numbers, survival, stock.ssb(numbers)) == pytest.approx(numbers)


def test_simpson_diversity():
    assert simpson_diversity(np.array([[1, 4], [1, 0], [2, 0]])) == pytest.approx([0.625, 0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"maturity": [0, 1]}, "maturity has 2 values but weight has 3"),
        ({"weight": [1, -2, 3]}, "weight.1"),
        ({"weight": [1] * 51}, "at most 50"),
        ({"natural_mortality": [0.4, 0.3, 0]}, "plus group"),
        ({"numbers": [10, 0, 0]}, "no spawners"),
        ({"recruitment": {"form": "ricker", "alpha": 0.01, "beta": 5}}, "too weak"),
    ],
)
def test_impossible_stocks_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        parse(Population, STOCK | change)
