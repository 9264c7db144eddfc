"""Turnbull's estimate of a survival curve, which assumes no distribution.

The cumulative hazard can rise only in a few cells between neighbouring inspection ages, and the log-likelihood is
concave in those rises, with delayed entry too. An EM step and a weighted isotonic (convex minorant) step alternate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression

from analysis.arrays import Floats, Ints
from analysis.models.core.merging import merge_rows
from analysis.records.censored import CensoredTimes

_MOST_STEPS = 500


@dataclass(frozen=True)
class Turnbull:
    """The cumulative hazard rises by `rise` somewhere after `left` and by `right`; the records do not say where."""

    left: Floats
    right: Floats
    rise: Floats  #: infinite in a cell that no asset is known to have outlasted
    log_likelihood: float

    def survival(self, age: ArrayLike, given: float = 0.0) -> Floats:
        """The share not yet at the event by `age`, of those free of it at `given`. Each fall is put at `right`."""
        rises = np.append(0, np.cumsum(np.where(self.right > given, self.rise, 0)))
        return np.exp(-rises[np.searchsorted(self.right, age, side="right")])


def turnbull(times: CensoredTimes) -> Turnbull:
    """The nonparametric maximum-likelihood estimate. With exact and right-censored times it is Kaplan and Meier's."""
    rows, weight = merge_rows(times.lower, times.upper, times.entry)
    times = times.take(rows)
    reached = times.reached
    lower = np.where(times.lower == times.upper, np.nextafter(times.lower, 0), times.lower)
    closing = np.unique(np.append(times.upper[reached], times.entry))
    ages = np.unique(np.concatenate([lower, closing]))
    inner = np.isin(ages[:-1], lower) & np.isin(ages[1:], closing)
    left, right = ages[:-1][inner], ages[1:][inner]

    def cells_by(age: Floats, ends: Floats = right) -> Ints:
        return np.searchsorted(ends, age, side="right")

    lasted = _covering(cells_by(times.entry), cells_by(lower), weight, len(right))
    start, stop = cells_by(lower[reached]), cells_by(times.upper[reached])
    possible = _covering(start, stop, weight[reached], len(right)) > 0.5
    rise = np.where(possible & (lasted < 0.5), np.inf, 0.0)
    certain = np.append(0, np.cumsum(np.isinf(rise)))
    unexplained = certain[stop] == certain[start]
    free = possible & np.isfinite(rise)
    place = np.append(0, np.cumsum(free))
    value = 0.0
    if unexplained.any():
        events = _Events(
            place[start[unexplained]], place[stop[unexplained]], weight[reached][unexplained], lasted[free]
        )
        rise[free], value = events.solve()
    return Turnbull(left, right, rise, value)


def _covering(start: Ints, stop: Ints, values: Floats, cells: int) -> Floats:
    """For each cell, the sum of `values` over the records with start <= cell < stop."""
    return np.cumsum(np.bincount(start, values, cells + 1) - np.bincount(stop, values, cells + 1))[:cells]


@dataclass(frozen=True)
class _Events:
    """Each event lies in the cells from `start` up to `stop`. `lasted` counts the assets that outlasted each cell."""

    start: Ints
    stop: Ints
    weight: Floats
    lasted: Floats

    def solve(self) -> tuple[Floats, float]:
        cells = len(self.lasted)
        exposed = self.lasted + _covering(self.start, self.stop, self.weight, cells)
        rise, value = np.full(cells, 1 / cells), -np.inf
        for _ in range(_MOST_STEPS):
            rise = rise * _covering(self.start, self.stop, self.weight / -np.expm1(-self._gaps(rise)), cells) / exposed
            before = value
            rise, value = self._minorant_step(np.maximum(rise, 0))
            if value - before < 1e-11 * (1 + abs(value)):
                break
        return rise, value

    def _gaps(self, rise: Floats) -> Floats:
        hazard = np.append(0, np.cumsum(rise))
        return hazard[self.stop] - hazard[self.start]

    def _value(self, rise: Floats) -> float:
        with np.errstate(divide="ignore"):
            return float(self.weight @ np.log(-np.expm1(-self._gaps(rise))) - self.lasted @ rise)

    def _minorant_step(self, rise: Floats) -> tuple[Floats, float]:
        size, gaps, value = len(rise) + 1, self._gaps(rise), self._value(rise)
        chance = -np.expm1(-gaps)
        pull = self.weight * np.exp(-gaps) / chance
        slope = (np.bincount(self.stop, pull, size) - np.bincount(self.start, pull, size))[1:]
        slope = slope + np.diff(self.lasted, append=0)
        bend = (np.bincount(self.stop, pull / chance, size) + np.bincount(self.start, pull / chance, size))[1:] + 1e-3
        target = isotonic_regression(np.cumsum(rise) + slope / bend, weights=bend).x
        direction = np.diff(np.maximum(target, 0), prepend=0) - rise
        for length in 0.5 ** np.arange(12):
            if (trial := self._value(rise + length * direction)) > value:
                return rise + length * direction, trial
        return rise, value
