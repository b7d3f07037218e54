"""The Stan program against independent calculations."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import stanli
from scipy import stats

from besa.model import observations, stan_io
from besa.model.distributions import LogNormal, Normal
from besa.model.kalman import StateSpace
from besa.model.priors import MEASURED
from besa.model.stan_io import natural_draws, stan_data
from besa.resources import STAN_DIR
from besa.sampling.engine import BESA_PROGRAM, prepare_engine
from besa.sampling.run import RunSettings
from tests.model import textbook_filter
from tests.model.stocks import (
    EVERY_OPTION,
    KNOWN_STATUS,
    TINY_STOCK,
    patchy_series,
    prepare,
    surveyed_series,
)

CASES = {
    "paper": {"preset": "paper"},
    "calibrated": {"preset": "calibrated"},
    "fox": {"preset": "calibrated", "model": {"shape": 1, "stock_elasticity": 0.5}},
    "every option": {"preset": "calibrated", "model": EVERY_OPTION},
    "on the floor": {"preset": "paper", "priors": TINY_STOCK},
    "surveys alone": {"preset": "calibrated", "known_status": KNOWN_STATUS},
    "surveys near collapse": {"preset": "paper", "priors": TINY_STOCK, "model": EVERY_OPTION},
    "catch alone": {"preset": "empirical"},
    "surveys and managed prices": {"preset": "empirical", "managed_since": 1983},
}


def series_of(name):
    if name.startswith("surveys"):
        return surveyed_series(priced=name != "surveys alone")
    return (
        replace(patchy_series(), price=np.full(20, np.nan))
        if name == "catch alone"
        else patchy_series()
    )


@pytest.fixture(autouse=True)
def unrounded(monkeypatch):
    """Stan's data are rounded to nine decimals, which would hide agreement beyond that."""
    for module in (observations, stan_io):
        monkeypatch.setattr(module, "unitless", np.asarray)


def textbook(series, case, priors, parameters):
    stated = [
        (x.position, x.measure, x.prior.median, x.prior.log_sd)
        for x in priors.statements(series.year)
    ]
    return textbook_filter.log_likelihood(
        series, case.get("model", {}), stated, parameters, priors.effort, priors.management
    )


@pytest.mark.parametrize("name", CASES)
def test_likelihood_is_the_same_in_stan_in_numpy_and_by_the_textbook(name):
    series, case = series_of(name), CASES[name]
    data, priors, model = prepare(series, **case)
    settings = RunSettings(1, chains=1, warmup=60, draws=12, max_treedepth=6, significant_digits=18)
    columns = prepare_engine().sample(stan_data(data, priors, model), settings).columns
    draws, in_stan = natural_draws(columns, data, model), columns["log_likelihood"][0]

    each = [{key: values[0, i] for key, values in draws.items()} for i in range(12)]
    expected = [textbook(series, case, priors, parameters) for parameters in each]
    filtered = StateSpace(data, priors, draws, model.catch_error).filter()
    in_numpy = filtered.pointwise_log_likelihood.sum(axis=0) + filtered.statement_log_likelihood

    # Far out in the tail, the matrix form loses digits to cancellation.
    rtol = 1e-10 if name == "surveys near collapse" else 0
    np.testing.assert_allclose(in_stan, expected, rtol=rtol, atol=1e-8)
    np.testing.assert_allclose(in_numpy, expected, rtol=rtol, atol=1e-8)
    assert filtered.on_floor.all() == ("priors" in case)


def log_prior(data, priors, model, p):
    """The density of the logs of the parameters, and of `cost_trend` itself."""

    def density(value, prior):
        if isinstance(prior, LogNormal):
            return stats.norm.logpdf(np.log(value), prior.log_median, prior.log_sd)
        return stats.norm.logpdf(value, prior.mean, prior.sd) + np.log(value)

    chi, n, start = p.get("stock_elasticity", 1), p.get("shape", 2), p["start_depletion"]
    values = p | {"msy": p["r"] / 2 * p["K"] * n ** (-1 / (n - 1))}
    values["cost_at_k"] = p.get("c", 1) / p["K"] ** chi
    total = stats.beta.logpdf(start, *dict(priors.start_depletion).values()) + np.log(start)
    for name, prior in (*priors, *model):
        if name == "cost_trend" and isinstance(prior, Normal):
            total += stats.norm.logpdf(p[name], prior.mean, prior.sd)
        elif isinstance(prior, LogNormal | Normal) and name in values:
            total += density(values[name], prior)
    # A source's level is the log biomass at its mean value; the others' are less the first's.
    levels = []
    for source in data.sources:
        mean, scale = np.nanmean(source.log_value), np.log(p[source.level_name])
        if source.kind == "index":
            levels.append(mean - scale)
            total += density(p[source.noise_name], Normal(mean=0, sd=0.4))
        else:
            levels.append((scale + p.get("cost_trend", 0) * (data.steps - 1) / 2 - mean) / chi)
        if source.kind == "fleet":
            total += density(p[source.noise_name], priors.sigma_obs) - np.log(chi)
    if priors.origin.get("effort") == MEASURED:  # where each index has a level of its own
        own = levels[data.priced :]
        return total + stats.norm.logpdf(own, np.log(p["K"] / 2), 2).sum()
    if levels and not data.priced:
        total += stats.norm.logpdf(levels[0], np.log(p["K"] / 2), 2)
    return total + sum(stats.norm.logpdf(level, levels[0], 2) for level in levels[1:])


@pytest.mark.parametrize(
    "name", ["paper", "every option", "surveys alone", "catch alone", "surveys and managed prices"]
)
def test_target_is_the_posterior_times_the_jacobian_of_the_coordinates(name):
    series, case = series_of(name), CASES[name]
    data, priors, model = prepare(series, **case)
    program = stanli.Model(
        stan_file=BESA_PROGRAM, data=stan_data(data, priors, model), include_paths=[str(STAN_DIR)]
    )
    size, step = program.n_unconstrained, 1e-5

    def parameters_at(points):
        """A transition too small to move reports the parameters at its start."""
        still = {"warmup": 0, "samples": 1, "step_size": 1e-30, "max_depth": 1, "refresh": 0}
        fit = program.sample(chains=len(points), inits=points, adapt_engaged=False, **still)
        columns = dict(zip(fit.names, fit.draws()[:, 0].T, strict=True))
        return natural_draws(columns, data, model)

    constants = []
    for point in np.random.default_rng(0).normal(0, 0.7, (4, size)):
        moved = parameters_at(point + step * np.vstack([np.eye(size), -np.eye(size), [0] * size]))
        free = {key: x for key, x in moved.items() if key not in model.known_values()}
        logs = np.array([x if key == "cost_trend" else np.log(x) for key, x in free.items()])
        jacobian = (logs[:, :size] - logs[:, size:-1]) / (2 * step)
        p = {key: values[-1] for key, values in moved.items()}
        expected = textbook(series, case, priors, p) + log_prior(data, priors, model, p)
        constants.append(
            program.log_prob_grad(point)[0] - expected - np.linalg.slogdet(jacobian)[1]
        )
    assert np.ptp(constants) < 1e-6


@pytest.mark.parametrize("name", ["surveys near collapse", "surveys and managed prices"])
def test_the_interpreter_gives_the_true_gradient(name):
    data, priors, model = prepare(series_of(name), **CASES[name])
    program = stanli.Model(
        stan_file=BESA_PROGRAM, data=stan_data(data, priors, model), include_paths=[str(STAN_DIR)]
    )
    steps = 1e-6 * np.eye(program.n_unconstrained)
    for point in np.random.default_rng(0).normal(0, 1.5, (8, len(steps))):
        ends = [[program.log_prob_grad(point + x)[0] for x in side] for side in (steps, -steps)]
        slopes = np.subtract(*ends) / 2e-6
        gradient = program.log_prob_grad(point)[1]
        np.testing.assert_allclose(gradient, slopes, atol=1e-4 * np.abs(slopes).max())


@pytest.mark.parametrize("name", CASES)
def test_the_compiled_filter_has_the_density_and_gradient_of_the_stan_one(name, tmp_path):
    inputs = stan_data(*prepare(series_of(name), **CASES[name]))
    (tmp_path / "data.json").write_text(json.dumps(inputs, default=lambda x: x.tolist()))
    program = stanli.Model(stan_file=BESA_PROGRAM, data=inputs, include_paths=[str(STAN_DIR)])
    # One tiny step from a random start reaches the far corners; more, the bulk.
    for seed, moves in enumerate([*["stepsize=1e-9 max_depth=1"] * 12, "max_depth=4"]):
        arguments = (
            f"random seed={seed} init=2 data file=data.json output file=draws.csv sig_figs=18 "
            f"diagnostic_file=points.csv method=sample num_warmup={40 * (seed == 12)} "
            f"num_samples={12 if seed == 12 else 1} algorithm=hmc engine=nuts {moves}"
        )
        command = [prepare_engine().executable, *arguments.split()]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        for row in pd.read_csv(tmp_path / "points.csv", comment="#").to_numpy():
            point, _, downhill = row[7:].reshape(3, -1)
            density, gradient = program.log_prob_grad(point.copy())
            assert row[0] == pytest.approx(density, rel=1e-8)
            np.testing.assert_allclose(-downhill, gradient, atol=1e-6 * np.abs(gradient).max())
