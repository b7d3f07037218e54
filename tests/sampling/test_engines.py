import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import besa
from besa.checks.mixing import mixing
from besa.control import RunControl
from besa.errors import CancelledError, DeadlineError, EngineError
from besa.resources import EXAMPLE_STOCK
from besa.sampling.engine import prepare_engine
from besa.sampling.run import RunSettings
from tests.model.stocks import EVERY_OPTION, patchy_series
from tests.patience import PATIENCE

ENDLESS = {"resilience": "medium", "preset": "calibrated"}
ENDLESS["sampler"] = {"chains": 4, "warmup": 20_000, "draws": 20_000}


@pytest.fixture(params=["cmdstanpy", "stanli"])
def engine(request, monkeypatch):
    monkeypatch.setenv("BESA_ENGINE", request.param)
    return prepare_engine()


def samplers(folder):
    """The live processes that work in `folder`."""
    everything = psutil.process_iter(["cmdline"])
    return [x for x in everything if f"{folder}/besa-" in " ".join(x.info["cmdline"] or ())]


@pytest.mark.parametrize("model", [{}, EVERY_OPTION], ids=["plain", "every option"])
def test_the_engines_agree_within_monte_carlo_error(monkeypatch, model):
    results = []
    for seed, name in enumerate(("cmdstanpy", "stanli")):
        monkeypatch.setenv("BESA_ENGINE", name)
        settings = {"resilience": "medium", "preset": "calibrated", "model": model, "seed": seed}
        sampler = {"chains": 2, "warmup": 250, "draws": 500, "retries": 0}
        results.append(besa.assess(patchy_series(), **settings, sampler=sampler))
        assert results[-1].document.provenance.engine == name
        assert results[-1].document.provenance.stan_version.startswith("2.")
    for name in dict(results[0].document.parameters).keys() - {"c_start", "c", "c_fleet_boats"}:
        draws = [result.draws[name] for result in results]
        error = np.sqrt(sum(x.var() / mixing(x)[1] for x in draws))
        assert abs(draws[0].mean() - draws[1].mean()) < 4 * error, name


def test_cancelling_kills_the_chains_and_removes_their_files(engine, tmp_path):
    cancel, seen = threading.Event(), []

    def cancel_once_running(stage, done):
        if stage == "sampling" and done > 0.05:
            seen.extend(samplers(tmp_path))
            cancel.set()

    with pytest.raises(CancelledError):
        control = RunControl(cancel_once_running, cancel, cores=1, scratch=tmp_path)
        besa.assess(EXAMPLE_STOCK, **ENDLESS, control=control)
    assert seen
    assert not samplers(tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_deadline_covers_all_chains(engine, tmp_path):
    control = RunControl(deadline=time.monotonic() + 0.5, cores=1, scratch=tmp_path)
    with pytest.raises(DeadlineError):
        besa.assess(EXAMPLE_STOCK, **ENDLESS, control=control)
    assert not samplers(tmp_path)


def test_chains_end_with_a_killed_parent(engine, tmp_path):
    script = f"""
import besa, os, pathlib
from besa.control import RunControl
def die(stage, done):
    if stage == "sampling" and done > 0.05:
        os._exit(9)
control = RunControl(die, cores=1, scratch=pathlib.Path({str(tmp_path)!r}))
besa.assess({str(EXAMPLE_STOCK)!r}, **{ENDLESS!r}, control=control)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    assert not psutil.wait_procs(samplers(tmp_path), timeout=PATIENCE)[1]
    written = [file.read_bytes() for file in tmp_path.rglob("*") if file.suffix in (".csv", ".npz")]
    assert all(b"Elapsed" not in content and b"table" not in content for content in written)


def test_data_that_stan_refuses_fail_with_the_cause(engine):
    with pytest.raises(besa.FitError, match=r"sampler stopped.*(years|observations)"):
        engine.sample({"years": 0}, RunSettings(seed=1, chains=1))


def test_without_a_compiler_auto_falls_back_and_says_so(monkeypatch, tmp_path):
    monkeypatch.setenv("BESA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("CXX", "no-such-compiler")
    monkeypatch.setenv("CMDSTAN", str(tmp_path / "none"))
    monkeypatch.setenv("BESA_ENGINE", "cmdstanpy")
    with pytest.raises(EngineError, match=r"No C\+\+ compiler"):
        prepare_engine()
    monkeypatch.setenv("BESA_ENGINE", "auto")
    sampler = {"chains": 1, "warmup": 50, "draws": 20}
    result = besa.assess(patchy_series(), resilience="medium", sampler=sampler)
    assert result.document.provenance.engine == "stanli"
    assert "engine_fallback" in [warning.code for warning in result.document.warnings]


def test_an_unknown_engine_is_named(monkeypatch):
    monkeypatch.setenv("BESA_ENGINE", "jags")
    with pytest.raises(besa.InputError, match="BESA_ENGINE is 'jags'"):
        prepare_engine()
