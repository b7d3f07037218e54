"""`besa.check` and `besa.compare`: whether an assessment holds up. See docs/checks.md."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from typing import Any

from besa.assessment.refits import run_refits
from besa.checks import (
    assumptions,
    hindcast,
    influence,
    precision,
    predictive,
    residuals,
    retrospective,
    sensitivity,
    sources,
)
from besa.checks.checklist import CheckReport, judge_convergence, make_checklist
from besa.checks.comparison import compare
from besa.checks.fitted import MAX_DRAWS, Fitted
from besa.checks.options import QUICK_CHECKS, CheckName, CheckOptions
from besa.checks.refit import Refit
from besa.checks.verdict import Item, not_needed
from besa.control import RunControl
from besa.results.assessment import Assessment
from besa.schema import parse

__all__ = ["compare", "quick_checks", "run_checks"]


def run_checks(
    assessment: Assessment,
    options: CheckOptions | Mapping[str, Any] | None = None,
    control: RunControl | None = None,
) -> CheckReport:
    """Run the chosen checks, by default all. Refits use the assessment's seed.

    A failed check is a result, not an error. Raises InputError for bad options, before any refit.
    """
    return _check(assessment, parse(CheckOptions, options or {}), control or RunControl())


def quick_checks(assessment: Assessment, fitted: Fitted | None = None) -> CheckReport:
    """The checks that need no refit. Pass the filtered fit if it is at hand."""
    return _check(assessment, CheckOptions(only=list(QUICK_CHECKS)), RunControl(), fitted)


def _check(
    assessment: Assessment, chosen: CheckOptions, control: RunControl, fitted: Fitted | None = None
) -> CheckReport:
    control.report("checks", 0)
    plans = _plan_refits(assessment, chosen)
    refits = [refit for plan in plans.values() for refit in plan]
    finished = iter(run_refits(refits, control.part(0, 0.99)))
    outcomes = {name: list(islice(finished, len(plan))) for name, plan in plans.items()}

    results: dict[str, Any] = {}
    items = [judge_convergence(assessment.document)]
    fitted = fitted or Fitted(assessment.thinned(MAX_DRAWS))
    for name, (measure, judge) in _checks(fitted, outcomes).items():
        if chosen.runs(name):
            control.check()
            results[name] = measure()
            items.append(_without_data(name, assessment) or judge(results[name]))
    control.report("done", 1)
    return CheckReport(
        checklist=make_checklist(items),
        options=chosen,
        refits=len(refits),
        convergence=assessment.document.diagnostics,
        **results,
    )


def _without_data(name: CheckName, assessment: Assessment) -> Item | None:
    if name == "assumptions" and not assessment.priced:
        return not_needed(name, "no price is fitted")
    if name in ("residuals", "predictive", "hindcast") and not assessment.observations.sources:
        return not_needed(name, "no price or index is fitted")
    return None


def _plan_refits(assessment: Assessment, chosen: CheckOptions) -> dict[str, list[Refit[Any]]]:
    plans: dict[str, list[Refit[Any]]] = {}
    if chosen.runs("retrospective"):
        plans["retrospective"] = retrospective.plan(assessment, chosen.peels)
    if chosen.runs("hindcast"):
        plans["hindcast"] = hindcast.plan(assessment, chosen.hindcast_years)
    if chosen.runs("sensitivity"):
        plans["sensitivity"] = sensitivity.plan(assessment, chosen.scenarios)
    if chosen.runs("sources"):
        plans["sources"] = sources.plan(assessment)
    return plans


def _checks(
    fitted: Fitted, outcomes: Mapping[str, list[Any]]
) -> dict[CheckName, tuple[Callable[[], Any], Callable[[Any], Item]]]:
    """For each check, how to work out its result and how to judge that."""
    assessment, options = fitted.assessment, fitted.assessment.options
    trusted = not fitted.measured
    return {
        "assumptions": (
            lambda: assumptions.check_assumptions(assessment.series, options),
            lambda doubts: assumptions.judge(
                doubts, has_index=bool(fitted.model.data.indices), trusts_prices=trusted
            ),
        ),
        "residuals": (
            lambda: residuals.check_residuals(fitted),
            partial(residuals.judge, trusts_prices=trusted),
        ),
        "predictive": (
            lambda: predictive.check_predictive(fitted),
            partial(predictive.judge, trusts_prices=trusted),
        ),
        "prior_influence": (lambda: influence.check_prior_influence(fitted), influence.judge),
        "precision": (
            lambda: precision.check_precision(fitted),
            partial(precision.judge, measured=fitted.measured),
        ),
        "retrospective": (
            lambda: retrospective.summarise(fitted, outcomes["retrospective"]),
            retrospective.judge,
        ),
        "hindcast": (lambda: hindcast.gather(assessment, outcomes["hindcast"]), hindcast.judge),
        "sensitivity": (
            lambda: sensitivity.summarise(assessment, outcomes["sensitivity"]),
            sensitivity.judge,
        ),
        "sources": (lambda: sources.summarise(assessment, outcomes["sources"]), sources.judge),
    }
