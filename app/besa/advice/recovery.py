"""The rebuilding scenarios of Costello et al. (2012), for any stock model and any policy.

Every array may begin with axes of posterior draws: those of `Dynamics.biomass(state)`. A state or
an effort may have further axes, such as size classes. Times are years elapsed since the start,
and infinite for what does not happen.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from besa.advice.valuation import annualised_value
from besa.arrays import Bools, Floats
from besa.control import RunControl

TOLERANCE = 0.01
"""A stock within this share of its target has reached it."""
EXTRA_EFFORT = 0.2
"""What the slow scenarios add to the optimal effort."""

Policy = Callable[[Floats, Floats], Floats]
"""(state, last year's effort) to this year's effort. Last year's is NaN as a plan begins, and
leaves out what a slow scenario added; a policy that does not limit change can ignore it."""


@dataclass(frozen=True)
class Dynamics:
    step: Callable[[Floats, Floats, int], tuple[Floats, Floats, Floats]]
    """(state, effort, year) to (next state, catch, profit). Index any noise by the year, so that
    all scenarios meet the same."""
    biomass: Callable[[Floats], Floats]
    max_effort: float = np.inf


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The axis of years follows those of draws. States and biomass include the end of the last."""

    state: Floats
    biomass: Floats
    effort: Floats
    catch: Floats
    profit: Floats


@dataclass(frozen=True, eq=False)
class Recovery:
    """Scenarios by name: `status_quo`, `optimal`, `fast`, `slow` and `slower`."""

    paths: dict[str, Trajectory]
    rebuilding_years: dict[str, Floats]
    window: Floats
    """The paper's years of valuation: up to the slow scenario's first year as a rebuilt stock."""

    def values(self, discount_rate: float, years: Floats | int | None = None) -> dict[str, Floats]:
        """Annualised values over `years`: by default all that were simulated."""
        return {
            name: annualised_value(path.profit, discount_rate, years)
            for name, path in self.paths.items()
        }


@dataclass(frozen=True, eq=False)
class CollapseCycle:
    """Scenarios by name: `collapse_then_rebuild` and `never_collapse`."""

    paths: dict[str, Trajectory]
    collapse_years: Floats
    cycle_years: Floats
    """Until the stock is rebuilt again."""


def time_to_rebuild(biomass: Floats, target: Floats | float) -> Floats:
    """The years until biomass (years on the last axis) first reaches its target."""
    return _first(biomass >= (1 - TOLERANCE) * np.asarray(target)[..., None])


def recover(
    dynamics: Dynamics,
    policy: Policy,
    start: Floats,
    *,
    status_quo_effort: Floats,
    target: Floats | float,
    years: int,
    scheduled: bool = False,
    control: RunControl | None = None,
) -> Recovery:
    """Follow each way of rebuilding from `start` to the biomass `target`, and the status quo.

    `fast` closes the fishery until the stock is rebuilt. For as long as `optimal` takes, `slow`
    fishes a fifth harder than the policy, and `slower` adds a fifth of the status quo effort.
    All three then follow the policy. `status_quo_effort` has the full shape of an effort.

    With `scheduled`, the slow scenarios add to the efforts of the optimal path itself, so that the
    policy cannot make up for their excess while it lasts.
    """
    run = _Simulator(dynamics, start, status_quo_effort, control or RunControl())
    optimal = run.follow(lambda _, state, last: (policy(state, last), 0.0), years)
    optimal_years = time_to_rebuild(optimal.biomass, target)
    rebuilt = np.zeros(optimal_years.shape, dtype=bool)

    def fast(_: int, state: Floats, last: Floats) -> tuple[Floats, float]:
        rebuilt[...] |= dynamics.biomass(state) >= (1 - TOLERANCE) * target
        closed = np.zeros_like(last)
        return (_where(rebuilt, policy(state, last), closed) if rebuilt.any() else closed), 0.0

    def slowed(base: Callable[[Floats], Floats]) -> Trajectory:
        def rule(year: int, state: Floats, last: Floats) -> tuple[Floats, Floats]:
            late = np.less(year, optimal_years)
            if scheduled:
                advice = np.asarray(optimal.effort.take(year, axis=late.ndim))
                advice = advice if late.all() else _where(late, advice, policy(state, last))
            else:
                advice = policy(state, last)
            return advice, _where(late, EXTRA_EFFORT * base(advice), 0.0)

        return run.follow(rule, years)

    paths = {
        "status_quo": run.follow(lambda *_: (status_quo_effort, 0.0), years),
        "optimal": optimal,
        "fast": run.follow(fast, years),
        "slow": slowed(lambda advice: advice),
        "slower": slowed(lambda _: status_quo_effort),
    }
    times = {name: time_to_rebuild(path.biomass, target) for name, path in paths.items()}
    return Recovery(paths, times, np.minimum(times["slow"] + 1, years))


def collapse_and_recover(
    dynamics: Dynamics,
    policy: Policy,
    rebuilt: Floats,
    *,
    rebuilt_effort: Floats,
    collapse_effort: Floats,
    target: Floats | float,
    collapsed_biomass: Floats | float,
    max_years: int,
    control: RunControl | None = None,
) -> CollapseCycle:
    """From the state `rebuilt`, fish down to collapse and rebuild; or keep to the policy.

    Both paths end when every draw has been through the cycle, or after `max_years`.
    """
    run = _Simulator(dynamics, rebuilt, collapse_effort, control or RunControl())
    collapse_years = np.full(np.shape(dynamics.biomass(rebuilt)), np.inf)
    cycle_years = collapse_years.copy()

    def finished(year: int, state: Floats) -> bool:
        biomass = dynamics.biomass(state)
        down = biomass <= (1 + TOLERANCE) * collapsed_biomass
        collapse_years[np.isinf(collapse_years) & down] = year
        up = (year > collapse_years) & (biomass >= (1 - TOLERANCE) * target)
        cycle_years[np.isinf(cycle_years) & up] = year
        return bool(np.isfinite(cycle_years).all())

    def cycle(year: int, state: Floats, last: Floats) -> tuple[Floats, float]:
        if np.isinf(collapse_years).all():
            return collapse_effort, 0.0
        advice = policy(state, _where(np.equal(collapse_years, year), np.nan, last))
        return _where(year >= collapse_years, advice, collapse_effort), 0.0

    collapsing = run.follow(cycle, max_years, finished)
    kept = run.follow(
        lambda year, state, last: (policy(state, last if year else rebuilt_effort), 0.0),
        collapsing.profit.shape[-1],
    )
    return CollapseCycle(
        {"collapse_then_rebuild": collapsing, "never_collapse": kept}, collapse_years, cycle_years
    )


@dataclass(frozen=True, eq=False)
class _Simulator:
    dynamics: Dynamics
    start: Floats
    effort_like: Floats
    control: RunControl = field(default_factory=RunControl)

    def follow(
        self,
        rule: Callable[[int, Floats, Floats], tuple[Floats, Floats | float]],
        years: int,
        finished: Callable[[int, Floats], bool] = lambda *_: False,
    ) -> Trajectory:
        """`rule` takes the year, state and last planned effort; it gives a plan and an excess."""
        states, rows = [np.asarray(self.start, dtype=float)], []
        planned: Floats = np.full(np.shape(self.effort_like), np.nan)
        for year in range(years + 1):
            self.control.check()
            if finished(year, states[-1]) or year == years:
                break
            planned, excess = rule(year, states[-1], planned)
            effort = np.minimum(planned + excess, self.dynamics.max_effort)
            state, catch, profit = self.dynamics.step(states[-1], effort, year)
            states.append(state)
            rows.append((effort, catch, profit))
        biomass = np.stack([self.dynamics.biomass(state) for state in states], axis=-1)
        axis = biomass.ndim - 1
        yearly = (np.stack(column, axis=axis) for column in zip(*rows, strict=True))
        return Trajectory(np.stack(states, axis=axis), biomass, *yearly)


def _first(happened: Bools) -> Floats:
    return np.where(happened.any(axis=-1), happened.argmax(axis=-1), np.inf)


def _where(draws: Bools, chosen: Floats | float, other: Floats | float) -> Floats:
    """Choose by draw between efforts, which may have more axes than the draws."""
    extra = max(np.ndim(chosen), np.ndim(other)) - np.ndim(draws)
    return np.where(np.reshape(draws, np.shape(draws) + (1,) * extra), chosen, other)
