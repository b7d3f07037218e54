import subprocess
import sys

import numpy as np
import pytest

from besa.bioeconomics.examples import overlay
from besa.bioeconomics.registry import KINDS, load, run_analysis
from besa.bioeconomics.tables import make_table, number, table_of_rows
from besa.errors import InputError
from besa.schema import parse


@pytest.mark.parametrize("kind", KINDS)
def test_resolved_options_resolve_to_themselves(kind):
    analysis = load(kind)
    options = parse(analysis.options_model, analysis.example_options)
    assert analysis.kind == kind
    assert parse(analysis.options_model, options.model_dump(mode="json", by_alias=True)) == options


def test_validating_options_loads_no_solver():
    script = (
        "import sys; from besa.bioeconomics.registry import KINDS, load\n"
        "for one in map(load, KINDS): one.options_model.model_validate(one.example_options)\n"
        "print(sorted({'casadi', 'scipy', 'matplotlib', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("single", {}, "Choose one of consumer-demand, multispecies"),
        ("multispecies", {}, "start from one of baltic"),
        ("multispecies", {"example": "../baltic"}, "choose one of baltic"),
        ("multispecies", {"example": ["baltic"]}, "choose one of baltic"),
        ("multispecies", {"example": "baltic", "thetta": 1}, "thetta: unknown key"),
        ("consumer-demand", {"assessment": "17"}, "'17' is not at hand"),
    ],
)
def test_refusals_name_the_remedy(kind, options, message):
    with pytest.raises(InputError, match=message):
        run_analysis(kind, options)


def test_overrides_merge_objects_and_replace_lists():
    base = {"a": {"b": [1, 2], "c": 3}, "d": {"e": 4}}
    assert overlay(base, {"a": {"b": [5]}, "d": None}) == {"a": {"b": [5], "c": 3}, "d": None}
    assert base["a"]["b"] == [1, 2]


def test_tables_hold_only_json():
    table = make_table("t", {"x": np.array([1.5, np.nan, np.inf]), "n": np.arange(3)})
    assert table.columns == {"x": [1.5, None, None], "n": [0, 1, 2]}
    assert table_of_rows("t", [{"a": 1}, {"b": np.True_}]).columns == {
        "a": [1, None],
        "b": [None, True],
    }
    with pytest.raises(ValueError, match="differ in length"):
        make_table("t", {"x": [1], "y": [1, 2]})


def test_numbers_for_people():
    values = [1234567.0, 999.96, 0.012345678, -0.0, 2021, True, np.nan]
    assert list(map(number, values)) == ["1,235,000", "1,000", "0.01235", "0", "2021", "yes", "–"]
