"""The rules by hand, and the manager who follows them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.stats import norm

from besa.advice import rules
from besa.advice.closed_loop import Manager, at_risk, no_survey, score
from besa.advice.updating import Updater, shifter
from besa.model.growth import Growth

NAN = np.nan


def known(catch=(50, 90, 100, 110), index=(), previous=100.0, followed=0):
    rows = (np.array([values], dtype=float) for values in (catch, index))
    previous, base = np.array([previous]), np.array([100.0])
    return rules.Knowledge(*rows, previous, base, assess=None, followed=followed)


def test_a_constant_catch_never_ratchets():
    rule = partial(rules.constant_catch, multiplier=0.8)
    manager = Manager(rule, known(), pytest.fail, no_survey, interval=1)
    assert [manager(year, np.ones(1), np.array([80.0])) for year in range(5)] == [80] * 5


def test_a_constant_harvest_rate_follows_the_last_three_surveys():
    later = known((90, 100, 110, 80, 80, 80), (9, 4, NAN, 5, 6, 2, 3, 1), followed=3)
    assert rules.index_rate(later, 0.8) == pytest.approx(80 * 2 / 5)


@pytest.mark.parametrize(
    ("index", "by_rb", "by_fallback"),
    [
        ((1, 2, 2, 2, 2, 2), 70, 80),
        ((1, 2, 2, NAN, 2, 3, 4), 87.5, 120),
        ((1, 2, 2, 2, 6, 6), 120, 120),
        # Below 1.4 times the lowest, rb has no limit: 100 x 0.5 x (1 / 1.4) x 0.5.
        ((2, 2, 2, 1, 1), 25 / 1.4, 70),
    ],
)
def test_the_rules_on_a_trend(index, by_rb, by_fallback):
    assert rules.rb(known(index=index)) == pytest.approx(by_rb)
    assert rules.fallback(known(index=index)) == pytest.approx(by_fallback)


def believing(log_sd, **facts):
    """The median stock is far above Bmsy, and bears 900 x 0.2 / (1 + 2 x 0.2)."""
    biomass = 900 * np.exp(log_sd * norm.ppf(np.linspace(0.0005, 0.9995, 1000)))[None]
    belief = rules.Belief(biomass, biomass / 2, np.full_like(biomass, 0.2))
    return replace(known(**facts), assess=lambda: belief)


@pytest.mark.parametrize(("log_sd", "weight"), [(0, 1), (0.5, 0.5), (1.5, 0.1)])
def test_the_assessment_counts_by_how_sure_it_is(log_sd, weight):
    aim = rules.target(believing(log_sd))
    assessed = 900 / 7 * np.exp(log_sd * norm.ppf(0.35))
    assert (aim.simple, aim.assessed) == pytest.approx((100 * 1.2 / 3, assessed), rel=0.01)
    assert aim.catch == pytest.approx(40 ** (1 - weight) * assessed**weight, rel=0.01)


def test_without_a_survey_a_large_old_catch_is_no_reason_for_a_rise():
    known = replace(believing(1, previous=150.0), base=np.array([5000.0]))
    assert rules.target(known).catch == 150


def test_following_the_target_does_not_move_it():
    known = replace(believing(1), base=np.array([500.0]), previous=np.array([500.0]))
    first = rules.target(known).catch
    assert rules.target(replace(known, previous=first)).catch == pytest.approx(first)


def test_a_survey_that_began_after_the_rule_is_measured_from_its_first_years():
    later = known(index=(NAN, 2, 2, 2, 4, 4, 4), followed=6)
    assert rules.index_rate(later) == pytest.approx(200)


def test_a_manager_sees_each_survey_a_year_late_and_holds_the_catch_between_advices():
    seen = []

    def rule(knowledge):
        seen.append(knowledge)
        return rules.stepwise_cut(knowledge)

    manager = Manager(
        rule, known(index=(7,)), pytest.fail, lambda _, biomass: 2 * biomass, interval=2
    )
    catch, catches = None, []
    for year in range(5):
        catch = np.minimum(manager(year, np.array([year + 1.0, 10]), catch), [70, 1000])
        catches.append(catch.tolist())
    assert catches == pytest.approx(np.array([[70, 80]] * 2 + [[64, 64]] * 2 + [[51.2, 51.2]]))
    assert [knowledge.followed for knowledge in seen] == [0, 2, 4]
    assert seen[1].index.tolist() == [[7, 2, 4], [7, 20, 20]]
    assert seen[1].catch[0].tolist() == [50, 90, 100, 110, 70, 70]


def test_scores_by_hand():
    status = np.array([[0.1, 1], [0.1, 1], [0.2, 1], [0.4, 1]])
    scores = score(status, np.array([[0.5, 2], [0.5, 2], [0.2, 2], [0.4, 2]]), 0.3)
    assert scores.risk.tolist() == [0.5, 0]
    assert scores.yield_share == pytest.approx([0.4, 1.5])
    assert scores.variability == pytest.approx([0.5 / 3 / 0.4, 0])


def test_tunings_are_compared_at_equal_risk():
    risk, yields = np.array([0.2, 0.05, 0.15, 0.3]), np.array([0.8, 0.4, 0.6, 0.7])
    found = [at_risk(level, risk, yields) @ yields for level in (0.01, 0.1, 0.5)]
    assert found == pytest.approx([0.4, 0.5, 0.8])


def test_the_shifter_moves_status_with_a_fall_in_the_survey_and_msy_with_the_catch():
    belief = rules.Belief(
        np.array([[50.0, 100, 200]]), np.full((1, 3), 100.0), np.full((1, 3), 0.2)
    )
    start = replace(known(index=(4, 4, 4)), assess=lambda: belief)
    catch, index = np.array([[100.0], [100], [49]]), np.array([[32.0], [0.5], [4]])
    moved = shifter(start, 0, 3)(catch, index)
    assert moved.status == pytest.approx(np.outer([1, 0.5**0.59, 0.5**0.11], [0.5, 1, 2]))
    assert moved.b_msy[:, 0] == pytest.approx([100, 100, 100 * 0.5**0.31])
    assert 1 > shifter(start, 1, 3)(catch, index).status[1, 1] > moved.status[1, 1]


class TestUpdating:
    rng = partial(np.random.default_rng, 1)

    def updater(self, capacity, biomass, stocks=1):
        """Of stocks that barely grow, with a catchability of 1."""
        still = np.zeros_like(capacity)
        return Updater(
            Growth(still + 1e-6, capacity), biomass, still, still, 0.2, stocks, self.rng()
        )

    def test_surveys_give_the_exact_posterior_of_a_still_stock(self):
        biomass = 300 * np.exp(0.4 * self.rng().standard_normal(4000))
        update = self.updater(np.full(4000, 1000.0), biomass, stocks=2)
        belief = update(np.zeros((2, 4)), np.array([[150.0] * 4, [600.0] * 4]))
        weight = 100 / (100 + 1 / 0.16)
        logs = np.log(belief.biomass / 300)
        assert logs.mean(axis=1) == pytest.approx(weight * np.log([0.5, 2]), abs=0.02)
        assert logs.std(axis=1) == pytest.approx(0.1 * weight**0.5, rel=0.12)

    def test_a_catch_that_was_taken_rules_out_the_stocks_too_small_for_it(self):
        capacity = np.repeat([100.0, 1000.0], 100)
        belief = self.updater(capacity, capacity)(np.array([[200.0]]), np.array([[NAN]]))
        assert belief.biomass == pytest.approx(np.full((1, 200), 800), rel=1e-3)
