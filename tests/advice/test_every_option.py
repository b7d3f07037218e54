"""Every model option, demand form and preset, fitted and then carried through all advice."""

import json
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from besa.advice.options import NEED_SURVEY, Rule
from besa.advice.outlook import advise
from besa.advice.projections import project
from besa.model.extensions import ModelOptions
from besa.model.options import PresetName
from besa.series.export import to_csv
from tests.advice.stocks import STOCK, YEARS, fit

SERIES = STOCK.series
NOISE = np.random.default_rng(0).lognormal(0, 0.2, (2, len(YEARS)))
MODELS = {
    "elasticity": {"stock_elasticity": {"median": 0.8, "log_sd": 0.3}},
    "trend": {"cost_trend": {"mean": -0.01, "sd": 0.01}},
    "drift": {"cost_drift": {"median": 0.05, "log_sd": 0.3}},
    "shape": {"shape": {"median": 1.5, "log_sd": 0.4}},
    "fox": {"shape": 1},
    "catch_error": {"catch_error": 0.2},
    "multiplier": {"catch_multiplier": 1.3},
    "yearly_multiplier": {"catch_multiplier": {"year": YEARS[-2:], "value": [1.5, 1.2]}},
    "status_error": {"status_error": 1.0},
    "scale_error": {"scale_error": 0.5},
    "margin": {"profit_margin": {"year": YEARS[-5:], "value": [0.2] * 5}},
    "untrusted": {"untrusted_price_years": YEARS[-3:]},
    "fleets": {
        "fleets": [{"name": "a", "year": YEARS, "price": (SERIES.price * NOISE[0]).tolist()}]
    },
    "indices": {
        "indices": [{"name": "b", "year": YEARS, "value": (STOCK.biomass * NOISE[1]).tolist()}]
    },
}
EVERYTHING = {key: value for model in reversed(MODELS.values()) for key, value in model.items()}
DEMANDS = ("constant", "isoelastic")
CLOSED = replace(SERIES, catch=np.r_[SERIES.catch[:-1], 0], price=np.r_[SERIES.price[:-1], np.nan])
CASES = {
    **{
        name: {"model": model, "demand": DEMANDS[position % 2]}
        for position, (name, model) in enumerate(MODELS.items())
    },
    **{f"everything-{d}": {"model": EVERYTHING, "demand": d} for d in DEMANDS},
    **{f"{p}-{d}": {"preset": p, "demand": d} for p in get_args(PresetName) for d in DEMANDS},
    "closed": {"series": CLOSED, "demand": "isoelastic", "model": {"catch_error": 0.1}},
    "tiny": {"series": replace(SERIES, catch=SERIES.catch * 1e-20, price=SERIES.price * 1e-20)},
    "huge": {"series": replace(SERIES, catch=SERIES.catch * 1e25, price=SERIES.price * 1e25)},
}
RULES = [rule for rule in get_args(Rule) if rule not in NEED_SURVEY]
SCENARIOS = [
    *({"rule": rule, "max_change": limit} for rule in RULES for limit in (None, 0.2)),
    *({"rule": rule, "knowledge": "estimated"} for rule in ("f_msy", "f_mey", "hockey_stick")),
    {"rule": "constant_f", "f": 1.0, "knowledge": "estimated"},
    {"rule": "constant_catch", "multiplier": 100},
]


def test_the_cases_cover_every_model_option():
    assert EVERYTHING.keys() == ModelOptions.model_fields.keys()


@pytest.mark.filterwarnings("error::RuntimeWarning:besa.advice")
@pytest.mark.parametrize("case", CASES)
def test_it_runs_through_all_advice(case):
    stock = fit(**CASES[case])
    advice, projections = advise(stock), project(stock, scenarios=SCENARIOS, years=10)
    for result in (advice, projections):
        json.dumps(result.summary(), allow_nan=False)
        assert all(to_csv(table) for table in result.tables().values())

    status, kobe = stock.document.stock_status, advice.kobe.probabilities
    assert sum(share for _, share in kobe) == pytest.approx(1)
    assert kobe.red + kobe.yellow == pytest.approx(status.p_overfished)
    assert kobe.red + kobe.orange == pytest.approx(status.p_overfishing)
    assert advice.rent.total_lost.q025 >= -1e-6 * abs(advice.rent.total_lost.q975)
    for path in projections.scenarios:
        assert min(path.biomass.q025) > 0
        assert min(path.catch.q025) >= 0
        assert path.b_over_bmsy.mean[0] == pytest.approx(advice.catch_advice.b_over_bmsy.mean)
    gains = {name: path.gain for name, path in advice.rebuilding.paths.items()}
    assert gains["optimal"].total.mean >= gains["fast"].total.mean * (1 - 1e-9)

    reference_rates = [{"rule": "f_msy"}, {"rule": "f_mey"}, {"rule": "closure"}]
    msy, mey, closed = project(stock, scenarios=reference_rates, years=300, noise=False).scenarios
    for path, name in ((msy, "msy"), (mey, "mey")):
        expected = np.maximum(stock.flat(name), 0).mean()
        assert path.catch.mean[-1] == pytest.approx(expected, rel=0.002, abs=0)
    # Not even a draw that `status_error` put far above K collapses by itself.
    assert closed.risks.p_collapsed == sorted(closed.risks.p_collapsed, reverse=True)
    start = stock.state("biomass")[-1]
    surviving = (start - stock.removals()[-1]) * np.minimum(stock.flat("K") / start, 1)
    assert closed.risks.p_collapsed[0] <= np.mean(surviving < 0.3 * stock.flat("b_msy"))
