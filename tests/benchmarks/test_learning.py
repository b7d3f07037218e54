"""How the coefficients of preset `empirical` are learned, and that the shipped ones are those."""

import numpy as np
import pandas as pd
import pytest

import besa
from benchmarks.learning.error import Design, fit_spread
from benchmarks.learning.priors import measure_priors
from benchmarks.learning.world import load
from besa.priors.learned import Spread, shipped

SHORT = {"chains": 2, "warmup": 150, "draws": 300}


def test_a_spread_is_recovered_from_its_own_draws():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"constant": 1.0, "x": rng.normal(2, 3, 20_000), "weight": 1.0})
    true = Spread(
        centre={"constant": 0.3, "x": -0.2},
        log_width_below={"constant": -0.2, "x": 0.1},
        log_width_above={"constant": -1.0, "x": 0.0},
        tail=5,
        bend=0.3,
    )
    values = true.quantile(rows, rng.random(len(rows)))
    found = fit_spread(
        Design(["x"], [], ["x"], 0, 5, 0.3, stretch=1, width_penalty=0), rows, values
    )
    for part in ("centre", "log_width_below", "log_width_above"):
        assert getattr(found, part) == pytest.approx(getattr(true, part), abs=0.04)


def test_the_shipped_priors_are_those_of_the_data_and_no_species_is_in_two_folds(reference_data):
    world = load(reference_data)
    assert measure_priors(world, world.stocks.index) == shipped().priors
    assert world.cases.groupby("species").fold.nunique().max() == 1


def test_a_real_collapse_is_not_called_healthy(reference_data):
    file = reference_data / "stocks" / "yellowtail_flounder_us.csv"
    result = besa.assess(file, resilience="medium", seed=1, sampler=SHORT)
    assert result.document.stock_status.b_over_bmsy.median < 0.6
