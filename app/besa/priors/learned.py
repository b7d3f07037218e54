"""What was measured on real stocks: the form of `data/empirical.json`. See docs/presets.md."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from besa.arrays import Floats
from besa.model.distributions import LogNormal, Range
from besa.model.options import Resilience
from besa.resources import DATA_DIR
from besa.schema import Strict

FILE = DATA_DIR / "empirical.json"

Terms = Mapping[str, Floats | float]


class LearnedPriors(Strict):
    r: dict[Resilience, LogNormal]
    """Narrower than real stocks, since the fit says too much about r. `growth` widens it again."""
    sigma_process: dict[Resilience, LogNormal]
    shape: float
    start_if_light: Range
    """Of B/K, where the first catches are far below the peak."""
    start_if_heavy: Range
    depletion: LogNormal
    """Of B/K in a later year, at twice its real spread: it need only steady the filter."""
    msy_over_mean_catch: LogNormal
    """For a level catch. It grows as the peak over the mean, to the power `msy_peak_power`."""
    msy_peak_power: float
    usual_fishing: float
    fishing_persistence: float
    start_fishing_log_sd: float
    effort_drift: LogNormal
    sigma_catch: LogNormal
    stock_elasticity: LogNormal
    cost_drift: LogNormal
    sigma_obs: LogNormal
    managed_price_share: float


class Spread(Strict):
    """A distribution whose centre and width are linear in named terms."""

    centre: dict[str, float]
    log_width_below: dict[str, float]
    log_width_above: dict[str, float]
    tail: float
    """The degrees of freedom of Student's t, on each side."""
    bend: float
    """It describes ln(y) + bend * y, since these ratios can fall much further than they rise."""

    def quantile(self, terms: Terms, probability: Floats) -> Floats:
        """Of ln(y)."""
        from scipy.special import stdtrit, wrightomega

        centre, log_below, log_above = (
            sum(weight * terms[name] for name, weight in part.items())
            for part in (self.centre, self.log_width_below, self.log_width_above)
        )
        below, above = np.exp(log_below), np.exp(log_above)
        split = below / (below + above)
        low = probability < split
        half = np.where(low, probability / split, (1 - probability) / (1 - split)) / 2
        bent = centre + np.where(low, below, -above) * stdtrit(self.tail, half)
        return np.asarray(bent - wrightomega(bent + np.log(self.bend)) if self.bend else bent)


class LearnedError(Strict):
    status: Spread
    """Of B/Bmsy in the last year."""
    fishing: Spread
    """Of F/Fmsy in that year. With the catch, the two give MSY."""
    msy_log_sd: float
    """The error in that MSY, which fixes how closely the two move against each other."""
    growth: Spread
    """Of r."""
    seen: dict[str, Range]
    """The range of each term among the stocks that it was learned from."""


class Learned(Strict):
    source: str
    priors: LearnedPriors
    error: LearnedError


@cache
def shipped() -> Learned:
    return Learned.model_validate_json(FILE.read_text())
