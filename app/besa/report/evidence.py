"""Everything that a report or a figure draws on, each part worked out when first needed."""

from collections.abc import Sequence
from functools import cached_property

from besa.advice.advice_result import Advice
from besa.advice.decision import Decision, decide
from besa.advice.fishery import Fishery
from besa.advice.options import AdviceOptions
from besa.advice.outlook import advise
from besa.advice.projections import Projections, project
from besa.arrays import Floats
from besa.assessment.review import quick_checks
from besa.checks.checklist import CheckReport, make_checklist
from besa.checks.fitted import MAX_DRAWS, Fitted
from besa.checks.options import ALL_CHECKS, QUICK_CHECKS
from besa.checks.verdict import Item
from besa.errors import InputError
from besa.results.assessment import Assessment
from besa.series.phrases import SIMULATED

UNNAMED = "Unnamed stock"


class Evidence:
    def __init__(
        self,
        assessment: Assessment,
        name: str | None = None,
        checks: Sequence[CheckReport] = (),
        advice: Advice | None = None,
        projections: Projections | None = None,
    ) -> None:
        """Where several of `checks` ran the same check, the first counts."""
        if not isinstance(assessment, Assessment):
            raise InputError(
                f"A report needs an assessment, but was given a {type(assessment).__name__}.",
                remedy="Pass the result of besa.assess.",
            )
        self.assessment, self.document = assessment, assessment.document
        self.name = name or UNNAMED
        self.series, self.units = assessment.series, assessment.document.units
        self._checks, self._advice, self._projections = list(checks), advice, projections
        if any(report.convergence != self.document.diagnostics for report in checks):
            raise InputError(
                "The checks are those of another assessment.",
                remedy="Pass the result of besa.check for this one.",
                field="checks",
            )

    @cached_property
    def checks(self) -> CheckReport:
        """Those given, and the quick ones that they leave out."""
        reports = self._checks
        if any(all(name in r.checklist.not_requested for r in reports) for name in QUICK_CHECKS):
            reports = [*reports, quick_checks(self.assessment, self.fitted)]
        return combine_checks(reports)

    @cached_property
    def advice(self) -> Advice:
        return self._advice or advise(self.assessment, checks=self.checks)

    @cached_property
    def decision(self) -> Decision:
        """Given advice may be older than the checks."""
        if self._advice and self._advice.decision:
            return self._advice.decision.after(self.checks.checklist)
        return decide(self.assessment, self._advice.options if self._advice else None, self.checks)

    @cached_property
    def projections(self) -> Projections:
        return self._projections or project(self.assessment)

    @cached_property
    def paths(self) -> dict[str, Floats]:
        return self.assessment.thinned(MAX_DRAWS).paths()

    @cached_property
    def fitted(self) -> Fitted:
        return Fitted(self.assessment.thinned(MAX_DRAWS))

    @cached_property
    def fishery(self) -> Fishery:
        options = self._advice.options if self._advice else AdviceOptions()
        return Fishery.of(self.assessment, options)

    @property
    def simulated(self) -> bool:
        return SIMULATED in self.series.notes


def combine_checks(reports: Sequence[CheckReport]) -> CheckReport:
    """Each check from the first report that has it."""
    items: dict[str, Item] = {}
    results: dict[str, object] = {}
    for report in reversed(reports):
        for item in report.checklist.items:
            items[item.check], results[item.check] = item, getattr(report, item.check)
    checklist = make_checklist([items[name] for name in ALL_CHECKS if name in items])
    return reports[0].model_copy(update={**results, "checklist": checklist})
