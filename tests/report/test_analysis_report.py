import base64
import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import pytest

from besa.bioeconomics.analysis import AnalysisResult, Chart
from besa.bioeconomics.tables import make_table
from besa.report.analysis import render
from besa.report.figures import to_png, to_svg
from besa.schema import Notice

AWKWARD = "<b>US$ & NZ$</b>"


def result(style="line", x="year", rows=4):
    columns = {
        "year": [2000 + row // 2 for row in range(rows)],
        "name": [f"stock {row // 2}" for row in range(rows)],
        "fleet": [("_trawl", AWKWARD)[row % 2] for row in range(rows)],
        "catch": [None if row == 1 else 1234.56 + row for row in range(rows)],
        "low": [1000.0] * rows,
    }
    chart = Chart(
        title=AWKWARD,
        table="t",
        x=x,
        y={"catch": "catch"},
        x_label="x",
        y_label=AWKWARD,
        style=style,
        group="fleet",
        band=("low", "catch"),
    )
    return AnalysisResult(
        kind="multispecies",
        title=AWKWARD,
        options={"name": AWKWARD, "data": list(range(1000))},
        results={},
        findings=[AWKWARD],
        warnings=[Notice(code="odd", message=AWKWARD)],
        tables={"t": make_table(AWKWARD, columns)},
        charts=[chart],
    )


@pytest.mark.parametrize("x", ["year", "name"])
@pytest.mark.parametrize("style", ["line", "bar", "points"])
def test_a_report_escapes_its_text_and_needs_no_other_file(style, x):
    page = render(result(style, x))
    assert "<b>" not in page
    assert "<td>1,235</td>" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    (image,) = re.findall(r'base64,([^"]*)"', page)
    labels = [text.strip() for text in ElementTree.fromstring(base64.b64decode(image)).itertext()]
    assert labels.count(AWKWARD) == 2
    assert "trawl" in labels


@pytest.mark.parametrize("style", ["line", "bar"])
def test_an_empty_table_can_be_drawn(style):
    assert "0 rows" in render(result(style, rows=0))


def test_long_tables_and_data_are_cut_short_and_say_so():
    page = render(result(rows=2000))
    assert page.count("<tr>") == 301
    assert "first 300 rows" in page
    assert "1000 values" in page


def test_figures_are_the_same_from_any_thread_and_leave_the_settings_alone():
    def plot(slope):
        return to_svg(lambda figure: figure.add_subplot().plot([0, slope]))

    before = matplotlib.rcParams["font.size"]
    with ThreadPoolExecutor(4) as pool:
        drawn = list(pool.map(plot, [1, 2] * 3))
    assert drawn == [plot(1), plot(2)] * 3
    assert matplotlib.rcParams["font.size"] == before
    assert to_png(lambda figure: figure.add_subplot()).startswith(b"\x89PNG")


def test_a_plot_that_resizes_its_figure_is_saved_whole():
    def draw(figure):
        figure.set_size_inches(7, 6)
        figure.subplots().plot([1, 2])

    assert 'viewBox="0 0 504 432"' in to_svg(draw)
