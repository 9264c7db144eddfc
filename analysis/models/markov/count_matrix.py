"""The count estimator of a transition matrix (Yasuda 2008, section 5.2)."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class CountMatrix:
    """Pairs counted by first rank (row) and second rank (column). One step is the interval of those pairs."""

    counts: Ints

    @classmethod
    def of(cls, before: Ints, after: Ints, ranks: int, weight: Floats | None = None) -> "CountMatrix":
        cells = before.astype(np.intp) * ranks + after
        return cls(np.bincount(cells, weight, ranks * ranks).astype(np.int64).reshape(ranks, ranks))

    def probabilities(self, steps: int = 1) -> Floats:
        """The chance of each rank after `steps` intervals. NaN where it rests on a rank that no pair starts in."""
        counts = self.counts.astype(float)
        counts[-1, -1] = 1  # the last rank absorbs, seen or not
        unseen = counts.sum(axis=1) == 0
        counts[unseen, unseen] = 1
        one = counts / counts.sum(axis=1, keepdims=True)
        matrix = np.linalg.matrix_power(one, steps)
        if steps:
            waiting = (np.linalg.matrix_power(one, steps - 1) > 0) & unseen
            matrix[np.cumsum(waiting, axis=1) > 0] = np.nan
        return matrix


def usual_interval(interval: Floats, merged: Floats | None = None) -> tuple[float, Bools]:
    """The typical interval, and which pairs are within a quarter of it: the count estimator needs equal intervals.

    With the intervals of the `merged` pairs, it is those that are marked.
    """
    sample = np.sort(interval[:: max(len(interval) // 100_000, 1)])
    neighbours = np.searchsorted(sample, 1.25 * sample, "right") - np.searchsorted(sample, 0.75 * sample, "left")
    centre = sample[np.argmax(neighbours)]
    usual = float(np.median(sample[(sample >= 0.75 * centre) & (sample <= 1.25 * centre)]))
    return usual, np.abs((interval if merged is None else merged) - usual) <= 0.25 * usual
