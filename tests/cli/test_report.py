"""`besa assess --report` and `--figure`."""

import json
import shutil

import pytest
from typer.testing import CliRunner

from besa.cli.main import app
from besa.errors import InputError
from besa.resources import EXAMPLE_STOCK
from tests.service.calls import QUICK


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("cod.csv", "ling.csv"):
        shutil.copy(EXAMPLE_STOCK, name)
    return tmp_path


def assess(arguments):
    options = ["--json", "--options", json.dumps(QUICK), "--first-year", "2000"]
    return CliRunner().invoke(app, ["assess", *options, *arguments.split()], catch_exceptions=False)


def test_it_writes_the_report_and_figures(folder):
    result = assess("cod.csv --report out/cod.html --name Torsk --figure kobe.svg")
    assert json.loads(result.stdout)["status"] == "succeeded"
    assert "<h1>Torsk</h1>" in (folder / "out/cod.html").read_text(encoding="utf-8")
    assert "Overfished only" in (folder / "kobe.svg").read_text(encoding="utf-8")


def test_each_stock_gets_its_own_file(folder):
    assert assess("cod.csv ling.csv --figure catch={stock}.png").exit_code == 0
    assert sorted(path.name for path in folder.glob("*.png")) == ["cod.png", "ling.png"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cod.csv ling.csv --report all.html", "put {stock} in it"),
        ("cod.csv --report cod.csv", "would overwrite an input"),
        ("cod.csv --report .", "is a folder"),
        ("cod.csv --report cod.csv/report.html", "cannot be made"),
        ("cod.csv --figure cobe.svg", "The names are catch, price"),
        ("cod.csv --figure kobe.gif", "NAME.svg"),
        ("cod.csv --full-checks", "Add --report"),
    ],
)
def test_a_bad_output_is_refused(folder, arguments, message):
    with pytest.raises(InputError, match=message):
        assess(arguments)
    assert len(list(folder.iterdir())) == 2
