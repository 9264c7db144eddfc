"""The likelihood of rank pairs under the multi-stage exponential hazard model, with its exact derivatives."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.models.core.columns import Columns, columns_of
from analysis.models.markov.paths import log_difference_derivatives

_CHUNK = 4096


@dataclass(frozen=True)
class _Batch:
    """Pairs whose paths hold the same number of ranks, sorted by their first rank."""

    length: int
    runs: list[tuple[int, slice, Columns]]  # a first rank, where its pairs are, and their design
    log_interval: Floats
    weight: Floats


class PairLikelihood:
    """Called with coefficients (one row a rate, one column a term), gives the log-likelihood and its derivatives."""

    def __init__(self, before: Ints, after: Ints, interval: Floats, design: Floats, weight: Floats, ranks: int) -> None:
        self._last = ranks - 1
        self._batches: list[_Batch] = []
        length = (after - before + 1).astype(np.int16)
        order = np.argsort(length * np.int16(ranks) + before.astype(np.int16), kind="stable")
        order = order[before[order] < self._last]  # a pair that stays in the last rank has probability 1
        for rows in np.split(order, np.flatnonzero(np.diff(length[order])) + 1):
            for i in range(0, len(rows), _CHUNK):
                chunk = rows[i : i + _CHUNK]
                edges = [0, *(np.flatnonzero(np.diff(before[chunk])) + 1), len(chunk)]
                runs = [
                    (int(before[chunk[a]]), slice(a, b), columns_of(design.T.take(chunk[a:b], axis=1)))
                    for a, b in pairwise(edges)
                ]
                self._batches.append(_Batch(int(length[chunk[0]]), runs, np.log(interval[chunk]), weight[chunk]))

    def __call__(self, coefficients: Floats) -> tuple[float, Floats, Floats]:
        """The gradient and the Hessian are in the order of `coefficients.ravel()`."""
        rates, terms = coefficients.shape
        padded = np.vstack([coefficients, np.zeros(terms)])
        value = 0.0
        gradient = np.zeros((rates + 1, terms))
        hessian = np.zeros((rates + 1, rates + 1, terms, terms))
        for batch in self._batches:
            length = batch.length
            log_x = np.concatenate([design.predictor(padded[i : i + length]) for i, _, design in batch.runs], axis=1)
            log_x += batch.log_interval
            x = np.exp(log_x)
            first, at, _ = batch.runs[-1]
            if first + length - 1 == self._last:
                x[-1, at] = 0
            log_p, score, curvature = log_difference_derivatives(x)
            score[:-1] += 1
            value += float((log_p + log_x[:-1].sum(axis=0)) @ batch.weight)
            score *= batch.weight
            curvature *= batch.weight
            for first, at, design in batch.runs:
                path = slice(first, first + length)
                gradient[path] += design.sums(score[:, at])
                hessian[path, path] += design.products(curvature[:, :, at])
        square = hessian[:-1, :-1].transpose(0, 2, 1, 3).reshape(rates * terms, rates * terms)
        return value, gradient[:-1].ravel(), square
