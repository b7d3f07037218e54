"""What the checks read from a fit: its forecasts, and its status before any allowance for error."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from besa.arrays import Floats, Ints
from besa.model.kalman import Paths
from besa.model.observations import Source
from besa.priors.presets import PRESETS
from besa.results.assessment import Assessment
from besa.schema import Strict

MAX_DRAWS = 10_000
"""For checks and plots: more would add little but memory."""


class Band(Strict):
    """A value for each year, with its 2.5% and 97.5% quantiles."""

    median: list[float]
    q025: list[float]
    q975: list[float]

    @classmethod
    def of(cls, samples: Floats) -> "Band":
        """From a (year, draw) array."""
        median, q025, q975 = np.quantile(samples, [0.5, 0.025, 0.975], axis=1).tolist()
        return cls(median=median, q025=q025, q975=q975)


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One source's log values in the years that have one, each forecast from the years before."""

    label: str
    positions: Ints
    """From the first year of the series. An index can reach one past the last."""
    observed: Floats
    mean: Floats
    """This and `sd` are (year, draw)."""
    sd: Floats

    @property
    def innovations(self) -> Floats:
        """Independent and standard normal, for the true parameters of a true model."""
        return (self.observed[:, None] - self.mean) / self.sd

    @property
    def residuals(self) -> Floats:
        """One for each year, pooled over draws like the trajectory's `residual`."""
        spread = np.sqrt(np.mean(self.sd**2, axis=1))
        return np.asarray((self.observed - self.mean.mean(axis=1)) / spread)


class Fitted:
    """`model.status_error` adds a random gap to each draw. Nothing here includes it."""

    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self.year = assessment.series.year
        self.model = assessment.state_space()
        self.filtered = self.model.filter()
        self.measured = PRESETS[assessment.options.preset].measured

    def rng(self) -> np.random.Generator:
        """Always the same stream, so that a check's result does not depend on which others ran."""
        return np.random.default_rng([self.assessment.document.provenance.seed, 1])

    def forecasts(self) -> Iterator[Forecasts]:
        """The main source first."""
        return map(self._forecasts, self.model.data.sources)

    def _forecasts(self, source: Source) -> Forecasts:
        positions = np.flatnonzero(np.isfinite(source.log_value))
        beliefs = self.filtered.predicted
        pairs = np.array([self.model.forecast(source, t, beliefs[t]) for t in positions.tolist()])
        observed = source.log_value[positions]
        return Forecasts(source.label, positions, observed, pairs[:, 0], np.sqrt(pairs[:, 1]))

    @cached_property
    def paths(self) -> Paths:
        return self.model.sample_paths(self.filtered, self.rng())

    @cached_property
    def status(self) -> dict[str, Floats]:
        """Smoothed `depletion`, `b_over_bmsy` and `f_over_fmsy`, each (year, draw)."""
        paths, growth = self.paths, self.model.growth
        years = len(self.year)
        # A draw near collapse can underflow, and F divides by biomass.
        depletion = np.maximum(np.exp(paths.log_depletion[:years]), 1e-12)
        biomass, removals = depletion * growth.carrying_capacity, self.model.removals(paths)[:years]
        return {
            "depletion": depletion,
            "b_over_bmsy": biomass / growth.b_msy,
            "f_over_fmsy": removals / biomass / growth.f_msy,
        }
