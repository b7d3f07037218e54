import numpy as np
import pytest
from scipy.stats import norm, shapiro, ttest_1samp

from besa.checks import predictive, residuals
from besa.checks.fitted import Forecasts

YEARS = list(range(1971, 2021))
NOISE = np.random.default_rng(4).standard_normal(50)


def test_the_runs_test_matches_a_case_worked_by_hand():
    # +++ ---- +++ -- : 4 runs of 6 and 6. Expected 1 + 2*36/12 = 7, variance 6*5/11.
    signs = np.repeat([1.0, -1, 1, -1], [3, 4, 3, 2])
    assert residuals.runs_test(signs) == (4, pytest.approx(0.03464, abs=1e-5))


def test_the_runs_test_is_one_sided():
    assert residuals.runs_test(np.tile([1.0, -1], 10))[1] > 0.999
    assert residuals.runs_test(np.ones(11)) == (1, 2**-10)


def test_bias_and_ljung_box_match_other_libraries():
    from statsmodels.stats.diagnostic import acorr_ljungbox

    assert residuals.bias_test(NOISE) == pytest.approx(tuple(ttest_1samp(NOISE, 0)))
    theirs = acorr_ljungbox(NOISE, lags=[4]).iloc[0]
    assert residuals.ljung_box_test(NOISE) == pytest.approx((theirs.lb_stat, theirs.lb_pvalue))


@pytest.mark.parametrize("name", residuals.TESTS)
def test_each_test_rejects_about_one_in_twenty_of_white_noise(name):
    samples = np.random.default_rng(0).standard_normal((1500, 50))
    assert 0.03 < np.mean([residuals.TESTS[name](sample)[1] <= 0.05 for sample in samples]) < 0.07


@pytest.mark.parametrize(
    ("values", "name", "next_step"),
    [
        (NOISE + 1, "bias", "cost_trend"),
        (NOISE.cumsum() - NOISE.cumsum().mean(), "autocorrelation", "cost_drift"),
        (np.sort(NOISE), "runs", "cost_drift"),
        (NOISE + 9 * (np.arange(50) == 19), "normality", "untrusted_price_years"),
    ],
)
def test_each_pattern_fails_its_test(values, name, next_step):
    result = residuals.examine("price", YEARS, values)
    assert name in {test.name for test in result.tests if not test.passed}
    item = residuals.judge([result])
    assert item.status == "fail"
    assert next_step in item.next_step


def test_residuals_that_cannot_be_tested_never_pass():
    sound = residuals.examine("price", YEARS, NOISE)
    short = residuals.examine("index trawl", YEARS[:3], NOISE[:3])
    assert residuals.judge([sound]).status == "pass"
    assert residuals.judge([sound, short]).status == "warn"
    item = residuals.judge([residuals.examine("price", YEARS, np.zeros(50))])
    assert (item.status, item.ran) == ("warn", False)


def replicated(log_values):
    forecasts = Forecasts(
        "price", np.arange(50), log_values, np.zeros((50, 2000)), np.ones((50, 2000))
    )
    return predictive.replicate(forecasts, YEARS, np.random.default_rng(0))


def test_data_from_the_model_mostly_pass_the_predictive_check():
    result = replicated(NOISE)
    assert np.log(result.replicated.q975) == pytest.approx([norm.ppf(0.975)] * 50, abs=0.25)
    assert result.coverage == pytest.approx(np.mean(np.abs(NOISE) < 1.96), abs=0.041)
    samples = np.random.default_rng(1).standard_normal((100, 50))
    statuses = [predictive.judge([replicated(sample)]).status for sample in samples]
    # Four tests at 5% each, with the parameters known, pass about four times in five.
    assert statuses.count("pass") >= 70
    assert statuses.count("fail") <= 10


@pytest.mark.parametrize(
    ("values", "name"),
    [
        (2 * NOISE, "spread"),
        (np.where(np.arange(50) == 7, 5, NOISE), "largest_surprise"),
        (np.sin(np.arange(50) / 1.5), "persistence"),
        (0.5 * NOISE + np.repeat([-0.8, 0.8], 25), "level_shift"),
    ],
)
def test_each_misfit_fails_the_predictive_check(values, name):
    result = replicated(values)
    assert {feature.name: feature.p_value for feature in result.discrepancies}[name] < 0.01
    assert predictive.judge([result]).status == "fail"


@pytest.mark.parametrize("size", [6, 9, 11, 12, 45, 500])
def test_the_normality_test_is_scipys(size):
    rng = np.random.default_rng(size)
    for values in (rng.standard_normal(size), rng.lognormal(0, 0.5, size)):
        assert residuals.normality_test(values) == pytest.approx(tuple(shapiro(values)), rel=1e-4)
