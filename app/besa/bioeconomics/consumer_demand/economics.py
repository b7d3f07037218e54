"""Demand, cost and welfare, and the open-access curves that market data reveal."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from besa.arrays import Bools

Values = Any
"""A number, an array over draws, or a CasADi expression."""


@dataclass(frozen=True, eq=False)
class Economics:
    """Price p = a B^sigma H^-eta and cost C = c H^(1+epsilon) / ((1+epsilon) B)."""

    a: Values
    c: Values
    sigma: Values
    eta: Values
    epsilon: Values
    cost_biomass: float | None = None
    """Takes the place of B in the cost, which switches off the cost stock effect."""
    stock_elasticity: Values = 1.0
    """The power of B in the cost, where an assessment has estimated one."""

    def price(self, catch: Values, biomass: Values) -> Values:
        return self.a * biomass**self.sigma * catch**-self.eta

    def benefit(self, catch: Values, biomass: Values) -> Values:
        """The area under the demand curve."""
        return self.a * biomass**self.sigma * catch ** (1 - self.eta) / (1 - self.eta)

    def cost(self, catch: Values, biomass: Values) -> Values:
        stock = biomass if self.cost_biomass is None else self.cost_biomass
        return (
            self.c
            * catch ** (1 + self.epsilon)
            / ((1 + self.epsilon) * stock**self.stock_elasticity)
        )

    def welfare(self, catch: Values, biomass: Values) -> Values:
        return self.benefit(catch, biomass) - self.cost(catch, biomass)

    def consumer_surplus(self, catch: Values, biomass: Values) -> Values:
        return self.eta * self.benefit(catch, biomass)

    def marginal_welfare(self, catch: Values, biomass: Values) -> tuple[Values, Values]:
        """The derivatives of welfare by catch and by biomass."""
        benefit, cost = self.benefit(catch, biomass), self.cost(catch, biomass)
        saving = self.stock_elasticity * cost if self.cost_biomass is None else 0.0
        return (
            ((1 - self.eta) * benefit - (1 + self.epsilon) * cost) / catch,
            (self.sigma * benefit + saving) / biomass,
        )

    @property
    def catch_elasticity(self) -> Values:
        """How the open-access catch responds to biomass."""
        return (self.stock_elasticity + self.sigma) / (self.epsilon + self.eta)

    def log_open_access_catch(self, biomass: Values) -> Values:
        """The log of the catch at which price equals marginal cost."""
        level = np.log(self.a / self.c) / (self.epsilon + self.eta)
        return level + self.catch_elasticity * np.log(biomass)

    def with_sigma(self, sigma: Values, biomass: Values) -> "Economics":
        """Another consumer stock effect, with the demand curve unchanged at `biomass`."""
        return replace(self, a=self.a * biomass ** (self.sigma - sigma), sigma=sigma)

    def select(self, draws: Any) -> "Economics":
        """Index every parameter that is an array."""
        return replace(
            self, **{name: value[draws] for name, value in vars(self).items() if np.ndim(value)}
        )

    @property
    def admissible(self) -> Bools:
        """Whether welfare is defined, and concave in the catch."""
        level = self.a / self.c
        shape = (self.eta > 0) & (self.eta < 1) & (self.epsilon > 0)
        return np.asarray(shape & np.isfinite(level) & (level > 0))


@dataclass(frozen=True, eq=False)
class MarketCurves:
    """Open access in year 0: ln H = h0 + hB ln B and ln p = p0 - pB ln B."""

    h0: Values
    hB: Values
    p0: Values
    pB: Values
    catch_decline: Values = 0.0
    """ht t: how far rising costs have lowered ln H by the year that is modelled."""

    @classmethod
    def implied_by(cls, economics: Economics) -> "MarketCurves":
        h0, hB = economics.log_open_access_catch(1.0), economics.catch_elasticity
        p0 = np.log(economics.a) - economics.eta * h0
        return cls(h0=h0, hB=hB, p0=p0, pB=hB * economics.eta - economics.sigma)

    def economics(self, sigma: Values) -> Economics:
        """The curves leave one parameter free; sigma settles it through hB eta = pB + sigma."""
        with np.errstate(all="ignore"):
            eta = np.divide(self.pB + sigma, self.hB)
            epsilon = np.divide(1 + sigma, self.hB) - eta
            log_c = self.p0 - epsilon * self.h0 + self.catch_decline * (epsilon + eta)
            return Economics(np.exp(self.p0 + eta * self.h0), np.exp(log_c), sigma, eta, epsilon)
