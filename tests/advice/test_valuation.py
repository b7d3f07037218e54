import numpy as np
import pytest

from besa.advice.valuation import annualised_value, break_even_rate, net_present_value


def test_the_first_year_is_not_discounted():
    assert net_present_value(np.array([100.0, 110.0, 121.0]), 0.1) == pytest.approx(300)


def test_each_draw_has_its_own_horizon():
    profit = np.tile([100.0, 110.0, 121.0], (3, 1))
    values = net_present_value(profit, 0.1, np.array([1, 2, np.inf]))
    assert values == pytest.approx([100, 200, 300])


@pytest.mark.parametrize("rate", [0, 0.01, 0.3])
def test_a_constant_profit_annualises_to_itself_with_a_year_of_interest(rate):
    assert annualised_value(np.full(40, 7.0), rate, 12) == pytest.approx(7 * (1 + rate))


def test_annualising_follows_the_annuity_formula():
    profit = np.array([0.0, 5.0, 9.0])
    expected = (5 / 1.05 + 9 / 1.05**2) * 0.05 / (1 - 1.05**-3)
    assert annualised_value(profit, 0.05) == pytest.approx(expected)


def test_break_even_rate():
    gains = np.array([[-100, 112.5, 0], [-100, 90, 0], [1, 1, 1], [100, -230, 132]], dtype=float)
    # The last stream breaks even at both 10% and 20%.
    assert break_even_rate(gains) == pytest.approx([0.125, 0, np.inf, 0.1], abs=1e-6)
    assert break_even_rate(gains[0]) == pytest.approx(0.125, abs=1e-6)
