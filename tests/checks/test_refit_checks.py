import numpy as np
import pytest

from besa.checks import hindcast, retrospective, sensitivity
from besa.checks.fitted import Band
from besa.checks.hindcast import HindcastYear
from besa.checks.retrospective import Peel, Retrospective, mohns_rho
from besa.model.options import Options
from tests.checks.stocks import sound_fit


def test_rho_matches_a_case_worked_by_hand():
    # Each peel's last value meets the full fit's value for that same year:
    # (1.0 - 0.8)/0.8 = 0.25, (1.1 - 1.0)/1.0 = 0.1 and (1.9 - 2.0)/2.0 = -0.05.
    full = [3.0, 2.0, 1.0, 0.8, 0.5]
    assert mohns_rho(full, [[9, 9, 9, 1.0], [9, 9, 1.1], [9, 1.9]]) == pytest.approx(0.1)


def test_rho_passes_over_missing_peels_and_closures():
    assert mohns_rho([1.0, 0.0, 1.0], [[1.0, 0.0], [], [1.2]]) == pytest.approx(0.2)
    assert mohns_rho([1.0, 1.0], [[]]) is None


@pytest.mark.parametrize(
    ("options", "bounds"),
    [
        ({"resilience": "medium"}, (-0.15, 0.2)),
        ({"resilience": "high"}, (-0.22, 0.3)),
        ({"resilience": "high", "priors": {"r": {"median": 0.2, "log_sd": 0.3}}}, (-0.15, 0.2)),
    ],
)
def test_short_lived_stocks_get_wider_bounds(options, bounds):
    assert retrospective.rho_bounds(Options.model_validate(options)) == bounds


@pytest.mark.parametrize(
    ("rhos", "problem", "status", "words"),
    [
        ((0.19, -0.14), None, "pass", "+0.19 for B/Bmsy"),
        ((0.21, 0.0), None, "fail", "B/Bmsy higher"),
        ((0.0, -0.16), None, "fail", "F/Fmsy lower"),
        ((0.0, 0.0), "It failed.", "warn", "the peel to 2001. It failed."),
        ((None, None), "It failed.", "warn", "could not run"),
    ],
)
def test_the_retrospective_verdict(rhos, problem, status, words):
    band = Band(median=[], q025=[], q975=[])
    result = Retrospective(
        year=[],
        b_over_bmsy=band,
        f_over_fmsy=band,
        peels=[Peel(last_year=2001, problem=problem)],
        rho_b_over_bmsy=rhos[0],
        rho_f_over_fmsy=rhos[1],
        bounds=retrospective.LONG_LIVED_BOUNDS,
    )
    item = retrospective.judge(result)
    assert item.status == status
    assert words in item.message


def hindcast_of(observed, predicted, naive):
    rows = enumerate(zip(observed, predicted, naive, strict=True))
    return hindcast.summarise(
        [HindcastYear(year=2000 + t, observed=o, predicted=p, naive=n) for t, (o, p, n) in rows]
    )


def test_mase_matches_a_case_worked_by_hand():
    # In doublings, the model misses by 1, 0 and 1, and the last price by 1, 2 and 1.
    result = hindcast_of(observed=[2, 8, 4], predicted=[4, 8, 2], naive=[1, 2, 8])
    assert result.mase == pytest.approx(0.5)
    assert hindcast.judge(result).status == "pass"
    assert hindcast.judge(hindcast_of([2], [8], [1])).status == "warn"


def test_mase_is_null_with_a_reason_for_a_constant_price():
    result = hindcast_of([2, 2], [2.1, 1.9], [2, 2])
    item = hindcast.judge(result)
    assert result.mase is None
    assert "did not change" in item.message
    assert (item.status, item.ran) == ("warn", False)


def usual(**options):
    return sensitivity.usual_scenarios(Options.model_validate({"preset": "calibrated", **options}))


def test_sensitivity_tries_neighbouring_classes_or_moves_the_users_r():
    def classes(**options):
        return [run["resilience"] for run in usual(**options).values() if "resilience" in run]

    assert classes(resilience="low") == ["very_low", "medium"]
    assert classes(resilience="high") == ["medium"]
    own = {"resilience": "low", "priors": {"r": {"median": 0.3, "log_sd": 0.2}}}
    assert classes(**own) == []
    assert list(usual(**own))[:2] == ["r near 0.2", "r near 0.45"]


@pytest.mark.parametrize("bounds", [(0.2, 0.6), (0.001, 0.05), (0.9, 1.0), (0.4, 0.402)])
def test_shifted_ranges_are_valid_and_lie_on_either_side(bounds):
    runs = [Options.model_validate(run) for run in usual(mid_depletion=bounds).values()]
    lower, higher = (np.mean(run.mid_depletion) for run in runs if run.mid_depletion)
    assert lower < np.mean(bounds) < higher


def test_what_counts_as_overturning_a_result():
    base = sensitivity.Outcome.of(sound_fit()).model_copy(update={"p_overfished": 0.9})
    assert sensitivity.effects(base, base.model_copy(update={"p_overfished": 0.6})) == []
    far = base.msy.model_copy(update={"median": 1.01 * base.msy.q975})
    assert sensitivity.effects(base, base.model_copy(update={"msy": far, "p_overfished": 0.3})) == [
        "moves MSY outside the 95% interval",
        "takes the chance that B < Bmsy from 90% to 30%",
    ]


@pytest.mark.parametrize(("preset", "bounds"), [("robust", True), ("calibrated", False)])
def test_a_run_that_bounds_the_status_gap_says_so(preset, bounds):
    changes = {"known": {"preset": preset, "end_depletion": [0.3, 0.7]}}
    (refit,) = sensitivity.plan(sound_fit(), changes)
    result = sensitivity.summarise(sound_fit(), [refit.measure(sound_fit())])
    assert result.scenarios[0].bounds_status_gap == bounds
    assert ("allowance for model error" in sensitivity.judge(result).message) == bounds
