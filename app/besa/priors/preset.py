"""What every preset must say."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from besa.arrays import Floats
from besa.model.distributions import Beta, LogNormal, Normal, Range
from besa.model.extensions import PLAIN_MODEL
from besa.model.kalman import Paths, StateSpace
from besa.model.observations import Observations
from besa.model.options import Options
from besa.model.status_gap import Allowance, add_gaps

PUBLISHED_NOISE = Normal(mean=0.125, sd=0.25)
ANY_DEPLETION = (0.001, 1.0)
"""Stands for a range that is switched off."""


@dataclass(frozen=True)
class DepletionRanges:
    start: Range
    mid: Range
    end: Range


class Preset(ABC):
    """What is assumed where the user says nothing. See docs/presets.md for the reasons."""

    keeps_negative_mey = False
    """Whether the published formula for MEY also stands where no fishing pays."""
    needs_a_signal = True
    """Whether catch alone, with neither prices nor an index, is too little."""
    measured = False
    """Whether its error was measured on real stocks, faults and all. Its ranges are then no
    assumption, and a price that fits badly no reason to refuse the result."""
    index_noise: Normal | LogNormal = Normal(mean=0, sd=0.4)

    def model(self, options: Options) -> dict[str, Any]:
        """The `model` options."""
        return dict(PLAIN_MODEL.known_values())

    @abstractmethod
    def default_ranges(self, catch: Floats | None) -> DepletionRanges: ...

    @abstractmethod
    def priors(
        self, data: Observations, options: Options, rng: np.random.Generator
    ) -> dict[str, Any]:
        """The fields of `Priors`. The user's own are laid over them afterwards."""

    def allowance(
        self, model: StateSpace, paths: Paths, options: Options, rng: np.random.Generator
    ) -> Allowance | None:
        """For the model being wrong; None if the fit is reported as it is."""
        return add_gaps(model, paths, options, rng)

    def unfamiliar(self, model: StateSpace) -> list[str]:
        """In words, how the stock differs from any that the preset was learned from."""
        return []

    def ranges(self, options: Options, catch: Floats | None) -> DepletionRanges:
        """The user's ranges, or else the preset's."""
        chosen = {}
        for when, default in vars(self.default_ranges(catch)).items():
            stated = getattr(options, f"{when}_depletion")
            chosen[when] = ANY_DEPLETION if stated == "none" else stated or default
        return DepletionRanges(**chosen)


def start_prior(options: Options, bounds: Range) -> Beta:
    return Beta(alpha=1, beta=1) if options.start_depletion == "none" else Beta.from_range(bounds)


def first_cost(data: Observations) -> float:
    return math.exp(data.log_cost[np.isfinite(data.log_cost)][0])
