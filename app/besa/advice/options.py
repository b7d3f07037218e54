"""What a user may choose about projections and advice. See docs/advice.md."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import Field, model_validator

from besa.errors import InputError
from besa.model.distributions import Number
from besa.model.options import MAX_SEED, Whole
from besa.schema import Strict, parse
from besa.series.annual import LARGEST, LAST_CALENDAR_YEAR

MAX_SCENARIOS = 50
MAX_SCENARIO_YEARS = 3000
TRIGGER = 0.5
"""The B/Bmsy below which a hockey stick lowers F."""
LIMIT = 0.3
"""The B/Bmsy below which a hockey stick closes the fishery, and a stock counts as collapsed."""

DEFAULT_RISK = 0.1
DEFAULT_INTERVAL = 2
MAX_INTERIM_YEARS = 10

ManagedRule = Literal[
    "recommended", "fallback", "ices", "recent_catch", "stepwise_cut", "index_rate", "rb"
]
"""Those of `rules.py`, which a manager follows from the data alone."""
Rule = Literal[
    "constant_catch",
    "constant_f",
    "f_msy",
    "f_mey",
    "hockey_stick",
    "open_access",
    "closure",
    ManagedRule,
]
NEED_MONEY, NEED_SURVEY = ("f_mey", "open_access"), ("index_rate", "rb")
Catch = Annotated[Number, Field(ge=0, le=LARGEST)]
Change = Annotated[Number, Field(gt=0, le=1)]
Status = Annotated[Number, Field(ge=0, le=2)]
Risk = Annotated[Number, Field(gt=0, le=0.5)]
Interval = Annotated[Whole, Field(ge=1, le=10)]

_KEYS: dict[Rule, tuple[str, ...]] = {
    "constant_catch": ("catch", "multiplier"),
    "constant_f": ("f", "multiplier", "knowledge"),
    "f_msy": ("multiplier", "knowledge"),
    "f_mey": ("multiplier", "knowledge"),
    "hockey_stick": ("multiplier", "knowledge", "trigger", "limit"),
    "open_access": (),
    "closure": (),
    "recommended": ("interval", "risk"),
    "fallback": ("interval",),
    "ices": ("interval",),
    "recent_catch": ("multiplier",),
    "stepwise_cut": ("interval",),
    "index_rate": ("interval", "multiplier"),
    "rb": ("interval",),
}


class HockeyStick(Strict):
    """F is at its target above `trigger`, falls in step with B below it, and is 0 below `limit`."""

    trigger: Status = TRIGGER
    """As B/Bmsy."""
    limit: Status = LIMIT
    """As B/Bmsy."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_order(self.trigger, self.limit)
        return self


def _check_order(trigger: float, limit: float) -> None:
    if limit > trigger:
        raise ValueError(f"limit ({limit}) is above trigger ({trigger}); give at most the trigger")


class Scenario(Strict):
    """One way of setting the catch, year after year."""

    rule: Rule
    name: Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f-\x9f]+$", max_length=80)] | None = None
    """By default it describes the rule."""
    catch: Catch | Annotated[list[Catch], Field(min_length=1, max_length=300)] | None = None
    """For `constant_catch`: true removals, in the unit of the catch. A list gives one for each
    year, and its last is held."""
    f: Annotated[Number, Field(ge=0, le=1)] | None = None
    """For `constant_f`: the catch as a share of the biomass at the start of the year."""
    multiplier: Annotated[Number, Field(ge=0, le=100)] | None = None
    """Of the catch, F, Fmsy or F_MEY that the rule names. By default 1."""
    trigger: Status | None = None
    """For `hockey_stick`: the B/Bmsy below which F falls. By default 0.5."""
    limit: Status | None = None
    """For `hockey_stick`: the B/Bmsy below which the fishery closes. By default 0.3."""
    knowledge: Literal["perfect", "estimated"] | None = None
    """`perfect` (the default) uses each draw's true biomass and reference points, which makes it a
    benchmark. `estimated` uses only what a manager could know."""
    max_change: Change | None = None
    """The most that the catch may change in a year, as a share of the year before's."""
    interval: Interval | None = None
    """Years from one advice to the next. By default that of all the scenarios."""
    risk: Risk | None = None
    """For `recommended`. By default that of all the scenarios."""

    @model_validator(mode="before")
    @classmethod
    def _named_alone(cls, given: Any) -> Any:
        return {"rule": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        allowed = ("name", *_KEYS[self.rule], "max_change")
        for key, value in self:
            if value is not None and key not in ("rule", *allowed):
                raise ValueError(f"{self.rule} has no {key}; it takes {', '.join(allowed)}")
        for key in ("catch", "f"):
            if getattr(self, key) is not None and self.multiplier is not None:
                raise ValueError(f"{key} and multiplier both set the level; give only one")
        if self.rule == "constant_f" and self.knowledge and self.f is None:
            raise ValueError("a multiple of the last year's F needs no knowledge; remove it")
        _check_order(*self.thresholds)
        return self

    @property
    def thresholds(self) -> tuple[float, float]:
        """The trigger and the limit."""
        return (
            TRIGGER if self.trigger is None else self.trigger,
            LIMIT if self.limit is None else self.limit,
        )

    @property
    def scale(self) -> float:
        return 1.0 if self.multiplier is None else self.multiplier

    @property
    def managed(self) -> bool:
        return self.rule in get_args(ManagedRule)

    @property
    def needs(self) -> Literal["none", "estimated", "perfect"]:
        """What must be known about the stock to follow the rule."""
        if self.rule in ("f_msy", "f_mey", "hockey_stick") or self.f is not None:
            return self.knowledge or "perfect"
        return "estimated" if self.rule in ("recommended", "ices") else "none"


DEFAULT_SCENARIOS = [
    Scenario(rule="constant_catch"),
    Scenario(rule="constant_f"),
    Scenario(rule="hockey_stick", knowledge="estimated"),
    Scenario(rule="f_msy", knowledge="estimated"),
    Scenario(rule="f_msy"),
    Scenario(rule="f_mey"),
    Scenario(rule="open_access"),
    Scenario(rule="closure"),
    Scenario(rule="recommended"),
]


class FutureOptions(Strict):
    """What advice, projections and evaluations share."""

    year: Whole | None = Field(None, ge=0, le=LAST_CALENDAR_YEAR + MAX_INTERIM_YEARS)
    """The first year that is managed. By default that after the data and any `interim_catch`."""
    interim_catch: (
        Catch | Annotated[list[Catch], Field(min_length=1, max_length=MAX_INTERIM_YEARS)] | None
    ) = None
    """The catch of each year between the data and `year`: one for all, or one for each. By default
    `previous_advice`, or else the last catch."""
    previous_advice: Catch | None = None
    """The advice now in force. Without it, change is measured from the recent catch."""
    anchor_year: Whole | None = Field(None, ge=0, le=LAST_CALENDAR_YEAR)
    """The last year of data when the rule was first used, as `decision.anchor_year` gave it. By
    default the last year; with `previous_advice`, that before a recent `managed_since`."""
    base_catch: Catch | None = None
    """By default the mean of the three years up to `anchor_year`."""
    risk: Risk = DEFAULT_RISK
    """The tolerated share of years with a collapsed stock, which tunes the recommended rule."""
    discount_rate: Number = Field(0.05, ge=0, le=1)
    """A year: 0.05 is 5%."""
    noise: Annotated[bool, Field(strict=True)] = True
    """False leaves out future process and observation noise. The draws still differ."""
    seed: Whole | None = Field(None, ge=0, le=MAX_SEED)
    """Of that noise. By default the assessment's seed."""
    collapse_threshold: Number = Field(LIMIT, gt=0, le=1)
    """The B/Bmsy below which the stock counts as collapsed."""
    price_ceiling: Number = Field(5.0, ge=1, le=1000)
    """Under iso-elastic demand, price stops rising at this multiple of the highest on record."""

    def interim(self, last_year: int, last_catch: float) -> tuple[float, ...]:
        """The catch of each year from the data to the first that is managed."""
        given = self.interim_catch
        if given is None:
            held = last_catch if self.previous_advice is None else self.previous_advice
            catches, count = [held], 0
        else:
            catches = given if isinstance(given, list) else [given]
            count = len(catches)
        if self.year is not None:
            count = self.year - last_year - 1
        if not 0 <= count <= MAX_INTERIM_YEARS:
            raise InputError(
                f"The data end in {last_year}, so there can be no advice for {self.year}.",
                remedy=f"Give a year from {last_year + 1} to {last_year + 1 + MAX_INTERIM_YEARS}.",
                field="year",
            )
        if given is not None and (not count or len(catches) not in (1, count)):
            raise InputError(
                f"interim_catch has {len(catches)} value(s), but {count} year(s) lie between the "
                f"data, which end in {last_year}, and {self.year}.",
                remedy="Give one catch for each of those years, or change year.",
                field="interim_catch",
            )
        return tuple(catches * count if len(catches) == 1 else catches)

    def check_suits(self, last_year: int, priced: bool) -> None:
        """Refuse what this assessment cannot answer. It needs no draws."""
        self.interim(last_year, 0)
        if self.anchor_year is not None and self.anchor_year > last_year:
            raise InputError(
                f"anchor_year is {self.anchor_year}, but the data end in {last_year}.",
                remedy="Give the anchor year that the first advice named, or leave it out.",
                field="anchor_year",
            )
        for name in () if priced else ("discount_rate", "price_ceiling"):
            if getattr(self, name) != FutureOptions.model_fields[name].default:
                raise _needs_prices(name, name)


def _needs_prices(what: str, field: str) -> InputError:
    return InputError(
        f"{what} is about money, and this assessment has no prices.",
        remedy="Leave it out, or assess again with prices.",
        field=field,
    )


def check_money(scenarios: list[Scenario], field: str) -> None:
    for scenario in scenarios:
        if scenario.rule in NEED_MONEY:
            raise _needs_prices(f"The rule {scenario.rule}", field)


class ProjectionOptions(FutureOptions):
    scenarios: list[Scenario] = Field(DEFAULT_SCENARIOS, min_length=1, max_length=MAX_SCENARIOS)
    years: Whole = Field(30, ge=1, le=300)
    """Scenarios times years may be at most 3,000."""
    max_change: Change | None = None
    """For every scenario without its own, except closure, open access and the advice rules."""
    interval: Interval = DEFAULT_INTERVAL
    """Years from one advice to the next, for every advice rule without its own."""

    def check_suits(self, last_year: int, priced: bool) -> None:
        super().check_suits(last_year, priced)
        if not priced and self.scenarios != DEFAULT_SCENARIOS:
            check_money(self.scenarios, "scenarios")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if (size := len(self.scenarios) * self.years) > MAX_SCENARIO_YEARS:
            raise ValueError(
                f"scenarios x years is {size:,} and the limit is {MAX_SCENARIO_YEARS:,}; "
                "ask for fewer of either"
            )
        return self


class AdviceRule(HockeyStick):
    """The defaults are those of ICES for surplus production models."""

    percentile: Number = Field(35.0, ge=1, le=50)
    """Of the catch at the target F, over draws. Lower is more cautious."""
    max_change: Change | None = None
    """The most that the advice may differ from the last catch, as a share of it."""


class AdviceOptions(FutureOptions):
    rule: AdviceRule = AdviceRule()
    catch_levels: Annotated[list[Catch], Field(min_length=1, max_length=30)] | None = None
    """The rows of the catch table, as true removals. By default the advice, MSY, and steps around
    the last catch."""
    table_years: Whole = Field(10, ge=1, le=50)
    rebuilding_years: Whole = Field(50, ge=5, le=100)
    """How long the rebuilding paths are followed and valued."""


class EvaluationOptions(FutureOptions):
    rules: Annotated[list[Scenario], Field(min_length=1, max_length=30)] | None = None
    """As the scenarios of a projection. By default the advice rules that the data allow."""
    years: Whole = Field(20, ge=4, le=100)
    interval: Interval = DEFAULT_INTERVAL
    """Years from one advice to the next, for every rule without its own."""
    simulations: Whole = Field(1000, ge=50, le=4000)
    """Posterior draws that serve as true stocks, if there are so many."""
    survey_sd: Number | None = Field(None, ge=0.01, le=2)
    """The log-scale noise of future surveys. By default that of the stock's index, or 0.25."""

    def check_suits(self, last_year: int, priced: bool) -> None:
        super().check_suits(last_year, priced)
        if not priced:
            check_money(self.rules or [], "rules")


OptionsT = TypeVar("OptionsT", bound=FutureOptions)


def choose(
    model: type[OptionsT], options: OptionsT | Mapping[str, Any] | None, keywords: Mapping[str, Any]
) -> OptionsT:
    """Validated options, in which keywords win."""
    if options is not None and not isinstance(options, model | Mapping):
        raise InputError(
            f"The options are a {type(options).__name__}.",
            remedy=f"Give a mapping, {model.__name__} or keywords.",
            field="options",
        )
    return parse(model, {**dict(options or {}), **keywords})
