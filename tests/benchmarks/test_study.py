"""A small seeded version of `make study`."""

import numpy as np
import pytest

from benchmarks.study import calibration, extensions, simulated
from benchmarks.study.runner import Runner
from benchmarks.study.scoring import interval_score


def test_calibrated_converges_and_covers_on_simulated_stocks():
    designs = [("paper", 50, seed) for seed in range(5, 13)] + [("paper", 10, 0), ("paper", 120, 1)]
    designs += [(history, 50, 0) for history in simulated.HISTORIES]
    rows = [simulated.fit_one("calibrated", *design) for design in designs]
    assert {row["resilience"] for row in rows} == {"very_low", "low", "medium", "high"}
    assert all(row["diagnostics"]["converged"] for row in rows)
    assert np.mean([simulated.coverage(rows, name) for name in simulated.QUANTITIES]) > 0.85
    assert np.median(abs(simulated.relative_errors(rows, "msy"))) < 0.1


def test_ranks_of_the_truth_are_uniform():
    rows = [calibration.rank_truth("filter", seed) for seed in range(24)]
    for name in calibration.RANKED:
        assert calibration.uniformity([row[name] for row in rows])[1] > 0.005
    assert calibration.uniformity([rank // 2 for rank in range(0, 96, 4)])[1] < 0.005


@pytest.mark.parametrize("option", extensions.CASES)
def test_each_model_option_recovers_its_truth(option):
    row, quantity = extensions.recover(option, seed=0), extensions.CASES[option].quantity
    for name in (quantity, "b_over_bmsy"):
        found = row["estimates"][name]
        assert abs(found["mean"] - row["truth"][name]) < 3 * found["sd"], name
    if option == "catch_error":  # left out, it passes for process noise
        plain = extensions.recover(option, seed=0, used=False)["estimates"][quantity]
        assert plain["q025"] > row["truth"][quantity] > row["estimates"][quantity]["q025"]
    else:
        assert row["estimates"][quantity]["sd"] < 0.5 * abs(row["truth"][quantity])


@pytest.mark.parametrize(
    ("option", "quantity"),
    [
        ("profit_margin", "b_over_bmsy"),
        ("untrusted_price_years", "b_over_bmsy"),
        ("catch_multiplier", "msy"),
    ],
)
def test_the_plain_model_misses_where_an_option_is_needed(option, quantity):
    row = extensions.recover(option, seed=0, used=False)
    assert row["estimates"][quantity]["q975"] < row["truth"][quantity]


def test_the_interval_score_by_hand():
    limits = np.array([[-1.0, 0, 1]] * 3)
    assert interval_score(limits, np.array([0.5, 1.1, -1.5])) == pytest.approx([2, 6, 22])


def test_a_stopped_study_resumes(tmp_path):
    (tmp_path / "rows.jsonl").write_text('["{\\"n\\": 1}", {"saved": true}]\n["{\\"n\\": 2')
    rows = Runner(tmp_path, workers=1).collect("rows", dict, [{"n": 1}, {"n": 2}])
    assert rows == [{"n": 1, "saved": True}, {"n": 2}]
    assert Runner(tmp_path, workers=0).collect("rows", dict, [{"n": 2}]) == [{"n": 2}]
