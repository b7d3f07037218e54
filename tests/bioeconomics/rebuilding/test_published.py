"""The figures of Costello et al. (2012) that follow from its own parameters.

A fishery is left out of a comparison only where the paper disagrees with itself or rounds too
coarsely; docs/rebuilding.md shows the disagreements.
"""

import numpy as np
import pytest

from besa.advice.recovery import Dynamics, collapse_and_recover, recover
from besa.advice.valuation import annualised_value
from besa.bioeconomics.rebuilding.equilibria import (
    rate_for_biomass,
    reference_points,
    rule_cost,
    steady_profit,
)
from besa.bioeconomics.rebuilding.model import CLASSES
from tests.bioeconomics.rebuilding.fisheries import NAMES, fishery, given, published


def fisheries(*without):
    return pytest.mark.parametrize("number", [n for n in NAMES if n not in without])


@pytest.fixture
def paper(reference_data, number):
    return published(reference_data, number)


@pytest.fixture
def model(number):
    return fishery(number)


@pytest.fixture
def collapse_rates(model, paper, number):
    if number == 11:  # Its efforts are printed as whole numbers, and are below 3.
        return rate_for_biomass(model.stock, paper["Bcollapse_t"]) * model.fishable
    return min(1, given(number).catchability * paper["Ecollapse"]) * model.fishable


@pytest.fixture
def table_6_rates(paper):
    return np.array([paper[f"rate_{name}_pct"] for name in CLASSES]) / 100


def dynamics(model):
    return Dynamics(lambda state, rates, _: model.step(state, rates), model.stock.biomass, 1)


@fisheries()
def test_reference_points(model, paper, collapse_rates, number):
    points, q = reference_points(model.stock), given(number).catchability
    assert points.b0 == pytest.approx(paper["B0_t"], rel=0.005)
    assert points.b_msy == pytest.approx(paper["Bmsy_t"], rel=0.01)
    assert points.msy == pytest.approx(paper["Hmsy_t"], rel=0.01)
    assert points.b_collapse == pytest.approx(paper["Bcollapse_t"], rel=0.033)
    collapsed = model.stock.biomass(model.stock.equilibrium(collapse_rates))
    assert collapsed == pytest.approx(paper["Bcollapse_t"], rel=0.007)
    if number != 11:
        assert points.rate_msy / q == pytest.approx(paper["Emsy"], rel=0.01)
        assert points.rate_collapse / q == pytest.approx(paper["Ecollapse"], rel=0.013)


@fisheries(2, 5, 8, 9, 10, 17)
def test_cost_rule(model):
    cost = rule_cost(model.price, reference_points(model.stock).b_msy)
    assert cost == pytest.approx(model.full_effort_cost, rel=0.01)


@fisheries()
def test_value_of_staying_collapsed(model, paper, collapse_rates, number):
    margin = model.price * paper["Bcollapse_t"] - model.full_effort_cost
    from_table = annualised_value(np.full(10, collapse_rates.max() * margin), 0.01)
    assert from_table == pytest.approx(paper["V0_usd"], rel=0.015)
    if number != 2:  # Its revenue and cost nearly cancel.
        value = annualised_value(np.full(10, steady_profit(model, collapse_rates)), 0.01)
        assert value == pytest.approx(paper["V0_usd"], rel=0.021)


@fisheries(3, 14, 16)
def test_the_published_optimal_rates_give_the_published_state(model, paper, table_6_rates, number):
    stock = model.stock
    state = stock.equilibrium(table_6_rates)
    catch = table_6_rates * stock.vulnerability * state
    shares = [paper[f"catch_share_{name}_pct"] for name in CLASSES]
    assert 100 * catch / catch.sum() == pytest.approx(shares, abs=2)
    left = [paper[f"biomass_of_unfished_{name}_pct"] for name in CLASSES]
    assert np.round(100 * state / stock.unfished) == pytest.approx(left, abs=2)
    if number != 18:
        ratio = stock.biomass(state) / reference_points(stock).b_msy
        assert ratio == pytest.approx(paper["rebuilt_B_over_Bmsy"], abs=0.03)


@fisheries(3, 14, 16, 18)
def test_value_of_never_collapsing(model, paper, table_6_rates):
    value = annualised_value(np.full(10, steady_profit(model, table_6_rates)), 0.01)
    assert value == pytest.approx(paper["V2_usd"] + paper["V3_minus_V2_usd"], rel=0.01)


@fisheries()
def test_fast_rebuilding_time(model, paper, collapse_rates, table_6_rates):
    recovery = recover(
        dynamics(model),
        lambda *_: table_6_rates,
        model.stock.equilibrium(collapse_rates),
        status_quo_effort=collapse_rates,
        target=paper["rebuilt_B_over_Bmsy"] * reference_points(model.stock).b_msy,
        years=25,
    )
    # The paper counts the starting year as 1.
    assert recovery.rebuilding_years["fast"] + 1 == paper["T_fast"]


@fisheries(1, 14, 18)
def test_time_to_collapse(model, paper, collapse_rates, table_6_rates):
    stock = model.stock
    rebuilt = stock.equilibrium(table_6_rates)
    cycle = collapse_and_recover(
        dynamics(model),
        lambda *_: table_6_rates,
        rebuilt,
        rebuilt_effort=table_6_rates,
        collapse_effort=collapse_rates,
        target=stock.biomass(rebuilt),
        collapsed_biomass=stock.biomass(stock.equilibrium(collapse_rates)),
        max_years=200,
    )
    assert cycle.collapse_years == paper["T_collapse"]
