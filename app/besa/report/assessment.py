"""An assessment's report, and its figures one at a time. See docs/reports.md."""

import gc
import json
from functools import cache
from urllib.parse import quote

from markupsafe import Markup

from besa.advice.advice_result import Advice
from besa.advice.projections import Projections
from besa.checks.checklist import CheckReport
from besa.checks.verdict import TITLES
from besa.errors import InputError
from besa.report import tables
from besa.report.answers import answers
from besa.report.catalogue import PLOTS, find_plot
from besa.report.cautions import cautions_of
from besa.report.evidence import UNNAMED, Evidence
from besa.report.figure_names import FIGURE_NAMES, FigureFormat
from besa.report.figures import to_svg
from besa.report.templating import render_template
from besa.report.verdict import judge_advice, judge_status
from besa.report.wording import evidence_in_words
from besa.results.assessment import Assessment
from besa.series.export import series_columns, to_csv

__all__ = ["FIGURE_NAMES", "figure", "render"]


def render(
    assessment: Assessment,
    name: str | None = None,
    *,
    checks: CheckReport | None = None,
    advice: Advice | None = None,
    projections: Projections | None = None,
) -> str:
    """One HTML page that needs no other file, headed by `name`.

    Without `checks` it runs the quick ones and says which it left out. Without `advice` and
    `projections` it works them out with their default options.
    """
    evidence = Evidence(assessment, name, [checks] if checks else [], advice, projections)
    return as_document(evidence.name, render_body(evidence))


def figure(
    assessment: Assessment,
    figure_name: str,
    format: FigureFormat = "svg",
    *,
    checks: CheckReport | None = None,
    advice: Advice | None = None,
    projections: Projections | None = None,
) -> bytes:
    """One of `FIGURE_NAMES`, as the bytes of an SVG or PNG file."""
    if format not in ("svg", "png"):
        raise InputError(f"The format {format!r} is unknown.", remedy="Give svg or png.")
    evidence = Evidence(assessment, None, [checks] if checks else [], advice, projections)
    return find_plot(figure_name, evidence).file(evidence, format)


@cache
def warm_up() -> None:
    """Load the fonts and libraries now, so that a process's first report does not wait."""
    import scipy.special  # noqa: F401

    to_svg(lambda figure: figure.subplots())
    # Or else every full collection would walk the libraries' objects.
    gc.freeze()


def as_document(name: str | None, body: Markup) -> str:
    return render_template("assessment.html", name=name or UNNAMED, body=body)


def render_body(evidence: Evidence) -> Markup:
    """All that stands under the stock's name."""
    checklist = evidence.checks.checklist
    verdict = judge_status(evidence.document, checklist)
    files = {
        "data.csv": to_csv(series_columns(evidence.series)),
        "options.json": json.dumps(evidence.document.options, ensure_ascii=False),
    }
    html = render_template(
        "assessment/body.html",
        evidence=evidence,
        document=evidence.document,
        advice=evidence.advice,
        checklist=checklist,
        not_run=[TITLES[name] for name in checklist.not_requested],
        verdict=verdict,
        cautions=cautions_of(evidence),
        answers=answers(evidence.series, evidence.assessment.options),
        basis=evidence_in_words(evidence.assessment.observations),
        advised=judge_advice(evidence.decision, verdict),
        plots={name: plot for name, plot in PLOTS.items() if plot.available(evidence)},
        tables=tables,
        files=files,
        links={
            name: f"data:text/plain;charset=utf-8,{quote(text)}" for name, text in files.items()
        },
    )
    return Markup(html)
