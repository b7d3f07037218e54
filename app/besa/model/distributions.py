"""The prior distributions that users state and that results record."""

import math
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, WrapValidator

from besa.arrays import Floats
from besa.schema import Strict
from besa.series.annual import LARGEST, SMALLEST

Range = tuple[float, float]


def _rising(bounds: Range) -> Range:
    if bounds[1] - bounds[0] < 0.001:
        raise ValueError(
            f"the range {list(bounds)} must rise; give the lower bound first, then a higher one"
        )
    return bounds


Number = Annotated[float, Field(strict=True)]
Share = Annotated[Number, Field(ge=0.001, le=1)]
DepletionRange = Annotated[tuple[Share, Share], AfterValidator(_rising)]
Ratio = Annotated[Number, Field(ge=0, le=100)]
RatioRange = Annotated[tuple[Ratio, Ratio], AfterValidator(_rising)]
_DEPLETION_RANGE: TypeAdapter[Range] = TypeAdapter(DepletionRange)


def _range_or_none(value: Any, _: Any) -> Any:
    """By hand, since a union would report a fault for each of its forms."""
    if not isinstance(value, str):
        return _DEPLETION_RANGE.validate_python(value)
    if value.strip().lower() != "none":
        raise ValueError(f'{value!r} is no range; give [low, high], or "none" to assume nothing')
    return "none"


OptionalRange = Annotated[DepletionRange | Literal["none"], WrapValidator(_range_or_none)]


class LogNormal(Strict):
    # Wide enough for c, which is a price times a catch.
    median: Number = Field(ge=SMALLEST**3, le=LARGEST**3)
    log_sd: Number = Field(ge=0.001, le=5)

    @property
    def log_median(self) -> float:
        return math.log(self.median)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.lognormal(self.log_median, self.log_sd, size)

    @classmethod
    def like_uniform(cls, bounds: Range) -> "LogNormal":
        """With the mean and variance of a uniform distribution over `bounds`."""
        return cls.with_moments(sum(bounds) / 2, (bounds[1] - bounds[0]) / math.sqrt(12))

    @classmethod
    def with_moments(cls, mean: float, sd: float) -> "LogNormal":
        log_variance = math.log1p((sd / mean) ** 2)
        return cls(
            median=mean * math.exp(-log_variance / 2), log_sd=max(math.sqrt(log_variance), 0.001)
        )


class StatedRange(Strict):
    """As JABBA takes a range: two standard deviations each side of its middle, on the log scale."""

    range: tuple[Annotated[Number, Field(gt=0)], Annotated[Number, Field(gt=0)]]


def _range_as_lognormal(value: Any) -> Any:
    if not (isinstance(value, dict) and "range" in value):
        return value
    low, high = StatedRange.model_validate(value).range
    if high < 1.005 * low:
        raise ValueError(f"the range {[low, high]} must rise; give the lower bound first")
    return {"median": math.sqrt(low * high), "log_sd": math.log(high / low) / 4}


LogNormalOrRange = Annotated[
    LogNormal, BeforeValidator(_range_as_lognormal, json_schema_input_type=LogNormal | StatedRange)
]


class Normal(Strict):
    """Cut at zero when it describes a standard deviation."""

    mean: Number = Field(ge=-5, le=5)
    sd: Number = Field(ge=0.0001, le=5)

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.normal(self.mean, self.sd, size)

    def sample_positive(self, rng: np.random.Generator, size: int) -> Floats:
        from scipy.special import ndtr, ndtri

        above = ndtr(self.mean / self.sd) * (1 - rng.random(size))
        return np.asarray(self.mean - self.sd * ndtri(above))


class Beta(Strict):
    alpha: float
    beta: float

    def sample(self, rng: np.random.Generator, size: int) -> Floats:
        return rng.beta(self.alpha, self.beta, size)

    def as_lognormal(self) -> LogNormal:
        """With the same mean and variance."""
        total = self.alpha + self.beta
        mean = self.alpha / total
        return LogNormal.with_moments(mean, math.sqrt(mean * (1 - mean) / (total + 1)))

    @classmethod
    def from_range(cls, bounds: Range) -> "Beta":
        """With `bounds` as its 2.5% and 97.5% quantiles."""
        # No beta distribution has a quantile at 1.
        upper = min(bounds[1], 1 - 0.02 * (1 - bounds[0]))
        alpha, beta = _beta_shapes(bounds[0], upper)
        return cls(alpha=alpha, beta=beta)


@lru_cache(maxsize=256)
def _beta_shapes(lower: float, upper: float) -> tuple[float, float]:
    from scipy.special import betainc, btdtrib

    def beta_for(log_alpha: float) -> float:
        return float(btdtrib(math.exp(log_alpha), 0.025, lower))

    def excess(log_alpha: float) -> float:
        return float(betainc(math.exp(log_alpha), beta_for(log_alpha), upper)) - 0.975

    # By halving, since scipy.optimize takes longer to import than a fit to run.
    log_alpha, step = 7.0, 5.0
    while step > 1e-11:
        log_alpha, step = log_alpha - math.copysign(step, excess(log_alpha)), step / 2
    return round(math.exp(log_alpha), 6), round(beta_for(log_alpha), 6)


def _mostly_positive(prior: Normal | LogNormal) -> Normal | LogNormal:
    if isinstance(prior, Normal) and prior.mean < 0:
        raise ValueError("the mean of a standard deviation's prior cannot be negative")
    return prior


NoisePrior = Annotated[Normal | LogNormal, AfterValidator(_mostly_positive)]
