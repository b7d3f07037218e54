"""The filter's priors, each a median or a spread over official assessments."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from benchmarks.learning.world import World
from besa.model.distributions import LogNormal, Range
from besa.model.growth import Growth, bmsy_share
from besa.priors.empirical import start_weight
from besa.priors.learned import LearnedPriors
from besa.priors.resilience import R_RANGES
from besa.priors.terms import first_over_peak, smoothed

LAG = 5
"""Years over which changes are taken, so that shocks which last count in full and noise little."""
MANAGED_FROM = 1991
"""The priced stocks are American, and few were managed before this."""
_WIDEST = 0.7
"""Each stock's own figure is noisy, so their scatter overstates how much stocks differ."""
_FITTED_R_SD = 0.3
"""With 0.5, fits moved r about twice as far as official figures bear out, and some ran away."""


def measure_priors(world: World, stocks: Iterable[str]) -> LearnedPriors:
    years = {name: _logs(world.years[name]) for name in stocks}
    classes = world.stocks.resilience.loc[list(years)]
    starts = pd.DataFrame([_start(rows) for rows in years.values()]).dropna(subset="status")
    light, heavy = starts[starts.weight < 0.1], starts[starts.weight > 0.6]
    share = math.exp(-light.status.median())  # a new fishery starts at K
    shape = brentq(lambda n: bmsy_share(np.array(n)) - max(share, 0.37), 1.001, 5)
    each = pd.DataFrame({name: _of_stock(rows, shape) for name, rows in years.items()}).T
    later = pd.concat(rows.iloc[20:] for rows in years.values())
    usual, scatter = later.fishing.median(), _robust_sd(later.fishing)
    drift = _lognormal(each.effort_drift)
    msy = each[["msy", "peak"]].dropna()
    power = np.polyfit(msy.peak, msy.msy, 1)[0]
    return LearnedPriors(
        r={name: _lognormal(each.r[classes == name], _FITTED_R_SD) for name in R_RANGES},
        sigma_process={name: _lognormal(each.shocks[classes == name], 0.5) for name in R_RANGES},
        shape=round(shape, 2),
        start_if_light=_share_range(np.exp(light.status) * share),
        start_if_heavy=_share_range(np.exp(heavy.status) * share),
        depletion=LogNormal(
            median=_rounded(math.exp(later.status.mean()) * share),
            log_sd=_rounded(2 * later.status.std()),
        ),
        msy_over_mean_catch=_lognormal(np.exp(msy.msy - power * msy.peak)),
        msy_peak_power=_rounded(power),
        usual_fishing=_rounded(math.exp(usual)),
        fishing_persistence=round(_persistence(years.values()), 3),
        start_fishing_log_sd=_rounded(max((starts.fishing - starts.catch).std(), scatter)),
        effort_drift=drift,
        sigma_catch=_lognormal(each.sigma_catch),
        stock_elasticity=_lognormal(each.elasticity),
        cost_drift=_lognormal(each.cost_drift, 0.5),
        sigma_obs=_lognormal(each.sigma_obs),
        managed_price_share=_rounded(
            np.clip(each.late_elasticity.median() / each.early_elasticity.median(), 0.1, 1)
        ),
    )


def _logs(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows.catch.notna()]
    named = {"status": "b_over_bmsy", "fishing": "f_over_fmsy"}
    named |= {"log_catch": "catch", "log_price": "price", "log_biomass": "biomass"}
    return rows.assign(**{new: np.log(rows[x].where(rows[x] > 0)) for new, x in named.items()})


def _start(rows: pd.DataFrame) -> dict[str, float]:
    catch = rows.catch.to_numpy()
    first = {"status": rows.status.iloc[0], "fishing": rows.fishing.iloc[0]}
    return first | {"weight": start_weight(catch), "catch": first_over_peak(catch)}


def _of_stock(rows: pd.DataFrame, shape: float) -> dict[str, float]:
    catch = rows.catch.to_numpy()
    f_msy = math.exp((rows.log_catch - rows.log_biomass - rows.fishing).median())
    growth = Growth(np.array(2 * f_msy), np.array(1.0), np.array(shape))
    surplus = growth.rate(rows.b_over_bmsy * bmsy_share(growth.shape)) - f_msy * rows.f_over_fmsy
    shocks = rows.status.diff().shift(-1) - np.log1p(surplus.clip(-0.8))
    fished = rows.catch > 0.05 * catch.max()  # a trace of catch jumps about, and matters little
    effort_drift, sigma_catch = _walk_and_noise((rows.log_catch - rows.status).where(fished))
    cost_drift, sigma_obs = _walk_and_noise(rows.log_price)
    return {
        "r": 2 * f_msy,
        "shocks": math.sqrt((shocks.rolling(LAG).sum() ** 2).mean() / LAG),
        "msy": (rows.log_catch - rows.status - rows.fishing).median() - math.log(catch.mean()),
        "peak": math.log(smoothed(catch).max() / catch.mean()),
        "effort_drift": effort_drift,
        "sigma_catch": sigma_catch,
        "cost_drift": cost_drift,
        "sigma_obs": sigma_obs,
        "elasticity": _elasticity(rows),
        "early_elasticity": _elasticity(rows[rows.index < MANAGED_FROM]),
        "late_elasticity": _elasticity(rows[rows.index >= MANAGED_FROM - LAG]),
    }


def _persistence(stocks: Iterable[pd.DataFrame]) -> float:
    pairs = pd.concat(rows.assign(later=rows.fishing.shift(-LAG)) for rows in stocks)
    pairs = pairs.dropna(subset=["fishing", "later"])
    return float(np.polyfit(pairs.fishing, pairs.later, 1)[0] ** (1 / LAG))


def _walk_and_noise(values: pd.Series) -> tuple[float, float]:
    """The sds of a random walk's step and of the noise on it, from its changes at two lags."""
    short, long = ((values.diff(lag) ** 2).mean() for lag in (1, LAG))
    step = np.clip((long - short) / (LAG - 1), 0.02 * short, 0.98 * short)
    return math.sqrt(step), math.sqrt((short - step) / 2)


def _elasticity(rows: pd.DataFrame) -> float:
    changes = rows[["status", "log_price"]].diff(LAG).dropna()
    if len(changes) < 6:
        return math.nan
    return float(-(changes.status @ changes.log_price) / (changes.status @ changes.status))


def _lognormal(values: pd.Series, widest: float = _WIDEST) -> LogNormal:
    """From the median and the upper quartile, since some estimates are zero or less."""
    median, upper = values.quantile([0.5, 0.75])
    log_sd = min(math.log(upper / median) / 0.6745, widest)
    return LogNormal(median=_rounded(median), log_sd=_rounded(max(log_sd, 0.3)))


def _share_range(depletion: pd.Series) -> Range:
    low, high = depletion.clip(0.02, 0.99).quantile([0.05, 0.95])
    return _rounded(low), _rounded(high)


def _robust_sd(values: pd.Series) -> float:
    return float(1.4826 * (values - values.median()).abs().median())


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
