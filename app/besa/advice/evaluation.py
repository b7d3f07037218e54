"""`besa.evaluate`: how each rule would do on this stock, in a closed loop. See docs/rules.md."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from besa.advice.basis import Basis, Columns, basis, cells
from besa.advice.closed_loop import at_risk, score
from besa.advice.fishery import Fishery
from besa.advice.options import NEED_SURVEY, EvaluationOptions, Rule, Scenario, choose
from besa.advice.rules import TUNED_RISKS
from besa.advice.scenarios import check_survey, harvest_rule, managed, named, profit_of
from besa.advice.survey import NEW_SURVEY_SD
from besa.advice.valuation import net_present_value
from besa.arrays import Floats
from besa.control import RunControl
from besa.results.assessment import Assessment
from besa.results.estimates import estimate
from besa.results.summary import Estimate
from besa.schema import Strict

DEFAULT_RULES = (
    Scenario(rule="recommended"),
    Scenario(rule="ices"),
    *(Scenario(rule="recent_catch", multiplier=share) for share in (1, 0.8, 0.6)),
    Scenario(rule="stepwise_cut"),
    *(Scenario(rule="index_rate", multiplier=share) for share in (1, 0.8, 0.6)),
    Scenario(rule="rb"),
    Scenario(rule="hockey_stick"),
)


class Performance(Strict):
    """One rule, over all the simulated stocks."""

    name: str
    rule: Rule
    knowledge: Literal["none", "estimated", "perfect"]
    """No manager could follow a `perfect` one."""
    yield_over_msy: float
    """Each stock's mean catch over its MSY, at most 1.5; then the mean of these."""
    risk: float
    """The share of the later half of the years in which the stock is collapsed."""
    risk_se: float
    """Its standard error, from the limited number of simulations."""
    variability: float
    """The mean change in catch from one year to the next, over the mean catch."""
    mean_catch: Estimate
    final_b_over_bmsy: Estimate
    profit: Estimate | None
    """The net present value. Null without prices."""


class SurveyWorth(Strict):
    """The recommended rule with a yearly survey from now on, and with none."""

    survey: str | None
    """The index that would go on. Null if the survey would be new."""
    sd: float
    with_survey: Performance
    without_survey: Performance
    at_risk: float
    """Both are tuned to this for the gains: the tolerated risk, or the lowest that both reach."""
    yield_gain: float
    """As a share of MSY."""
    catch_gain: float
    """The mean a year."""
    profit_gain: float | None
    """In the median net present value, before the survey's cost. Null without prices.

    Not the mean, which a few draws with very steep demand can swamp."""
    statement: str


class Evaluation(Basis):
    options: EvaluationOptions
    """As resolved: the same assessment with these gives the same result."""
    year: list[int]
    rules: list[Performance]
    unavoidable_risk: float
    """The risk with no fishing at all."""
    best: str | None
    """Of the rules that can be followed, that with the most yield within the tolerated risk."""
    statement: str
    survey_worth: SurveyWorth

    def tables(self) -> dict[str, Columns]:
        """For CSV: `rules`, and `survey` with a row each for with and without."""
        survey = [self.survey_worth.with_survey, self.survey_worth.without_survey]
        return {
            table: self._table([_row(performance) for performance in performances])
            for table, performances in (("rules", self.rules), ("survey", survey))
        }


def _row(performance: Performance) -> dict[str, Any]:
    return {key: x for name, _ in performance for key, x in cells(performance, name).items()}


def evaluate(
    assessment: Assessment,
    options: EvaluationOptions | Mapping[str, Any] | None = None,
    control: RunControl | None = None,
    **settings: Any,
) -> Evaluation:
    """Follow each rule on stocks drawn from the posterior, all with the same random numbers.

    Any option (`rules`, `years`, `interval`, `risk`...) can be given by keyword; keywords win over
    `options`. Raises InputError for bad options.
    """
    chosen, control = choose(EvaluationOptions, options, settings), control or RunControl()
    trial = _Trial(assessment, chosen, control)
    survey = trial.known.survey
    asked = chosen.rules or [s for s in DEFAULT_RULES if survey or s.rule not in NEED_SURVEY]
    check_survey(trial.known, asked, "rules")
    results: list[Performance] = []
    for name, scenario in named(asked, interval=chosen.interval, risk=chosen.risk):
        control.report("rules", 0.5 * len(results) / len(asked))
        results.append(trial.follow(name, scenario, surveyed=survey is not None))
    unavoidable = trial.follow("Closure", Scenario(rule="closure"), surveyed=False).risk
    worth = _survey_worth(trial, chosen, control.part(0.5, 1))
    safe = [x for x in results if x.risk <= chosen.risk and x.knowledge != "perfect"]
    best = max(safe, key=lambda performance: performance.yield_over_msy, default=None)
    shared = basis(assessment, trial.stocks, chosen, [])
    shared["assumptions"].append(
        "The simulated stocks follow the fitted model, and every catch is taken as advised. Real "
        "stocks hold more surprises, so true risks are likely to be higher. Each new assessment "
        "is approximated by updating the posterior with the catches and surveys since."
    )
    control.report("done", 1)
    return Evaluation(
        **shared,
        options=chosen.model_copy(update={"seed": trial.stocks.seed}),
        year=trial.stocks.years(chosen.years),
        rules=results,
        unavoidable_risk=unavoidable,
        best=best and best.name,
        statement=_about_best(best, chosen.risk, unavoidable),
        survey_worth=worth,
    )


class _Trial:
    def __init__(
        self, assessment: Assessment, options: EvaluationOptions, control: RunControl
    ) -> None:
        self.known = Fishery.of(assessment, options)
        self.stocks = Fishery.of(assessment, options, options.simulations)
        survey = self.known.survey
        self.survey_sd = options.survey_sd or (survey.sd if survey else NEW_SURVEY_SD)
        self._options, self._control = options, control

    def follow(self, name: str, scenario: Scenario, surveyed: bool) -> Performance:
        self._control.check()
        stocks, options = self.stocks, self._options
        if scenario.managed:
            sd = self.survey_sd if surveyed else None
            harvest = managed(self.known, scenario, options.years, sd, stocks)
        else:
            harvest = harvest_rule(stocks, scenario, options.years)
        run = stocks.run(harvest, stocks.shocks(options.years))
        status, profit = run.biomass / stocks.b_msy, None
        scores = score(status[:-1], run.catch / stocks.growth.msy, options.collapse_threshold)
        if stocks.market:
            yearly = profit_of(scenario, run, stocks.market)
            profit = estimate(net_present_value(yearly.T, options.discount_rate))
        return Performance(
            name=name,
            rule=scenario.rule,
            knowledge=scenario.needs,
            yield_over_msy=float(scores.yield_share.mean()),
            risk=float(scores.risk.mean()),
            risk_se=float(scores.risk.std(ddof=1) / np.sqrt(len(scores.risk))),
            variability=float(scores.variability.mean()),
            mean_catch=estimate(run.catch.mean(axis=0)),
            final_b_over_bmsy=estimate(status[-1]),
            profit=profit,
        )


def _about_best(best: Performance | None, tolerated: float, unavoidable: float) -> str:
    if best:
        return (
            f"Of the rules tried, this gives the most yield at a risk of {tolerated:.0%} or less: "
            f"{best.name}, with {best.yield_over_msy:.0%} of MSY at a risk of {best.risk:.0%}."
        )
    return (
        f"None of the rules that a manager could follow keeps the risk to {tolerated:.0%}. With no "
        f"fishing at all it is {unavoidable:.0%}."
    )


def _survey_worth(trial: _Trial, options: EvaluationOptions, control: RunControl) -> SurveyWorth:
    """A survey can buy yield or safety, so compare yields with the rule tuned to equal risk."""
    risks = sorted({options.risk, *TUNED_RISKS})
    tunings = [Scenario(rule="recommended", risk=x, interval=options.interval) for x in risks]
    sides: list[list[Performance]] = []
    for name, surveyed in (("With a survey", True), ("Without a survey", False)):
        control.report("the worth of a survey", len(sides) / 2)
        sides.append([trial.follow(name, tuning, surveyed) for tuning in tunings])
    level = max(options.risk, *(min(performance.risk for performance in side) for side in sides))
    seen, blind = (_tuned_to(level, side) for side in sides)
    yield_gain, catch_gain, profit_gain = (seen - blind).tolist()
    with_survey, without_survey = (side[risks.index(options.risk)] for side in sides)
    survey = trial.known.survey
    gain = f"{yield_gain / blind[0]:+.0%}" if blind[0] else f"{yield_gain:+.0%} of MSY"
    return SurveyWorth(
        survey=survey and survey.name,
        sd=trial.survey_sd,
        with_survey=with_survey,
        without_survey=without_survey,
        at_risk=level,
        yield_gain=yield_gain,
        catch_gain=catch_gain,
        profit_gain=profit_gain if with_survey.profit else None,
        statement=f"{f'Keeping {survey.name} going' if survey else 'A new yearly survey'} changes "
        f"the recommended rule's yield from {without_survey.yield_over_msy:.0%} to "
        f"{with_survey.yield_over_msy:.0%} of MSY, and its risk from {without_survey.risk:.0%} to "
        f"{with_survey.risk:.0%}. With both tuned to a risk of {level:.0%} or less, the survey "
        f"changes the yield by {gain}.",
    )


def _tuned_to(level: float, tunings: Sequence[Performance]) -> Floats:
    """Yield, mean catch and profit."""
    risk, yields = np.array([(x.risk, x.yield_over_msy) for x in tunings]).T
    values = [
        (x.yield_over_msy, x.mean_catch.mean, x.profit.median if x.profit else 0) for x in tunings
    ]
    return np.asarray(at_risk(level, risk, yields) @ np.array(values))
