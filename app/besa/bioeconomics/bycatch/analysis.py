"""The `bycatch` analysis."""

from besa.bioeconomics.analysis import Analysis, AnalysisContext, AnalysisResult
from besa.bioeconomics.bycatch.options import BycatchOptions


def _run(options: BycatchOptions, context: AnalysisContext) -> AnalysisResult:
    from besa.bioeconomics.bycatch.results import analyse

    return analyse(options, context)


ANALYSIS = Analysis(
    kind=BycatchOptions.kind,
    options_model=BycatchOptions,
    run=_run,
    example_options={"example": "german-bight", "gear": [[1, 0.1], [0, 0.4]]},
    assessment_ids=lambda options: [name for name in options.assessments or [] if name],
)
