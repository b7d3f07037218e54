import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from besa.advice.advice_result import Advice
from besa.advice.outlook import advise
from besa.advice.projections import project
from besa.errors import InputError
from tests.advice.stocks import codes, plain_fit, stated


def test_kobe_counts_joint_draws():
    # F/Fmsy = 200 / (r B): 0.5, 1.25, 0.625, 2, 2; the last two draws are both red.
    stock = stated(biomass=[800, 800, 400, 200, 200], r=[0.5, 0.2, 0.8, 0.5, 0.5])
    kobe = advise(stock).kobe
    assert dict(kobe.probabilities) == {"green": 0.2, "orange": 0.2, "yellow": 0.2, "red": 0.4}
    assert (kobe.year, kobe.b_over_bmsy, kobe.f_over_fmsy) == (2020, 0.8, 1.25)
    assert kobe.sample[1] == (1.6, 1.25)


def test_the_advice_rule_by_hand():
    # After a catch of 80, the stocks of 2021 are 65, 133.75, 200, 263.75 and 325. The median is
    # 0.4 Bmsy, so F = 0.8 x 0.25. The 35th percentile lies 0.4 of the way from 133.75 to 200.
    advice = advise(stated(biomass=[100, 150, 200, 250, 300], catch=80)).catch_advice
    assert (advice.year, advice.f_multiplier) == (2021, pytest.approx(0.8))
    assert advice.catch == advice.reported_catch == pytest.approx(0.2 * 160.25)
    assert advice.change == pytest.approx(32.05 / 80 - 1)
    assert advice.p_overfishing == 0.2
    assert advice.b_over_bmsy_after.median == pytest.approx((280 - 32.05) / 500)
    assert advice.p_collapsed_after == 0.2


def test_the_rule_closes_below_the_limit_whatever_the_limit_on_change():
    advice = advise(stated(biomass=150), rule={"max_change": 0.2}).catch_advice
    assert (advice.catch, advice.limited) == (0, False)
    assert "no catch" in advice.explanation


def test_a_large_rise_is_flagged_or_held():
    stock = stated(biomass=800, catch=20, r=0.2)
    assert "large_increase" in codes(advise(stock))
    assert "advice_above_record" in codes(advise(stated(biomass=800)))
    held = advise(stock, rule={"max_change": 0.2})
    assert (held.catch_advice.catch, held.catch_advice.limited) == (24, True)
    assert not codes(held)


def test_advice_that_risks_collapse_or_loses_money_says_so():
    assert "collapse_risk" in codes(advise(stated(biomass=[100, 500, 500, 500])))
    assert "advice_unprofitable" in codes(advise(stated(biomass=400, c=1000)))


def test_after_a_closure():
    result = advise(stated(biomass=600, catch=0, demand_flexibility=1.5), rule={"max_change": 0.1})
    assert (result.catch_advice.catch, result.catch_advice.change) == (180, None)
    assert "50% of MSY" in [level.label for level in result.catch_table.levels]
    assert set(result.rebuilding.paths["status_quo"].catch.median) == {0}


@pytest.mark.parametrize("multiplier", [1.25, {"year": [2019, 2020], "value": [3, 1.25]}])
@pytest.mark.parametrize("reported", [80, 0])
def test_advice_is_about_true_removals(multiplier, reported):
    result = advise(stated(biomass=400, catch=reported, model={"catch_multiplier": multiplier}))
    advice = result.catch_advice
    assert advice.catch == pytest.approx(0.25 * (520 - 1.25 * reported))
    assert advice.reported_catch == pytest.approx(advice.catch / 1.25)
    assert (
        result.catch_table.levels[-1].reported_catch == result.catch_table.levels[-1].catch / 1.25
    )
    assert "true_removals" in codes(result)


def test_the_catch_table_is_the_projection_of_each_catch():
    stock = plain_fit()
    table = advise(stock, table_years=6).catch_table
    scenarios = [{"rule": "constant_catch", "catch": level.catch} for level in table.levels]
    projected = project(stock, scenarios=scenarios, years=6)
    assert table.year == projected.year
    for level, path in zip(table.levels, projected.scenarios, strict=True):
        assert dict(path.risks).items() <= dict(level).items()
        assert level.risk_of_collapse == path.risk_of_collapse
    overfished = [level.p_overfished[-1] for level in table.levels]
    assert overfished == sorted(overfished)
    assert overfished[0] < overfished[-1]


def test_stated_catch_levels_are_the_only_rows():
    levels = advise(stated(biomass=400), catch_levels=[100, 0, 30, 30]).catch_table.levels
    assert [(level.catch, level.label) for level in levels] == [
        (0, "No catch"),
        (30, "30% of last catch"),
        (100, "Last catch"),
    ]


@pytest.mark.parametrize("rate", [0, 0.01, 0.05, 0.3, 1])
def test_dynamic_mey_matches_the_closed_form(rate):
    z = 400 / (2 * 1000)
    y = z + 1 - rate / 0.5
    biomass = 1000 * (y + math.sqrt(y**2 + 8 * z * rate / 0.5)) / 4
    result = advise(stated(biomass=400), discount_rate=rate)
    assert result.dynamic_mey.biomass.median == pytest.approx(biomass)
    assert result.dynamic_mey.catch.median == pytest.approx(0.5 * biomass * (1 - biomass / 1000))
    assert result.rebuilding.target.median == pytest.approx(max(biomass, 500))
    assert ("optimum_below_bmsy" in codes(result)) == (biomass < 500)


def test_rent_lost_by_hand():
    # At 600: (2 - 400/600) x 120 = 160. At 250: (2 - 400/250) x 93.75 = 37.5.
    rent = advise(stated(biomass=250, units=("t", "EUR/kg"))).rent
    assert rent.rent_at_mey.median == pytest.approx(160_000)
    assert rent.rent_lost.median == rent.total_lost.median == pytest.approx(122_500)
    assert rent.p_below_b_mey == 1


def test_where_no_fishing_pays_the_target_is_the_unfished_stock():
    result = advise(stated(biomass=[700, 2500], c=3000))
    assert result.dynamic_mey.biomass.q975 == result.rebuilding.target.q975 == 1000
    assert result.dynamic_mey.catch.q025 == result.rent.rent_at_mey.q025 == 0


def test_rebuilding_times_and_value_by_hand():
    # F = 0.4 holds the stock at 200, where profit is nil. Closed, it grows to 280, 380.8, 498.7
    # and 623.7, past the target of 600.
    plan = advise(stated(biomass=200, catch=80), discount_rate=0).rebuilding
    fast, status_quo = plan.paths["fast"], plan.paths["status_quo"]
    assert (plan.p_needed, plan.target.median) == (1, 600)
    assert (fast.years_to_bmsy.median, fast.years_to_target.median) == (3, 4)
    assert fast.p_rebuilt[:6] == [0, 0, 0, 0, 1, 1]
    assert (status_quo.years_to_target.median, status_quo.gain) == (None, None)
    first_catch = 623.695 + 0.5 * 623.695 * 0.376305 - 600
    expected = first_catch * (2 - 400 / 623.695) + 45 * 160
    assert fast.gain.total.median == pytest.approx(expected, rel=1e-5)
    assert fast.gain.annualised.median == pytest.approx(expected / 50, rel=1e-5)
    assert plan.paths["slower"].years_to_target.median > 4


@pytest.mark.parametrize("flexibility", [0.6, 0.9, 2.5])
def test_the_optimal_path_is_near_that_of_a_free_optimiser(flexibility):
    stock = stated(biomass=200, catch=80, demand_flexibility=flexibility, stock_elasticity=0.9)
    result = advise(stock, rebuilding_years=40, price_ceiling=1000)
    target, years = result.rebuilding.target.median, np.arange(40)

    def catches(biomass):
        return 0.5 * biomass[:-1] * (1 - biomass[:-1] / 1000) - np.diff(biomass)

    def value(biomass):
        before, catch = biomass[:-1], np.maximum(catches(biomass), 1e-3)
        utility = 200 * (catch / 100) ** (1 - flexibility) / (1 - flexibility)
        return (utility - 400 * catch / before**0.9) @ 1.05**-years

    best = minimize(
        lambda x: -value(np.r_[200, 100 * x, target]),
        np.linspace(200, target, 41)[1:-1] / 100,
        method="SLSQP",
        bounds=[(1, 10)] * 39,
        constraints={"type": "ineq", "fun": lambda x: catches(np.r_[200, 100 * x, target]) - 1},
        options={"maxiter": 500},
    )
    possible = -best.fun - value(np.full(41, 200.0))
    gains = {name: path.gain for name, path in result.rebuilding.paths.items()}
    assert gains["optimal"].total.median == pytest.approx(possible, rel=0.01)
    assert 100 * best.x[25] == pytest.approx(target, rel=0.01)
    for name in ("fast", "slow", "slower"):
        assert gains[name].total.median < gains["optimal"].total.median


def test_a_price_far_from_the_recent_ones_is_flagged():
    stock = stated(biomass=400)
    demand = stock.document.demand.model_copy(update={"price": 3.0})
    moved = replace(stock, document=stock.document.model_copy(update={"demand": demand}))
    assert "price_gap" in codes(advise(moved)) - codes(advise(stock))


def test_a_fit_that_did_not_converge_marks_everything():
    stock = plain_fit()
    assert not stock.document.diagnostics.converged
    for result in (advise(stock), project(stock)):
        assert not result.converged
        assert result.warnings[: len(stock.document.warnings)] == stock.document.warnings
        assert "not_converged" in codes(result)
        assert all(set(table["converged"]) == {False} for table in result.tables().values())


def test_the_result_repeats_from_its_own_options_and_survives_json():
    result = advise(plain_fit(), {"discount_rate": 0.02})
    assert advise(plain_fit(), result.summary()["options"]) == result
    assert Advice.model_validate_json(result.model_dump_json()) == result
    tables = result.tables()
    assert tables["catch_advice"]["catch"] == [result.catch_advice.catch]
    assert tables["kobe"]["p_red"][-1] == result.kobe.probabilities.red
    assert tables["catch_table"]["p_green"][:10] == result.catch_table.levels[0].p_green
    assert tables["rebuilding"]["gain_total_median"][:2] == [
        None,
        result.rebuilding.paths["fast"].gain.total.median,
    ]


@pytest.mark.parametrize(
    "options",
    [{"catch_levels": []}, {"rule": {"percentile": 0.35}}, {"rule": {"limit": 0.9}}, {"years": 3}],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        advise(plain_fit(), options)
