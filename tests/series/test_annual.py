import pytest

import besa
from besa.series.annual import make_series


def columns(years=12, **changes):
    """Valid columns, with `name=(position, value)` changed."""
    data = {"year": list(range(2000, 2000 + years)), "catch": [5.0] * years, "price": [2.0] * years}
    for name, (position, value) in changes.items():
        data[name][position] = value
    return data


@pytest.mark.parametrize(
    ("data", "field", "words"),
    [
        (columns() | {"price": [1.0]}, "price", "12 values but price has 1"),
        (columns(year=(3, 2002)), "year", "2002 appears more than once"),
        (columns(year=(11, 2014)), "catch", "no catch for 2011 to 2013"),
        (columns(year=(3, 2003.5)), "year", "row 4"),
        (columns(catch=(4, None)), "catch", "no catch for 2004"),
        (columns(catch=(4, -1)), "catch", "2004 is negative"),
        (columns(catch=(4, float("inf"))), "catch", "2004 is not a finite"),
        (columns(price=(5, float("nan"))), "price", "2005 is not a finite"),
        (columns(price=(5, 0)), "price", "2005 is zero"),
        (columns(10, price=(5, None)), "price", "Only 9 years"),
        (columns(501), "year", "limit is 500"),
        (columns() | {"catch": [0] * 12}, "catch", "zero in every year"),
    ],
)
def test_bad_series_are_refused_with_a_remedy(data, field, words):
    with pytest.raises(besa.InputError, match=words) as refusal:
        make_series(**data)
    assert refusal.value.field == field
    assert refusal.value.remedy


def test_years_may_come_in_any_order_and_a_closure_is_valid():
    data = columns(catch=(2, 0), price=(2, None))
    backwards = make_series(**{name: values[::-1] for name, values in data.items()})
    assert backwards.to_dict().items() >= data.items()
    assert backwards.data_hash == make_series(**data, notes=["read"]).data_hash
    assert backwards.data_hash != make_series(**data, catch_unit="t").data_hash
