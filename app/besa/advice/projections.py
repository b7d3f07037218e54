"""The stock, the catch and their value under harvest scenarios, over all posterior draws."""

from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal

import numpy as np

from besa.advice.bands import Band, Risks, band, risks
from besa.advice.basis import Basis, Columns, basis, prefixed
from besa.advice.fishery import Fishery, Run
from besa.advice.options import ProjectionOptions, Rule, Scenario, choose
from besa.advice.rules import describe, harvest_rule
from besa.advice.valuation import net_present_value
from besa.control import RunControl
from besa.results.assessment import Assessment
from besa.results.estimates import estimate
from besa.results.summary import Estimate
from besa.sampling.engine import usable_cores
from besa.schema import Notice, Strict

_MAX_THREADS = 4


class PresentValue(Strict):
    """Discounted sums over the projected years."""

    profit: Estimate
    consumer_surplus: Estimate
    total: Estimate


class Projection(Strict):
    """One scenario. Each band and risk has a value for each of `Projections.year`."""

    name: str
    """Unique among the scenarios."""
    rule: Rule
    knowledge: Literal["none", "estimated", "perfect"]
    """What the rule needs to know of the stock. No manager could follow a `perfect` one."""
    biomass: Band
    """At the start of the year."""
    b_over_bmsy: Band
    f_over_fmsy: Band
    catch: Band
    price: Band
    """Over the draws that have a catch."""
    profit: Band
    consumer_surplus: Band
    """The change from that at the last year's catch."""
    risks: Risks
    mean_catch: Estimate
    """A year, over the projected years."""
    net_present_value: PresentValue
    final_b_over_bmsy: Estimate
    """After the last projected year."""
    risk_of_collapse: float
    """The share of draws that are collapsed after any of the projected years."""
    p_collapsed_at_end: float


class Projections(Basis):
    options: ProjectionOptions
    """As resolved: the same assessment with these gives the same result."""
    year: list[int]
    p_collapsed_at_start: float
    """Before any scenario has had an effect."""
    scenarios: list[Projection]

    def tables(self) -> dict[str, Columns]:
        """For CSV: `scenarios`, a row each, and `years`, a row for each scenario and year."""
        overall, yearly = [], []
        for scenario in self.scenarios:
            row: dict[str, Any] = {"scenario": scenario.name}
            for name, value in scenario:
                if isinstance(value, Estimate):
                    row |= prefixed(name, value)
                elif isinstance(value, str | float) and name != "name":
                    row[name] = value
            for name, value in scenario.net_present_value:
                row |= prefixed(f"npv_{name}", value)
            overall.append(row)
            for index, year in enumerate(self.year):
                row = {"scenario": scenario.name, "year": year}
                for name, value in scenario:
                    if isinstance(value, Band):
                        row |= prefixed(name, value, index)
                yearly.append(row | prefixed("", scenario.risks, index))
        return {"scenarios": self._table(overall), "years": self._table(yearly)}


def project(
    assessment: Assessment,
    options: ProjectionOptions | Mapping[str, Any] | None = None,
    control: RunControl | None = None,
    **settings: Any,
) -> Projections:
    """Project the stock under each scenario, all with the same random numbers.

    Any option (`scenarios`, `years`, `discount_rate`, `noise`...) can be given by keyword;
    keywords win over `options`. Raises InputError for bad options.
    """
    chosen, control = choose(ProjectionOptions, options, settings), control or RunControl()
    fishery = Fishery.of(assessment, chosen)
    shocks, errors = fishery.shocks(chosen.years), fishery.observation_errors(chosen.years)

    def follow(named: tuple[str, Scenario]) -> Projection:
        control.check()
        name, scenario = named
        run = fishery.run(harvest_rule(fishery, scenario, errors), shocks)
        return _summarise(name, scenario, run, fishery, chosen)

    results: list[Projection] = []
    # Most of the time goes on sorting, during which NumPy lets other threads run.
    with ThreadPoolExecutor(min(control.cores or usable_cores(), _MAX_THREADS)) as pool:
        for result in pool.map(follow, _named(chosen)):
            control.report("projections", len(results) / len(chosen.scenarios))
            results.append(result)
    control.report("done", 1)
    return Projections(
        **basis(assessment, fishery, chosen, list(_warnings(results))),
        options=chosen.model_copy(update={"seed": fishery.seed}),
        year=fishery.years(chosen.years),
        p_collapsed_at_start=float(
            (fishery.start / fishery.b_msy < chosen.collapse_threshold).mean()
        ),
        scenarios=results,
    )


def _named(options: ProjectionOptions) -> Iterator[tuple[str, Scenario]]:
    """Each scenario under a name of its own, with the common limit on change filled in."""
    uses: Counter[str] = Counter()
    for scenario in options.scenarios:
        if scenario.max_change is None and scenario.rule not in ("closure", "open_access"):
            scenario = scenario.model_copy(update={"max_change": options.max_change})
        name = scenario.name or describe(scenario)
        while uses[name]:
            uses[name] += 1
            name = f"{name} #{uses[name]}"
        uses[name] = 1
        yield name, scenario


def _summarise(
    name: str, scenario: Scenario, run: Run, fishery: Fishery, options: ProjectionOptions
) -> Projection:
    market, biomass, catch = fishery.market, run.biomass[:-1], run.catch
    status, fishing = run.biomass / fishery.b_msy, catch / biomass / fishery.growth.f_msy
    price = market.price(catch)
    profit, surplus = market.profit(biomass, catch, price), market.consumer_surplus(catch)
    if scenario.rule == "open_access" and scenario.max_change is None:
        # Free entry competes away even the passing rent of a good year.
        profit = np.zeros_like(profit)
    to_fleet, to_consumers = (
        net_present_value(stream.T, options.discount_rate) for stream in (profit, surplus)
    )
    collapsed = status[1:] < options.collapse_threshold
    return Projection(
        name=name,
        rule=scenario.rule,
        knowledge=scenario.needs,
        biomass=band(biomass),
        b_over_bmsy=band(status[:-1]),
        f_over_fmsy=band(fishing),
        catch=band(catch),
        price=band(price, catch > 0),
        profit=band(profit),
        consumer_surplus=band(surplus),
        risks=risks(status[:-1], fishing, run.short, options.collapse_threshold),
        mean_catch=estimate(catch.mean(axis=0)),
        net_present_value=PresentValue(
            profit=estimate(to_fleet),
            consumer_surplus=estimate(to_consumers),
            total=estimate(to_fleet + to_consumers),
        ),
        final_b_over_bmsy=estimate(status[-1]),
        risk_of_collapse=float(collapsed.any(axis=0).mean()),
        p_collapsed_at_end=float(collapsed[-1].mean()),
    )


def _warnings(results: list[Projection]) -> Iterator[Notice]:
    if any(result.knowledge == "perfect" for result in results):
        yield Notice(
            code="perfect_knowledge",
            message="Scenarios with perfect knowledge use each draw's true biomass and reference "
            "points. They are benchmarks: no manager could follow them, and they understate risk. "
            "Set a scenario's knowledge to estimated to test a rule for use.",
        )
