"""The Poisson and negative binomial likelihoods of a log-linear mean, with their exact derivatives."""

import numpy as np
from scipy.special import gammaln

from analysis.arrays import Floats, Ints
from analysis.models.core.columns import columns_of

_CHUNK = 8192  # records at a time, so that the intermediate arrays stay in the processor's cache


class CountLikelihoods:
    """`design` has one row a record and the intercept first, and `offset` is the log of the exposure."""

    def __init__(self, counts: Ints, design: Floats, offset: Floats) -> None:
        columns, y = design.T, counts.astype(float)
        cuts = [slice(i, i + _CHUNK) for i in range(0, len(counts), _CHUNK)]
        self._chunks = [(y[cut], columns_of(columns[:, cut]), offset[cut]) for cut in cuts]
        tally = np.bincount(counts)
        self._steps = np.arange(len(tally), dtype=float)
        self._above = len(counts) - np.cumsum(tally)  # how many records count more than each step
        self._log_factorials = float(tally @ gammaln(self._steps + 1))
        self._totals = [x.sums(y) for y, x, _ in self._chunks]
        self._constant = float(y @ offset) - self._log_factorials

    def poisson(self, beta: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, hessian = self._constant, np.zeros(len(beta)), np.zeros((len(beta), len(beta)))
        for (_, x, offset), totals in zip(self._chunks, self._totals, strict=True):
            mean = x.predictor(beta)
            mean += offset
            products = x.products(np.exp(mean, out=mean))  # its first row, the intercept's, holds the plain sums
            value += totals @ beta - products[0, 0]
            gradient += totals - products[0]
            hessian -= products
        return value, gradient, hessian

    def negative_binomial(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """`theta` is the coefficients and then the log of alpha, where variance = mean + alpha * mean**2.

        The ratio of gamma functions is summed as log(1 + j alpha) over j below the count, which stays accurate
        as alpha goes to zero.
        """
        beta, alpha = theta[:-1], np.exp(theta[-1])
        gradient, hessian = np.zeros(len(theta)), np.zeros((len(theta), len(theta)))
        rise = alpha * self._steps
        value = self._above @ np.log1p(rise) - self._log_factorials
        gradient[-1] = self._above @ (rise / (1 + rise))
        hessian[-1, -1] = self._above @ (rise / (1 + rise) ** 2)
        for y, x, offset in self._chunks:
            log_mean = x.predictor(beta) + offset
            mean = np.exp(log_mean)
            log_spread, shrink = np.log1p(alpha * mean), 1 / (1 + alpha * mean)
            score, shrunk = (y - mean) * shrink, mean * shrink
            cross = alpha * shrunk * score
            value += y @ log_mean - (y + 1 / alpha) @ log_spread
            gradient[:-1] += x.sums(score)
            gradient[-1] += np.sum(log_spread / alpha - (1 + alpha * y) * shrunk)
            hessian[:-1, :-1] -= x.products((1 + alpha * y) * shrunk * shrink)
            hessian[-1, :-1] -= x.sums(cross)
            hessian[-1, -1] += np.sum(shrunk - log_spread / alpha - cross)
        hessian[:-1, -1] = hessian[-1, :-1]
        return value, gradient, hessian
