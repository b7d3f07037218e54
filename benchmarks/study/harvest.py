"""Harvest rules in a closed loop, on futures of real stocks: the tables of docs/rules.md."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.learning import examples
from benchmarks.study import real
from benchmarks.study.operating import SURVEY_SD, Futures, History, halves, histories
from benchmarks.study.reassessing import Assessor
from benchmarks.study.runner import Row, Runner, markdown
from besa.advice import rules
from besa.advice.closed_loop import Manager, at_risk, no_survey
from besa.advice.options import DEFAULT_RISK, LIMIT
from besa.advice.updating import changes
from besa.arrays import Floats
from besa.priors.learned import Learned

INTERVALS = (4, 2)
LEVELS = (0.6, 0.8, 1.0, 1.1, 1.2, 1.3, 1.4, 1.6, 1.8, 2.0, 2.2, 2.5, 3.0, 4.0, 6.0)
TUNING_FUTURES = 10
SHARES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)
"""Of the recent catch, for the simple rules."""
STATUS_BANDS = {"Below 0.3": (0, LIMIT), "0.3 to 1": (LIMIT, 1), "1 or more": (1, np.inf)}
_SIMPLE = ("simple", "limited")
"""The second keeps to the recommended rule's limits on change."""
_EVIDENCE = {False: "no survey", True: "a survey"}


def _prepare(folder: str, case: str, learned: Row, futures: int = 1) -> Futures:
    held_out = Learned.model_validate(learned)
    examples.use(held_out.priors, held_out.error)
    return Futures(histories(Path(folder))[case], futures)


@cache
def _held_out(runner: Runner, data: Path) -> list[Row]:
    return real.Trial(runner, data).learned


def _tasks(runner: Runner, data: Path, cases: Sequence[History], **design: object) -> list[Row]:
    """Each case is assessed with coefficients that never saw its species."""
    learned = _held_out(runner, data)
    return [
        {"folder": str(data), "case": x.name, "learned": learned[x.fold], **design} for x in cases
    ]


def follow(
    folder: str, case: str, learned: Row, surveyed: bool, count: int, plans: list[str]
) -> Row:
    """Yield, risk and variability under each plan: `rule setting interval`.

    `recommended` and `ices` are refitted for every advice, and take only one future. `updated`
    and `tuned` are the first of these with the stand-in of `evaluate`.
    """
    futures, results = _prepare(folder, case, learned, count), {}
    assessor = Assessor(futures, surveyed)
    for plan in plans:
        name, setting, interval = plan.split()
        rule = _rule(name, float(setting), surveyed)
        if name == "recommended":
            rule = assessor.checked(rule)
        known = assessor.knowledge()
        reassess = assessor.stand_in() if name in ("updated", "tuned") else assessor.refit
        observe = futures.survey if surveyed else no_survey
        scores = futures.run(Manager(rule, known, reassess, observe, int(interval)))
        results[plan] = [float(values.mean()) for values in vars(scores).values()]
    failed = [fit.failed for fit in assessor.fits.values()]
    return {"results": results, "fits": len(failed), "failed": sum(failed)}


def _rule(name: str, setting: float, surveyed: bool) -> rules.CatchRule:
    simple = rules.index_rate if surveyed else rules.constant_catch
    tunable = {
        "recommended": partial(rules.recommended, risk=setting),
        "updated": partial(rules.recommended, risk=setting),
        "tuned": partial(rules.recommended, level=setting),
        "simple": partial(simple, multiplier=setting),
        "limited": lambda known: rules.stabilise(simple(known, setting), known.previous),
    }
    return tunable.get(name) or getattr(rules, name)


class Trial:
    """Some plans, followed on some cases."""

    def __init__(
        self,
        runner: Runner,
        data: Path,
        cases: Sequence[History],
        surveyed: bool,
        plans: list[str],
        futures: int = 1,
    ) -> None:
        def followed(plans: list[str]) -> list[Row]:
            tasks = _tasks(runner, data, cases, surveyed=surveyed, count=futures, plans=plans)
            return runner.collect("harvest", follow, tasks)

        self.cases, self.rows = cases, followed(plans)
        simple = [
            f"{x} {share} {years}" for x in _SIMPLE for share in SHARES for years in INTERVALS
        ]
        for row, more in zip(self.rows, followed(simple), strict=True):
            row["results"] = row["results"] | more["results"]

    def __getitem__(self, plan: str) -> Floats:
        """By (case, score)."""
        return np.array([row["results"][plan] for row in self.rows])

    def cells(self, plan: str) -> list[str]:
        """Yield, risk, and the yield over that of each simple rule tuned to the same risk."""
        own, years = self[plan], plan.split()[-1]
        simple = np.array([[self[f"{x} {share} {years}"] for share in SHARES] for x in _SIMPLE])

        def measures(weights: Floats) -> list[float]:
            (mean, risk), tunings = weights @ own[:, :2], (weights @ simple[..., :2]).swapaxes(1, 2)
            return [mean, risk, *(mean / (at_risk(risk, x[1], x[0]) @ x[0]) for x in tunings)]

        # Cases of one species are alike, so whole species are resampled.
        _, species = np.unique([case.species for case in self.cases], return_inverse=True)
        count = species.max() + 1
        picks = np.random.default_rng(0).multinomial(count, np.ones(count) / count, 300)[:, species]
        _, risk_se, *errors = np.std([measures(x / x.sum()) for x in picks], axis=0)
        mean, risk, *ratios = measures(np.full(len(own), 1 / len(own)))
        against = (f"{ratio:.2f} ± {se:.2f}" for ratio, se in zip(ratios, errors, strict=True))
        return [f"{mean:.2f}", f"{risk:.1%} ± {100 * risk_se:.1f}", *against]


_SCORES = ("Yield", "Risk", "Against the simple rule", "Against it within the limits")


def moves(folder: str, case: str, learned: Row, surveyed: bool) -> Row:
    """For each refit under the recommended rule: what had changed, and how the refit moved."""
    futures = _prepare(folder, case, learned)
    assessor = Assessor(futures, surveyed)
    known, rows = assessor.knowledge(), []

    def medians(belief: rules.Belief) -> Floats:
        return np.log(np.median([belief.status[0], (belief.b_msy * belief.f_msy)[0]], axis=1))

    def reassess(catch: Floats, index: Floats) -> rules.Belief:
        belief, first = assessor.refit(catch, index), medians(known.assess())
        if catch[0, -1]:
            changed = (x.item() for x in changes(known, catch, index, SURVEY_SD))
            rows.append([*changed, -first[0], *(medians(belief) - first)])
        return belief

    observe = futures.survey if surveyed else no_survey
    futures.run(Manager(rules.recommended, known, reassess, observe, INTERVALS[0]))
    return {"rows": rows}


def response(runner: Runner, data: Path, every: int = 7) -> Iterator[str]:
    """The coefficients of `besa.advice.updating.shifter`."""
    cases = halves(histories(data).values())[0][::every]
    tasks = [x for surveyed in _EVIDENCE for x in _tasks(runner, data, cases, surveyed=surveyed)]
    rows = np.array([x for row in runner.collect("moves", moves, tasks) for x in row["rows"]])
    slopes = np.linalg.lstsq(rows[:, :3], rows[:, 3:])[0].T
    yield markdown(
        f"How {len(rows)} refits moved, on the log scale",
        ["Median", "On the catch", "On the survey", "Reversion"],
        ([name, *row.round(2)] for name, row in zip(("B/Bmsy", "MSY"), slopes, strict=True)),
    )


def tuning(runner: Runner, data: Path) -> Iterator[str]:
    cases = halves(histories(data).values())[0]
    for surveyed in (False, True):
        plans = [f"tuned {level} 4" for level in LEVELS]
        risks = [f"updated {risk} 4" for risk in rules.TUNED_RISKS]
        trial = Trial(runner, data, cases, surveyed, plans + risks, TUNING_FUTURES)
        yield markdown(
            f"Tuning on {len(cases)} cuts with {_EVIDENCE[surveyed]}, as `evaluate` reassesses",
            ["Level, or tolerated risk", *_SCORES],
            ([plan.split()[1], *trial.cells(plan)] for plan in plans + risks),
        )


def reporting(runner: Runner, data: Path) -> Iterator[str]:
    cases = halves(histories(data).values())[1]
    for surveyed in (False, True):
        named = {
            "Recommended": f"recommended {DEFAULT_RISK}",
            "The same, as `evaluate` reassesses": f"updated {DEFAULT_RISK}",
            "Fallback": "fallback 0",
            **({"ICES rb": "rb 0"} if surveyed else {}),
        }
        plans = {(name, x): f"{plan} {x}" for x in INTERVALS for name, plan in named.items()}
        plans["ICES-style", INTERVALS[0]] = f"ices 0 {INTERVALS[0]}"
        trial = Trial(runner, data, cases, surveyed, list(plans.values()))
        plans |= {
            (f"{name} at {share}", x): f"{name} {share} {x}"
            for name in _SIMPLE
            for x in INTERVALS
            for share in SHARES
        }
        fits, failed = (sum(row[name] for row in trial.rows) for name in ("fits", "failed"))
        real, updated = (trial[plans[name, INTERVALS[0]]][:, 0] for name in list(named)[:2])
        yield markdown(
            f"{len(cases)} other cases with {_EVIDENCE[surveyed]}. {failed} of {fits} fits failed "
            f"a check. The stand-in misses a case's yield by {np.abs(real - updated).mean():.3f}",
            ["Rule", "Years between advice", *_SCORES, "Variability"],
            ([*key, *trial.cells(x), f"{trial[x][:, 2].mean():.0%}"] for key, x in plans.items()),
        )


def first_advice(folder: str, case: str, learned: Row, surveyed: bool) -> Row:
    assessor = Assessor(_prepare(folder, case, learned), surveyed)
    return {"catch": assessor.checked(rules.recommended)(assessor.knowledge()).item()}


def hindcast(runner: Runner, data: Path) -> Iterator[str]:
    """The first advice on every case. `Reported` is the mean for that half alone."""
    cases = [x for x in histories(data).values() if x.scored and rules.recent(x.catch)]
    names = {x.name for x in halves(histories(data).values())[1]}
    status, recent, reported = np.array(
        [(x.status[-1], rules.recent(x.catch), x.name in names) for x in cases]
    ).T
    for surveyed, evidence in _EVIDENCE.items():
        found = runner.collect(
            "first", first_advice, _tasks(runner, data, cases, surveyed=surveyed)
        )
        ratios, rows = np.array([row["catch"] for row in found]) / recent, []
        for band, (low, high) in STATUS_BANDS.items():
            inside = (low <= status) & (status < high)
            ratio, half = ratios[inside], ratios[inside & (reported > 0)]
            shares = (f"{np.mean(x):.0%}" for x in (ratio == 0, ratio > 1))
            rows.append([band, len(ratio), f"{ratio.mean():.2f}", *shares, f"{half.mean():.2f}"])
        yield markdown(
            f"The first advice over the recent catch, with {evidence}",
            ["Official B/Bmsy", "Cases", "Mean", "Closed", "Raised", "Reported"],
            rows,
        )


def study(runner: Runner, data: Path) -> Iterator[str]:
    for part in (response, tuning, reporting, hindcast):
        yield from part(runner, data)
