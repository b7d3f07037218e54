import threading
import time
from concurrent.futures import ThreadPoolExecutor

import casadi
import numpy as np
import pytest

from besa.bioeconomics.optimal_control import ControlProblem, Year
from besa.control import RunControl
from besa.errors import CancelledError, DeadlineError, SolverError

YEARS = 12


def cake(size=1.0, **settings):
    """Eat a share of a cake each year, for the square root of what is eaten."""

    def year(left, share, _):
        return Year(left * (1 - share), casadi.sqrt(left * share))

    return ControlProblem(
        year, years=YEARS, state_scale=[size], control_count=1, payoff_scale=size**0.5, **settings
    )


def eat(problem, size=1.0, rate=0.1, start=0.2, **settings):
    return problem.solve([size], start=start, lower=0, upper=1, discount_rate=rate, **settings)


@pytest.mark.parametrize("size", [1e-9, 1.0, 1e12])
def test_finds_the_closed_form_in_any_unit_and_prints_nothing(size, capfd):
    optimum = eat(cake(size), size)

    weights = 1.1 ** (-2.0 * np.arange(YEARS))
    eaten = (optimum.states * optimum.controls).ravel()
    assert eaten == pytest.approx(size * weights / weights.sum(), rel=1e-6)
    assert optimum.value == pytest.approx(np.sqrt(size * weights.sum()), rel=1e-8)
    assert optimum.payoffs == pytest.approx(np.sqrt(eaten))
    assert capfd.readouterr() == ("", "")


def test_a_warm_start_reaches_the_same_optimum_sooner():
    problem = cake()
    cold = eat(problem, rate=0.11)
    warm = eat(problem, rate=0.11, start=eat(problem))
    assert warm.value == pytest.approx(cold.value, rel=1e-8)
    assert warm.iterations < cold.iterations


def test_equalities_and_parameters_hold_in_every_year():
    def year(left, controls, parameters):
        share, eaten = controls[0], controls[1]
        return Year(left - eaten, eaten ** parameters[0], [eaten - share * left])

    problem = ControlProblem(year, years=YEARS, state_scale=[1], control_count=2, parameter_count=1)
    assert eat(problem, start=[0.05, 0.05], parameters=[0.5]).value == pytest.approx(
        eat(cake()).value, rel=1e-7
    )


def test_an_early_stop_is_an_error():
    with pytest.raises(SolverError, match="maximum iterations exceeded"):
        eat(cake(max_iterations=2))


def test_an_undefined_payoff_is_an_error_and_prints_nothing(capfd):
    problem = ControlProblem(
        lambda left, share, _: Year(left, casadi.sqrt(share - 2)),
        years=3,
        state_scale=[1],
        control_count=1,
    )
    with pytest.raises(SolverError, match="invalid number"):
        eat(problem)
    assert capfd.readouterr() == ("", "")


def test_a_cancellation_stops_the_solver_between_iterations():
    class SetOnThirdLook(threading.Event):
        looks = 0

        def is_set(self):
            self.looks += 1
            return self.looks >= 3

    cancel, problem = SetOnThirdLook(), cake()
    with pytest.raises(CancelledError):
        eat(problem, control=RunControl(cancel=cancel))
    assert cancel.looks == 3
    assert eat(problem).iterations > 3


def test_a_deadline_stops_the_solver():
    with pytest.raises(DeadlineError):
        eat(cake(), control=RunControl(deadline=time.monotonic() - 1))


def test_threads_solve_side_by_side():
    rates = np.linspace(0, 0.2, 8)
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda rate: eat(cake(), rate=rate).value, rates))
    expected = [np.sqrt(np.sum((1 + rate) ** (-2.0 * np.arange(YEARS)))) for rate in rates]
    assert values == pytest.approx(expected, rel=1e-7)
