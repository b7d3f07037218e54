"""Harvest rules: from a scenario to the catch that is sought each year."""

import numpy as np

from besa.advice.fishery import Fishery, Harvest, advance
from besa.advice.options import Scenario
from besa.arrays import Bools, Floats
from besa.model.growth import Growth, bmsy_share


def hockey_stick(b_over_bmsy: Floats, trigger: float, limit: float) -> Floats:
    """The share of the target F that is allowed."""
    share = np.minimum(b_over_bmsy / trigger, 1) if trigger else 1.0
    return np.where(b_over_bmsy < limit, 0.0, share)


def limit_change(
    catch: Floats, previous: Floats, max_change: float | None, exempt: Bools | bool = False
) -> Floats:
    """Keep a catch near the year before's. A fishery that was closed may reopen at any level."""
    if max_change is None:
        return catch
    limited = np.clip(catch, (1 - max_change) * previous, (1 + max_change) * previous)
    return np.where((previous == 0) | exempt, catch, limited)


def toward(growth: Growth, biomass: Floats, level: Floats, catch: Floats) -> Floats:
    """The nearest to `catch` that moves the stock toward `level`, and not past it."""
    grown = advance(growth, biomass, np.zeros_like(biomass))
    holding, landing = grown - biomass, grown - level
    steered = np.clip(catch, np.minimum(holding, landing), np.maximum(holding, landing))
    return np.clip(steered, 0, biomass)


def open_access_catch(fishery: Fishery, biomass: Floats) -> Floats:
    """The catch whose price equals the unit cost.

    Where demand is flat that catch is nothing or everything, so boats enter or leave only until
    the stock is at the size where fishing breaks even.
    """
    market, growth = fishery.market, fishery.growth
    break_even = market.break_even_biomass(market.price(growth.surplus(biomass)))
    return toward(growth, biomass, break_even, market.demanded(market.unit_cost(biomass)))


class Manager:
    """Knows the posterior medians, the catches, and each past year's price.

    Price tells how far the stock has moved since the assessment, but not how large it is, so the
    assessment's error in a draw's biomass persists. Follows one scenario, a year at a time.
    """

    def __init__(self, fishery: Fishery, errors: Floats) -> None:
        truth = fishery.growth
        shape = None if truth.shape is None else _median(truth.shape)
        self._last_seen = _median(fishery.biomass)
        b_msy = self._last_seen / _median(fishery.biomass / fishery.b_msy)
        self.growth = Growth(_median(truth.r), b_msy / bmsy_share(shape), shape)
        self.f_mey = _median(fishery.f_mey)
        self._bias = self._last_seen / fishery.biomass
        self._errors = errors

    def forecast(self, elapsed: int, biomass: Floats, previous_catch: Floats) -> Floats:
        """This year's stock, from the year before's. `biomass` shows only in next year's."""
        expected = advance(self.growth, self._last_seen, previous_catch)
        self._last_seen = biomass * self._bias * self._errors[elapsed]
        return expected


def _median(draws: Floats) -> Floats:
    return np.asarray(np.median(draws, keepdims=True))


def harvest_rule(fishery: Fishery, scenario: Scenario, errors: Floats) -> Harvest:
    """For one run. `errors` are the observation errors that a manager meets, by (year, draw)."""
    manager = Manager(fishery, errors) if scenario.needs == "estimated" else None
    growth = manager.growth if manager else fishery.growth
    b_msy, scale = growth.b_msy, scenario.scale
    trigger, limit = scenario.thresholds
    rates: dict[str, Floats | float] = {
        "constant_f": scale * fishery.last_f if scenario.f is None else scenario.f,
        "f_msy": scale * growth.f_msy,
        "hockey_stick": scale * growth.f_msy,
        "f_mey": scale * (manager.f_mey if manager else fishery.f_mey),
        "closure": 0.0,
    }
    level = scale * fishery.last_catch if scenario.catch is None else scenario.catch

    def harvest(elapsed: int, biomass: Floats, previous: Floats) -> Floats:
        seen = manager.forecast(elapsed, biomass, previous) if manager else biomass
        if scenario.rule == "constant_catch":
            catch = np.full_like(biomass, level)
        elif scenario.rule == "open_access":
            catch = open_access_catch(fishery, biomass)
        else:
            catch = rates[scenario.rule] * seen
        if scenario.rule != "hockey_stick":
            return limit_change(catch, previous, scenario.max_change)
        status = seen / b_msy
        catch = catch * hockey_stick(status, trigger, limit)
        return limit_change(catch, previous, scenario.max_change, exempt=status < trigger)

    return harvest


def describe(scenario: Scenario) -> str:
    """A short name for a scenario."""
    trigger, limit = scenario.thresholds
    times = "" if scenario.scale == 1 else f"{scenario.scale:g} x "
    name = {
        "constant_catch": f"{times}last catch",
        "constant_f": f"{times}last F",
        "f_msy": f"{times}Fmsy",
        "f_mey": f"{times}Fmey",
        "hockey_stick": f"hockey stick at {times}Fmsy" if times else "hockey stick",
        "open_access": "open access",
        "closure": "closure",
    }[scenario.rule]
    if scenario.catch is not None:
        name = f"catch {scenario.catch:,.10g}"
    if scenario.f is not None:
        name = f"F {scenario.f:g}"
    details = [{"perfect": "perfect knowledge"}.get(scenario.needs, scenario.needs)]
    if scenario.trigger is not None or scenario.limit is not None:
        details.append(f"trigger {trigger:g}, limit {limit:g}")
    if scenario.max_change is not None:
        details.append(f"change up to {100 * scenario.max_change:g}%")
    listed = ", ".join(detail for detail in details if detail != "none")
    return name[0].upper() + name[1:] + (f" ({listed})" if listed else "")
