"""Each cut of a stock with each kind of evidence, fitted and boiled down to its terms."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.learning.priors import measure_priors
from benchmarks.learning.world import load
from benchmarks.study.methods import ONE_CORE
from benchmarks.study.runner import Row, Runner
from besa.assessment.fit import fit_parameters
from besa.model.kalman import StateSpace
from besa.model.observations import observe
from besa.model.options import Options
from besa.priors.empirical import Empirical
from besa.priors.learned import Learned, LearnedError, LearnedPriors
from besa.priors.presets import PRESETS, choose_priors, resolve_options
from besa.priors.terms import evidence_terms
from besa.sampling.engine import prepare_engine
from besa.series.annual import MIN_PRICED_YEARS

_BRIEF = {"chains": 1, "warmup": 120, "draws": 300, "adapt_delta": 0.8}
"""Enough for the means and medians that the terms are."""


@cache
def priors_without(folder: Path, fold: int | None) -> LearnedPriors:
    world = load(folder)
    return measure_priors(world, world.stocks.index[world.stocks.fold != fold])


def use(priors: LearnedPriors, error: LearnedError | None = None) -> None:
    """Make preset `empirical` take these in place of the shipped ones, in this process."""
    learned = Learned.model_construct(source="", priors=priors, error=error)
    PRESETS["empirical"] = Empirical(lambda: learned)


def terms_of(folder: str, case: int, evidence: str, priors: Row) -> Row:
    world = load(Path(folder))
    use(LearnedPriors.model_validate(priors))
    options = resolve_options(Options(**world.options(case), preset="empirical", sampler=_BRIEF))
    data, rng = observe(world.series(case, evidence), options.model), np.random.default_rng(case)
    chosen = choose_priors(data, options, rng)
    fit = fit_parameters(
        prepare_engine(), data, chosen, options.model, options.sampler, case, ONE_CORE
    )
    model = StateSpace(data, chosen, fit.parameters, 0.0)
    return evidence_terms(model, model.sample_paths(model.filter(), rng))


def collect(runner: Runner, folder: Path) -> pd.DataFrame:
    """A row an example. Each is fitted with priors measured without its species."""
    cases, tasks = load(folder).cuts, []
    for case in cases.itertuples():
        # Prices and real indices are tried wherever there are any.
        kinds = ["catch", "survey", "patchy+price"]
        kinds += ["price"] * (case.priced_years >= MIN_PRICED_YEARS)
        kinds += ["index"] * (case.index_years > 0)
        priors = priors_without(folder, case.fold).model_dump(mode="json")
        design = {"folder": str(folder), "case": case.Index, "priors": priors}
        tasks += [design | {"evidence": kind} for kind in kinds]
    examples = pd.DataFrame(runner.collect("examples", terms_of, tasks))
    examples = examples.drop(columns=["folder", "priors"])
    official = ["stock", "fold", "b_over_bmsy", "f_over_fmsy", "official_msy", "f_msy"]
    return examples.join(cases[[*official, "catch_mean", "catch_last"]], on="case")
