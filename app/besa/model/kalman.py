"""The extended Kalman filter and its backward sampler, over all posterior draws at once.

Stan integrates the states out; this brings them back. Arrays are (year, draw).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from besa.arrays import Bools, Floats
from besa.model.growth import Growth
from besa.model.observations import Observations, Source
from besa.model.priors import Priors

FLOOR = 0.002
"""Below this share of K, the log of the surviving stock continues as a straight line."""

Values = Floats | float


@dataclass(frozen=True)
class Belief:
    """A normal distribution for x = ln(B/K) and, if cost drifts, w: the walk in ln(c)."""

    x: Floats
    xx: Floats
    w: Floats | None = None
    xw: Values = 0.0
    ww: Values = 0.0

    def forecast(self, on_x: Values, on_w: float, noise: Values) -> tuple[Floats, Floats]:
        """The mean and variance of on_x x + on_w w + noise."""
        mean, variance = on_x * self.x, on_x * on_x * self.xx + noise
        if self.w is None or not on_w:
            return mean, variance
        return mean + on_w * self.w, variance + on_w * (2 * on_x * self.xw + on_w * self.ww)

    def given(self, on_x: Values, on_w: float, surprise: Floats, variance: Floats) -> "Belief":
        """After seeing that sum miss its forecast, of this variance, by `surprise`."""
        if self.w is None:
            gain = on_x * self.xx / variance
            return Belief(self.x + gain * surprise, self.xx * (1 - gain * on_x))
        with_x, with_w = on_x * self.xx + on_w * self.xw, on_x * self.xw + on_w * self.ww
        gain_x, gain_w = with_x / variance, with_w / variance
        return Belief(
            x=self.x + gain_x * surprise,
            xx=self.xx - gain_x * with_x,
            w=self.w + gain_w * surprise,
            xw=self.xw - gain_x * with_w,
            ww=self.ww - gain_w * with_w,
        )

    def sample(self, rng: np.random.Generator) -> tuple[Floats, Floats | None]:
        x_sd, score = np.sqrt(np.maximum(self.xx, 1e-30)), rng.standard_normal(len(self.x))
        x = self.x + x_sd * score
        if self.w is None:
            return x, None
        shared = self.xw / x_sd
        own_sd = np.sqrt(np.maximum(self.ww - shared**2, 0))
        return x, self.w + shared * score + own_sd * rng.standard_normal(len(x))


@dataclass(frozen=True)
class Step:
    """One year's change in x, linearised about the filtered mean."""

    mean: Floats
    slope: Floats
    noise: Values
    catch_slope: Floats
    """Of next year's x in this year's log catch."""


@dataclass(frozen=True, eq=False)
class Filtered:
    predicted: list[Belief]
    """Before each year's observations."""
    updated: list[Belief]
    steps: list[Step]
    log_cost_mean: Floats
    """The one-step-ahead forecast of the main log price, less any known profit margin."""
    log_cost_sd: Floats
    pointwise_log_likelihood: Floats
    """Of each year's prices and indices."""
    statement_log_likelihood: Values
    """Of the soft depletion ranges."""
    on_floor: Bools
    """By draw: whether a catch ever took nearly the whole stock."""


@dataclass(frozen=True, eq=False)
class Paths:
    log_depletion: Floats
    cost_walk: Floats | None
    log_catch_error: Floats | None


class StateSpace:
    """The model at each of many parameter draws, where `c` is the first year's cost."""

    def __init__(
        self, data: Observations, priors: Priors, draws: Mapping[str, Floats], catch_error: float
    ) -> None:
        self.data = data
        self.draws = {name: values.reshape(-1) for name, values in draws.items()}
        self.growth = Growth.of(self.draws)
        self.catch_error = catch_error
        self._stated = dict(priors.stated_depletions(len(data.year)))
        self._elasticity = self.draws.get("stock_elasticity", 1.0)
        self._step_variance = self.draws.get("cost_drift", 0.0) ** 2
        log_k = np.log(self.draws["K"])
        self._intercepts = {
            source: np.log(self.draws[source.level_name]) + self._loadings(source)[0] * log_k
            for source in data.sources
        }

    def start(self) -> Belief:
        x = np.log(self.draws["start_depletion"])
        walk = np.zeros_like(x) if "cost_drift" in self.draws else None
        return Belief(x, self.draws["start_variance"], walk)

    def filter(self) -> Filtered:
        years, belief = len(self.data.year), self.start()
        predicted, updated, steps = [], [], []
        means, sds, pointwise = np.zeros((3, years, len(belief.x)))
        statements: Values = 0.0
        for t in range(years):
            predicted.append(belief)
            means[t], variance = self.forecast(self.data.sources[0], t, belief)
            sds[t] = np.sqrt(variance)
            for number, source in enumerate(self.data.sources):
                if np.isnan(source.log_value[t]):
                    continue
                mean, variance = (
                    self.forecast(source, t, belief) if number else (means[t], variance)
                )
                surprise = source.log_value[t] - mean
                pointwise[t] += _normal_log_density(surprise, variance)
                belief = belief.given(*self._loadings(source), surprise, variance)
            if stated := self._stated.get(t):
                mean, variance = belief.forecast(1.0, 0, stated.log_sd**2)
                statements += _normal_log_density(stated.log_median - mean, variance)
                belief = belief.given(1.0, 0, stated.log_median - mean, variance)
            updated.append(belief)
            if t < years - 1:
                steps.append(self.step(t, belief.x))
                belief = self.advance(belief, steps[-1])
        on_floor = np.any([step.mean <= math.log(FLOOR) for step in steps], axis=0)
        return Filtered(predicted, updated, steps, means, sds, pointwise, statements, on_floor)

    def forecast(self, source: Source, t: int, belief: Belief) -> tuple[Floats, Floats]:
        """The mean and variance of a source's log value in year `t`."""
        noise = self.draws[source.noise_name] ** 2
        mean, variance = belief.forecast(*self._loadings(source), noise)
        if source.kind != "index" and "cost_trend" in self.draws:
            mean = mean + t * self.draws["cost_trend"]
        return mean + self._intercepts[source], variance

    def step(self, t: int, x: Floats) -> Step:
        """Equation 4 of Lancker et al. (2023), from year `t` to the next."""
        depletion = np.exp(x)
        rate, harvest = self.growth.rate(depletion), self.data.removals[t] / self.draws["K"]
        survivors = depletion * (1 + rate) - harvest
        floored = np.maximum(survivors, FLOOR)
        catch_slope = -harvest / floored
        noise = self.draws["sigma_process"] ** 2
        return Step(
            mean=np.log(floored) + (survivors - floored) / FLOOR,
            slope=depletion * (1 + rate - self.growth.crowding(rate)) / floored,
            noise=noise + (self.catch_error * catch_slope) ** 2 if self.catch_error else noise,
            catch_slope=catch_slope,
        )

    def advance(self, belief: Belief, step: Step) -> Belief:
        xx = step.slope**2 * belief.xx + step.noise
        if belief.w is None:
            return Belief(step.mean, xx)
        return Belief(
            step.mean, xx, belief.w, step.slope * belief.xw, belief.ww + self._step_variance
        )

    def sample_paths(self, filtered: Filtered, rng: np.random.Generator) -> Paths:
        """One path for each parameter draw, given all the data, drawn from the last year back."""
        x, w = filtered.updated[-1].sample(rng)
        xs, ws = [x], [w]
        errors: list[Floats] = [self.catch_error * rng.standard_normal(len(x))]
        for belief, step in zip(filtered.updated[-2::-1], filtered.steps[::-1], strict=True):
            _, variance = belief.forecast(step.slope, 0, step.noise)
            known = belief.given(step.slope, 0, xs[-1] - step.mean, variance)
            if w is not None:
                mean, variance = known.forecast(0.0, 1, self._step_variance)
                known = known.given(0.0, 1, w - mean, variance)
            x, w = known.sample(rng)
            if self.catch_error:
                shock = xs[-1] - step.mean - step.slope * (x - belief.x)
                errors.append(self._catch_error_given(shock, step, rng))
            xs.append(x)
            ws.append(w)
        return Paths(
            log_depletion=np.array(xs[::-1]),
            cost_walk=None if w is None else np.array(ws[::-1]),
            log_catch_error=np.array(errors[::-1]) if self.catch_error else None,
        )

    def _catch_error_given(self, shock: Floats, step: Step, rng: np.random.Generator) -> Floats:
        gain = step.catch_slope * self.catch_error**2 / step.noise
        sd = self.catch_error * np.sqrt(np.maximum(1 - gain * step.catch_slope, 0))
        return np.asarray(gain * shock + sd * rng.standard_normal(len(shock)))

    def _loadings(self, source: Source) -> tuple[Values, float]:
        return (1.0, 0) if source.kind == "index" else (-self._elasticity, 1)


def _normal_log_density(surprise: Floats, variance: Floats) -> Floats:
    return np.asarray(-0.5 * (np.log(2 * np.pi * variance) + surprise**2 / variance))
