"""R-hat and effective sample sizes, by Vehtari et al. (2021).

ArviZ gives the same numbers, and a test holds us to them. It takes longer to import than a fit.
"""

import math

import numpy as np

from besa.arrays import Floats

_TAILS = (0.05, 0.95)


def mixing(draws: Floats) -> tuple[float, float, float]:
    """Rank-normalised split R-hat, bulk ESS and tail ESS of a (chain, draw) array."""
    # A lone chain is compared with its own second half.
    chains = draws if len(draws) > 1 else _halves(draws)
    if np.ptp(chains, axis=1).min() == 0:
        return math.nan, math.nan, math.nan
    split, compared = _halves(draws), _halves(chains)
    bulk = _normal_scores(split)
    folded = _normal_scores(np.abs(compared - np.median(compared)))
    with np.errstate(all="ignore"):
        rhat = max(_rhat(bulk if len(draws) > 1 else _normal_scores(compared)), _rhat(folded))
        tails = (_effective_size(1.0 * (split <= x)) for x in np.quantile(draws, _TAILS))
        return rhat, _effective_size(bulk), min(tails)


def _halves(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    from scipy.special import ndtri

    _, place, ties = np.unique(draws, return_inverse=True, return_counts=True)
    rank = np.cumsum(ties) - (ties - 1) / 2
    return np.asarray(ndtri((rank - 3 / 8) / (draws.size + 1 / 4))[place].reshape(draws.shape))


def _variances(chains: Floats) -> tuple[float, float]:
    """Within a chain, and over all of them."""
    within, length = chains.var(axis=1, ddof=1).mean(), chains.shape[1]
    return within, within * (length - 1) / length + chains.mean(axis=1).var(ddof=1)


def _rhat(chains: Floats) -> float:
    within, overall = _variances(chains)
    return float(np.sqrt(overall / within))


def _effective_size(chains: Floats) -> float:
    """Geyer's rule: sum the autocorrelations in pairs, while the pairs are positive and falling."""
    if np.ptp(chains) == 0:
        return float(chains.size)
    (within, overall), length = _variances(chains), chains.shape[1]
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.mean(np.abs(spectrum) ** 2, axis=0))[:length] / length
    correlation = 1 - (within - covariance) / overall
    correlation[0] = 1
    pairs = correlation[: max((length - 1) // 2, 1) * 2].reshape(-1, 2).sum(axis=1)
    count = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
    last = correlation[2 * count] if pairs[count] >= 0 else max(correlation[2 * count], 0)
    time = 2 * np.minimum.accumulate(pairs[:count]).sum() - 1 + last
    return float(chains.size / max(time, 1 / math.log10(chains.size)))
