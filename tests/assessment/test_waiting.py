"""What keeps the waiting short. The times themselves are in `make bench`."""

import subprocess
import sys

import pytest

import besa
from besa.assessment.refits import run_refits
from besa.checks.refit import Refit
from besa.control import RunControl
from besa.model.options import Options


def test_an_assessment_and_its_report_load_no_slow_library():
    script = (
        "import sys, besa; from besa.report.assessment import render;"
        "stock = besa.simulate(0, years=20);"
        "sampler = {'chains': 1, 'warmup': 100, 'draws': 100};"
        "render(besa.assess(stock.series, options=stock.options, seed=1, sampler=sampler));"
        "print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    loaded = set(run.stdout.split())
    assert "matplotlib" in loaded
    assert loaded.isdisjoint({"arviz", "scipy.stats", "scipy.optimize"})


@pytest.mark.parametrize(("sampler", "chains"), [({}, 2), ({"chains": 3, "draws": 600}, 3)])
def test_a_refit_takes_half_the_chains_only_if_there_are_draws_to_spare(sampler, chains):
    series = besa.simulate(0, resilience="low", years=20).series
    options = Options(resilience="low", seed=1, sampler=sampler)
    refit = Refit("test", series, options, lambda result: len(result.draws["r"]), pytest.fail)
    assert run_refits([refit], RunControl()) == [chains]
