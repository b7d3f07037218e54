"""What a user may choose about an assessment."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from besa.errors import InputError
from besa.schema import Strict, parse
from besa.series.annual import LARGEST, SMALLEST, Series

Resilience = Literal["very_low", "low", "medium", "high"]
Preset = Literal["paper", "calibrated", "robust"]

DEFAULT_PRESET: Preset = "paper"
MAX_SEED = 2**31 - 1
MAX_TOTAL_DRAWS = 100_000
MAX_STATE_DRAWS = 10_000_000


def _increasing(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError(
            f"the range {list(bounds)} must rise; give the lower bound first, then a higher one"
        )
    return bounds


Share = Annotated[float, Field(ge=0.001, le=1)]
DepletionRange = Annotated[tuple[Share, Share], AfterValidator(_increasing)]


class LogNormal(Strict):
    median: float = Field(ge=SMALLEST, le=LARGEST)
    log_sd: float = Field(ge=0.001, le=5)


class UserPriors(Strict):
    """Each one given takes the place of the preset's."""

    r: LogNormal | None = None
    K: LogNormal | None = None
    """In the unit of the catch."""


class SamplerOptions(Strict):
    chains: int = Field(4, ge=1, le=16)
    warmup: int = Field(500, ge=10, le=20_000)
    draws: int = Field(1000, ge=10, le=50_000)
    """For each chain."""


class Options(Strict):
    """Any subset is valid as a stock's defaults; an assessment needs `resilience` or `priors.r`."""

    resilience: Resilience | None = None
    preset: Preset = DEFAULT_PRESET
    seed: int | None = Field(None, ge=0, le=MAX_SEED)
    """Drawn at random, and recorded, when not given."""
    start_depletion: DepletionRange | None = None
    """The range of B/K in the first year."""
    mid_depletion: DepletionRange | None = None
    end_depletion: DepletionRange | None = None
    priors: UserPriors = UserPriors()
    demand: Literal["auto", "constant", "isoelastic"] = "auto"
    sampler: SamplerOptions = SamplerOptions()

    def given(self) -> dict[str, Any]:
        """Only what the user set, as JSON."""
        return self.model_dump(mode="json", exclude_unset=True)


def merge_options(defaults: Mapping[str, Any], overrides: Mapping[str, Any]) -> Options:
    """Lay `overrides` over `defaults`; `priors`, `sampler` and `model` merge key by key."""
    merged = {**defaults, **overrides}
    for key in defaults.keys() & overrides.keys():
        if isinstance(defaults[key], Mapping) and isinstance(overrides[key], Mapping):
            merged[key] = {**defaults[key], **overrides[key]}
    return parse(Options, merged)


def check_assessable(series: Series, options: Options) -> None:
    """Refuse, without fitting, options that are incomplete or do not suit this series."""
    if options.resilience is None and options.priors.r is None:
        raise InputError(
            "Nothing says how fast the stock grows.",
            remedy="Give resilience (very_low, low, medium or high) or a prior for r.",
            field="resilience",
        )
    total = options.sampler.chains * options.sampler.draws
    limit = min(MAX_TOTAL_DRAWS, MAX_STATE_DRAWS // len(series))
    if total > limit:
        raise InputError(
            f"chains x draws is {total:,}; the limit for {len(series)} years is {limit:,}.",
            remedy="Ask for fewer draws or chains.",
            field="sampler.draws",
        )
