"""Finds an analysis by its kind, and runs it."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from besa.bioeconomics.analysis import Analysis, AnalysisContext, AnalysisResult
from besa.errors import InputError
from besa.results.assessment import Assessment
from besa.schema import parse

KINDS = ("consumer-demand", "multispecies", "bycatch", "rebuilding")


def load(kind: str) -> Analysis[Any]:
    """The analysis of that kind. Loading one imports no solver."""
    if kind not in KINDS:
        raise InputError(
            f"There is no analysis of kind {kind!r}.",
            remedy=f"Choose one of {', '.join(KINDS)}.",
            field="kind",
        )
    module = import_module(f"besa.bioeconomics.{kind.replace('-', '_')}.analysis")
    analysis: Analysis[Any] = module.ANALYSIS
    return analysis


def run_analysis(
    kind: str, options: Mapping[str, Any], context: AnalysisContext | None = None
) -> AnalysisResult:
    """Run a bio-economic model on a full parameter set, or on an `example` and overrides.

    Where the options take an assessment's id, they also take the result of `besa.assess()`.
    """
    analysis = load(kind)
    context = context or AnalysisContext()
    assessments = dict(context.assessments)
    parsed = parse(analysis.options_model, _name_assessments(options, assessments))
    for name in analysis.assessment_ids(parsed):
        if name not in assessments:
            raise InputError(
                f"The assessment {name!r} is not at hand.",
                remedy="In Python, give the result of besa.assess() in place of the id.",
                field="assessment",
            )
    context.control.check()
    return analysis.run(parsed, replace(context, assessments=assessments))


def _name_assessments(value: Any, named: dict[str, Assessment]) -> Any:
    """`value` with each Assessment in it replaced by a name, under which it joins `named`."""
    if isinstance(value, Assessment):
        name = f"unsaved-{len(named) + 1}-{value.series.data_hash[:8]}"
        named[name] = value
        return name
    if isinstance(value, Mapping):
        return {key: _name_assessments(item, named) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_name_assessments(item, named) for item in value]
    return value
