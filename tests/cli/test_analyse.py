import csv
import json
import sys

import pytest

from besa.cli.main import main
from tests.service.calls import submit
from tests.service.databases import migrated_database
from tests.service.fixtures import App

COD = {"example": "western-baltic-cod", "monte_carlo": None}
BALTIC = {"example": "baltic", "horizon": 20, "frontier": None, "single_species": False}


@pytest.fixture
def besa_analyse(monkeypatch, capfd, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("BESA_DATABASE_URL", raising=False)

    def run(kind, options, *flags):
        given = options if isinstance(options, str) else json.dumps(options)
        monkeypatch.setattr(sys, "argv", ["besa", "analyse", kind, "--options", given, *flags])
        capfd.readouterr()
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capfd.readouterr()

    return run


def test_json_csv_and_report_agree(besa_analyse, tmp_path):
    (tmp_path / "options.json").write_text(json.dumps(BALTIC))
    flags = "--json", "--csv", "out/tables", "--report", "out/report.html"
    status, output, _ = besa_analyse("multispecies", "@options.json", *flags)
    result = json.loads(output)
    assert status == 0
    assert {file.stem for file in (tmp_path / "out/tables").iterdir()} == set(result["tables"])
    rows = csv.DictReader((tmp_path / "out/tables/steady_state.csv").read_text().splitlines())
    assert {row["species"]: float(row["ssb"]) for row in rows} == result["steady_state"]["ssb"]
    assert result["findings"][0] in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_findings_go_to_stdout_and_warnings_to_stderr(besa_analyse):
    status, output, messages = besa_analyse("consumer-demand", COD)
    assert status == 0
    assert "174.7 kt" in output
    assert "Warning" not in output
    assert "Warning: The cod example is reconstructed" in messages


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("cod", {}, "Choose one of"),
        ("multispecies", "{", "not valid JSON"),
        ("multispecies", BALTIC | {"theta": -1}, "theta"),
        ("consumer-demand", {"assessment": "none"}, "BESA_DATABASE_URL"),
    ],
)
def test_bad_input_exits_2_and_leaves_nothing(besa_analyse, tmp_path, kind, options, message):
    status, output, messages = besa_analyse(kind, options)
    assert (status, output) == (2, "")
    assert message in messages
    assert not list(tmp_path.iterdir())


def test_a_path_that_cannot_be_written_loses_no_result(besa_analyse, tmp_path):
    (tmp_path / "taken").touch()
    status, output, messages = besa_analyse("multispecies", BALTIC, "--json", "--csv", "taken")
    assert status == 2
    assert json.loads(output)["objective"] > 0
    assert "Give --csv another path" in messages


def test_a_stored_assessment_is_read_from_the_database(besa_analyse, monkeypatch, tmp_path):
    url = migrated_database("sqlite", tmp_path)
    with App(url, tmp_path) as app:
        stored = app.run(submit(app))
    monkeypatch.setenv("BESA_DATABASE_URL", url)
    status, output, _ = besa_analyse("consumer-demand", {"assessment": stored["id"]}, "--json")
    assert status == 0
    assert json.loads(output)["draws"] == stored["diagnostics"]["draws"]
    assert besa_analyse("consumer-demand", {"assessment": "none"})[0] == 2
