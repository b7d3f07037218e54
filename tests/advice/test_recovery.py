import numpy as np
import pytest

from besa.advice.recovery import Dynamics, collapse_and_recover, recover, time_to_rebuild
from besa.control import RunControl
from besa.errors import CancelledError


def logistic(r):
    def step(biomass, effort, year):
        catch = effort * biomass
        return biomass + r * biomass * (1 - biomass) - catch, catch, catch - 0.05 * effort

    return Dynamics(step, lambda biomass: biomass, max_effort=1)


def scenarios(r, **more):
    r = np.asarray(r)
    return recover(
        logistic(r),
        lambda biomass, last: r * np.minimum(biomass, 0.5),
        np.full(r.shape, 0.2),
        status_quo_effort=0.8 * r,
        target=0.5,
        years=80,
        **more,
    )


def test_time_to_rebuild_counts_elapsed_years():
    biomass = np.array([[1, 5, 9.91, 2], [1, 5, 9.89, 2], [11, 1, 1, 1]])
    assert time_to_rebuild(biomass, 10).tolist() == [2, np.inf, 0]


def test_each_scenario_applies_its_own_effort():
    result = scenarios(0.5)
    paths, years = result.paths, result.rebuilding_years
    assert paths["status_quo"].biomass == pytest.approx(0.2)
    assert years["status_quo"] == np.inf
    # Unfished, the stock goes 0.2, 0.28, 0.381, 0.499.
    assert years["fast"] == 3
    assert paths["fast"].effort[:4] == pytest.approx([0, 0, 0, 0.5 * paths["fast"].biomass[3]])
    end = int(years["optimal"])
    for name, factor, added in [("slow", 1.2, 0), ("slower", 1, 0.08)]:
        advice = 0.5 * np.minimum(paths[name].biomass[:-1], 0.5)
        assert paths[name].effort[:end] == pytest.approx(factor * advice[:end] + added)
        assert paths[name].effort[end:] == pytest.approx(advice[end:])
    assert years["fast"] < years["optimal"] < years["slow"] < years["slower"]
    assert result.window == years["slow"] + 1
    assert result.values(0.01)["status_quo"] == pytest.approx(1.01 * 0.06)


def test_draws_together_equal_draws_alone():
    rates = [0.2, 0.5, 0.9]
    together = scenarios(rates)
    for draw, rate in enumerate(rates):
        alone = scenarios(rate)
        for name, value in alone.values(0.03, alone.window).items():
            assert together.values(0.03, together.window)[name][draw] == pytest.approx(value)
            assert together.rebuilding_years[name][draw] == alone.rebuilding_years[name]


def test_scheduled_slow_scenarios_add_to_the_optimal_paths_efforts():
    result = scenarios([0.3, 0.5], scheduled=True)
    slow, optimal = result.paths["slow"], result.paths["optimal"]
    for draw, r in enumerate([0.3, 0.5]):
        end = int(result.rebuilding_years["optimal"][draw])
        assert slow.effort[draw, :end] == pytest.approx(1.2 * optimal.effort[draw, :end])
        assert slow.effort[draw, end] == pytest.approx(r * slow.biomass[draw, end])


def test_a_slow_scenarios_excess_does_not_compound():
    result = recover(
        logistic(0.5),
        lambda biomass, last: np.where(np.isnan(last), 0.1, last),
        np.array(0.2),
        status_quo_effort=np.array(0.4),
        target=0.7,
        years=30,
    )
    assert result.paths["slow"].effort[:5] == pytest.approx(0.12)


def test_collapse_then_rebuild_by_draw():
    r = np.array([0.3, 0.8])
    cycle = collapse_and_recover(
        logistic(r),
        lambda biomass, last: np.where(biomass < 0.495, 0, r / 2),
        np.full(2, 0.5),
        rebuilt_effort=r / 2,
        collapse_effort=0.8 * r,
        target=0.5,
        collapsed_biomass=0.2,
        max_years=500,
    )
    path = cycle.paths["collapse_then_rebuild"]
    assert path.profit.shape == (2, cycle.cycle_years.max())
    for draw in range(2):
        down, up = int(cycle.collapse_years[draw]), int(cycle.cycle_years[draw])
        assert path.biomass[draw, down] <= 0.202 < path.biomass[draw, down - 1]
        assert path.biomass[draw, up - 1] < 0.495 <= path.biomass[draw, up]
        assert path.effort[draw, down - 1 : down + 1] == pytest.approx([0.8 * r[draw], 0])
    assert cycle.paths["never_collapse"].biomass == pytest.approx(0.5)


def test_scenarios_can_be_cancelled():
    control = RunControl()
    control.cancel.set()
    with pytest.raises(CancelledError):
        scenarios(0.5, control=control)
