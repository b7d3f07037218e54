"""Where official assessments lay, given what a fit and its catch showed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from besa.arrays import Floats
from besa.priors.learned import LearnedError, Spread

LOWEST, HIGHEST = 0.02, 12.0
"""Official ratios are clipped to these, to learn from and to score."""


@dataclass(frozen=True)
class Design:
    """Penalties are of a ridge, on standardised terms, in cases."""

    free: Sequence[str]
    """Terms of the centre that theory puts there. They are barely shrunk."""
    shrunk: Sequence[str]
    width: Sequence[str]
    penalty: float
    tail: float
    bend: float
    stretch: float = 1.03
    """Of the widths: errors on new species are larger than those on the stocks fitted."""
    width_penalty: float = 30


_FROM_THE_FIT = ("fitted_status", "index_weight", "index_status")
STATUS = Design(
    free=_FROM_THE_FIT,
    shrunk=("first_catch", "last_catch", "mean_catch", "roughness", "index_fall"),
    width=(
        *("first_catch", "recent_catch", "roughness"),
        *("fitted_status", "index_weight", "index_unseen"),
    ),
    penalty=30,
    tail=6,
    bend=0.3,
)
FISHING = Design(
    free=(*_FROM_THE_FIT, "catch_over_mean"),
    shrunk=(
        *("last_catch", "recent_catch", "mean_catch", "since_peak"),
        *("fitted_fishing", "index_fall"),
    ),
    width=("first_catch", "roughness", "index_weight"),
    penalty=10,
    tail=5,
    bend=0.3,
)
GROWTH = Design(free=("fitted_r",), shrunk=(), width=(), penalty=0, tail=6, bend=1)
_R_LIMITS = (0.02, 2.0)
"""Beyond these, the official biomass is hardly that which is fished."""
_SHARE_OF_A_CASE = 0.5
"""A stock is cut every five years, where its cases are ten apart."""


def learn_error(examples: pd.DataFrame) -> LearnedError:
    """Each cut counts alike, however many kinds of evidence it was fitted with.

    A real index counts twice more: there are few, and simulated ones flatter the fit.
    """
    kinds = examples.groupby("case").case.transform("size")
    rows = examples.assign(
        weight=_SHARE_OF_A_CASE * np.where(examples.evidence == "index", 2, 1 / kinds)
    )
    # Where the last catch is a trace, the terms hold a stand-in for it, so F must match that.
    stand_in = np.exp(rows.catch_over_mean) * rows.catch_mean / rows.catch_last.replace(0, np.nan)
    status = _fit_known(STATUS, rows, rows.b_over_bmsy.clip(LOWEST, HIGHEST))
    fishing = _fit_known(FISHING, rows, (rows.f_over_fmsy * stand_in).clip(upper=HIGHEST))
    half = np.array(0.5)
    msy = rows.catch_over_mean - status.quantile(rows, half) - fishing.quantile(rows, half)
    official = np.log(rows.official_msy / rows.catch_mean)
    known = official.notna()
    seen = dict(examples.loc[:, "first_catch":"index_unseen"].items())
    implied = np.log((rows.catch_last / rows.b_over_bmsy / rows.f_over_fmsy).replace(0, np.nan))
    msys = pd.concat([official, (implied - np.log(rows.catch_mean)).replace(np.inf, np.nan)])
    seen |= {"msy_over_mean": msys, "r": np.log(_R_LIMITS)}
    return LearnedError(
        status=status,
        fishing=fishing,
        msy_log_sd=_rounded(
            np.sqrt(np.average((msy - official)[known] ** 2, weights=rows.weight[known]))
        ),
        growth=_fit_known(GROWTH, rows, (2 * rows.f_msy).clip(*_R_LIMITS)),
        seen={x: (_rounded(y.min() - 0.005), _rounded(y.max() + 0.005)) for x, y in seen.items()},
    )


def _fit_known(design: Design, rows: pd.DataFrame, value: pd.Series) -> Spread:
    known = value > 0
    return fit_spread(design, rows[known], np.log(value[known].to_numpy()))


def fit_spread(design: Design, rows: pd.DataFrame, log_value: Floats) -> Spread:
    """Penalised likelihood of a Student's t with its own width on each side."""
    value, weight, tail = (
        log_value + design.bend * np.exp(log_value),
        rows.weight.to_numpy(),
        design.tail,
    )
    names = [*design.free, *design.shrunk]
    centres, widths = _standardised(rows[names]), _standardised(rows[list(design.width)])
    sizes = np.cumsum([centres.shape[1], widths.shape[1]])
    on_centre = np.array([0, *[0.5] * len(design.free), *[design.penalty] * len(design.shrunk)])
    on_width = np.array([0, *[design.width_penalty] * len(design.width)])
    penalty = np.concatenate([on_centre / value.var(), on_width, 3 * on_width])

    def cost(weights: Floats) -> tuple[float, Floats]:
        for_centre, for_width, for_skew = np.split(weights, sizes)
        log_width, skew, miss = widths @ for_width, widths @ for_skew, value - centres @ for_centre
        per_width = np.exp(-log_width - np.sign(miss) * skew)
        score = miss * per_width
        pull = weight * (tail + 1) * score / (tail + score**2)
        each = log_width + np.log(np.cosh(skew)) + (tail + 1) / 2 * np.log1p(score**2 / tail)
        gradient = [
            -centres.T @ (pull * per_width),
            widths.T @ (weight - pull * score),
            widths.T @ (weight * np.tanh(skew) - pull * score * np.sign(miss)),
        ]
        return weight @ each + penalty @ weights**2 / 2, np.concatenate(
            gradient
        ) + penalty * weights

    found = minimize(cost, np.zeros(len(penalty)), jac=True, method="L-BFGS-B")
    for_centre, for_width, for_skew = np.split(found.x, sizes)
    for_width[0] += np.log(design.stretch)
    return Spread(
        centre=_in_own_units(for_centre, rows[names]),
        log_width_below=_in_own_units(for_width - for_skew, rows[list(design.width)]),
        log_width_above=_in_own_units(for_width + for_skew, rows[list(design.width)]),
        tail=tail,
        bend=design.bend,
    )


def _standardised(terms: pd.DataFrame) -> Floats:
    return np.column_stack([np.ones(len(terms)), (terms - terms.mean()) / terms.std()])


def _in_own_units(weights: Floats, terms: pd.DataFrame) -> dict[str, float]:
    slopes = weights[1:] / terms.std().astype(float)
    found = {"constant": weights[0] - slopes @ terms.mean(), **slopes}
    return {name: _rounded(value) for name, value in found.items()}


def _rounded(value: float) -> float:
    return round(float(value), 3)
