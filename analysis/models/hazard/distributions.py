"""The lifetime distributions (Yasuda 2008, sections 5.3.1 and 5.3.5), each in accelerated failure time form.

Every one is a function of u = log(age) - location and of the logs of its own parameters, so that covariates
stretch the time axis and a change of time unit moves the location alone.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import ndtri_exp, wrightomega

from analysis.models.core.derivatives import (
    Value,
    exp,
    log_chance,
    normal_hazard,
    normal_log_density,
    other_tail,
    softplus,
)


class Distribution(ABC):
    name: str
    title: str
    parameters: tuple[str, ...] = ("log_scale",)
    #: The simpler distribution that this one becomes as its shape falls to zero.
    limit: str | None = None
    #: Whether the mean is infinite once the last parameter reaches zero (a scale or shape of 1).
    heavy_tailed = False

    @abstractmethod
    def cumulative(self, u: Value, *logs: Value) -> Value:
        """The cumulative hazard."""

    @abstractmethod
    def log_density(self, u: Value, *logs: Value) -> Value:
        """The log of the density of u."""

    @abstractmethod
    def inverse(self, hazard: Value, *logs: Value) -> Value:
        """The u at which the cumulative hazard reaches `hazard`."""

    def start(self, location: float, log_scale: float) -> tuple[float, ...]:
        """A location and parameters that resemble the Weibull distribution with these."""
        return location, log_scale


class Exponential(Distribution):
    name, title, parameters = "exponential", "exponential", ()

    def cumulative(self, u: Value, *logs: Value) -> Value:
        return exp(u)

    def log_density(self, u: Value, *logs: Value) -> Value:
        return u - exp(u)

    def inverse(self, hazard: Value, *logs: Value) -> Value:
        return np.log(hazard)

    def start(self, location: float, log_scale: float) -> tuple[float, ...]:
        return (location,)


class Weibull(Distribution):
    name, title = "weibull", "Weibull"

    def cumulative(self, u: Value, *logs: Value) -> Value:
        return exp(u * exp(-logs[0]))

    def log_density(self, u: Value, *logs: Value) -> Value:
        z = u * exp(-logs[0])
        return z - exp(z) - logs[0]

    def inverse(self, hazard: Value, *logs: Value) -> Value:
        return exp(logs[0]) * np.log(hazard)


class LogLogistic(Distribution):
    name, title, heavy_tailed = "loglogistic", "log-logistic", True

    def cumulative(self, u: Value, *logs: Value) -> Value:
        return softplus(u * exp(-logs[0]))

    def log_density(self, u: Value, *logs: Value) -> Value:
        z = u * exp(-logs[0])
        return z - 2 * softplus(z) - logs[0]

    def inverse(self, hazard: Value, *logs: Value) -> Value:
        return exp(logs[0]) * _log_expm1(hazard)

    def start(self, location: float, log_scale: float) -> tuple[float, ...]:
        return location - 0.4 * np.exp(log_scale), log_scale - 0.25


class LogNormal(Distribution):
    name, title = "lognormal", "log-normal"

    def cumulative(self, u: Value, *logs: Value) -> Value:
        return normal_hazard(u * exp(-logs[0]))

    def log_density(self, u: Value, *logs: Value) -> Value:
        return normal_log_density(u * exp(-logs[0])) - logs[0]

    def inverse(self, hazard: Value, *logs: Value) -> Value:
        return -exp(logs[0]) * ndtri_exp(-hazard)

    def start(self, location: float, log_scale: float) -> tuple[float, ...]:
        return location - 0.4 * np.exp(log_scale), log_scale + 0.25


class Gompertz(Distribution):
    """H = (exp(c s) - 1) / (exp(c) - 1), with s = exp(u) and shape c: a hazard that grows exponentially."""

    name, title, parameters, limit = "gompertz", "Gompertz", ("log_shape",), "exponential"

    def cumulative(self, u: Value, *logs: Value) -> Value:
        return exp(_log_expm1(exp(u + logs[0])) - _log_expm1(exp(logs[0])))

    def log_density(self, u: Value, *logs: Value) -> Value:
        return u + logs[0] + exp(u + logs[0]) - _log_expm1(exp(logs[0])) - self.cumulative(u, *logs)

    def inverse(self, hazard: Value, *logs: Value) -> Value:
        return np.log(softplus(np.log(hazard) + _log_expm1(exp(logs[0])))) - logs[0]

    def start(self, location: float, log_scale: float) -> tuple[float, ...]:
        return location, np.log(max(np.exp(-log_scale) - 1, 0.1))


class Pareto(Distribution):
    """H = log(1 + c s) / c: Pareto's distribution moved to start at age zero (Lomax), with a falling hazard."""

    name, title, parameters, limit, heavy_tailed = "pareto", "Pareto", ("log_shape",), "exponential", True

    def cumulative(self, u: Value, *logs: Value) -> Value:
        return softplus(u + logs[0]) * exp(-logs[0])

    def log_density(self, u: Value, *logs: Value) -> Value:
        return u - softplus(u + logs[0]) * (1 + exp(-logs[0]))

    def inverse(self, hazard: Value, *logs: Value) -> Value:
        return _log_expm1(hazard * exp(logs[0])) - logs[0]

    def start(self, location: float, log_scale: float) -> tuple[float, ...]:
        return location - 0.25, -0.7


class ModifiedWeibull(Distribution):
    """H = s^(1/scale) exp(c (s - 1)): a bathtub where the scale is above 1."""

    name, title, parameters, limit = "modified_weibull", "modified Weibull", ("log_scale", "log_shape"), "weibull"

    def cumulative(self, u: Value, *logs: Value) -> Value:
        return exp(self._log_cumulative(u, *logs))

    def log_density(self, u: Value, *logs: Value) -> Value:
        w = self._log_cumulative(u, *logs)
        return w - exp(w) + softplus(u + logs[0] + logs[1]) - logs[0]

    def inverse(self, hazard: Value, *logs: Value) -> Value:
        both = logs[0] + logs[1]
        target = exp(logs[0]) * np.log(hazard) + exp(both)  # u + exp(u + both)
        return target - wrightomega(target + both).real

    def start(self, location: float, log_scale: float) -> tuple[float, ...]:
        return location, log_scale + 0.1, -log_scale - 2.3

    def _log_cumulative(self, u: Value, *logs: Value) -> Value:
        return u * exp(-logs[0]) + exp(u + logs[1]) - exp(logs[1])


class ExponentiatedWeibull(Distribution):
    """A Weibull distribution function raised to the power c, placed so that H = 1 at u = 0.

    Its hazard can rise, fall, form a bathtub or have a peak.
    """

    name, title, parameters = "exponentiated_weibull", "exponentiated Weibull", ("log_scale", "log_shape")
    _AT_ONE = other_tail(0.0)

    def cumulative(self, u: Value, *logs: Value) -> Value:
        return exp(other_tail(other_tail(self._inner(u, *logs)) + logs[1]))

    def log_density(self, u: Value, *logs: Value) -> Value:
        z = self._inner(u, *logs)
        return z - exp(z) + (1 - exp(logs[1])) * exp(other_tail(z)) + logs[1] - logs[0]

    def inverse(self, hazard: Value, *logs: Value) -> Value:
        z = other_tail(other_tail(np.log(hazard)) - logs[1])
        return exp(logs[0]) * (z - self._inner(0.0, *logs))

    def start(self, location: float, log_scale: float) -> tuple[float, ...]:
        return location, log_scale, 0.0

    def _inner(self, u: Value, *logs: Value) -> Value:
        return u * exp(-logs[0]) + other_tail(self._AT_ONE - logs[1])


def _log_expm1(x: Value) -> Value:
    return x + log_chance(x)


#: By name, simplest first.
DISTRIBUTIONS: dict[str, Distribution] = {
    distribution.name: distribution
    for distribution in (
        Exponential(),
        Weibull(),
        LogLogistic(),
        LogNormal(),
        Gompertz(),
        Pareto(),
        ModifiedWeibull(),
        ExponentiatedWeibull(),
    )
}
