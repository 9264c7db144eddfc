"""The log-likelihoods of counts of cracked welds: with one rate for like lanes, and with a factor for each lane.

theta holds the coefficients of `x` on log lambda and then those of `z` on log alpha. Both have one row a lane.
"""

import numpy as np
from scipy.special import digamma, gammaln

from analysis.arrays import Floats
from analysis.models.core.optimise import Objective
from analysis.records.fatigue.tables import CrackCounts


class _Rises:
    """How much the cumulative hazard rises before each inspection."""

    def __init__(self, counts: CrackCounts, x: Floats, z: Floats, reference_age: float) -> None:
        self.x, self.z = x[counts.lane], z[counts.lane]
        self._first = counts.age_before == 0
        self._log_end = np.log(counts.age / reference_age)
        self._log_start = np.log(np.where(self._first, counts.age, counts.age_before) / reference_age)

    def __call__(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The rise, and its two derivatives in log alpha as shares of it. In log lambda they are the rise itself."""
        size = self.x.shape[1]
        log_lambda, alpha = self.x @ theta[:size], np.exp(self.z @ theta[size:])
        a, b = alpha * self._log_start, alpha * self._log_end
        end = np.exp(np.clip(log_lambda + b, -300, 200))
        start = np.where(self._first, 0, end * np.exp(a - b))
        rise = np.where(self._first, end, -end * np.expm1(a - b))
        once = b + (b - a) * start / rise
        return rise, once, once + b * b + (b * b - a * a) * start / rise


def likelihood(counts: CrackCounts, x: Floats, z: Floats, reference_age: float) -> Objective:
    """Between two inspections, each weld that was sound cracks with chance 1 - exp(-rise)."""
    rises, new = _Rises(counts, x, z, reference_age), counts.new
    x, z, spared = rises.x, rises.z, counts.sound_before - new

    def objective(theta: Floats) -> tuple[float, Floats, Floats]:
        rise, once, twice = rises(theta)
        chance = -np.expm1(-rise)
        ratio = rise * np.exp(-rise) / chance
        slope = new * ratio - spared * rise
        bend = -new * ratio * rise / chance
        mixed = (x.T * ((slope + bend) * once)) @ z
        hessian = np.block(
            [[(x.T * (slope + bend)) @ x, mixed], [mixed.T, (z.T * (slope * twice + bend * once**2)) @ z]]
        )
        return float(new @ np.log(chance) - spared @ rise), np.concatenate([slope @ x, (slope * once) @ z]), hessian

    return objective


def exposed_welds(counts: CrackCounts) -> tuple[Floats, float]:
    """The welds at risk, on average, before each inspection; and the constant that completes the log-likelihood.

    The chance of cracking, 1 - exp(-h), is taken as h exp(c - w h), which touches it at the h that the inspection
    itself shows. A weld that cracked then counts as w of a weld, about a half, and a gamma factor integrates out.
    """
    seen = -np.log1p(-counts.new / (counts.sound_before + 0.5)) + 1e-6
    part = 1 / seen - 1 / np.expm1(seen)
    constant = counts.new @ (np.log(-np.expm1(-seen) / seen) + part * seen)
    return counts.sound_before - (1 - part) * counts.new, float(constant)


def frailty_likelihood(counts: CrackCounts, x: Floats, z: Floats, reference_age: float) -> Objective:
    """Each lane's hazard has its own gamma factor, with mean 1. theta ends with the log of that factor's variance."""
    rises, new, cracked = _Rises(counts, x, z, reference_age), counts.new, counts.cracked[counts.last]
    exposed, constant = exposed_welds(counts)

    def objective(theta: Floats) -> tuple[float, Floats, None]:
        (rise, once, _), k = rises(theta[:-1]), np.exp(-theta[-1])
        expected = np.bincount(counts.lane, exposed * rise)
        growth = np.log1p(expected / k)
        lanes = gammaln(k + cracked) - gammaln(k) - cracked * np.log(k) - (k + cracked) * growth
        slope = new - ((k + cracked) / (k + expected))[counts.lane] * exposed * rise
        by_k = digamma(k + cracked) - digamma(k) - growth + (expected - cracked) / (k + expected)
        gradient = np.concatenate([slope @ rises.x, (slope * once) @ rises.z, [-k * by_k.sum()]])
        return float(new @ np.log(rise) + lanes.sum()) + constant, gradient, None

    return objective
