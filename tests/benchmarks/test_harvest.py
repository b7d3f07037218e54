"""The closed-loop study, on a made-up history."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.study.operating import Futures, History, halves
from benchmarks.study.reassessing import Assessor
from besa.advice import rules
from besa.advice.closed_loop import Manager

YEARS = np.arange(1991, 2011)
STOCK = History(
    name="made up",
    species="a",
    fold=0,
    scored=True,
    resilience="medium",
    year=YEARS,
    catch=100 + 10 * np.sin(YEARS),
    price=np.full(20, np.nan),
    status=np.linspace(1.5, 1, 20),
    msy=100.0,
    f_msy=0.2,
)


def constant(catch):
    return lambda _, biomass, __: np.full_like(biomass, catch)


def test_a_future_is_the_same_however_many_are_run_and_overfishing_collapses_it():
    futures = Futures(STOCK, 30)
    light, heavy = futures.run(constant(20.0)), futures.run(constant(200.0))
    assert light.yield_share == pytest.approx(0.2)
    assert light.risk.mean() < 0.05 < 0.9 < heavy.risk.mean()
    assert Futures(STOCK, 1).run(constant(200.0)).yield_share[0] == pytest.approx(
        heavy.yield_share[0]
    )


def test_a_reassessment_learns_from_the_survey():
    falling, rising = (
        Assessor(Futures(STOCK, 1), True).refit(np.full((1, 4), 100.0), np.array([index]))
        for index in ([0.5, 0.3, 0.2, 0.15], [1.5, 2, 2.5, 3])
    )
    assert np.median(falling.status) < np.median(rising.status)


def test_a_failed_check_holds_the_rule_to_the_fallback():
    futures = Futures(STOCK, 1)
    assessor = Assessor(futures, False)
    assessor.knowledge().assess()
    assessor.fits[b""] = replace(assessor.fits[b""], failed=True)
    known, rule = assessor.knowledge(), assessor.checked(lambda known: 2 * known.previous)
    manager = Manager(rule, known, assessor.refit, futures.survey, 4)
    assert manager(0, np.ones(1), None) == pytest.approx(0.8 * rules.recent(STOCK.catch))


def test_the_halves_share_no_species_and_as_many_stocks_in_danger():
    collapsed = replace(STOCK, status=STOCK.status / 10)
    cases = [replace(collapsed, species=x) for x in "aabc"]
    cases += [replace(STOCK, species=x) for x in "dddeeff"]
    tuned, reported = halves(cases)
    assert {x.species for x in tuned}.isdisjoint(x.species for x in reported)
    assert [sum(x.status[-1] < 0.3 for x in side) for side in (tuned, reported)] == [2, 2]
    assert len(tuned) + len(reported) == len(cases)
