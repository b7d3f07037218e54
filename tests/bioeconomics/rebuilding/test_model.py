from dataclasses import replace

import numpy as np
import pytest

from besa.bioeconomics.rebuilding.equilibria import (
    most_profitable_rates,
    optimal_steady_rates,
    reference_points,
    steady_profit,
)
from tests.bioeconomics.rebuilding.fisheries import CHECKS, fishery


def test_one_year():
    state, _, profit = fishery(1).step(np.full(3, 1e6), np.array([0.1, 0.2, 0.3]))
    assert state == pytest.approx([974193.6, 1250962.6, 530793.3], abs=0.06)
    assert profit == pytest.approx(376.036e6, abs=500)


@pytest.mark.parametrize("number", CHECKS)
def test_equilibria_match_independent_values(number):
    model, check = fishery(number), CHECKS[number]
    points = reference_points(model.stock)
    assert points.b0 == pytest.approx(check.b0, abs=0.06)
    assert points.rate_msy == pytest.approx(check.rate_msy, abs=6e-5)
    assert points.rate_collapse == pytest.approx(check.rate_collapse, abs=6e-5)
    rates = most_profitable_rates(model)
    assert rates == pytest.approx(check.steady_rates, abs=1e-3)
    assert steady_profit(model, rates) == pytest.approx(1e6 * check.steady_profit, rel=5e-5)
    state = model.stock.equilibrium(rates)
    assert model.step(state, rates)[0] == pytest.approx(state)
    assert optimal_steady_rates(model, 0) == pytest.approx(rates, abs=1e-4)


@pytest.mark.parametrize("number", [1, 4, 14])
def test_no_brief_change_improves_on_the_optimal_steady_rates(number):
    model, rate = fishery(number), 0.05
    best = optimal_steady_rates(model, rate)
    discount = (1 + rate) ** -np.arange(400)

    def value(first_year):
        plan = np.vstack([first_year, np.tile(best, (399, 1))])
        return model.follow(model.stock.equilibrium(best), plan)[1] @ discount

    for change in np.vstack([np.eye(3), -np.eye(3)]) * 0.01:
        assert value(np.clip(best + change, 0, 1)) <= value(best) * (1 + 1e-10)


def test_fixed_costs_in_open_and_closed_years():
    plain = fishery(1)
    state, rates = plain.stock.unfished, np.array([[0, 0, 0], [0, 0.1, 0]])
    base = plain.step(state, rates)[2]
    assert base - replace(plain, fixed_cost=7).step(state, rates)[2] == pytest.approx([7, 7])
    assert base - replace(plain, opening_cost=7).step(state, rates)[2] == pytest.approx([0, 7])


def test_steepness_is_the_share_of_recruits_at_a_fifth_of_the_spawners():
    stock = fishery(7).stock.with_steepness(0.6, 5000)
    spawners = stock.unfished @ stock.spawning * np.array([0.2, 1])
    recruits = stock.alpha * spawners / (stock.beta + spawners)
    assert recruits[0] / recruits[1] == pytest.approx(0.6)
    assert stock.biomass(stock.unfished) == pytest.approx(5000)
