"""Whether Markov chains have converged: rank-normalised split R-hat and the bulk effective sample size.

Both take the draws of one quantity, one row a chain. They follow the definitions that ArviZ and Stan use, and are
tested against arviz-stats, whose import alone takes about as long as sampling the example's posterior.
"""

import numpy as np
from scipy.special import ndtri

from analysis.arrays import Floats

R_HAT_LIMIT = 1.01
FEWEST_EFFECTIVE = 400


def r_hat(draws: Floats) -> float:
    """Near 1 if the halves of all the chains agree, in their centres and in their tails."""
    halves = _split(draws)
    return max(_r_hat(_normal_scores(halves)), _r_hat(_normal_scores(np.abs(halves - np.median(halves)))))


def effective_size(draws: Floats) -> float:
    """How many independent draws would locate the centre of the distribution as well as these do."""
    scores = _normal_scores(_split(draws))
    length = scores.shape[1]
    spectrum = np.fft.rfft(scores - scores.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    total = covariance[0] + scores.mean(axis=1).var(ddof=1)
    if total < 1e-20:
        return 1.0
    correlation = 1 - (covariance[0] * length / (length - 1) - covariance) / total
    correlation[0] = 1
    # Geyer's rule: sum pairs of lags for as long as they are positive, and never let them rise.
    pairs = correlation[: 2 * ((length - 1) // 2)].reshape(-1, 2).sum(axis=1)
    stop = int(np.argmax(np.append(pairs[:-1] <= 0, True)))
    time = 2 * np.minimum.accumulate(pairs[:stop]).sum() - 1 + max(correlation[2 * stop], 0)
    return float(scores.size / max(time, 1 / np.log10(scores.size)))


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: Floats) -> Floats:
    _, which, ties = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    rank = np.cumsum(ties) - (ties - 1) / 2
    return ndtri((rank - 3 / 8) / (draws.size + 1 / 4))[which].reshape(draws.shape)


def _r_hat(chains: Floats) -> float:
    within, length = chains.var(axis=1, ddof=1).mean(), chains.shape[1]
    if within < 1e-20:  # no chain has moved
        return np.inf
    return float(np.sqrt((length - 1) / length + chains.mean(axis=1).var(ddof=1) / within))
