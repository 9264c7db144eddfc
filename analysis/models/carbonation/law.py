"""What follows from the accelerated hazard model: the depth at an age, and the age at a depth.

The model is ln t = alpha ln x + location + sigma w, with w a standard Gumbel variable. Depth at a given age is
then Weibull, and the age at which a given depth is reached is Fréchet.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaln

from analysis.arrays import Floats


@dataclass(frozen=True)
class CarbonationLaw:
    """`location` is the intercept plus the covariates' effects. It broadcasts against the methods' arguments.

    >>> law = CarbonationLaw(alpha=0.6791, location=1.553, sigma=0.1603)
    >>> round(float(law.mean_depth(30)), 1), round(float(law.time_to_repair(50, age=10, risk=0.05)), 1)
    (13.8, 46.5)
    """

    alpha: float
    location: float | Floats
    sigma: float

    @property
    def shape(self) -> float:
        """Of the Weibull distribution of depth."""
        return self.alpha / self.sigma

    def mean_depth(self, age: ArrayLike) -> Floats:
        return self._scale(age) * np.exp(gammaln(1 + 1 / self.shape))

    def depth_at_risk(self, age: ArrayLike, risk: ArrayLike) -> Floats:
        """The value at risk: the depth that is exceeded with chance `risk`."""
        return self._scale(age) * (-np.log(risk)) ** (1 / self.shape)

    def depth_density(self, depth: ArrayLike, age: ArrayLike) -> Floats:
        u = self.log_hazard(depth, age)
        return self.shape / np.asarray(depth) * np.exp(u - _exp(u))

    def log_hazard(self, depth: ArrayLike, age: ArrayLike) -> Floats:
        """Log of minus the log of `reached`."""
        with np.errstate(divide="ignore"):
            return (self.alpha * np.log(depth) - np.log(age) + self.location) / self.sigma

    def reached(self, depth: ArrayLike, age: ArrayLike) -> Floats:
        """The chance that carbonation is at least this deep at this age."""
        return np.exp(-_exp(self.log_hazard(depth, age)))

    def remaining_life(self, cover: ArrayLike, age: ArrayLike, more: ArrayLike) -> Floats:
        """The chance that bars not reached at `age` are still not reached after `more` time."""
        later = self.log_hazard(cover, np.add(age, more))
        return np.exp(log_not_reached(later) - log_not_reached(self.log_hazard(cover, age)))

    def time_to_repair(self, cover: ArrayLike, age: ArrayLike, risk: float) -> Floats:
        """The time from `age` in which bars not yet reached are reached with chance `risk`."""
        log_left = np.log1p(-risk) + log_not_reached(self.log_hazard(cover, age))
        u = np.where(log_left < -30, log_left, np.log(-np.log1p(-np.exp(np.maximum(log_left, -30)))))
        return _exp(self._log_life(cover) - self.sigma * u) - np.asarray(age, dtype=float)

    def mean_residual_life(self, cover: ArrayLike, age: ArrayLike) -> Floats:
        """The expected time from `age` until bars not yet reached are reached. Infinite if sigma is 1 or more."""
        u = self.log_hazard(cover, age)
        if self.sigma >= 1:
            return np.where(np.isnan(u), np.nan, np.inf)
        power, held = 1 - self.sigma, np.maximum(u, -30)
        share = gammainc(power, _exp(held)) / -np.expm1(-_exp(held))
        life = _exp(self._log_life(cover) + gammaln(power) + np.log(share))
        return np.where(u < -30, np.divide(age, power), life) - np.asarray(age, dtype=float)  # a Pareto tail

    def _scale(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return _exp((np.log(age) - self.location) / self.alpha)

    def _log_life(self, cover: ArrayLike) -> Floats:
        return self.alpha * np.log(cover) + self.location


def log_not_reached(u: Floats) -> Floats:
    """log(1 - exp(-exp(u))), accurate in both tails."""
    return np.where(u < -30, u, np.log(-np.expm1(-_exp(np.maximum(u, -30)))))


def _exp(value: ArrayLike) -> Floats:
    return np.exp(np.minimum(value, 600))
