"""Every root of many functions at once, each of a share between 0 and 1."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from besa.arrays import Bools, Floats, Ints
from besa.control import RunControl

_TAIL = np.geomspace(1e-10, 1 / 512, 48, endpoint=False)
GRID = np.concatenate([_TAIL, np.arange(1, 512) / 512, 1 - _TAIL[::-1]])
"""Close-set at both ends, where collapse thresholds and lightly fished optima lie."""
BISECTIONS = 44
BLOCK = 500


@dataclass(frozen=True, eq=False)
class Roots:
    """Ordered by draw, and within a draw from the lowest share up."""

    draw: Ints
    share: Floats

    def where(self, keep: Bools) -> "Roots":
        return Roots(self.draw[keep], self.share[keep])

    def first(self, draws: int, values: Floats) -> Floats:
        """For each draw, the entry of `values` at its first root; NaN where it has none."""
        result = np.full(draws, np.nan)
        having, index = np.unique(self.draw, return_index=True)
        result[having] = values[index]
        return result


def find_roots(
    function: Callable[[Ints, Floats], Floats], draws: int, control: RunControl
) -> Roots:
    """Scan the grid for changes of sign in `function(draw, share)`, then bisect each.

    The function broadcasts its arguments. Two roots within one step of the grid are missed.
    """
    owners, shares = [], []
    with np.errstate(all="ignore"):
        for start in range(0, draws, BLOCK):
            control.check()
            block = np.arange(start, min(start + BLOCK, draws))
            values = np.broadcast_to(function(block[:, None], GRID), (len(block), len(GRID)))
            above, known = values > 0, ~np.isnan(values)
            row, cell = np.nonzero((above[:, 1:] != above[:, :-1]) & known[:, 1:] & known[:, :-1])
            low, high = GRID[cell], GRID[cell + 1]
            for _ in range(BISECTIONS):
                middle = (low + high) / 2
                short = (function(block[row], middle) > 0) == above[row, cell]
                low, high = np.where(short, middle, low), np.where(short, high, middle)
            owners.append(block[row])
            shares.append((low + high) / 2)
    return Roots(np.concatenate(owners), np.concatenate(shares))
