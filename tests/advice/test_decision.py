"""The one catch to set. The stocks have Bmsy 500 and MSY 125, and a recent catch of 100."""

from dataclasses import replace

import numpy as np
import pytest

import besa
from besa.advice.advice_result import Advice
from besa.report.evidence import Evidence
from tests.advice.stocks import advised, checked, converged, fit, plain_fit, stated, with_index


@pytest.mark.parametrize(
    ("biomass", "previous", "catch"),
    [
        # After the last catch 900 becomes 845, and the rule takes 0.25 / (1 + 2 x 0.25) of it.
        (900, 130, 845 / 6),
        (900, 10, 12),
        (600, 1000, 700),
        (300, None, 70),
        # 203.88 is 0.41 Bmsy, which is below the trigger of 0.5.
        (218.5, 30, 203.88 / 6 * 203.88 / 250),
        (150, None, 0),
    ],
)
def test_the_catch_moves_within_limits_unless_the_stock_has_collapsed(biomass, previous, catch):
    advice = advised(stated(biomass=biomass), previous_advice=previous)
    assert advice.catch_advice.recommended == advice.decision.catch == pytest.approx(catch, 1e-4)
    assert advice.decision.reference == (previous or 100)
    assert advice.decision.rule == "recommended"
    levels = {level.catch: level.label for level in advice.catch_table.levels}
    assert levels[advice.decision.catch].startswith("Advice")


def test_less_tolerated_risk_and_a_less_sure_assessment_both_give_less():
    spread = np.linspace(-1, 1, 41)
    flat = with_index(4, 4, 4, 4, 4)
    narrow, wide = (stated(biomass=620 * np.exp(sd * spread), model=flat) for sd in (0.02, 0.5))
    cautious = advised(wide, risk=0.05).decision.catch
    assert cautious < advised(wide).decision.catch < advised(narrow).decision.catch


@pytest.mark.parametrize(
    ("managed_since", "options", "year", "base"),
    [
        (2019, {}, 2020, 80),
        (None, {"previous_advice": 56, "anchor_year": 2019}, 2019, 100),
        (None, {"previous_advice": 56, "base_catch": 90}, 2020, 90),
        (2020, {"previous_advice": 56}, 2019, 100),
        (None, {"previous_advice": 50}, 2020, 80),
        (1990, {"previous_advice": 50}, 2020, 80),
    ],
)
def test_the_rule_is_anchored_to_the_catch_before_it_took_over(managed_since, options, year, base):
    stock = stated(biomass=np.linspace(150, 1000, 50), catch=40)
    given = stock.document.options | {"managed_since": managed_since}
    stock = replace(stock, document=stock.document.model_copy(update={"options": given}))
    decision = advised(stock, **options).decision
    assert (decision.anchor_year, decision.base_catch) == pytest.approx((year, base))


def test_a_survey_that_has_halved_since_the_anchor_year_lowers_the_catch():
    halved = with_index(8, 8, 8, 4, 4, 4, 4, 4)
    stock = stated(biomass=np.linspace(250, 1000, 50), model=halved)
    now, then = (advised(stock, previous_advice=85, anchor_year=x) for x in (2020, 2015))
    assert (now.by_rule["index_rate"], then.by_rule["index_rate"]) == pytest.approx((100, 50))
    assert then.decision.catch < 0.9 * now.decision.catch


@pytest.mark.parametrize("code", ["regrowth_assumed", "prior_conflict"])
def test_doubt_about_the_fit_holds_back_a_rise_but_no_cut(code):
    held = advised(stated(biomass=900), code, previous_advice=50).decision
    assert (held.catch, advised(stated(biomass=300), code).decision.catch) == (50, 70)
    assert "no rise" in held.reasons[1]
    (path,) = besa.project(
        converged(stated(biomass=900), code), scenarios=["recommended"], previous_advice=50
    ).scenarios
    assert max(path.catch.median) == 50


def test_with_no_base_catch_the_assessment_sets_the_target():
    decision = advised(stated(biomass=900), previous_advice=130, base_catch=0).decision
    assert decision.catch == pytest.approx(845 / 6)
    assert "rests on the assessment alone" in " ".join(decision.reasons)


def test_every_ruling_names_the_anchor_year():
    for biomass in (150, 900):
        decision = advised(stated(biomass=biomass)).decision
        for ruling in (decision, decision.fallback):
            assert "2020 as the anchor year" in ruling.reasons[-1]


def test_a_closed_fishery_reopens_only_on_a_survey():
    assert advised(stated(biomass=600), previous_advice=0).decision.headline == "No catch in 2021"
    surveyed = stated(biomass=600, model=with_index(4, 4, 4, 5, 5))
    assert advised(surveyed, previous_advice=0).decision.catch == pytest.approx(1.25**0.5 * 620 / 6)


def test_a_fit_that_did_not_converge_has_no_say():
    for biomass in (150, 900):
        decision = besa.advise(stated(biomass=biomass)).decision
        assert (decision.rule, decision.catch) == ("fallback", 80)
        assert decision.reasons[0].startswith("The fit did not converge")
    rising = besa.advise(stated(biomass=900, model=with_index(4, 4, 4, 5, 5))).decision
    assert rising.catch == pytest.approx(100)
    assert "trawl (+25%)" in rising.reasons[-2]


@pytest.mark.parametrize(("biomass", "catch"), [(900, 80), (300, 70), (150, 0)])
def test_a_failed_check_brings_the_fallback_but_never_more_catch(biomass, catch):
    stock = converged(stated(biomass=biomass))
    decision = advised(stock, failed=["residuals"]).decision
    assert (decision.rule, decision.catch) == ("fallback", pytest.approx(catch))
    assert "failed a check (residuals)" in decision.reasons[0]
    # Checks that come after the advice lead to the same decision, in a report too.
    earlier, later = advised(stock), checked(stock, "residuals")
    assert earlier.decision.after(later.checklist) == decision == decision.after(later.checklist)
    assert Evidence(stock, checks=[later], advice=earlier).decision == decision


def test_advice_weighs_the_quick_checks_as_the_report_does():
    series = plain_fit().series
    jumped = np.where(series.year > series.year[12], 1000, 1) * series.price
    stock = converged(fit(type(series)(series.year, series.catch, jumped)))
    decision = besa.advise(stock).decision
    assert "assumptions" in decision.failed_checks
    assert decision == Evidence(stock).decision


def test_the_checks_of_another_assessment_are_refused():
    with pytest.raises(besa.InputError, match="not those of this assessment"):
        besa.advise(plain_fit(), checks=checked(converged(plain_fit())))


def test_a_projection_starts_with_the_advice_of_each_rule():
    stock = stated(biomass=np.linspace(400, 900, 30), model=with_index(4, 4, 4, 5, 5))
    options = {"year": 2022, "previous_advice": 90, "risk": 0.05}
    advice = advised(stock, **options)
    paths = besa.project(stock, scenarios=list(advice.by_rule), years=3, **options).scenarios
    assert {path.rule: path.catch.q975[0] for path in paths} == pytest.approx(advice.by_rule)
    assert advice.by_rule["recommended"] == advice.decision.catch
    assert advice.by_rule["ices"] == advice.catch_advice.catch


@pytest.mark.parametrize(
    ("options", "year", "biomass"),
    [
        # 500 + 125 - 100 = 525, which grows by 124.6875.
        ({"year": 2022}, 2022, 549.6875),
        ({"year": 2022, "previous_advice": 50}, 2022, 599.6875),
        ({"interim_catch": 149.6875, "previous_advice": 50}, 2022, 500),
        ({"interim_catch": [149.6875, 25]}, 2023, 600),
    ],
)
def test_the_stock_is_fished_until_the_year_advised_for(options, year, biomass):
    advice = advised(stated(biomass=500), **options)
    assert advice.decision.year == advice.catch_advice.year == advice.catch_table.year[0] == year
    assert advice.catch_advice.catch == pytest.approx(biomass / 4)
    scenario = {"rule": "f_msy", "knowledge": "estimated"}
    (path,) = besa.project(stated(biomass=500), scenarios=[scenario], **options).scenarios
    assert path.catch.median[0] == pytest.approx(biomass / 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"year": 2020}, "from 2021 to 2031"),
        ({"year": 2021, "interim_catch": 5}, "0 year"),
        ({"year": 2024, "interim_catch": [5, 6]}, "3 year"),
        ({"risk": 10}, "risk"),
        ({"anchor_year": 2021}, "data end in 2020"),
        ({"anchor_year": 1900}, "data begin in"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(besa.InputError, match=message):
        besa.advise(stated(biomass=500), options)


def test_a_projection_takes_a_catch_for_each_year():
    scenarios = [{"rule": "constant_catch", "catch": [30, 20, 10]}]
    (path,) = besa.project(stated(biomass=500), scenarios=scenarios, years=4).scenarios
    assert path.catch.median == [30, 20, 10, 10]


def test_rebuilding_is_worth_its_rent_and_not_the_losses_of_the_status_quo():
    # The status quo holds the stock at 100, and loses 45 x (400/100 - 2) a year.
    plan = besa.advise(stated(biomass=100, catch=45), discount_rate=0).rebuilding
    fast = plan.paths["fast"]
    assert fast.gain_over_open_access.total.mean == pytest.approx(sum(fast.profit.mean))
    assert fast.gain.total.mean == pytest.approx(sum(fast.profit.mean) + 50 * 90)


def test_advice_stored_by_the_first_release_still_opens():
    stock = converged(stated(biomass=500))
    stored = advised(stock).summary()
    del stored["decision"], stored["by_rule"], stored["catch_advice"]["recommended"]
    for name in ("year", "interim_catch", "previous_advice", "anchor_year", "base_catch", "risk"):
        del stored["options"][name]
    for path in stored["rebuilding"]["paths"].values():
        del path["gain_over_open_access"]
    old = Advice.model_validate(stored)
    assert old.tables()["catch_advice"]["recommended"] == [None]
    assert Evidence(stock, checks=[checked(stock)], advice=old).decision == advised(stock).decision


def test_a_survey_in_the_year_after_the_catch_sets_the_start():
    advice = advised(stated(biomass=500, biomass_next_year=100))
    assert (advice.catch_advice.b_over_bmsy.median, advice.decision.catch) == (0.2, 0)
