"""Every warning and doubtful check in plain words, ranked, with what the reader can do about it.

A code or check that is not listed here still shows, with its whole message.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from besa.checks.checklist import Checklist
from besa.checks.verdict import Item
from besa.priors.presets import PRESETS
from besa.report.answers import price_rise
from besa.report.evidence import Evidence
from besa.report.plain import plain
from besa.report.wording import capitalised
from besa.schema import Notice
from besa.series.phrases import prices_are_real

MOST_LEADING = 3
Topic = Literal["decision", "fit", "money", "ices"]
_SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[A-Z])")


@dataclass(frozen=True)
class Caution:
    title: str
    text: str = ""
    """In `_KINDS`, what the finding means. The finding is put before it."""
    controls: tuple[str, ...] = ()
    topic: Topic = "decision"
    """Only those about the decision can stand on the first screen."""
    code: str = ""
    failed: bool = False
    stock_may_be: Literal["larger", "smaller"] | None = None


_PRICES = ("price-years", "cost", "inflation")
_ASSUMED = ("resilience", "state", "depletion")
# By the code of a warning or the name of a check, the most important first.
_KINDS = {
    "not_converged": Caution(
        "The fit did not converge", "Do not use its numbers.", ("sampler", *_ASSUMED[::2])
    ),
    "last_catch_exceeds_stock": Caution("The last catch may be wrong", "", ("data", "resilience")),
    "prior_conflict": Caution(
        "The data contradict an assumption", "One of the two is wrong.", (*_ASSUMED, "priors")
    ),
    "price_jump": Caution(
        "The price jumps", "Was there a change of currency, unit or product?", _PRICES[:1]
    ),
    "regrowth_assumed": Caution(
        "A recovery is assumed, not seen",
        "The model lets such a stock grow back, but many collapsed stocks have not. It may be "
        "far smaller than is shown.",
        ("survey", "state"),
        stock_may_be="smaller",
    ),
    "outside_training_range": Caution(
        "An unusual stock", "The ranges may be too narrow for it.", ("survey", "state", "data")
    ),
    "price_trend": Caution("The price has a steady trend", "", _PRICES[::-1]),
    "nominal_prices": Caution(
        "The prices may include inflation",
        "The fit can mistake that for a shrinking stock.",
        ("inflation",),
        stock_may_be="larger",
    ),
    "catch_pinned": Caution(
        "The catch looks set by a quota",
        "A quota can make a stock look smaller than it is.",
        ("quota", "price-years", "margin"),
        stock_may_be="larger",
    ),
    "price_flat": Caution("The price says little", "", ("survey", "price-years")),
    "price_from_catch": Caution(
        "The price only follows the catch", "Was it worked out from it?", ("survey", "price-years")
    ),
    "biomass_floor": Caution("A catch is nearly the whole stock", "", ("data", "priors")),
    "status_follows_stated_range": Caution(
        "The status rests on what you stated", "", ("state", "depletion")
    ),
    "model_error_ignored": Caution(
        "The ranges are too narrow",
        "On real stocks, such ranges missed the official status most of the time.",
        ("preset",),
    ),
    "sensitivity": Caution("Other assumptions give other results", "", (*_ASSUMED, "survey")),
    "sources": Caution("The sources of data disagree", "", ("data", *_PRICES[:1])),
    "data": Caution("Check the data", "", ("data",)),
    "precision": Caution("The ranges are wide", "", ("survey", "state"), "fit"),
    "checks_not_run": Caution("Some checks have not been run", "", ("checks",)),
    "retrospective": Caution("Each new year revises the status", "", ("quota", *_ASSUMED), "fit"),
    "residuals": Caution("The fit leaves a pattern", "", ("data", *_PRICES), "fit"),
    "predictive": Caution("The fit misses features of the data", "", ("data", *_PRICES), "fit"),
    "hindcast": Caution("Forecasts are unproven", "", ("survey", "data"), "fit"),
    "prior_influence": Caution("The assumptions matter", "", (*_ASSUMED, "survey"), "fit"),
    "years_outside_series": Caution("Some years were left out", "", ("data",), "fit"),
    "true_removals": Caution("Catches include unreported catch", topic="fit"),
    "no_last_catch": Caution("The fishery is closed", topic="fit"),
    "engine_fallback": Caution("The second sampler was used", topic="fit"),
    "mey_assumes_open_access": Caution(
        "MEY assumes open access",
        "If there was a profit, MEY is nearer MSY than is shown.",
        ("margin",),
        "money",
    ),
    "unprofitable": Caution("Fishing may not pay", "", ("cost", "inflation"), "money"),
    "constant_price": Caution(
        "Demand is not known", "MEY uses a constant price.", ("demand",), "money"
    ),
    "weak_demand": Caution("Demand is poorly known", "", ("demand",), "money"),
    "price_gap": Caution("Recent prices differ from the model's", "", ("demand", "cost"), "money"),
    "optimum_below_bmsy": Caution(
        "The most profitable stock is small", "That is no safe target.", topic="money"
    ),
    "advice_above_record": Caution("Above every catch on record", topic="ices"),
    "large_increase": Caution("A large rise", topic="ices"),
    "advice_unprofitable": Caution("It may not pay", topic="ices"),
}
# The first two are told by their warnings. The catch table gives the risk, and its causes.
_TOLD_ELSEWHERE = ("convergence", "assumptions", "collapse_risk")


@dataclass(frozen=True)
class Cautions:
    leading: list[Caution]
    """Those most able to change the decision."""
    others: list[Caution]

    def about(self, *topics: Topic) -> list[Caution]:
        return [caution for caution in self.others if caution.topic in topics]


def cautions_of(evidence: Evidence) -> Cautions:
    notices = dict.fromkeys(
        [*evidence.document.warnings, *evidence.advice.warnings, *_open_question(evidence)]
    )
    found = list_cautions(notices, evidence.checks.checklist)
    ranked = _reconciled([_for_this_stock(caution, evidence) for caution in found])
    room = MOST_LEADING if evidence.document.diagnostics.converged else 1
    leading = [caution for caution in ranked if caution.topic == "decision"][:room]
    return Cautions(leading, [caution for caution in ranked if caution not in leading])


def _open_question(evidence: Evidence) -> Iterator[Notice]:
    """The upload page asks it, but the answer may have been that nobody knows."""
    series, codes = evidence.series, {notice.code for notice in evidence.document.warnings}
    settled = prices_are_real(series.notes) or "price_trend" in codes
    if (
        evidence.assessment.priced
        and not settled
        and (rise := price_rise(series.year, series.price))
    ):
        yield Notice(code="nominal_prices", message=rise)


def list_cautions(notices: Iterable[Notice], checklist: Checklist | None) -> list[Caution]:
    """Ranked. It needs no draws."""
    found = [_from_notice(notice) for notice in notices if notice.code not in _TOLD_ELSEWHERE]
    if checklist:
        found += _from_checks(checklist)
        if any(item.check == "assumptions" and item.status == "fail" for item in checklist.items):
            failing = ("price_jump", "price_flat", "price_from_catch")
            found = [replace(x, failed=True) if x.code in failing else x for x in found]
    places = {code: place for place, code in enumerate(_KINDS)}
    unknown = places["data"]
    return sorted(found, key=lambda x: (not x.failed, places.get(x.code, unknown)))


def _from_notice(notice: Notice) -> Caution:
    code, message = notice.code, plain(notice.message)
    if code not in _KINDS:
        return Caution(capitalised(code.replace("_", " ")), message, code=code)
    # The finding comes first. What follows is a remedy in terms of options, which controls replace.
    kind, finding = _KINDS[code], message if code == "data" else _SENTENCE_END.split(message)[0]
    kind = replace(kind, code=code, failed=code == "not_converged")
    if code == "price_trend":
        rising = "rises" in finding
        meaning = f"The fit can mistake that for a {'shrinking' if rising else 'growing'} stock."
        kind = replace(kind, text=meaning, stock_may_be="larger" if rising else "smaller")
    return replace(kind, text=f"{finding} {kind.text}".strip())


def _from_checks(checklist: Checklist) -> Iterator[Caution]:
    for item in checklist.items:
        if item.status != "pass" and item.check not in _TOLD_ELSEWHERE:
            yield _from_item(item)
    if count := len(checklist.not_requested):
        needs = "check needs" if count == 1 else "checks need"
        text = f"{count} {needs} further fits. A failure there would change the advice."
        yield replace(_KINDS["checks_not_run"], text=text, code="checks_not_run")


def _from_item(item: Item) -> Caution:
    kind = _KINDS.get(item.check, Caution(item.title))
    caution = replace(kind, text=plain(item.message), code=item.check)
    if not item.ran:
        return replace(
            caution, title=f"{item.title}: no result", topic="fit", controls=("sampler",)
        )
    if item.check == "sources" and "contradicts" not in item.message:
        return replace(
            caution, title="Some sources could not be tried", topic="fit", controls=("sampler",)
        )
    if item.check in ("residuals", "predictive") and not re.search("price|fleet", item.message):
        caution = replace(caution, controls=("data",))
    return replace(caution, failed=True, topic="decision") if item.status == "fail" else caution


def _for_this_stock(caution: Caution, evidence: Evidence) -> Caution:
    options, data = evidence.assessment.options, evidence.assessment.observations
    if caution.code == "precision" and not (caution.failed or data.indices):
        text = "Without a survey, the status is poorly known. More evidence could change the catch."
        caution = replace(caution, text=text, topic="decision")
    ranges = (options.start_depletion, options.mid_depletion, options.end_depletion)
    pointless = {
        "survey": bool(data.indices),
        "inflation": prices_are_real(evidence.series.notes) or not data.priced,
        "price-years": not data.priced,
        "cost": not data.priced,
        "margin": not data.priced,
        "quota": not PRESETS[options.preset].measured,
        "priors": not any(prior for _, prior in options.priors),
        "depletion": not any(ranges) and caution.code != "prior_conflict",
    }
    return replace(caution, controls=tuple(x for x in caution.controls if not pointless.get(x)))


def _reconciled(ranked: Sequence[Caution]) -> list[Caution]:
    """Cautions that pull opposite ways become one, which says what to do about both."""
    pulling = [caution for caution in ranked if caution.stock_may_be]
    if len({caution.stock_may_be for caution in pulling}) < 2:
        return list(ranked)
    findings = [_SENTENCE_END.split(caution.text)[0] for caution in pulling]
    merged = Caution(
        "The data can be read both ways",
        f"{' '.join(findings)} Together these leave the stock's size in doubt, so do not catch "
        "more than is recommended.",
        tuple(dict.fromkeys(control for caution in pulling for control in caution.controls)),
        code="+".join(caution.code for caution in pulling),
    )
    return [merged if x is pulling[0] else x for x in ranked if x not in pulling[1:]]
