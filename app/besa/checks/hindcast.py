"""Whether the model predicts a hidden price better than the last price seen does."""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from besa.checks.fitted import Band, Fitted
from besa.checks.refit import MORE_REFITS, Refit, left_out, without_empty_sources
from besa.checks.verdict import Item, Status, could_not_run, judged
from besa.model.options import Options
from besa.results.assessment import Assessment
from besa.schema import Strict


class HindcastYear(Strict):
    """Prices are net of any known profit margin."""

    year: int
    observed: float
    naive: float
    """The last trusted price before this year."""
    predicted: float | None = None
    """The median forecast of a refit that saw no price or index from this year on."""
    q025: float | None = None
    q975: float | None = None
    problem: str | None = None
    """Why the year was left out."""


class Hindcast(Strict):
    years: list[HindcastYear]
    mase: float | None
    """Mean absolute error of log price, over that of the naive forecast."""
    problem: str | None
    """Why `mase` is null."""


def plan(assessment: Assessment, years: int) -> list[Refit[HindcastYear]]:
    """One refit for each of the last trusted prices. Every refit keeps all the catches."""
    series, log_cost = assessment.series, assessment.observations.log_cost
    priced = np.flatnonzero(np.isfinite(log_cost)).tolist()
    refits = []
    for before, t in list(pairwise(priced))[-years:]:
        target = HindcastYear(
            year=int(series.year[t]),
            observed=math.exp(log_cost[t]),
            naive=math.exp(log_cost[before]),
        )
        options = without_empty_sources(series, _hide(assessment.options, series.year[t:].tolist()))
        label = f"hindcast of {target.year}"
        measure, give_up = partial(_predict, target, t), partial(_give_up, target)
        refits.append(Refit(label, series, options, measure, give_up))
    return refits


def _hide(options: Options, years: list[int]) -> Options:
    """Distrusting a year hides every fleet's price, but not the indices."""
    model, indices = options.model, []
    for index in model.indices:
        pairs = zip(index.year, index.value, strict=True)
        values = [None if year in years else value for year, value in pairs]
        indices.append(index.model_copy(update={"value": values}))
    untrusted = sorted({*model.untrusted_price_years, *years})
    hidden = {"untrusted_price_years": untrusted, "indices": indices}
    return options.model_copy(update={"model": model.model_copy(update=hidden)})


def _predict(target: HindcastYear, position: int, refit: Assessment) -> HindcastYear:
    fitted = Fitted(refit)
    mean, sd = fitted.filtered.log_cost_mean[position], fitted.filtered.log_cost_sd[position]
    # Mirrored noise keeps Monte Carlo error out of the median.
    noise = sd * fitted.rng().standard_normal(len(sd))
    band = Band.of(np.exp(np.minimum(np.append(mean + noise, mean - noise), 300))[None])
    forecast = {"predicted": band.median[0], "q025": band.q025[0], "q975": band.q975[0]}
    return target.model_copy(update=forecast)


def _give_up(target: HindcastYear, problem: str) -> HindcastYear:
    return target.model_copy(update={"problem": problem})


def summarise(years: list[HindcastYear]) -> Hindcast:
    used = [(year.observed, year.predicted, year.naive) for year in years if year.predicted]
    if not used:
        return Hindcast(years=years, mase=None, problem=_missing(years))
    observed, predicted, naive = np.log(used).T
    if (naive_error := np.abs(observed - naive).mean()) < 1e-12:
        problem = "The price did not change in these years, so the last price has no error to beat."
        return Hindcast(years=years, mase=None, problem=problem)
    mase = float(np.abs(observed - predicted).mean() / naive_error)
    return Hindcast(years=years, mase=mase, problem=None)


def _missing(years: list[HindcastYear]) -> str:
    return left_out([(year.year, year.problem) for year in years])


def judge(result: Hindcast) -> Item:
    """Never a fail: over so few years, a true model can lose to the last price by chance."""
    missing, used = _missing(result.years), sum(not year.problem for year in result.years)
    if result.mase is None:
        step = "Check whether those prices were carried forward, or raise hindcast_years."
        return could_not_run("hindcast", result.problem or "", step if used else MORE_REFITS)
    skilled = result.mase < 1
    message = (
        f"The model predicts {used} hidden price{'s' * (used > 1)} "
        f"{'better' if skilled else 'no better'} than the last price seen does "
        f"(MASE {result.mase:.2f}; under 1 is better). {missing}"
    ).strip()
    step = (
        "Put little weight on projected changes in the stock. Raise hindcast_years to see whether "
        "it is chance, and try model.cost_drift if the forecasts all miss on one side."
    )
    status: Status = "pass" if skilled and not missing else "warn"
    return judged("hindcast", status, message, MORE_REFITS if skilled else step)
