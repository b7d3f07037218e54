"""Advice and projections as tables for people."""

import math
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from besa.advice.advice_result import Advice, Duration
from besa.advice.basis import Basis
from besa.advice.projections import Projections
from besa.cli.assessment_table import figure
from besa.results.summary import Estimate

_SHOWN_YEARS = 4
_SCALES = ((1e9, "billion"), (1e6, "million"), (1e3, "thousand"))


def print_advice(console: Console, title: str, advice: Advice) -> None:
    _heading(console, f"{title}: advice", advice, _caution(advice))
    _print_catch_advice(console, advice)
    _print_catch_table(console, advice)
    _print_economics(console, advice)
    _print_rebuilding(console, advice)
    _footing(console, advice)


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
    values = [scenario.net_present_value for scenario in result.scenarios]
    scale, unit = _money(result, [value.total for value in values])
    _table(
        console,
        f"Net present value{unit}: medians",
        ["Scenario", "Profit", "Consumer\nsurplus", "Total", "95% range of total"],
        (
            [
                scenario.name,
                figure(value.profit.median / scale),
                figure(value.consumer_surplus.median / scale),
                *_spread(value.total, scale),
            ]
            for scenario, value in zip(result.scenarios, values, strict=True)
        ),
    )
    console.print("Yearly biomass, catch, price and profit are in --csv and --json.\n")
    _footing(console, result)


def _caution(advice: Advice) -> str | None:
    catch = advice.catch_advice
    if catch.usable:
        return None
    if not advice.converged:
        return f"No catch advice for {catch.year}. {catch.caution}"
    return (
        f"Do not raise the catch in {catch.year} to the rule's figure on this evidence alone. "
        f"{catch.caution} Compare lower catches in the table, and seek other evidence, such as a "
        "survey."
    )


def _print_catch_advice(console: Console, advice: Advice) -> None:
    catch, kobe = advice.catch_advice, advice.kobe
    unit = f" {advice.units.catch}" if advice.units.catch else ""
    amount = f"{figure(catch.catch)}{unit}" if catch.catch else "no catch"
    if catch.catch and advice.reporting_factor != 1:
        amount += f" of true removals, or {figure(catch.reported_catch)}{unit} as reported"
    if catch.catch and catch.change is not None:
        amount += f" ({catch.change:+.0%} on {advice.last_year})"
    if catch.usable:
        limit = "at most " if catch.catch else ""
        console.print(f"ICES-style advice for {catch.year}: {limit}{amount}", style="bold")
    else:
        console.print(f"Not to be used as it stands: the rule for {catch.year} gives {amount}.")
    console.print(
        f"{catch.explanation} With it, P(F > Fmsy) is {_percent(catch.p_overfishing)}; in "
        f"{catch.year + 1}, P(B < Bmsy) is {_percent(catch.p_overfished_after)} and P(collapsed) "
        f"is {_percent(catch.p_collapsed_after)}.\n"
    )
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
    gains = [path.gain.total for path in plan.paths.values() if path.gain]
    scale, unit = _money(advice, gains)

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
        ["Path", "Years to\ntarget", "Years to\nBmsy", "Gain", "95% range"],
        (
            [
                name.replace("_", " ").capitalize(),
                years(path.years_to_target),
                years(path.years_to_bmsy),
                *(_spread(path.gain.total, scale) if path.gain else ("", "")),
            ]
            for name, path in plan.paths.items()
        ),
    )
    console.print(f"Gain is the net present value{unit} over the status quo.")
    for name, path in plan.paths.items():
        console.print(f"{name.replace('_', ' ').capitalize()}: {path.description}")
    console.print()


def _heading(console: Console, title: str, result: Basis, lead: str | None = None) -> None:
    console.print(title, style="bold")
    if lead:
        console.print(lead, style="bold red")
    if not result.converged:
        console.print("NOT CONVERGED: do not use these numbers", style="bold red")
    for warning in result.warnings:
        console.print(f"Warning: {warning.message}", style="yellow")
    console.print()


def _footing(console: Console, result: Basis) -> None:
    console.print("Assumptions", style="bold")
    for assumption in result.assumptions:
        console.print(f"- {assumption}")
    if not result.converged:
        console.print("NOT CONVERGED: do not use these numbers", style="bold red")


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
    largest = max(abs(value.median) for value in values)
    scale, word = next((pair for pair in _SCALES if largest >= 10 * pair[0]), (1.0, ""))
    return scale, _bracketed(f"{word} {result.units.money or 'price x catch'}".strip())


def _bracketed(unit: str | None) -> str:
    return f" ({unit})" if unit else ""


def _percent(share: float) -> str:
    """Rounded, but never to a certainty that the draws do not show."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{math.floor(100 * share + 0.5)}%"
