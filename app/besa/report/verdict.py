"""What the report tells a manager, in words that claim no more than the intervals do."""

from dataclasses import dataclass
from typing import Literal

from besa.advice.advice_result import Advice
from besa.checks.checklist import Checklist
from besa.report.wording import amount, catch_unit, chance, ratio, ratio_interval
from besa.results.summary import Estimate, Summary

Tone = Literal["good", "unsure", "bad"]
Side = Literal["below", "leans_below", "unknown", "leans_above", "above"]

LEANING = 0.75
"""The probability from which an uncertain status is said to lean one way."""

_STOCK: dict[Side, tuple[Tone, str, str]] = {
    "below": ("bad", "Overfished", "The stock is very likely overfished"),
    "leans_below": (
        "unsure",
        "Uncertain, leans overfished",
        "Stock status is uncertain, but leans towards overfished",
    ),
    "unknown": ("unsure", "Uncertain", "Stock status is uncertain"),
    "leans_above": (
        "unsure",
        "Uncertain, leans not overfished",
        "Stock status is uncertain, but leans towards not overfished",
    ),
    "above": ("good", "Not overfished", "The stock is very likely not overfished"),
}
_FISHING: dict[Side, str] = {
    "below": "Fishing in {year} was very likely within the sustainable rate.",
    "leans_below": "Fishing in {year} was probably within the sustainable rate, but that is not "
    "certain.",
    "unknown": "Whether fishing in {year} was within the sustainable rate is uncertain.",
    "leans_above": "Fishing in {year} was probably above the sustainable rate, but that is not "
    "certain.",
    "above": "Fishing in {year} was very likely above the sustainable rate.",
}
# Warnings under which even a narrow interval is no more than conditional.
_CONDITIONS = {
    "prior_conflict": "if the priors hold, which the data contradict",
    "status_follows_stated_range": "if the stated depletion range is right",
    "regrowth_assumed": "if the stock has grown back as the model assumes",
    "model_error_ignored": "if the model is exactly right",
}


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    label: str
    """A few words, for a list of stocks."""
    headline: str
    sentences: tuple[str, ...]
    usable: bool = True
    """False if the fit did not converge or a check failed."""


def side_of_one(estimate: Estimate, p_below: float) -> Side:
    """A side is settled only if both kinds of 95% interval lie wholly on it."""
    if max(estimate.q975, estimate.upper) < 1:
        return "below"
    if min(estimate.q025, estimate.lower) > 1:
        return "above"
    if p_below >= LEANING:
        return "leans_below"
    return "leans_above" if p_below <= 1 - LEANING else "unknown"


def judge_status(document: Summary, checklist: Checklist | None = None) -> Verdict:
    if not document.diagnostics.converged:
        reason = "No number in this assessment can be relied on, and it gives no advice."
        return Verdict(
            "bad", "Did not converge", "No verdict: the fit did not converge", (reason,), False
        )
    status = document.stock_status
    side = side_of_one(status.b_over_bmsy, status.p_overfished)
    tone, label, headline = _STOCK[side]
    sentences: tuple[str, ...] = (_about_stock(document), _about_fishing(document))
    if checklist is not None and checklist.status == "fail":
        doubt = "What follows is what the model says, and the checks give reason to doubt it."
        headline = "No verdict: the assessment failed a check"
        return Verdict("bad", "Failed a check", headline, (doubt, *sentences), False)
    codes = {warning.code for warning in document.warnings}
    condition = next((text for code, text in _CONDITIONS.items() if code in codes), None)
    if condition and tone != "unsure":
        label, headline = f"{label}, if assumptions hold", f"{headline}, {condition}"
    elif condition:
        sentences += (f"All of this is so only {condition}.",)
    if tone == "good" and side_of_one(status.f_over_fmsy, 1 - status.p_overfishing) == "above":
        tone, label = "unsure", f"{label}; overfishing"
        headline += ", but it is being fished too hard"
    if tone == "good" and (condition or status.p_overfishing > 1 - LEANING):
        tone = "unsure"
    return Verdict(tone, label, headline, sentences)


def _about_stock(document: Summary) -> str:
    status = document.stock_status
    return (
        f"At the start of {status.year} the stock was about {ratio(status.b_over_bmsy.median)} "
        "times the size that gives the largest sustainable catch (Bmsy), with a 95% range of "
        f"{ratio_interval(status.b_over_bmsy)}. The chance that it was overfished, meaning below "
        f"that size, is {chance(status.p_overfished)}; below half of it, "
        f"{chance(status.p_below_half_bmsy)}."
    )


def _about_fishing(document: Summary) -> str:
    status = document.stock_status
    if status.f_over_fmsy.q975 == 0:
        return f"Nothing was caught in {status.year}."
    side = side_of_one(status.f_over_fmsy, 1 - status.p_overfishing)
    opening = _FISHING[side].format(year=status.year)
    return f"{opening} The chance of overfishing is {chance(status.p_overfishing)}."


def judge_advice(advice: Advice, status: Verdict) -> Verdict:
    """The catch is headlined only where the assessment can carry it."""
    rule, unit = advice.catch_advice, catch_unit(advice.units)
    catch = f"{amount(rule.catch)} {unit}"
    if not advice.converged:
        remedy = "Assess again as the convergence check says, and use that report instead."
        return Verdict("bad", "None", "No catch advice", (remedy,), False)
    outcome = (
        f"At that catch the chance of overfishing in {rule.year} is {chance(rule.p_overfishing)}. "
        f"A year later the chance that the stock is overfished is "
        f"{chance(rule.p_overfished_after)}, and that it is collapsed (below "
        f"{advice.options.collapse_threshold:g} Bmsy) {chance(rule.p_collapsed_after)}."
    )
    gives = f"The ICES-style rule gives {catch} for {rule.year}{_against_last(advice)}."
    details = [gives, outcome]
    if advice.reporting_factor != 1 and rule.catch:
        details.append(
            "That counts unreported catch too. As a quota on reported catch it is "
            f"{amount(rule.reported_catch)} {unit}."
        )
    codes = {warning.code for warning in advice.warnings}
    rises = rule.catch > advice.last_catch
    if not status.usable:
        if not rises:
            details.append("A failed check is no reason to catch more than the rule gives.")
        headline = "No catch advice until the failed checks are resolved"
        return Verdict("bad", "None", headline, tuple(details), False)
    if rule.catch == 0:
        return Verdict("bad", "No catch", f"No catch in {rule.year}", (rule.explanation,))
    if not rule.usable:
        details.append(
            f"{rule.caution} Before setting a quota, compare the risks of lower catches in the "
            "catch options, and seek evidence from outside this model, such as a survey."
        )
        headline = f"Do not raise the catch to {catch} on this evidence alone"
        return Verdict("unsure", "Needs evidence", headline, tuple(details))
    if "collapse_risk" in codes:
        details.append("The catch options show how much of that risk a lower catch removes.")
        headline = f"Catch no more than {catch} in {rule.year}, and consider less"
        return Verdict("unsure", catch, headline, tuple(details))
    tone: Tone = "good" if status.tone == "good" else "unsure"
    return Verdict(tone, catch, f"Catch no more than {catch} in {rule.year}", tuple(details))


def _against_last(advice: Advice) -> str:
    change, year = advice.catch_advice.change, advice.last_year
    if change is None:
        return f", after no catch in {year}"
    last = f"the {amount(advice.last_catch)} {catch_unit(advice.units)} caught in {year}"
    if change >= 1:
        return f", {amount(1 + change)} times {last}"
    if change == -1:
        return f", against {last}"
    if abs(change) < 0.005:
        return f", about the same as {last}"
    return f", {abs(change):.0%} {'more' if change > 0 else 'less'} than {last}"
