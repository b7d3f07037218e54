"""Scores on real stocks against their official assessments, holding out whole species."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import besa
from benchmarks.learning import examples
from benchmarks.learning.error import HIGHEST, LOWEST, learn_error
from benchmarks.learning.world import FOLDS, load
from benchmarks.study.methods import ONE_CHAIN, ONE_CORE
from benchmarks.study.runner import Row, Runner, markdown
from benchmarks.study.scoring import LIMITS, SCORE_HEADER, scores
from besa.arrays import Floats
from besa.priors.learned import Learned
from besa.series.annual import MIN_PRICED_YEARS

QUANTITIES = {"b_over_bmsy": "B/Bmsy", "f_over_fmsy": "F/Fmsy", "msy": "MSY", "f_msy": "Fmsy"}
EARLIER = 15
"""Status is also scored this many years before the last."""


def fit_case(folder: str, case: int, evidence: str, options: Row, learned: Row) -> Row:
    """The limits of each quantity, from `besa.assess`."""
    world, held_out = load(Path(folder)), Learned.model_validate(learned)
    examples.use(held_out.priors, held_out.error)
    series = world.series(case, evidence)
    try:
        result = besa.assess(series, options=world.options(case) | options, control=ONE_CORE)
    except besa.FitError as error:
        return {"error": str(error)}
    paths, diagnostics = result.paths(), result.document.diagnostics
    draws = {name: paths[name][-1] for name in ("b_over_bmsy", "f_over_fmsy")}
    draws |= {
        "msy": result.flat("msy"),
        "f_msy": result.flat("r") / 2,
        "earlier": paths["b_over_bmsy"][-1 - EARLIER],
    }
    return {
        **{
            name: np.quantile(values, LIMITS, method="hazen").tolist()
            for name, values in draws.items()
        },
        "converged": diagnostics.converged,
        "attempts": len(diagnostics.attempts),
        "warnings": [warning.code for warning in result.document.warnings],
    }


class Trial:
    """Runs the product on cases, each with coefficients that never saw its species."""

    def __init__(self, runner: Runner, folder: Path) -> None:
        self.runner, self.folder, self.world = runner, folder, load(folder)
        rows = examples.collect(runner, folder)
        self.learned = [
            Learned(
                source="",
                priors=examples.priors_without(folder, fold),
                error=learn_error(rows[rows.fold != fold]),
            ).model_dump(mode="json")
            for fold in range(FOLDS)
        ]

    def fit(
        self, cases: pd.DataFrame, evidence: str, managed: bool = False, **options: object
    ) -> list[Row]:
        tasks = []
        for case in cases.itertuples():
            chosen = {"preset": "empirical", "seed": case.Index, "sampler": ONE_CHAIN} | options
            chosen |= {"managed_since": int(case.catch_share_year)} if managed else {}
            task = {"folder": str(self.folder), "case": case.Index, "evidence": evidence}
            tasks.append(task | {"options": chosen, "learned": self.learned[case.fold]})
        return self.runner.collect("real", fit_case, tasks)

    def truth(self, cases: pd.DataFrame, name: str) -> Floats:
        if name == "earlier":
            years = self.world.years
            values = [years[x.stock].b_over_bmsy[x.end_year - EARLIER] for x in cases.itertuples()]
            return _on_scale(cases, name, np.array(values)[:, None])[:, 0]
        column = cases.official_msy if name == "msy" else cases[name]
        return _on_scale(cases, name, column.to_numpy()[:, None])[:, 0]

    def no_data(self, cases: pd.DataFrame, name: str) -> Floats:
        """The quantiles of the other species."""
        everyone = self.world.cases
        truth = self.truth(everyone, name)
        by_fold = [np.nanquantile(truth[everyone.fold != fold], LIMITS) for fold in range(FOLDS)]
        return np.array(by_fold)[cases.fold]

    def table(self, title: str, cases: pd.DataFrame, arms: dict[str, list[Row]]) -> str:
        body = []
        for name, label in QUANTITIES.items():
            truth = self.truth(cases, name)
            body.append([label, "No data", *scores(self.no_data(cases, name), truth, False)])
            body += [
                ["", x, *scores(_limits(cases, rows, name), truth)] for x, rows in arms.items()
            ]
        return markdown(title, ["", "", *SCORE_HEADER], body)


def _on_scale(cases: pd.DataFrame, name: str, values: Floats) -> Floats:
    if name == "msy":
        return np.log(values / cases.catch_mean.to_numpy()[:, None])
    return np.log(values.clip(0.01, 1) if name == "f_msy" else values.clip(LOWEST, HIGHEST))


def _limits(cases: pd.DataFrame, rows: list[Row], name: str) -> Floats:
    return _on_scale(cases, name, np.array([row.get(name, [np.nan] * 5) for row in rows]))


def study(runner: Runner, data: Path) -> Iterator[str]:
    trial = Trial(runner, data)
    cases = trial.world.cases
    plain, surveyed = trial.fit(cases, "price"), trial.fit(cases, "price+survey")
    arms = {"empirical": plain, "With a simulated survey": surveyed}
    yield trial.table("All cases, with prices where there are any", cases, arms)
    # MSY has the heaviest tails, which a short chain draws poorly.
    sized = cases[cases.official_msy.notna()]
    longer = {"empirical": trial.fit(sized, "price", sampler={})}
    yield trial.table("Cases with an official MSY, by the default sampler", sized, longer)
    truth = trial.truth(cases, "earlier")
    body = [[x, *scores(_limits(cases, rows, "earlier"), truth)] for x, rows in arms.items()]
    yield markdown(f"B/Bmsy {EARLIER} years before the last", ["", *SCORE_HEADER], body)
    yield _by_status(trial, arms)

    def among(chosen: pd.DataFrame) -> list[Row]:
        return [plain[case] for case in chosen.index]

    indexed = cases[cases.index_years > 0]
    arms = {"Without it": among(indexed), "With it": trial.fit(indexed, "price+index")}
    yield trial.table("Cases with a real index", indexed, arms)
    priced = cases[cases.priced_years >= MIN_PRICED_YEARS]
    arms = {
        "empirical": among(priced),
        "empirical, catch alone": trial.fit(priced, "catch"),
        "robust": trial.fit(priced, "price", preset="robust"),
    }
    yield trial.table("Priced cases", priced, arms)
    managed = cases[cases.catch_share_year <= cases.end_year]
    arms = {"Not told": among(managed), "managed_since": trial.fit(managed, "price", managed=True)}
    yield trial.table("Cases under a catch share", managed, arms)


def _by_status(trial: Trial, arms: dict[str, list[Row]]) -> str:
    cases, body = trial.world.cases, []
    groups = pd.cut(cases.b_over_bmsy, [0, 0.3, 0.8, 1.5, np.inf])
    for group, chosen in cases.groupby(groups, observed=True):
        cells = []
        for rows in arms.values():
            limits = _limits(chosen, [rows[case] for case in chosen.index], "b_over_bmsy")
            held = scores(limits, trial.truth(chosen, "b_over_bmsy"))[3]
            cells.append(f"{np.exp(np.nanmedian(limits[:, 2])):.2f}, {held}")
        body.append([group, len(chosen), *cells])
    title = "By official B/Bmsy: the typical median, and the share in the 95% interval"
    return markdown(title, ["", "Cases", *arms], body)


def convergence(runner: Runner, data: Path) -> Iterator[str]:
    """With the default sampler. The cases take turns to have a simulated survey."""
    trial, rows = Trial(runner, data), []
    for turn, evidence in enumerate(("price+index", "price+index+survey")):
        rows += trial.fit(trial.world.cases[turn::2], evidence, sampler={})
    fits = [row for row in rows if "error" not in row]
    counts = [sum(x["converged"] for x in fits), sum(x["attempts"] > 1 for x in fits)]
    header = ["Cases", "Converged", "Retried", "Failed"]
    yield markdown("Default settings", header, [[len(rows), *counts, len(rows) - len(fits)]])
    codes = pd.Series([code for row in fits for code in set(row["warnings"])]).value_counts()
    yield markdown(
        "Warnings", ["", "Share"], [[x, f"{n / len(fits):.0%}"] for x, n in codes.items()]
    )
