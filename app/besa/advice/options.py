"""What a user may choose about projections and advice. See docs/advice.md."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from besa.errors import InputError
from besa.model.distributions import Number
from besa.model.options import MAX_SEED, Whole
from besa.schema import Strict, parse
from besa.series.annual import LARGEST

MAX_SCENARIOS = 50
MAX_SCENARIO_YEARS = 3000
TRIGGER = 0.5
"""The B/Bmsy below which a hockey stick lowers F."""
LIMIT = 0.3
"""The B/Bmsy below which a hockey stick closes the fishery, and a stock counts as collapsed."""

Rule = Literal[
    "constant_catch", "constant_f", "f_msy", "f_mey", "hockey_stick", "open_access", "closure"
]
Catch = Annotated[Number, Field(ge=0, le=LARGEST)]
Change = Annotated[Number, Field(gt=0, le=1)]
Status = Annotated[Number, Field(ge=0, le=2)]

_KEYS: dict[Rule, tuple[str, ...]] = {
    "constant_catch": ("catch", "multiplier"),
    "constant_f": ("f", "multiplier", "knowledge"),
    "f_msy": ("multiplier", "knowledge"),
    "f_mey": ("multiplier", "knowledge"),
    "hockey_stick": ("multiplier", "knowledge", "trigger", "limit"),
    "open_access": (),
    "closure": (),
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
    catch: Catch | None = None
    """For `constant_catch`: true removals, in the unit of the catch."""
    f: Annotated[Number, Field(ge=0, le=1)] | None = None
    """For `constant_f`: the catch as a share of the biomass at the start of the year."""
    multiplier: Annotated[Number, Field(ge=0, le=100)] | None = None
    """Of the last year's catch or F, or of Fmsy or F_MEY, according to the rule. By default 1."""
    trigger: Status | None = None
    """For `hockey_stick`: the B/Bmsy below which F falls. By default 0.5."""
    limit: Status | None = None
    """For `hockey_stick`: the B/Bmsy below which the fishery closes. By default 0.3."""
    knowledge: Literal["perfect", "estimated"] | None = None
    """`perfect` (the default) uses each draw's true biomass and reference points, which makes it a
    benchmark. `estimated` uses only what a manager could know."""
    max_change: Change | None = None
    """The most that the catch may change in a year, as a share of the year before's."""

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
    def needs(self) -> Literal["none", "estimated", "perfect"]:
        """What must be known about the stock to follow the rule."""
        if self.rule in ("f_msy", "f_mey", "hockey_stick") or self.f is not None:
            return self.knowledge or "perfect"
        return "none"


DEFAULT_SCENARIOS = [
    Scenario(rule="constant_catch"),
    Scenario(rule="constant_f"),
    Scenario(rule="hockey_stick", knowledge="estimated"),
    Scenario(rule="f_msy", knowledge="estimated"),
    Scenario(rule="f_msy"),
    Scenario(rule="f_mey"),
    Scenario(rule="open_access"),
    Scenario(rule="closure"),
]


class FutureOptions(Strict):
    """What projections and advice share."""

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


class ProjectionOptions(FutureOptions):
    scenarios: list[Scenario] = Field(DEFAULT_SCENARIOS, min_length=1, max_length=MAX_SCENARIOS)
    years: Whole = Field(30, ge=1, le=300)
    """Scenarios times years may be at most 3,000."""
    max_change: Change | None = None
    """For every scenario without its own, except closure and open access."""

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
