import numpy as np
import pytest

from besa.checks import influence, precision
from besa.checks.precision import Precision

SCORES = np.random.default_rng(0).standard_normal(5000)
SCORES = (SCORES - SCORES.mean()) / SCORES.std()
PRIOR = 10 + 2 * SCORES


def test_the_ratios_match_a_case_worked_by_hand():
    # The mean goes from 10 to 12, and the CV from 0.2 to 0.05.
    result = influence.influence("msy", PRIOR, 12 + 0.6 * SCORES)
    assert (result.ppmr, result.ppvr) == pytest.approx((1.2, 1 / 16))
    assert influence.judge([result]).status == "pass"
    curve = result.posterior_density
    assert np.trapezoid(curve.density, np.log(curve.x)) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("posterior", "words"), [(PRIOR, "little to narrow MSY"), (20 + SCORES, "pull MSY outside")]
)
def test_a_prior_that_decides_or_conflicts_is_a_warning(posterior, words):
    item = influence.judge([influence.influence("msy", PRIOR, posterior)])
    assert item.status == "warn"
    assert words in item.message


def test_a_trend_centred_on_zero_has_no_ratio_of_means():
    result = influence.influence("cost_trend", 0.02 * SCORES, 0.01 * SCORES)
    assert (result.ppmr, result.ppvr) == (None, pytest.approx(0.25))


@pytest.mark.parametrize(
    ("ratio", "fitted_ratio", "status"), [(10, 10, "pass"), (20, 3, "warn"), (20, 11, "fail")]
)
def test_the_precision_verdict(ratio, fitted_ratio, status):
    measure = Precision(name="b_over_bmsy", year=2020, ratio=ratio, fitted_ratio=fitted_ratio)
    item = precision.judge([measure])
    assert item.status == status
    # A survey narrows the fit, but not the allowance that is added to it.
    assert ("survey" in (item.next_step or "")) == (status == "fail")
