"""Whether the chains agree and have explored enough."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from besa.arrays import Floats
from besa.checks.mixing import mixing

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001


@dataclass(frozen=True)
class Convergence:
    """The worst over all parameters. None when a chain never moved."""

    max_rhat: float | None
    min_ess_bulk: float | None
    min_ess_tail: float | None
    divergences: int
    draws: int

    @property
    def diverged(self) -> bool:
        return self.divergences > MAX_DIVERGENT_SHARE * self.draws

    @property
    def faults(self) -> list[str]:
        """Each test that failed, in words."""
        found = []
        if self.max_rhat is None or self.min_ess_bulk is None or self.min_ess_tail is None:
            found.append("a chain never moved")
        else:
            if self.max_rhat >= MAX_RHAT:
                found.append(f"R-hat is {self.max_rhat:.3f}, not below {MAX_RHAT}")
            if (ess := min(self.min_ess_bulk, self.min_ess_tail)) < MIN_ESS:
                found.append(f"the effective sample size is {int(ess)}, under {MIN_ESS}")
        if self.diverged:
            found.append(f"{self.divergences} of {self.draws} transitions diverged")
        return found

    @property
    def converged(self) -> bool:
        return not self.faults


def diagnose(parameters: Mapping[str, Floats], diverging: Floats) -> Convergence:
    """Arrays are (chain, draw), in the order drawn."""
    table = np.array([mixing(draws) for draws in parameters.values()])
    worst = (table[:, 0].max(), table[:, 1].min(), table[:, 2].min())
    rhat, bulk, tail = (float(value) if np.isfinite(value) else None for value in worst)
    return Convergence(rhat, bulk, tail, int(diverging.sum()), diverging.size)
