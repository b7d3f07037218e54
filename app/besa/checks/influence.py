"""How far the data moved each prior, and how much they narrowed it."""

import numpy as np

from besa.arrays import Floats
from besa.checks.fitted import Fitted
from besa.checks.verdict import Item, in_words, judged
from besa.model.distributions import LogNormal, Normal
from besa.results.estimates import estimate
from besa.results.summary import Estimate
from besa.schema import Strict

LITTLE_LEARNED = 0.8
_MUCH_LEARNED = 0.25
_PRIOR_DRAWS = 20_000
_GRID_POINTS = 60
_LABELS = {
    "r": "the growth rate r",
    "K": "the carrying capacity K",
    "msy": "MSY",
    "c": "the first year's cost c",
    "start_depletion": "the first year's depletion",
    "end_depletion": "the last year's depletion",
    "sigma_obs": "the price noise",
    "sigma_process": "the process noise",
    "stock_elasticity": "the stock elasticity",
    "cost_trend": "the cost trend",
    "cost_drift": "the cost drift",
    "shape": "the shape of growth",
}
_LOG_SCALED = ("r", "K", "msy", "c")


class Density(Strict):
    x: list[float]
    density: list[float]
    """Per unit of ln(x) where the quantity has `log_scale`."""


class PriorInfluence(Strict):
    """One quantity, as fitted: before any `model.status_error`."""

    name: str
    label: str
    prior: Estimate
    posterior: Estimate
    ppmr: float | None
    """Posterior mean over prior mean. Null for the cost trend, which can have either sign."""
    ppvr: float
    """(Posterior CV / prior CV) squared; for the cost trend, the ratio of the variances."""
    conflict: bool
    """Whether the posterior median lies outside the prior's central 95%."""
    message: str
    log_scale: bool
    prior_density: Density
    posterior_density: Density


def check_prior_influence(fitted: Fitted) -> list[PriorInfluence]:
    rng, priors = np.random.default_rng(0), fitted.assessment.priors
    extensions = {
        name: prior.sample(rng, _PRIOR_DRAWS)
        for name, prior in fitted.assessment.options.model
        if isinstance(prior, LogNormal | Normal)
    }
    posterior = {**fitted.model.draws, "msy": fitted.model.growth.msy}
    shape = extensions.get("shape", posterior["shape"][:1] if "shape" in posterior else None)
    prior = priors.sample(rng, _PRIOR_DRAWS, shape) | extensions
    if "stock_elasticity" in posterior:
        del prior["c"]  # its unit depends on the elasticity
    if priors.end_depletion:
        prior["end_depletion"] = priors.end_depletion.sample(rng, _PRIOR_DRAWS)
        posterior["end_depletion"] = fitted.status["depletion"][-1]
    shared = [name for name in _LABELS if name in prior and name in posterior]
    return [influence(name, prior[name], posterior[name]) for name in shared]


def influence(name: str, prior: Floats, posterior: Floats) -> PriorInfluence:
    before, after = estimate(prior), estimate(posterior)
    ppmr = None if name == "cost_trend" else after.mean / before.mean
    ppvr = (after.sd / before.sd / (ppmr or 1)) ** 2
    conflict = not before.q025 <= after.median <= before.q975
    # A straight axis cannot show a prior that spans several powers of ten.
    label, log_scale = _LABELS[name], name in _LOG_SCALED or 0 < 500 * before.q025 < before.q975
    if conflict:
        side = "above" if after.median > before.median else "below"
        message = f"The data pull {label} {side} the range of its prior."
    elif ppvr > LITTLE_LEARNED:
        message = f"The data did little to narrow {label}."
    elif ppvr > _MUCH_LEARNED:
        message = f"Both the data and the prior shape {label}."
    else:
        message = f"The data narrow {label} to under half the spread of its prior."
    return PriorInfluence(
        name=name,
        label=label,
        prior=before,
        posterior=after,
        ppmr=ppmr,
        ppvr=ppvr,
        conflict=conflict,
        message=message,
        log_scale=log_scale,
        prior_density=_density(prior, log_scale),
        posterior_density=_density(posterior, log_scale),
    )


def _density(draws: Floats, log_scale: bool) -> Density:
    values = np.log(draws) if log_scale else draws
    low, high = np.quantile(values, [0.001, 0.999])
    high = max(high, low + 1e-6 * (1 + abs(low)))  # a chain may never have moved
    heights, edges = np.histogram(values, _GRID_POINTS, (low, high), density=True)
    x = (edges[:-1] + edges[1:]) / 2
    bell = np.exp(-0.5 * (np.arange(-8, 9) / 2) ** 2)
    smooth = np.convolve(np.pad(heights, 8, mode="symmetric"), bell / bell.sum(), mode="valid")
    return Density(x=(np.exp(x) if log_scale else x).tolist(), density=smooth.tolist())


def judge(quantities: list[PriorInfluence]) -> Item:
    if conflicts := [quantity.label for quantity in quantities if quantity.conflict]:
        return judged(
            "prior_influence",
            "warn",
            f"The data pull {in_words(conflicts)} outside the range that was assumed.",
            "Check the resilience class, the depletion ranges and any priors of your own against "
            "what is known of the stock.",
        )
    main = [q for q in quantities if q.name in ("r", "K", "msy", "end_depletion")]
    narrowed = [q.label for q in main if q.ppvr <= LITTLE_LEARNED]
    assumed = [q.label for q in main if q.ppvr > LITTLE_LEARNED]
    clauses = [f"narrow {in_words(narrowed)}"] if narrowed else []
    clauses += [f"do little to narrow {in_words(assumed)}"] if assumed else []
    # Advice rests on these two; r and K can trade off against each other without harm.
    decisive = {_LABELS["msy"], _LABELS["end_depletion"]} & set(assumed)
    return judged(
        "prior_influence",
        "warn" if decisive else "pass",
        f"The data {', but '.join(clauses)}.",
        "Treat what the data do not narrow as an assumption: back the resilience class and "
        "depletion ranges with outside evidence, or add a survey.",
    )
