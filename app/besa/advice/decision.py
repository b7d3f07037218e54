"""The one catch to set. The command, the API, the lists and the report all show this decision."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from besa.advice import rules
from besa.advice.fishery import Fishery
from besa.advice.options import LIMIT, AdviceOptions, choose
from besa.assessment.review import quick_checks
from besa.checks.checklist import Checklist, CheckReport
from besa.checks.options import QUICK_CHECKS
from besa.checks.verdict import TITLES, in_words
from besa.errors import InputError
from besa.results.assessment import Assessment
from besa.schema import Strict


class Ruling(Strict):
    """What one rule says."""

    rule: Literal["recommended", "fallback"]
    """`fallback` needs no fit. It stands in when the fit or a check has failed."""
    catch: float
    """As true removals."""
    reported_catch: float
    """The same, less what would go unreported as in the last year."""
    change: float | None
    """From `reference`, as a share of it. Null if that is zero."""
    label: str
    """A few words, for a list of stocks."""
    headline: str
    reasons: list[str]
    """In plain words."""


class Decision(Ruling):
    year: int
    reference: float
    """What the change is measured from and limited by."""
    reference_kind: Literal["previous_advice", "recent_catch"]
    anchor_year: int | None = None
    """The last year of data when the rule was first used. Give it again with the next advice."""
    base_catch: float
    """The recent catch in that year."""
    failed_checks: list[str]
    """Any of these makes the fallback the rule."""
    fallback: Ruling
    """What stands if a check fails."""

    def after(self, checklist: Checklist | None) -> "Decision":
        """In the light of further checks. It needs no draws."""
        found = [i.check for i in checklist.items if i.status == "fail"] if checklist else []
        failed = [name for name in TITLES if name in (*self.failed_checks, *found)]
        if not failed:
            return self
        if "convergence" in failed:
            cause = "The fit did not converge"
        else:
            titles = in_words([TITLES[name].lower() for name in failed])
            cause = f"The assessment failed {'checks' if failed[1:] else 'a check'} ({titles})"
        opening = f"{cause}, so this catch comes from a fallback rule that needs no fit."
        ruling = dict(self.fallback) | {"reasons": [opening, *self.fallback.reasons]}
        return self.model_copy(update={**ruling, "failed_checks": failed})


def decide(
    assessment: Assessment,
    options: AdviceOptions | Mapping[str, Any] | None = None,
    checks: CheckReport | None = None,
) -> Decision:
    """The decision alone, without the rest of the advice. See `besa.advise` for `checks`."""
    chosen = choose(AdviceOptions, options, {})
    return decide_for(assessment, Fishery.of(assessment, chosen), chosen, checks)


def decide_for(
    assessment: Assessment, fishery: Fishery, options: AdviceOptions, checks: CheckReport | None
) -> Decision:
    converged, known = assessment.document.diagnostics.converged, fishery.knowledge()
    if checks is not None:
        _check_belongs(checks, assessment)
    words = _Wording(fishery, options, assessment.document.units.catch)
    by_fit = rules.recommended(known, options.risk).item()
    without_fit = rules.fallback(known).item()
    # Doubt may hold back a rise, but must never talk a manager out of a cut.
    lower = converged and by_fit < without_fit
    decision = Decision(
        **dict(words.ruling("recommended", by_fit, words.about_fit(by_fit))),
        year=fishery.first_year,
        reference=known.previous.item(),
        reference_kind="recent_catch" if options.previous_advice is None else "previous_advice",
        anchor_year=fishery.anchor_year,
        base_catch=fishery.base_catch,
        failed_checks=[] if converged else ["convergence"],
        fallback=words.ruling(
            "fallback", by_fit if lower else without_fit, words.about_fallback(without_fit, lower)
        ),
    )
    if converged and (checks is None or {*checks.checklist.not_requested} & {*QUICK_CHECKS}):
        decision = decision.after(quick_checks(assessment).checklist)
    return decision.after(checks.checklist if checks else None)


def _check_belongs(checks: CheckReport, assessment: Assessment) -> None:
    if not isinstance(checks, CheckReport) or checks.convergence != assessment.document.diagnostics:
        raise InputError(
            "The checks are not those of this assessment.",
            remedy="Pass the result of besa.check for this one.",
            field="checks",
        )


def _chance(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


class _Wording:
    def __init__(self, fishery: Fishery, options: AdviceOptions, unit: str | None) -> None:
        self._fishery, self._options, self._unit = fishery, options, unit
        self._known = fishery.knowledge()
        self._reference = self._known.previous.item()
        years = min(rules.RECENT_YEARS, len(fishery.catches))
        self._reference_name = (
            f"the mean catch of {fishery.year + 1 - years} to {fishery.year}"
            if options.previous_advice is None
            else "the advice in force"
        )

    def ruling(
        self, rule: Literal["recommended", "fallback"], catch: float, reasons: Iterator[str]
    ) -> Ruling:
        year, reported = self._fishery.first_year, catch / self._fishery.reporting_factor
        change = catch / self._reference - 1 if self._reference else None
        label = self._amount(catch) if catch else "No catch"
        headline = f"Catch no more than {label} in {year}" if catch else f"No catch in {year}"
        if rule == "fallback":
            label, headline = f"{label} (fallback)", f"{headline} (fallback rule)"
        sentences = [*reasons]
        if catch and change is not None:
            size = f"{abs(change):.0%} {'more' if change > 0 else 'less'} than"
            sentences.insert(
                0,
                f"That is {'about the same as' if abs(change) < 0.005 else size} "
                f"{self._reference_name}, {self._amount(self._reference)}.",
            )
        if reported != catch:
            sentences.append(
                "It counts unreported catch too. As a quota on reported catch it is "
                f"{self._amount(reported)}."
            )
        same = "" if self._options.base_catch is None else ", and the same base catch"
        sentences.append(
            f"With each later advice, give {self._fishery.anchor_year} as the anchor year{same}."
        )
        return Ruling(
            rule=rule,
            catch=catch,
            reported_catch=reported,
            change=change,
            label=label,
            headline=headline,
            reasons=sentences,
        )

    def about_fit(self, catch: float) -> Iterator[str]:
        belief, survey = self._known.assess(), self._known.surveyed
        p_collapsed = belief.p_collapsed.item()
        aim = rules.target(self._known, self._options.risk)
        target = aim.catch.item()
        if p_collapsed >= rules.STRONG_EVIDENCE:
            yield (
                f"The chance that the stock has collapsed (below {LIMIT:g} Bmsy) is "
                f"{_chance(p_collapsed)}. From {rules.STRONG_EVIDENCE:.0%}, the rule closes the "
                "fishery, whatever the size of the cut."
            )
        elif self._known.doubted and target > catch == self._reference:
            yield f"The rule gives no rise while this doubt stands. {self._fishery.doubts[0]}"
        elif not catch:
            yield f"The fishery is closed: {self._reference_name} is zero."
        elif not self._reference:
            yield "The survey supports reopening the closed fishery, at the rule's target."
        elif catch == target:
            yield "This is the rule's target: a catch that allows for all that is not known."
        else:
            limit = rules.MOST_CUT if catch > target else rules.MOST_RISE
            yield (
                f"To allow for all that is not known, the rule aims at {self._amount(target)}. It "
                f"{'cuts' if catch > target else 'raises'} the catch by at most {limit:.0%} at a "
                "time."
            )
        if catch:
            p_overfishing = float(np.mean(catch > belief.f_msy * belief.biomass))
            yield f"At this catch, the chance of overfishing is {_chance(p_overfishing)}."
        if not survey and not catch:
            yield "The rule reopens a fishery only when a survey shows that the stock can bear it."
        elif catch:
            yield from self._about_target(aim)

    def _about_target(self, aim: rules.Target) -> Iterator[str]:
        simple, assessed = aim.simple.item(), aim.assessed.item()
        weight, trend = aim.weight.item(), aim.trend.item()
        if not simple:
            yield "With no base catch, the target rests on the assessment alone."
        elif aim.catch.item() < 0.999 * aim.blend.item():
            yield (
                "Without a survey, only the assessment can call for a rise, and it gives "
                f"{self._amount(assessed)}."
            )
        else:
            yield (
                f"The target blends a simple rule ({self._amount(simple)}) with the assessment "
                f"({self._amount(assessed)}), which is sure enough to count {weight:.0%}."
            )
        if not self._known.surveyed:
            yield f"A survey of {rules.TREND_SURVEYS} years or more would allow less caution."
        elif abs(trend - 1) >= 0.005:
            yield f"The survey's trend moves the target by {trend - 1:+.0%}."

    def about_fallback(self, catch: float, lowered: bool) -> Iterator[str]:
        trend, survey = rules.index_trend(self._known).item(), self._fishery.survey
        if not self._reference:
            yield "The fallback keeps a closed fishery closed."
        elif survey and trend != 1:
            yield (
                f"The fallback cuts {rules.STEP:.0%} and follows the trend of {survey.name} "
                f"({trend - 1:+.0%}), by at most {rules.MOST_RISE:.0%} up or "
                f"{rules.MOST_CUT:.0%} down."
            )
        else:
            yield f"The fallback is a precautionary cut of {rules.STEP:.0%}."
        if lowered:
            yield (
                f"That would give {self._amount(catch)}, but the assessment gives less, and a "
                "failed check is no reason to catch more."
            )

    def _amount(self, catch: float) -> str:
        digits = f"{float(f'{catch:.3g}'):,.12g}"
        return f"{digits} {self._unit}" if self._unit else digits
