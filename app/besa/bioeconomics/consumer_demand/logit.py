"""The conditional logit of a choice experiment.

A product's utility is (eta - 1) ln p + sigma ln B + its attributes + a purchase constant;
opting out has utility 0.
"""

from dataclasses import dataclass, replace

import numpy as np

from besa.arrays import Floats
from besa.bioeconomics.consumer_demand.observations import Choices
from besa.control import RunControl
from besa.errors import SolverError

MAX_STEPS = 60
CONVERGED_STEP = 1e-7
"""The change in any utility below which Newton's method has converged."""
UNBOUNDED_VARIANCE = 1e9
"""Of an estimated utility, past which the data do not hold it."""


@dataclass(frozen=True, eq=False)
class LogitFit:
    """Coefficients follow the columns of the design: log price first, then log biomass."""

    coefficients: Floats
    covariance: Floats
    log_likelihood: float
    free_parameters: int

    @property
    def eta(self) -> float:
        return float(1 + self.coefficients[0])

    @property
    def sigma(self) -> float:
        return float(self.coefficients[1])


def fit_logit(choices: Choices, control: RunControl) -> LogitFit:
    """Standard errors are clustered by respondent when the data name them."""
    return _maximise(choices, choices.design, np.zeros(len(choices.design)), control)


def fit_restricted_logit(choices: Choices, hB: float, pB: float, control: RunControl) -> LogitFit:
    """The fit with sigma = hB eta - pB, taking the market's slopes hB and pB as known."""
    count = choices.design.shape[1]
    spread, fixed = np.delete(np.eye(count), 1, axis=1), np.zeros(count)
    spread[1, 0], fixed[1] = hB, hB - pB
    fit = _maximise(choices, choices.design @ spread, choices.design @ fixed, control)
    return replace(
        fit,
        coefficients=spread @ fit.coefficients + fixed,
        covariance=spread @ fit.covariance @ spread.T,
    )


def _maximise(choices: Choices, design: Floats, offset: Floats, control: RunControl) -> LogitFit:
    """Newton's method, halving any step that lowers the likelihood."""
    starts, members = choices.starts, choices.choice_set

    def log_probabilities(coefficients: Floats) -> Floats:
        utility = design @ coefficients + offset
        return np.asarray(utility - np.logaddexp.reduceat(utility, starts)[members])

    coefficients = np.linalg.lstsq(choices.centred(design), -choices.centred(offset))[0]
    current = log_probabilities(coefficients)
    for _ in range(MAX_STEPS):
        control.check()
        probability = np.exp(current)[:, None]
        centred = design - np.add.reduceat(probability * design, starts)[members]
        scores, likelihood = centred[choices.chosen], float(current[choices.chosen].sum())
        try:
            inverse = np.linalg.inv(centred.T @ (probability * centred))
        except np.linalg.LinAlgError:
            break
        step = inverse @ scores.sum(axis=0)
        if np.abs(centred @ step).max() < CONVERGED_STEP:
            # Probabilities that have run to zero stop the steps too, at no maximum.
            if np.sum((centred @ inverse) * centred, axis=1).max() > UNBOUNDED_VARIANCE:
                break
            covariance = _covariance(choices, inverse, scores)
            return LogitFit(coefficients, covariance, likelihood, len(coefficients))
        for _ in range(30):
            current = log_probabilities(coefficients + step)
            if current[choices.chosen].sum() >= likelihood - 1e-10 * abs(likelihood):
                break
            step = step / 2
        coefficients = coefficients + step
    raise SolverError(
        "The conditional logit has no maximum: some variable predicts the choices perfectly.",
        remedy="Give more choice sets, or leave out an attribute that is always or never chosen.",
    )


def _covariance(choices: Choices, inverse: Floats, scores: Floats) -> Floats:
    if choices.respondent is None:
        return inverse
    people = int(choices.respondent.max()) + 1
    totals = np.zeros((people, scores.shape[1]))
    np.add.at(totals, choices.respondent, scores)
    return np.asarray(people / (people - 1) * inverse @ totals.T @ totals @ inverse)
