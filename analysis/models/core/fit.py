"""The result type that every maximum-likelihood model shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist

import numpy as np

from analysis.arrays import Bools, Floats
from analysis.models.core.reasons import Reason


def normal_quantile(level: float = 0.95) -> float:
    """How many standard errors a two-sided interval reaches on each side."""
    if not 0 < level < 1:
        raise ValueError("level must lie between 0 and 1, as 0.95 does")
    return NormalDist().inv_cdf(0.5 + level / 2)


@dataclass(frozen=True)
class Fit:
    """A maximum-likelihood fit, or the reason that there is none.

    `estimate`, `se` and `covariance` are in the user's units, in the order of `names`. A parameter that the
    records do not identify is NaN there and is named in `unidentified`; the other parameters stand.
    """

    model: str
    n: int
    log_likelihood: float
    names: tuple[str, ...]
    reason: Reason | None  #: why there is no fit
    unidentified: dict[str, str]  #: name -> cause
    #: The optimum on the optimiser's own scale. Where the likelihood peaks at infinity, this is a point far
    #: enough out to give the limit's predictions.
    theta: Floats = field(repr=False)
    _root: Floats = field(repr=False)  # root @ root.T is the covariance of theta in the identified directions
    _flat: Floats = field(repr=False)  # columns: the directions in which the likelihood is level
    _to_user: Floats = field(repr=False)

    @classmethod
    def failed(cls, model: str, n: int, reason: Reason, names: Sequence[str] = ()) -> "Fit":
        size = len(names)
        nothing = np.full((size, size), np.nan)
        return cls(model, n, np.nan, tuple(names), reason, {}, np.full(size, np.nan), nothing, nothing, np.eye(size))

    @property
    def ok(self) -> bool:
        """Whether there is a fit to use. Single parameters may still be unidentified."""
        return self.reason is None

    @property
    def identified(self) -> bool:
        """Whether every parameter has an estimate."""
        return self.ok and not self.unidentified

    @property
    def failure(self) -> str | None:
        """`reason` in words."""
        return None if self.ok else str(self.reason)

    @property
    def status(self) -> str:
        """The word "ok" if every parameter has an estimate, or else the reason."""
        return self.failure or (f"unidentified: {', '.join(self.unidentified)}" if self.unidentified else "ok")

    @property
    def _known(self) -> Bools:
        return np.array([name not in self.unidentified for name in self.names], dtype=bool)

    @property
    def estimate(self) -> Floats:
        return np.where(self._known, self._to_user @ self.theta, np.nan)

    @property
    def covariance(self) -> Floats:
        return self._covariance.copy()

    @cached_property
    def _covariance(self) -> Floats:
        root = self._to_user @ self._root
        return np.where(np.outer(self._known, self._known), root @ root.T, np.nan)

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self._covariance))

    @property
    def t(self) -> Floats:
        return self.estimate / self.se

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """Wald intervals of the parameters."""
        reach = normal_quantile(level) * self.se
        return self.estimate - reach, self.estimate + reach

    @property
    def k(self) -> int:
        """The number of parameters that AIC and BIC charge for."""
        return len(self.theta)

    @property
    def aic(self) -> float:
        return 2 * self.k - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(self.k * np.log(max(self.n, 1)) - 2 * self.log_likelihood)

    def estimable(self, gradient: Floats) -> Bools:
        """Whether the records determine quantities with these gradients in `theta` (one a row)."""
        return determined(gradient, self._flat)

    def standard_error(self, gradient: Floats) -> Floats:
        """Standard errors of quantities with these gradients in `theta`; NaN where not estimable."""
        return np.where(self.estimable(gradient), np.linalg.norm(gradient @ self._root, axis=-1), np.nan)

    def delta(
        self, quantity: Callable[[Floats], Floats], level: float = 0.95, rows: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Estimate, lower and upper limit of `quantity(theta)` by the delta method.

        Choose a scale on which the quantity is unbounded (log time, log cumulative hazard) and transform the
        limits back, so that they stay in range. The limits are NaN where the quantity is not estimable.

        Give the design's `rows` if the first parameters act only through `rows @ theta`, with the rows along the
        quantity's last axis. The slope in the intercept then gives those in all the terms.
        """
        value = np.asarray(quantity(self.theta), dtype=float)
        terms = 1 if rows is None else rows.shape[-1]
        steps = 1e-5 * np.delete(np.eye(self.k), np.s_[1:terms], axis=0)
        with np.errstate(invalid="ignore"):
            gradient = np.stack([(quantity(self.theta + h) - quantity(self.theta - h)) / 2e-5 for h in steps], axis=-1)
            if rows is not None and terms > 1:
                gradient = np.concatenate([gradient[..., :1] * rows, gradient[..., 1:]], axis=-1)
            reach = normal_quantile(level) * self.standard_error(gradient)
            return value, value - reach, value + reach

    def draws(self, rng: np.random.Generator, size: int) -> Floats:
        """Draws of `theta` from its large-sample distribution. Unidentified directions stay at the optimum."""
        return self.theta + rng.standard_normal((size, self.k)) @ self._root.T


def determined(gradient: Floats, flat: Floats) -> Bools:
    """Whether each row of `gradient` is free of the directions in which the likelihood is level."""
    return np.linalg.norm(gradient @ flat, axis=-1) <= 1e-4 * np.linalg.norm(gradient, axis=-1)
