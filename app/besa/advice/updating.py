"""Quick stand-ins for refitting, each a `Reassess` for one run. See docs/rules.md."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from besa.advice.closed_loop import Reassess
from besa.advice.rules import RECENT_YEARS, Belief, Knowledge, recent
from besa.arrays import Bools, Floats, Ints
from besa.model.growth import Growth

_MOST_HARVEST = 0.9
_LOG_DEPLETIONS = (math.log(0.005), math.log(3))
_MEMBERS = (100, 400)
_WORK = 100_000
"""Stocks times members, where `_MEMBERS` allows."""

# How the refits of preset `empirical` move, on the log scale. `make study` measures it.
STATUS_ON_CATCH, STATUS_ON_INDEX, STATUS_REVERSION = 0.11, 0.59, 0.17
MSY_ON_CATCH, MSY_REVERSION = 0.31, 0.1
_TRACE = 0.02
"""The share of the earlier catch under which one small catch is much like another."""
_STOCK_VARIANCE = 0.15
"""Of real changes in log biomass, against which a survey's noise is weighed."""


def _members(status: Floats, stocks: int) -> Ints:
    """Some draws, spread evenly by status, so that so few keep the chance of collapse."""
    size = min(int(np.clip(_WORK // stocks, *_MEMBERS)), len(status))
    places = (np.arange(size) + 0.5) * len(status) / size
    return np.asarray(np.argsort(status)[places.astype(int)])


def _below_peak(index: Floats) -> Floats:
    """The log of the recent surveys over their highest level, by stock."""
    surveys = np.log(index[:, np.isfinite(index[0])])
    if surveys.shape[1] < RECENT_YEARS:
        return np.zeros(len(index))
    level = sliding_window_view(surveys, RECENT_YEARS, axis=1).mean(axis=2)
    return np.asarray(level[:, -1] - level.max(axis=1))


def changes(start: Knowledge, catch: Floats, index: Floats, sd: float) -> tuple[Floats, Floats]:
    """Since the start, by (stock, 1): of the log catch, and of the survey's fall from its peak.

    A refit reads a survey by that fall, and gives a new peak little credit. Noise damps it.
    """
    before = recent(start.catch).item() or start.catch.mean()
    past = np.broadcast_to(start.index, (len(index), start.index.shape[1]))
    moved = _below_peak(np.hstack([past, index])) - _below_peak(start.index)
    weight = _STOCK_VARIANCE / (_STOCK_VARIANCE + sd**2 / RECENT_YEARS)
    return np.log((catch[:, -1:] / before + _TRACE) / (1 + _TRACE)), weight * moved[:, None]


def shifter(start: Knowledge, survey_sd: float, stocks: int) -> Reassess:
    """Moves today's posterior whole, as the refits of preset `empirical` move.

    Those are tied to what real stocks with such a catch and survey turned out to be. They neither
    grow surer with time nor assume that a rested stock has recovered, as a filter would.
    """
    today = start.assess()
    kept = _members(today.status[0], stocks)
    biomass, b_msy, f_msy = (x[:, kept] for x in (today.biomass, today.b_msy, today.f_msy))
    first = np.log(np.median(today.status))

    def reassess(catch: Floats, index: Floats) -> Belief:
        by_catch, by_index = changes(start, catch, index, survey_sd)
        scale = np.exp(MSY_ON_CATCH * by_catch - MSY_REVERSION * first)
        status = np.exp(
            STATUS_ON_CATCH * by_catch + STATUS_ON_INDEX * by_index - STATUS_REVERSION * first
        )
        return Belief(biomass * (status * scale), b_msy * scale, f_msy)

    return reassess


class Updater:
    """Carries some draws through each stock's new data, by an ensemble Kalman filter."""

    def __init__(
        self,
        growth: Growth,
        biomass: Floats,
        process_sd: Floats,
        log_catchability: Floats | None,
        survey_sd: float,
        stocks: int,
        rng: np.random.Generator,
    ) -> None:
        """The arrays run over draws, as the rule takes over. A new survey has no catchability."""
        kept = _members(biomass / growth.b_msy, stocks)
        capacity = growth.carrying_capacity
        self._unit = float(np.median(capacity))
        self._survey_sd, self._rng, self._years = survey_sd, rng, 0
        self._calibrated = log_catchability is not None
        rows = [
            np.clip(np.log(biomass / capacity), *_LOG_DEPLETIONS),
            np.log(capacity / self._unit),
            np.log(capacity) + (0 if log_catchability is None else log_catchability),
            growth.r,
            np.full_like(capacity, 2) if growth.shape is None else growth.shape,
            process_sd,
        ]
        # Logs of B/K, K and the survey at K, which surveys correct; then r, shape and process sd.
        # Single precision halves the time.
        self._members = np.repeat(np.array(rows, np.float32)[:, None, kept], stocks, axis=1)

    def __call__(self, catch: Floats, index: Floats) -> Belief:
        for year in range(self._years, catch.shape[1]):
            if np.isfinite(index[0, year]):
                self._see(np.log(index[:, year, None]).astype(np.float32))
            self._fish((catch[:, year, None] / self._unit).astype(np.float32))
        self._years = catch.shape[1]
        log_depletion, log_capacity, _, r, shape, _ = self._members
        capacity = self._unit * np.exp(log_capacity).astype(float)
        growth = Growth(r, capacity, shape)
        return Belief(np.exp(log_depletion) * capacity, growth.b_msy, growth.f_msy)

    def _noise(self) -> Floats:
        values = self._rng.standard_normal(size=self._members.shape[-1:], dtype=np.float32)
        return np.asarray(values - values.mean())

    def _see(self, log_index: Floats) -> None:
        seen, state = log_index + self._survey_sd * self._noise(), self._members[:3]
        if not self._calibrated:
            state[2], self._calibrated = seen - state[0], True
            return
        expected = state[0] + state[2]
        spread = expected - expected.mean(axis=1, keepdims=True)
        variance = (spread**2).mean(axis=1, keepdims=True) + self._survey_sd**2
        gain = (state * spread).mean(axis=2, keepdims=True) / variance
        state += gain * (seen - expected)

    def _fish(self, catch: Floats) -> None:
        log_depletion, log_capacity, _, r, shape, process_sd = self._members
        self._replace(catch > _MOST_HARVEST * np.exp(log_depletion + log_capacity))
        depletion, capacity = np.exp(log_depletion), np.exp(log_capacity)
        left = np.maximum(depletion - catch / capacity, (1 - _MOST_HARVEST) * depletion)
        grown = left + depletion * Growth(r, capacity, shape).rate(depletion)
        grown = np.maximum(grown, left / np.maximum(depletion, 1))
        log_grown = np.log(grown) + process_sd * self._noise()
        np.clip(log_grown, *_LOG_DEPLETIONS, out=log_depletion)

    def _replace(self, too_small: Bools) -> None:
        """The catch was taken, so a draw that could not have given it makes way for another."""
        stock, member = np.nonzero(too_small & ~too_small.all(axis=1, keepdims=True))
        chosen = member.copy()
        while (again := np.flatnonzero(too_small[stock, chosen])).size:
            chosen[again] = self._rng.integers(too_small.shape[1], size=again.size)
        self._members[:, stock, member] = self._members[:, stock, chosen]
