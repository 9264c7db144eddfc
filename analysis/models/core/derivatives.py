"""Values that carry their exact first and second derivatives, so that a distribution is written only once.

The functions here take a plain array or a `Jet`, and return the same kind.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit, log_ndtr

from analysis.arrays import Floats

#: A `Jet`, an array or a number.
Value = Any

LARGEST_POWER = 200.0  # exp of this is as good as infinite, and its square is still a number
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


class Jet:
    """A vector with derivatives in k variables: `first` is (k, n) and `second` (k, k, n), or they broadcast so."""

    __slots__ = ("first", "second", "value")
    __array_ufunc__ = None  # so that array + jet comes here

    def __init__(self, value: Floats, first: Floats, second: Floats) -> None:
        self.value, self.first, self.second = value, first, second

    @classmethod
    def variable(cls, value: Any, index: int, size: int) -> "Jet":
        """The variable numbered `index` out of `size`."""
        first = np.zeros((size, 1))
        first[index] = 1
        return cls(value, first, np.zeros((size, size, 1)))

    def __add__(self, other: Value) -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.value + other.value, self.first + other.first, self.second + other.second)
        return Jet(self.value + other, self.first, self.second)

    def __sub__(self, other: Value) -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.value - other.value, self.first - other.first, self.second - other.second)
        return self + -other

    def __neg__(self) -> "Jet":
        return Jet(-self.value, -self.first, -self.second)

    def __rsub__(self, other: Value) -> "Jet":
        return -self + other

    def __mul__(self, other: Value) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.first * other, self.second * other)
        cross = self.first[:, None] * other.first
        second = cross + cross.swapaxes(0, 1) + self.second * other.value + other.second * self.value
        return Jet(self.value * other.value, self.first * other.value + other.first * self.value, second)

    __radd__, __rmul__ = __add__, __mul__


def _with_chain_rule(rule: Callable[[Floats], tuple[Floats, Floats, Floats]]) -> Callable[[Value], Value]:
    """Make a function of a `Value` from one that returns its value, slope and curvature."""

    def function(x: Value) -> Value:
        if not isinstance(x, Jet):
            with np.errstate(all="ignore"):
                return rule(np.asarray(x, dtype=float))[0]
        value, slope, curvature = rule(x.value)
        second = (curvature * x.first)[:, None] * x.first
        second += slope * x.second
        return Jet(value, slope * x.first, second)

    return function


@_with_chain_rule
def exp(x: Floats) -> tuple[Floats, Floats, Floats]:
    value = np.exp(np.minimum(x, LARGEST_POWER))
    return value, value, value


@_with_chain_rule
def softplus(x: Floats) -> tuple[Floats, Floats, Floats]:
    """log(1 + exp(x))."""
    slope = expit(x)
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))), slope, slope * expit(-x)


@_with_chain_rule
def log_chance(hazard: Floats) -> tuple[Floats, Floats, Floats]:
    """log(1 - exp(-hazard)): the log of the chance of an event under this cumulative hazard."""
    chance = -np.expm1(-hazard)
    slope = np.exp(-hazard) / chance
    return np.log(chance), slope, -slope / chance


@_with_chain_rule
def normal_hazard(z: Floats) -> tuple[Floats, Floats, Floats]:
    """The cumulative hazard of the standard normal distribution."""
    value = -log_ndtr(-z)
    slope = np.exp(value - z * z / 2 - _LOG_ROOT_TWO_PI)
    return value, slope, slope * (slope - z)


def normal_log_density(z: Value) -> Value:
    return z * z * -0.5 - _LOG_ROOT_TWO_PI


@_with_chain_rule
def other_tail(w: Floats) -> tuple[Floats, Floats, Floats]:
    """From log(-log S) to log(-log(1 - S)), and so also back again, accurately in both tails."""
    x = np.exp(np.clip(w, -35, LARGEST_POWER))
    tame = np.minimum(x, 35.0)
    chance = -np.expm1(-tame)
    tail = np.where(tame > 1, -np.log1p(-np.exp(-np.maximum(tame, 1))), -np.log(chance)) - np.minimum(w + 35, 0)
    slope = -tame / np.expm1(tame) / tail
    far = x > 35
    return (
        np.where(far, -x, np.log(tail)),
        np.where(far, -x, slope),
        np.where(far, -x, slope * (1 - tame / chance - slope)),
    )
