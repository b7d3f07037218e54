"""Preset `empirical`, with the real sampler and the shipped coefficients."""

import functools
import json

import numpy as np
import pandas as pd
import pytest

import besa
from besa.priors.learned import shipped
from besa.results import export
from besa.series.annual import make_series
from tests.model.stocks import EVERY_OPTION, patchy_series

SHORT = {"resilience": "medium", "seed": 1, "sampler": {"chains": 2, "warmup": 150, "draws": 250}}
STOCK = besa.simulate(2, resilience="medium", history="decline", years=30)
YEARS, CATCH = STOCK.series.year.tolist(), STOCK.series.catch
SURVEY = {
    "name": "trawl",
    "year": YEARS[-20:],
    "value": STOCK.biomass[-20:] * np.random.default_rng(0).lognormal(0, 0.15, 20),
}


@functools.cache
def fit(evidence="", **options):
    price = STOCK.series.price if "price" in evidence else None
    series = make_series(YEARS, CATCH, price, indices=[SURVEY] * ("survey" in evidence))
    return besa.assess(series, **SHORT | options)


def status(result):
    return np.log(result.paths()["b_over_bmsy"][-1])


def width(draws):
    return np.ptp(np.quantile(draws, [0.025, 0.975]))


def codes(result):
    return {warning.code for warning in result.document.warnings}


def test_it_is_the_default_and_runs_on_catch_alone():
    summary = json.loads(json.dumps(fit().summary(), allow_nan=False))
    assert summary["options"]["preset"] == "empirical"
    assert summary["reference_points"]["mey"] is None
    assert codes(fit()) <= {"not_converged"}
    assert summary["priors"]["sigma_process"]["source"] == "real stocks"


def test_a_survey_moves_declining_stocks_towards_the_truth():
    def errors(seed):
        stock = besa.simulate(seed, resilience="medium", history="decline", years=30)
        noise = np.random.default_rng(seed).lognormal(0, 0.15, 20)
        for indices in ([], [SURVEY | {"value": stock.biomass[-20:] * noise}]):
            result = besa.assess(make_series(YEARS, stock.series.catch, indices=indices), **SHORT)
            yield abs(np.median(status(result)) - np.log(stock.truth["b_over_bmsy"]))

    alone, surveyed = np.array([[*errors(seed)] for seed in range(6)]).T
    assert (surveyed < alone).all() and surveyed.mean() < 0.6 * alone.mean()


def test_status_fishing_and_msy_get_their_measured_spreads():
    result, measured = fit(), shipped().error
    assert np.log(result.flat("msy")).std() == pytest.approx(measured.msy_log_sd, rel=0.2)
    assert np.corrcoef(status(result), np.log(result.paths()["f_over_fmsy"][-1]))[0, 1] < -0.4


def test_r_stays_near_its_class_and_is_as_unsure_as_on_real_stocks():
    steady = make_series(YEARS, np.full(30, 100.0), np.full(30, 2.0) + 0.01 * np.sin(YEARS))
    r = besa.assess(steady, **SHORT).flat("r")
    assert 0.2 < np.median(r) < 0.8 and r.max() < 2.1
    assert width(np.log(r)) > 2
    assert (
        width(np.log(besa.assess(steady, **SHORT, priors={"r": {"range": [0.3, 0.5]}}).flat("r")))
        < 1
    )


def test_a_survey_narrows_the_interval_and_it_holds_the_truth():
    truth = np.log(STOCK.truth["b_over_bmsy"])
    alone, surveyed = status(fit()), status(fit("survey"))
    assert np.ptp(np.quantile(np.exp(surveyed), [0.025, 0.975])) < 0.7 * np.ptp(
        np.quantile(np.exp(alone), [0.025, 0.975])
    )
    assert 0.025 < np.mean(surveyed < truth) < 0.975


def test_it_learns_how_far_to_trust_the_prices():
    series = make_series(YEARS, CATCH, np.ones(30), indices=[SURVEY]).to_dict()
    wandering = np.exp(np.random.default_rng(1).normal(0, 0.03, 30).cumsum())
    unrelated = besa.assess(make_series(**series | {"price": wandering}), **SHORT)
    elasticities = [np.median(x.flat("stock_elasticity")) for x in (unrelated, fit("price survey"))]
    assert elasticities[0] < 0.15 and elasticities[1] > 0.5


@pytest.mark.parametrize("evidence", ["", "price survey"])
def test_every_draw_is_one_stock(evidence):
    result = fit(evidence)
    table, growth = pd.DataFrame(export.draws_table(result)), result.growth()
    np.testing.assert_allclose(table.msy, growth.surplus(table.b_msy.to_numpy()))
    np.testing.assert_allclose(table.f_over_fmsy * table.b_over_bmsy, CATCH[-1] / table.msy)
    assert (CATCH[-1] / table.biomass).max() < 0.9501
    assert np.isfinite(result.state("biomass")).all() and table.depletion.max() < 2.1
    if result.priced:  # cost and price meet at today's stock, whatever the gap made of it
        unit_cost = result.economy().unit_cost(table.biomass.to_numpy())
        assert np.median(unit_cost) == pytest.approx(STOCK.series.price[-1], rel=0.1)
        assert (table.b_msy <= table.b_mey).all() and (table.mey <= table.msy).all()


def test_the_reported_stock_keeps_the_trend_of_its_survey():
    path = np.log(fit("survey").trajectory.b_over_bmsy_median.to_numpy()[-20:])
    assert np.polyfit(np.log(SURVEY["value"]), path, 1)[0] == pytest.approx(1, abs=0.25)


def test_a_collapsed_catch_reads_as_a_collapse_unless_a_quota_cut_it():
    cut = make_series(YEARS, np.where(np.arange(30) < 22, 100, 4) * (1 + 0.2 * np.sin(YEARS)))
    free, managed = (besa.assess(cut, **SHORT, managed_since=x) for x in (None, YEARS[22]))
    assert np.median(status(free)) < np.log(0.6)
    assert np.median(status(managed)) > np.median(status(free)) + 0.25


def test_under_management_mey_says_what_it_rests_on():
    managed = fit("price", managed_since=YEARS[15])
    assert "mey_assumes_open_access" in codes(managed) - codes(fit("price survey"))
    margin = {"profit_margin": {"year": YEARS[-1:], "value": [0.3]}}
    told = besa.assess(STOCK.series, **SHORT, managed_since=YEARS[15], model=margin)
    assert "mey_assumes_open_access" not in codes(told)
    assert np.median(told.flat("mey") / told.flat("msy")) > np.median(
        managed.flat("mey") / managed.flat("msy")
    )


def test_a_stock_unlike_those_learned_from_is_told_so():
    short = besa.assess(make_series(YEARS[:12], np.full(12, 5.0)), **SHORT)
    (warning,) = (x for x in short.document.warnings if x.code == "outside_training_range")
    assert "the series is shorter" in warning.message and "steadier" in warning.message


@pytest.mark.parametrize(
    ("options", "name", "bounds"),
    [
        ({"end_depletion": [0.7, 0.9]}, "depletion", (0.55, 1.0)),
        ({"known_status": [{"year": 2000, "f_over_fmsy": [2, 3]}]}, "f_over_fmsy", (1.7, 3.3)),
        ({"priors": {"msy": {"median": 200, "log_sd": 0.1}}}, "msy", (150, 260)),
    ],
)
def test_what_the_user_states_holds_for_the_reported_stock(options, name, bounds):
    result = besa.assess(make_series(YEARS, CATCH), **SHORT | options)
    draws = result.flat(name) if name == "msy" else result.paths()[name][-1]
    low, high = np.quantile(draws, [0.05, 0.95])
    assert bounds[0] < low < high < bounds[1]


def test_without_its_gaps_it_reports_the_fit():
    plain = besa.assess(fit().series, **SHORT, model={"status_error": 0, "scale_error": 0})
    np.testing.assert_array_equal(plain.draws["K"], fit().fit["K"])
    assert width(status(plain)) < width(status(fit()))
    assert "model_error_ignored" in codes(plain)


def test_model_options_and_units_carry_through():
    series = patchy_series()
    tonnes, kilograms = (
        besa.assess(
            make_series(**series.to_dict() | {"catch": series.catch * x}),
            **SHORT,
            model=EVERY_OPTION,
        )
        for x in (1, 1000)
    )
    np.testing.assert_allclose(status(kilograms), status(tonnes), atol=1e-4)
    np.testing.assert_allclose(kilograms.flat("mey"), 1000 * tonnes.flat("mey"), rtol=1e-3, atol=1)


def test_each_source_is_shown_in_turn():
    sampler = {"chains": 2, "warmup": 200, "draws": 700}
    whole = besa.assess(fit("price survey").series, **SHORT | {"sampler": sampler})
    report = besa.check(whole, {"only": ["sources"]})
    assert [step.name for step in report.sources] == ["catch", "price", "index trawl"]
    assert report.sources[-1].b_over_bmsy == whole.document.stock_status.b_over_bmsy
    first = np.log(report.sources[0].b_over_bmsy.median)
    assert first == pytest.approx(np.median(status(fit())), abs=0.1)
    assert "catch alone" in report.checklist.items[-1].message
