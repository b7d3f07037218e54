"""The stock size that pays best under discounting, and what today's size forgoes."""

import numpy as np

from besa.advice.advice_result import DynamicMey, RentLoss
from besa.advice.fishery import Fishery
from besa.arrays import Bools, Floats
from besa.model.kalman import FLOOR
from besa.results.estimates import estimate

_SCAN_STEPS = 16
_HALVINGS = 30


def dynamic_b_mey(fishery: Fishery, discount_rate: float) -> Floats:
    """The largest stock, up to the static B_MEY, at which leaving a fish earns the discount rate.

    It solves (P - c/B^chi) (G' - d) + chi c G / B^(chi+1) = 0, the golden rule of Clark and Munro.
    """
    if discount_rate == 0:
        return fishery.b_mey
    growth, market = fishery.growth, fishery.market

    def worth_leaving(biomass: Floats) -> Bools:
        catch, unit_cost = growth.surplus(biomass), market.unit_cost(biomass)
        margin = market.price(catch) - unit_cost
        saving = market.economy.elasticity * unit_cost * catch / biomass
        gain = margin * (growth.marginal_surplus(biomass) - discount_rate) + saving
        return (margin <= 0) | (gain > 0)

    # Below Bmsy a sloping demand curve can give several roots, so bracket the highest first.
    low, high = FLOOR * growth.carrying_capacity, fishery.b_mey
    found = np.zeros(len(high), dtype=bool)
    for step in range(_SCAN_STEPS - 1, 0, -1):
        biomass = fishery.b_mey * step / _SCAN_STEPS
        here = ~found & worth_leaving(biomass)
        found |= here
        low, high = np.where(here, biomass, low), np.where(found, high, biomass)
    for _ in range(_HALVINGS):
        biomass = (low + high) / 2
        rising = worth_leaving(biomass)
        low, high = np.where(rising, biomass, low), np.where(rising, high, biomass)
    return high


def steady_catch(fishery: Fishery, biomass: Floats) -> Floats:
    """The catch that holds the stock at `biomass`; none at or above K."""
    return np.maximum(fishery.growth.surplus(biomass), 0)


def dynamic_mey(fishery: Fishery, biomass: Floats, discount_rate: float) -> DynamicMey:
    catch = steady_catch(fishery, biomass)
    return DynamicMey(
        discount_rate=discount_rate,
        biomass=estimate(biomass),
        b_over_bmsy=estimate(biomass / fishery.b_msy),
        catch=estimate(catch),
        f=estimate(catch / biomass),
        profit=estimate(fishery.market.profit(biomass, catch)),
        p_below_bmsy=float(np.mean(biomass < fishery.b_msy)),
        p_stock_below=float(np.mean(fishery.biomass < biomass)),
    )


def rent_loss(fishery: Fishery) -> RentLoss:
    """Steady state against steady state: the static B_MEY, and the stock as last assessed."""
    market = fishery.market
    best, now = steady_catch(fishery, fishery.b_mey), steady_catch(fishery, fishery.biomass)
    best_rent, rent = market.profit(fishery.b_mey, best), market.profit(fishery.biomass, now)
    consumers = market.consumer_surplus(best) - market.consumer_surplus(now)
    return RentLoss(
        rent_at_mey=estimate(best_rent),
        rent_at_current_biomass=estimate(rent),
        rent_lost=estimate(best_rent - rent),
        consumer_surplus_lost=estimate(consumers),
        total_lost=estimate(best_rent - rent + consumers),
        p_below_b_mey=float(np.mean(fishery.biomass < fishery.b_mey)),
    )
