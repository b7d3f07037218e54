"""One assessment, from priors to document."""

import shutil

import numpy as np

from besa import __version__
from besa.arrays import Floats
from besa.assessment import notices
from besa.assessment.fit import Fit, fit_parameters
from besa.assessment.money import value_stock, why_no_money
from besa.checks.assumptions import assumption_warnings
from besa.control import RunControl
from besa.errors import FitError
from besa.model.growth import Growth
from besa.model.kalman import StateSpace
from besa.model.observations import Observations, observe
from besa.model.options import Options
from besa.model.posterior import reconstruct
from besa.model.priors import Priors
from besa.priors.assessable import check_assessable
from besa.priors.presets import PRESETS, choose_priors, resolve_options
from besa.results import summary
from besa.results.assessment import Assessment
from besa.results.estimates import estimate
from besa.results.fitted_columns import fitted_columns
from besa.results.yearly import final_status, status_paths, trajectory_columns
from besa.sampling.engine import Engine, prepare_engine
from besa.series.annual import Series


def run_assessment(
    series: Series, options: Options, control: RunControl | None = None
) -> Assessment:
    """Raises InputError before any work, or FitError if valid input cannot be fitted."""
    control = control or RunControl()
    check_assessable(series, options)
    options = resolve_options(options)
    assert options.seed is not None
    prior_rng, state_rng = np.random.default_rng(options.seed).spawn(2)
    control.report("priors", 0)
    engine = prepare_engine()
    data = observe(series, options.model)
    priors = choose_priors(data, options, prior_rng)
    fit = fit_parameters(
        engine, data, priors, options.model, options.sampler, options.seed, control.part(0.05, 1)
    )
    control.check()
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        assessment = _interpret(series, options, data, priors, fit, engine, state_rng)
    control.report("done", 1)
    return assessment


def warm_up() -> None:
    """Import the slow libraries now, so that a service's first assessment does not wait."""
    import cmdstanpy
    import scipy.special  # noqa: F401

    # CmdStanPy makes this folder on import and removes it only at a clean exit. We never use it.
    shutil.rmtree(cmdstanpy._TMPDIR, ignore_errors=True)


def _interpret(
    series: Series,
    options: Options,
    data: Observations,
    priors: Priors,
    fit: Fit,
    engine: Engine,
    rng: np.random.Generator,
) -> Assessment:
    model = StateSpace(data, priors, fit.parameters, options.model.catch_error or 0.0)
    filtered, preset = model.filter(), PRESETS[options.preset]
    smoothed = model.sample_paths(filtered, rng)
    stock = reconstruct(model, smoothed, preset.allowance(model, smoothed, options, rng))
    parameters = stock.parameters
    states = {name: _single_precision(name, path) for name, path in stock.states.items()}

    money = value_stock(series, options, model, filtered, parameters, rng) if data.priced else None
    points = money.points if money else Growth.of(parameters).reference_points()
    draws = parameters | points | (money.demand_draws if money else {})
    paths = status_paths(states["biomass"], states.get("removals", data.removals[:, None]), draws)
    status = final_status(int(series.year[-1]), paths)

    document = summary.Summary(
        options=options.model_dump(mode="json", exclude_none=True),
        priors=priors.record(),
        parameters=summary.Parameters(**{name: estimate(x) for name, x in parameters.items()}),
        reference_points=summary.ReferencePoints(**{n: estimate(x) for n, x in points.items()}),
        stock_status=status,
        demand=money.demand if money else None,
        money_note=None if money else why_no_money(series, data.trusted_prices),
        diagnostics=fit.diagnostics,
        warnings=[
            *notices.about_fit(fit, filtered, engine),
            *notices.about_priors(model, smoothed, options),
            *notices.about_experience(preset.unfamiliar(model)),
            *notices.about_data(series, options),
            *assumption_warnings(series, options),
            *notices.about_regrowth(data, options, status.p_overfished),
            *notices.about_model_error(options),
            *(notices.about_economics(money, series, options) if money else ()),
        ],
        units=summary.Units(
            catch=series.catch_unit, price=series.price_unit, money=series.currency
        ),
        data_notes=list(series.notes),
        provenance=_provenance(series, options, engine),
    )
    by_chain = fit.parameters["r"].shape
    changing = {name: path for name, path in states.items() if name != "biomass"}
    return Assessment(
        document=document,
        series=series,
        draws={name: values.reshape(by_chain) for name, values in draws.items()},
        states={name: path.T.reshape(*by_chain, -1) for name, path in states.items()},
        sample_stats=fit.statistics,
        yearly=trajectory_columns(
            series, paths | changing, fitted_columns(model, filtered, smoothed)
        ),
        fit=fit.parameters,
    )


def _single_precision(name: str, path: Floats) -> Floats:
    """As stored, so that all that is derived from the states agrees with the stored result."""
    single = path.astype(np.float32)
    if not np.isfinite(single).all():
        raise FitError(
            f"The estimates of {name} are too large to hold.",
            remedy="Give the data in larger units, and check that the priors use the same ones.",
        )
    # A draw that rests on the floor can round to zero, and F divides by biomass.
    return np.maximum(single, np.float32(1e-12 * single.max())) if name == "biomass" else single


def _provenance(series: Series, options: Options, engine: Engine) -> summary.Provenance:
    return summary.Provenance.model_validate(
        {
            "engine": engine.backend.name,
            "engine_build": engine.backend.build,
            "stan_version": engine.backend.stan_version,
            "besa_version": __version__,
            "seed": options.seed,
            "data_hash": series.data_hash,
        }
    )
