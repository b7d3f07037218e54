"""What goes into one run of the sampler, and what comes out."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from besa.arrays import Floats

# Iterations between progress lines. Writing one also ends a chain whose parent has died.
REFRESH = 25
# Stan's names for its statistics, and ArviZ's.
STATISTICS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}
_ITERATION = re.compile(r"Iteration:\s*(\d+)")


@dataclass(frozen=True)
class RunSettings:
    seed: int
    chains: int = 4
    warmup: int = 500
    draws: int = 1000
    """Kept from each chain, after thinning."""
    thin: int = 1
    adapt_delta: float = 0.9
    max_treedepth: int = 10
    metric: Literal["dense_e", "diag_e"] = "dense_e"
    init_radius: float = 1.0
    significant_digits: int = 10

    @property
    def iterations(self) -> int:
        """For each chain, warm-up included."""
        return self.warmup + self.draws * self.thin


@dataclass(frozen=True, eq=False)
class Chains:
    """Arrays of shape (chain, draw), by Stan's column names such as `noise[2]`."""

    columns: Mapping[str, Floats]
    statistics: Mapping[str, Floats]

    @classmethod
    def from_table(cls, names: Sequence[str], table: Floats) -> "Chains":
        """Split a (chain, draw, column) array."""
        named = {name: table[:, :, index].copy() for index, name in enumerate(names)}
        statistics = {ours: named.pop(theirs) for theirs, ours in STATISTICS.items()}
        return cls(named, statistics)


class Progress:
    """Follows the chains through the lines that Stan prints."""

    def __init__(self, settings: RunSettings) -> None:
        self._total = settings.chains * settings.iterations
        self._reached = [0] * settings.chains

    def read(self, line: str, chain: int) -> None:
        if match := _ITERATION.search(line):
            self._reached[chain] = int(match[1])

    @property
    def done(self) -> float:
        return sum(self._reached) / self._total
