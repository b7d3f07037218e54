import json
import subprocess
import sys

import pytest

import besa
from besa.resources import EXAMPLE_STOCK

SHORT = {"seed": 1, "sampler": {"chains": 2, "warmup": 100, "draws": 100}}


def run(*arguments):
    command = [sys.executable, "-m", "besa", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_table_shows_status_and_says_when_not_to_trust_it():
    done = run("assess", EXAMPLE_STOCK, "--resilience", "medium", "--options", json.dumps(SHORT))
    assert done.returncode == 0
    for words in ("B/Bmsy in 2020", "MSY", "MEY", "NOT CONVERGED"):
        assert words in done.stdout


def test_json_has_a_line_for_each_file_in_order_even_when_a_fit_fails(tmp_path):
    steady = tmp_path / "steady.csv"
    steady.write_text("year,catch,price\n" + "".join(f"{2000 + t},5,{t + 1}\n" for t in range(12)))
    options = SHORT | {"resilience": "medium", "demand": "isoelastic"}

    done = run("assess", steady, EXAMPLE_STOCK, "--json", "--options", json.dumps(options))

    failed, succeeded = map(json.loads, done.stdout.splitlines())
    assert done.returncode == 1
    assert (failed["file"], failed["status"]) == (str(steady), "failed")
    assert "demand curve cannot be estimated" in failed["error"]
    assert succeeded.items() >= besa.assess(EXAMPLE_STOCK, options=options).summary().items()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "resilience"),
        (["--resilience", "low", "no-such-file.csv"], "no-such-file.csv"),
        (["--resilience", "low", "--options", "{seed: 1}"], "not valid JSON"),
        (["--resilience", "low", "--options", '{"end_depletion": [0.6, 0.2]}'], "end_depletion"),
    ],
)
def test_bad_input_exits_2_before_any_fit(arguments, words):
    done = run("assess", EXAMPLE_STOCK, *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_a_simulated_stock_is_labelled_and_reads_back(tmp_path):
    printed = run("simulate", "--seed", 4, "--history", "decline", "--years", 20).stdout
    (tmp_path / "stock.csv").write_text(printed)
    stock = besa.simulate(4, history="decline", years=20)
    assert printed.count("simulated") == 20
    series = besa.read(tmp_path / "stock.csv").to_series()
    assert (series.data_hash, series.notes[0]) == (stock.series.data_hash, "Simulated data.")
    assert json.loads(run("simulate", "--json").stdout)["truth"] == besa.simulate(0).truth


def test_help_imports_nothing_heavy():
    heavy = "{'numpy', 'pandas', 'arviz', 'sqlalchemy', 'fastapi'}"
    script = f"import sys, besa.cli.main; print(*{heavy} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
