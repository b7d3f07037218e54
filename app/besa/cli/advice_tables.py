"""Advice, projections and evaluations as tables for people."""

import math
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from besa.advice.advice_result import ABOUT_ICES_CATCH, Advice, Duration
from besa.advice.basis import Basis
from besa.advice.decision import Decision
from besa.advice.evaluation import Evaluation, Performance
from besa.advice.options import Scenario
from besa.advice.projections import Projections
from besa.advice.scenarios import describe
from besa.cli.assessment_table import figure
from besa.results.summary import Estimate

_SHOWN_YEARS = 4
_SCALES = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))


def print_advice(console: Console, title: str, advice: Advice) -> None:
    _heading(console, f"{title}: advice", advice, advice.decision)
    _print_catch_advice(console, advice)
    _print_catch_table(console, advice)
    _print_economics(console, advice)
    _print_rebuilding(console, advice)
    _footing(console, advice)


def print_evaluation(console: Console, title: str, result: Evaluation) -> None:
    options, later = result.options, result.year[len(result.year) // 2 :]
    _heading(console, f"{title}: rules tested for {result.year[0]} to {result.year[-1]}", result)
    worth = result.survey_worth
    scale, unit = _money(result, [rule.profit for rule in result.rules if rule.profit])
    headings = ["Rule", "Yield\n/ MSY", "Risk", "Yearly\nchange", "Mean\ncatch"]

    def row(rule: Performance) -> list[str]:
        return [
            rule.name,
            *map(_percent, (rule.yield_over_msy, rule.risk, rule.variability)),
            figure(rule.mean_catch.mean),
            *([figure(rule.profit.median / scale)] if rule.profit else []),
        ]

    headings += ["Profit"] if result.demand else []
    means = f"Means of {result.draws:,} simulations, with advice every {options.interval} year(s)"
    _table(console, means, headings, map(row, result.rules))
    console.print(
        f"Risk is the share of {later[0]} to {later[-1]} spent below "
        f"{options.collapse_threshold:g} Bmsy. Catch is a year's{_bracketed(result.units.catch)}."
        + (f" Profit is the median net present value{unit}." if result.demand else "")
    )
    console.print(f"{result.statement}\n", style="bold")
    sides = map(row, (worth.with_survey, worth.without_survey))
    _table(console, "What a survey is worth to the recommended rule", headings, sides)
    money = ""
    if worth.profit_gain is not None:
        money = f", and a profit of {figure(worth.profit_gain / scale)}{unit} before its cost"
    console.print(
        f"{worth.statement} That is a catch of {figure(worth.catch_gain)} a year{money}.\n"
    )
    _footing(console, result)


def print_projections(console: Console, title: str, result: Projections) -> None:
    first, last = result.year[0], result.year[-1]
    _heading(console, f"{title}: projections for {first} to {last}", result)
    _table(
        console,
        f"Stock and catch{_bracketed(result.units.catch)}: medians",
        [
            *("Scenario", f"Catch\n{first}", "Mean\ncatch", f"B/Bmsy {last + 1}\n(95% range)"),
            "Collapse\never; at end",
        ],
        (
            [
                scenario.name,
                figure(scenario.catch.median[0] or 0),
                figure(scenario.mean_catch.median),
                _ratio(scenario.final_b_over_bmsy),
                f"{_percent(scenario.risk_of_collapse)}; {_percent(scenario.p_collapsed_at_end)}",
            ]
            for scenario in result.scenarios
        ),
    )
    console.print(f"Collapsed already in {first}: {_percent(result.p_collapsed_at_start)}.\n")
    _print_values(console, result)
    console.print("The figures for each year are in --csv and --json.\n")
    _footing(console, result)


def _print_values(console: Console, result: Projections) -> None:
    values = {s.name: s.net_present_value for s in result.scenarios if s.net_present_value}
    if not values:
        return
    scale, unit = _money(result, [value.total for value in values.values()])
    _table(
        console,
        f"Net present value{unit}: medians",
        ["Scenario", "Profit", "Consumer\nsurplus", "Total", "95% range of total"],
        (
            [
                name,
                figure(value.profit.median / scale),
                figure(value.consumer_surplus.median / scale),
                *_spread(value.total, scale),
            ]
            for name, value in values.items()
        ),
    )


def _print_catch_advice(console: Console, advice: Advice) -> None:
    catch, kobe = advice.catch_advice, advice.kobe
    _table(
        console,
        f"What each rule gives for {catch.year}{_bracketed(advice.units.catch)}, to compare",
        ["Rule", "Catch"],
        ([describe(Scenario.model_validate(x)), figure(c)] for x, c in advice.by_rule.items()),
    )
    caution = f" It is not to be used as it stands. {catch.caution}" if catch.caution else ""
    doubts = (f" {x.message}" for x in advice.warnings if x.code in ABOUT_ICES_CATCH)
    console.print(f"ICES-style rule: {catch.explanation}{caution}{''.join(doubts)}\n")
    shares = {name: f"{_percent(share)} {name}" for name, share in kobe.probabilities}
    _table(
        console,
        f"Kobe probabilities in {kobe.year}",
        ["", "B < Bmsy", "B >= Bmsy"],
        [
            ["F > Fmsy", shares["red"], shares["orange"]],
            ["F <= Fmsy", shares["yellow"], shares["green"]],
        ],
    )


def _print_catch_table(console: Console, advice: Advice) -> None:
    table = advice.catch_table
    last = len(table.year) - 1
    shown = sorted({round(last * step / (_SHOWN_YEARS - 1)) for step in range(_SHOWN_YEARS)})
    _table(
        console,
        f"P(B >= Bmsy and F <= Fmsy) under a constant catch{_bracketed(advice.units.catch)}",
        ["", "Catch", *(str(table.year[index]) for index in shown), "Collapse"],
        (
            [
                level.label,
                figure(level.catch),
                *(_percent(level.p_green[index]) for index in shown),
                _percent(level.risk_of_collapse),
            ]
            for level in table.levels
        ),
    )


def _print_economics(console: Console, advice: Advice) -> None:
    optimum, rent = advice.dynamic_mey, advice.rent
    if optimum is None or rent is None:
        return
    scale, money = _money(advice, [rent.rent_at_mey, rent.total_lost])
    mass = _bracketed(advice.units.catch)
    rows = [
        [f"Dynamic MEY{mass}", *_spread(optimum.catch)],
        [f"  its biomass{mass}", *_spread(optimum.biomass)],
        ["  its B/Bmsy", *_spread(optimum.b_over_bmsy)],
        [f"Rent at static MEY{money}", *_spread(rent.rent_at_mey, scale)],
        [f"  lost at the stock size of {advice.last_year}", *_spread(rent.rent_lost, scale)],
    ]
    if advice.demand == "isoelastic":
        rows.append(["  lost, with consumer surplus", *_spread(rent.total_lost, scale)])
    _table(
        console,
        f"Economics of a steady year, at a discount rate of {100 * optimum.discount_rate:g}%",
        ["", "Median", "95% range"],
        rows,
    )


def _print_rebuilding(console: Console, advice: Advice) -> None:
    plan = advice.rebuilding
    paths = plan.followed
    gains = {
        name: (path.gain_over_open_access.total, path.gain and path.gain.total)
        for name, path in paths.items()
        if path.gain_over_open_access
    }
    scale, unit = _money(advice, [gain for pair in gains.values() for gain in pair if gain])

    def money(name: str) -> list[str]:
        if name not in gains:
            return []
        over_open_access, over_status_quo = gains[name]
        rest = figure(over_status_quo.median / scale) if over_status_quo else ""
        return [*_spread(over_open_access, scale), rest]

    def years(duration: Duration) -> str:
        median, low, high = (
            f">{len(plan.year)}" if value is None else str(value)
            for value in (duration.median, duration.q025, duration.q975)
        )
        return f"{median} ({low} to {high})"

    _table(
        console,
        f"Rebuilding to {plan.target_over_bmsy.median:.2f} Bmsy, needed in "
        f"{_percent(plan.p_needed)} of draws: medians and 95% ranges",
        ["Path", "Years to\ntarget", "Years to\nBmsy"]
        + (["Gain over\nopen access", "95% range", "Over the\nstatus quo"] if gains else []),
        (
            [
                name.replace("_", " ").capitalize(),
                years(path.years_to_target),
                years(path.years_to_bmsy),
                *money(name),
            ]
            for name, path in paths.items()
        ),
    )
    if gains:
        console.print(
            f"Gains are net present values{unit}. Open access earns no rent. The gain over the "
            "status quo also counts any loss avoided by no longer fishing at today's rate."
        )
    for name, path in paths.items():
        console.print(f"{name.replace('_', ' ').capitalize()}: {path.description}")
    console.print()


def _heading(console: Console, title: str, result: Basis, decision: Decision | None = None) -> None:
    console.print(title, style="bold")
    if decision:
        console.print(decision.headline, style="bold red" if decision.failed_checks else "bold")
        console.print(" ".join(decision.reasons) + "\n")
    if not result.converged:
        console.print("NOT CONVERGED: do not use the numbers below", style="bold red")
    for warning in result.warnings:
        if warning.code not in ABOUT_ICES_CATCH:
            console.print(f"Warning: {warning.message}", style="yellow")
    console.print()


def _footing(console: Console, result: Basis) -> None:
    console.print("Assumptions", style="bold")
    for assumption in result.assumptions:
        console.print(f"- {assumption}")
    if not result.converged:
        console.print("NOT CONVERGED: do not use the tables above", style="bold red")


def _table(
    console: Console, title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(headings[0], overflow="fold")
    for heading in headings[1:]:
        table.add_column(heading, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console.print(title, style="bold")
    console.print(table)
    console.print()


def _spread(value: Estimate, scale: float = 1.0) -> tuple[str, str]:
    median, low, high = (figure(x / scale) for x in (value.median, value.q025, value.q975))
    return median, f"{low} to {high}"


def _ratio(value: Estimate) -> str:
    return f"{value.median:.2f} ({value.q025:.2f}-{value.q975:.2f})"


def _money(result: Basis, values: Sequence[Estimate]) -> tuple[float, str]:
    """A round divisor for these sums, and the unit that results, in brackets."""
    largest = max((abs(value.median) for value in values), default=0)
    scale, word = next((pair for pair in _SCALES if largest >= 10 * pair[0]), (1.0, ""))
    return scale, _bracketed(f"{word} {result.units.money or 'price x catch'}".strip())


def _bracketed(unit: str | None) -> str:
    return f" ({unit})" if unit else ""


def _percent(share: float) -> str:
    """Rounded, but never to a certainty that the draws do not show."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{math.floor(100 * share + 0.5)}%"
