"""The Barents Sea shrimp of Lancker et al. (2023)."""

import numpy as np
import pandas as pd
import pytest

import besa

RANGE = [0.5, 0.95]
SETTINGS = {"resilience": "low", "preset": "paper", "seed": 5}
SETTINGS |= dict.fromkeys(("start_depletion", "mid_depletion", "end_depletion"), RANGE)
FIXED = {"r": {"median": 0.28, "log_sd": 0.31}, "K": {"median": 1_596_000, "log_sd": 0.31}}
# From the authors' own implementation, in tonnes.
MEANS = {"r": 0.251, "K": 1_872_000, "c": 29_411_000, "msy": 116_400, "b_mey": 1_706_000}


@pytest.mark.parametrize(("priors", "share", "tonnes"), [(FIXED, 0.03, 2000), ({}, 0.08, 4000)])
def test_the_published_posterior(reference_data, priors, share, tonnes):
    file = reference_data / "barents_shrimp.csv"
    result = besa.assess(file, options=SETTINGS, priors=priors)

    assert result.document.diagnostics.converged
    assert {name: result.flat(name).mean() for name in MEANS} == pytest.approx(MEANS, rel=share)
    assert result.flat("mey").mean() == pytest.approx(37_400, abs=tonnes)
    assert result.document.demand.form == "constant"
    assert result.document.demand.price == pytest.approx(19.09, abs=0.005)
    correlation = np.corrcoef(result.trajectory.one_step_biomass, pd.read_csv(file).biomass)[0, 1]
    assert correlation == pytest.approx(0.36, abs=0.02)
    assert result.priors.r.median == pytest.approx(0.281, rel=0.05)
    assert result.priors.K.median == pytest.approx(1_603_000, rel=0.05)
    assert result.priors.r.log_sd == pytest.approx(0.309, abs=0.02)
