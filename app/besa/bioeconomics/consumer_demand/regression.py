"""Catch and price against biomass and time: two equations with correlated errors."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from besa.arrays import Floats
from besa.bioeconomics.consumer_demand.economics import MarketCurves
from besa.errors import SolverError

COEFFICIENTS = ("h0", "ht", "hB", "p0", "pt", "pB")
"""In ln H = h0 - ht t + hB ln B and ln p = p0 - pt t - pB ln B, with t = 0 in the first year."""
_SIGNS = np.array([1, -1, 1, 1, -1, -1])
MAX_AUTOCORRELATION = 0.995


@dataclass(frozen=True, eq=False)
class MarketFit:
    coefficients: Floats
    covariance: Floats
    error_covariance: Floats
    """Of the yearly errors of log catch and log price."""
    autocorrelation: float
    log_likelihood: float
    fitted: Floats
    """(year, equation): log catch and log price without their errors."""


def market_curves(coefficients: Floats, elapsed: float) -> MarketCurves:
    """The curves `elapsed` years after the first; coefficients run along the first axis."""
    h0, ht, hB, p0, _, pB = coefficients
    return MarketCurves(h0=h0, hB=hB, p0=p0, pB=pB, catch_decline=ht * elapsed)


def fit_market(
    year: Floats, catch: Floats, price: Floats, biomass: Floats, *, ar1: bool = False
) -> MarketFit:
    """Exact maximum likelihood. With `ar1`, both errors share one autocorrelation.

    The equations have the same regressors, so at any autocorrelation least squares on each,
    after whitening, is the joint estimate. Years must rise, and may have gaps.
    """
    design = np.column_stack([np.ones(len(year)), year - year[0], np.log(biomass)])
    observed = np.log(np.column_stack([catch, price]))
    gaps = np.diff(year).astype(int)

    def fit_at(rho: float) -> MarketFit:
        carried = (rho**gaps)[:, None]
        spread = np.sqrt(1 - carried**2)

        def whiten(rows: Floats) -> Floats:
            return np.vstack([rows[:1], (rows[1:] - carried * rows[:-1]) / spread])

        x, y, count = whiten(design), whiten(observed), len(year)
        slopes = np.linalg.lstsq(x, y)[0]
        squares = (y - x @ slopes).T @ (y - x @ slopes)
        sign, log_size = np.linalg.slogdet(squares / count)
        if sign <= 0:
            raise SolverError(
                "The market data leave no independent error in catch and price to estimate.",
                remedy="Give observed values, not ones calculated from biomass or each other.",
            )
        errors = squares / (count - design.shape[1])
        return MarketFit(
            coefficients=_SIGNS * slopes.T.ravel(),
            covariance=np.outer(_SIGNS, _SIGNS) * np.kron(errors, np.linalg.inv(x.T @ x)),
            error_covariance=errors,
            autocorrelation=rho,
            log_likelihood=float(
                -count * (np.log(2 * np.pi) + 1 + log_size / 2) - 2 * np.log(spread).sum()
            ),
            fitted=design @ slopes,
        )

    if not ar1:
        return fit_at(0.0)
    grid = np.linspace(-MAX_AUTOCORRELATION, MAX_AUTOCORRELATION, 41)
    best = int(np.argmax([fit_at(rho).log_likelihood for rho in grid]))
    found = minimize_scalar(
        lambda rho: -fit_at(rho).log_likelihood,
        bounds=(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]),
        options={"xatol": 1e-9},
    )
    return fit_at(float(found.x))
