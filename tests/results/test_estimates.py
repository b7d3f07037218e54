import numpy as np
import pytest

from besa.results.arviz_bridge import load_arviz
from besa.results.estimates import estimate


def test_summaries_agree_with_numpy_and_arviz():
    draws = np.random.default_rng(0).lognormal(size=4000)
    found = estimate(draws.reshape(4, -1))
    assert [found.q025, found.median, found.q975] == pytest.approx(
        np.quantile(draws, [0.025, 0.5, 0.975])
    )
    assert (found.mean, found.sd) == pytest.approx((draws.mean(), draws.std(ddof=1)))
    assert [found.lower, found.upper] == pytest.approx(load_arviz().hdi(draws, 0.95))
