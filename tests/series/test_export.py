import csv
import io

import numpy as np
import pytest

from besa.series.export import to_csv


def parsed(text, delimiter=","):
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1", "a;=1", "a\n=1"]
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_text_cannot_run_as_a_formula(text, delimiter):
    rows = parsed(to_csv({"id": [1], text: [text]}), delimiter)
    assert not [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@＝"))]


def test_numbers_stay_numbers_at_full_precision():
    columns = {"x": np.array([-0.1 - 0.2, np.nan]), "n": [np.int64(-3), None], "s": ["a, b", "c"]}
    assert parsed(to_csv(columns)) == [
        ["x", "n", "s"],
        ["-0.30000000000000004", "-3", "a, b"],
        ["", "", "c"],
    ]


def test_columns_of_unequal_length_are_a_fault():
    with pytest.raises(ValueError, match="shorter"):
        to_csv({"a": [1, 2], "b": [1]})
