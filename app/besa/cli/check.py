"""`besa check`."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from besa.cli.json_option import load_options
from besa.cli.stock_flags import StockFile, StockFlags, with_stock_flags

if TYPE_CHECKING:
    from besa.checks.checklist import Checklist, CheckReport
    from besa.checks.options import CheckOptions
    from besa.results.assessment import Assessment

_STYLES = {"pass": "green", "warn": "yellow", "fail": "bold red"}


@with_stock_flags
def check(
    file: StockFile,
    stock: StockFlags,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Run only this check; repeatable. assumptions, residuals, predictive, "
            "prior_influence, precision, retrospective, hindcast or sensitivity.",
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Run the checks that need no refit, and any --only.")
    ] = False,
    peels: Annotated[
        int | None, typer.Option(help="Years that the retrospective takes off (default: 5).")
    ] = None,
    hindcast_years: Annotated[
        int | None, typer.Option(help="Prices that the hindcast predicts (default: 5).")
    ] = None,
    scenarios: Annotated[
        str | None,
        typer.Option(
            metavar="JSON", help="Your own sensitivity runs, {name: options}, as JSON or @file."
        ),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit 1 if a check fails.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the checks and the assessment as JSON.")
    ] = False,
) -> None:
    """Assess a stock, and say whether the assessment holds up."""
    from besa.checks.options import QUICK_CHECKS, CheckOptions
    from besa.schema import parse

    names = [*(QUICK_CHECKS if quick else ()), *(name.replace("-", "_") for name in only or ())]
    given = {
        "only": list(dict.fromkeys(names)) or None,
        "peels": peels,
        "hindcast_years": hindcast_years,
        "scenarios": load_options(scenarios, "scenarios") if scenarios else None,
    }
    options = parse(CheckOptions, {key: value for key, value in given.items() if value is not None})
    assessment = stock.assess(file)
    report = _run_with_progress(assessment, options)
    if as_json:
        document = {**report.model_dump(mode="json"), "assessment": assessment.summary()}
        typer.echo(json.dumps(document, allow_nan=False))
    else:
        used = assessment.document.options
        title = f"{file} (preset {used['preset']}, seed {used['seed']})"
        _print_checklist(title, report.checklist)
    raise typer.Exit(int(strict and report.checklist.status == "fail"))


def _run_with_progress(assessment: "Assessment", options: "CheckOptions") -> "CheckReport":
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    from besa.assessment.review import run_checks
    from besa.control import RunControl

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Checking", total=1)

        def show(stage: str, done: float) -> None:
            bar.update(task, completed=done, description=escape(stage))

        return run_checks(assessment, options, RunControl(show))


def _print_checklist(title: str, checklist: "Checklist") -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table.grid(padding=(1, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for item in checklist.items:
        body = Text.assemble((f"{item.title}. ", "bold"), item.message)
        if item.next_step:
            body.append(f"\nNext: {item.next_step}")
        table.add_row(Text(item.status.upper(), _STYLES[item.status]), body)
    summary = Text(checklist.summary, _STYLES[checklist.status])
    for part in (Text(title, "bold"), summary, "", table):
        Console(highlight=False).print(part)
