import numpy as np
import pytest

from besa.checks.convergence import diagnose

GOOD = np.random.default_rng(0).normal(size=(4, 1000))


def diverging(count):
    return (np.arange(4000) < count).reshape(4, 1000)


def test_independent_draws_with_few_divergences_converge():
    assert diagnose({"a": GOOD}, diverging(4)).converged
    assert diagnose({"a": GOOD.reshape(1, -1)}, diverging(0)).converged


@pytest.mark.parametrize(
    ("draws", "divergences", "fault"),
    [
        (GOOD + np.array([[0], [0], [0], [0.5]]), 0, "R-hat"),
        (GOOD[:, :50].repeat(20, axis=1), 0, "effective sample size"),
        (GOOD, 5, "5 of 4000 transitions diverged"),
        (GOOD * np.array([[0], [1], [1], [1]]), 0, "never moved"),
    ],
)
def test_each_fault_in_any_parameter_is_named(draws, divergences, fault):
    found = diagnose({"fine": GOOD, "faulty": draws}, diverging(divergences))
    assert not found.converged
    assert fault in " ".join(found.faults)
