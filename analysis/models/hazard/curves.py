"""Least-squares curves of damage against age: the straight trend, and the four deterioration curves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from analysis.arrays import Floats, Ints

#: Two parameters fit any two points.
FEWEST_POINTS = 3
#: form -> the scale of age on which it is straight, or on which its logarithm is
_AXES: dict[str, Callable[[Floats], Floats]] = {
    "linear": np.asarray,
    "power": np.log,
    "exponential": np.asarray,
    "logarithmic": np.log,
}
_MULTIPLYING = ("power", "exponential")


@dataclass(frozen=True)
class Curve:
    """a + b t (linear), a t^b (power), a exp(b t) (exponential) or a + b ln t (logarithmic)."""

    form: str
    a: float
    b: float
    r_squared: float
    bic: float

    def __call__(self, age: ArrayLike) -> Floats:
        x = _AXES[self.form](np.asarray(age, dtype=float))
        return self.a * np.exp(np.minimum(self.b * x, 700)) if self.form in _MULTIPLYING else self.a + self.b * x


def fit_curves(age: Floats, level: Floats) -> list[Curve]:
    """The four forms, from the lowest BIC to the highest; none if there are too few distinct points.

    All minimise squared errors in the level itself, not in its logarithm, so that their R² and BIC compare.
    """
    if len(age) < FEWEST_POINTS or np.ptp(level) == 0 or np.ptp(age) <= 1e-6 * age.max():
        return []
    curves = []
    n, total = len(age), float(np.sum((level - level.mean()) ** 2))
    for form, axis in _AXES.items():
        a, b, errors = (_exponential if form in _MULTIPLYING else _straight)(axis(age), level)
        squares = max(float(errors @ errors), 1e-24 * total)
        bic = n * (np.log(2 * np.pi * squares / n) + 1) + 3 * np.log(n)
        if np.isfinite(a):
            curves.append(Curve(form, a, b, 1 - squares / total, float(bic)))
    return sorted(curves, key=lambda curve: curve.bic)


def _straight(x: Floats, y: Floats) -> tuple[float, float, Floats]:
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    return float(y.mean() - slope * x.mean()), slope, y - y.mean() - slope * centred


def _exponential(x: Floats, y: Floats) -> tuple[float, float, Floats]:
    """y = a exp(b x). Given b, a has a closed form, so only b is searched for."""
    unit = (x - x.mean()) / np.ptp(x)

    def solved(growth: float) -> tuple[float, Floats]:
        shape = np.exp(growth * unit)
        size = float(shape @ y / (shape @ shape))
        return size, y - size * shape

    def squares(growth: float) -> float:
        return float(np.sum(solved(growth)[1] ** 2))

    near = min(np.arange(-12, 12.1, 1.0), key=squares)
    growth = minimize_scalar(squares, bounds=(near - 1, near + 1), method="bounded", options={"xatol": 1e-10}).x
    size, errors = solved(growth)
    b = float(growth / np.ptp(x))
    return (size * float(np.exp(-b * x.mean())) if abs(b * x.mean()) < 600 else np.nan), b, errors


@dataclass(frozen=True)
class Trend:
    """The straight line of least squares, with 95% limits of its slope (NaN with too few assets)."""

    intercept: float
    slope: float
    slope_low: float
    slope_high: float
    r_squared: float
    n: int


def linear_trend(x: Floats, y: Floats, asset: Ints) -> Trend | None:
    """None with too few points or no spread. The limits allow for repeated measurements of an asset."""
    n = len(x)
    if n < FEWEST_POINTS or np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    intercept, slope, errors = _straight(x, y)
    centred = x - x.mean()
    assets, reach = np.count_nonzero(np.bincount(asset)), np.nan
    if assets >= FEWEST_POINTS:
        scores = np.bincount(asset, centred * errors)
        variance = scores @ scores / (centred @ centred) ** 2 * assets / (assets - 1) * (n - 1) / (n - 2)
        reach = float(stdtrit(assets - 1, 0.975) * np.sqrt(variance))
    return Trend(intercept, slope, slope - reach, slope + reach, float(1 - errors @ errors / (n * y.var())), n)
