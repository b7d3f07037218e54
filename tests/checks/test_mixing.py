import numpy as np
import pytest
from scipy.signal import lfilter

from besa.checks.mixing import mixing
from besa.results.arviz_bridge import load_arviz


@pytest.mark.parametrize("shape", [(4, 1000), (2, 301), (3, 40)])
@pytest.mark.parametrize("memory", [-0.6, 0, 0.7, 0.99])
def test_diagnostics_are_arvizs(shape, memory):
    arviz, rng = load_arviz(), np.random.default_rng(0)
    draws = np.exp(lfilter([1], [1, -memory], rng.standard_normal(shape)) / 4)
    draws[:, 1::7] = draws[:, :-1:7]  # a sampler repeats the draws that it could not leave
    draws[0] *= 1.2
    tail = arviz.ess(draws, method="tail", prob=(0.05, 0.95))
    assert mixing(draws) == pytest.approx([arviz.rhat(draws), arviz.ess(draws), tail], rel=1e-6)


def test_a_lone_chain_is_compared_with_its_second_half():
    steady = np.random.default_rng(0).standard_normal((1, 2000))
    assert mixing(steady)[0] < 1.01
    assert mixing(steady + np.linspace(0, 2, 2000))[0] > 1.1


def test_a_chain_that_never_moved_has_no_diagnostics():
    assert np.isnan(mixing(np.array([np.ones(50), np.arange(50.0)]))).all()
