"""What a fitted lifetime distribution says: survival, hazard, quantiles and residual life, with their intervals."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.arrays import Bools, Floats
from analysis.models.core.arguments import design_rows
from analysis.models.core.design import Design
from analysis.models.core.fit import Fit, normal_quantile
from analysis.models.hazard.distributions import DISTRIBUTIONS, Distribution

Limits = tuple[Floats, Floats]

# A double-exponential rule for integrals of f(y) exp(-y) over y > 0. It reaches tails that barely have a mean.
_STEPS = np.arange(-3.5, 13, 0.08)
_NODES = np.exp(_STEPS - np.exp(-_STEPS))
_LOG_WEIGHTS = np.log(0.08 * _NODES * (1 + np.exp(-_STEPS))) - _NODES


@dataclass(frozen=True)
class HazardFit:
    """A fitted hazard model. If `fit.ok` is false, every prediction is NaN.

    Methods describe the typical asset unless they are given `covariates`, whose rows then lie along the last axis
    and broadcast against the ages. A missing covariate, or a level never seen, gives NaN.

    The public members are those that `fit_hazard` lists. The others serve the report: `theta` replaces the estimate
    by draws from `draws`, which go on a new first axis.
    """

    fit: Fit
    distribution: Distribution = field(repr=False)
    design: Design = field(repr=False)

    @classmethod
    def known(cls, distribution: str, location: float, *logs: float) -> "HazardFit":
        """A model with given parameters, such as printed ones. It has no covariates and no uncertainty."""
        form, theta = DISTRIBUTIONS[distribution], np.array([location, *logs])
        one, names = np.eye(len(theta)), ("intercept", *form.parameters)
        fit = Fit(distribution, 0, np.nan, names, None, {}, theta, 0 * one, one[:, :0], one)
        return cls(fit, form, Design.of(None))

    def survival(
        self,
        age: ArrayLike,
        covariates: pd.DataFrame | None = None,
        *,
        given: ArrayLike = 0.0,
        theta: Floats | None = None,
    ) -> Floats:
        """The chance that the event has not come by `age`, for an asset that was free of it at the age `given`."""
        rows = self._rows(covariates, age, given)
        later, now = np.broadcast_arrays(np.maximum(age, given, dtype=float), given)
        hazard = self._cumulative(theta, later, rows)
        before = self._cumulative(theta, now, rows)
        return np.exp(before - hazard) * np.where((before > 1e80) & (later > now), 0, 1)  # both at the ceiling

    def survival_interval(self, age: ArrayLike, covariates: pd.DataFrame | None = None, level: float = 0.95) -> Limits:
        """Limits of `survival`, found on the log of the cumulative hazard, so that they stay within 0 and 1."""
        rows = self._rows(covariates, age)
        low, high = self._limits(lambda theta: np.log(self._cumulative(theta, age, rows) + 1e-300), rows, level)
        new = np.asarray(age) == 0
        return np.where(new, 1.0, np.exp(-high)), np.where(new, 1.0, np.exp(-low))

    def hazard(self, age: ArrayLike, covariates: pd.DataFrame | None = None) -> Floats:
        """The rate at which the event comes to assets that have lasted to `age`, which must be above zero."""
        return np.exp(self._log_hazard(None, age, self._rows(covariates, age)))

    def hazard_interval(self, age: ArrayLike, covariates: pd.DataFrame | None = None, level: float = 0.95) -> Limits:
        """Limits of `hazard`."""
        rows = self._rows(covariates, age)
        return self._limits(lambda theta: self._log_hazard(theta, age, rows), rows, level)

    def quantile(
        self,
        share: ArrayLike,
        covariates: pd.DataFrame | None = None,
        *,
        given: ArrayLike = 0.0,
        theta: Floats | None = None,
    ) -> Floats:
        """The age by which the event has come to `share` of the assets that were free of it at the age `given`.

        NaN where the records do not bound it, as in a category in which nothing has happened.
        """
        rows = self._rows(covariates, given)
        return self._known(self._log_quantile(theta, share, rows, given), rows)

    def quantile_interval(
        self, share: ArrayLike, covariates: pd.DataFrame | None = None, level: float = 0.95
    ) -> Limits:
        """Limits of `quantile`."""
        rows = self._rows(covariates)
        return self._limits(lambda theta: self._log_quantile(theta, share, rows, 0.0), rows, level)

    def mean_residual_life(self, age: ArrayLike = 0.0, covariates: pd.DataFrame | None = None) -> Floats:
        """The mean time left to an asset that has lasted to `age`. Infinite where the distribution has no mean."""
        rows = self._rows(covariates, age)
        return self._known(self._log_residual(None, age, rows), rows)

    def mean_residual_life_interval(
        self, age: ArrayLike = 0.0, covariates: pd.DataFrame | None = None, level: float = 0.95
    ) -> Limits:
        """The upper limit is infinite where the records cannot rule out a distribution with no mean."""
        rows = self._rows(covariates, age)
        low, high = self._limits(lambda theta: self._log_residual(theta, age, rows), rows, level)
        if self.distribution.heavy_tailed and self.fit.ok:
            reach = normal_quantile(level) * self.fit.standard_error(np.eye(self.fit.k)[-1])
            if self.fit.theta[-1] + reach >= 0:
                high = np.where(np.isnan(high), np.nan, np.inf)
        return low, high

    def life_factors(self, level: float = 0.95) -> pd.DataFrame:
        """For each term, the factor by which one unit of it multiplies every quantile of life, with its limits."""
        names = [term.name for term in self.design.terms] + list(self.design.redundant)
        at = [self.fit.names.index(name, 1) for name in names]
        low, high = self.fit.interval(level)
        columns = {"factor": self.fit.estimate[at], "low": low[at], "high": high[at]}
        return pd.DataFrame({key: _exp(logs) for key, logs in columns.items()}, index=names)

    def identified(self, covariates: pd.DataFrame | None = None) -> Bools:
        """Whether the records determine the life of the typical asset, or of each row of `covariates`."""
        return self._identified(self._rows(covariates))

    def draws(self, rng: np.random.Generator, size: int) -> Floats:
        """`size` values of `theta`, spread as widely as the fit is uncertain."""
        return self.fit.draws(rng, size)

    def _rows(self, covariates: pd.DataFrame | None, *ages: ArrayLike) -> Floats:
        if any((np.asarray(age) < 0).any() for age in ages):
            raise ValueError("an age cannot be negative")
        return design_rows(self.design, covariates)

    def _identified(self, rows: Floats) -> Bools:
        return self.fit.estimable(rows @ np.eye(self.design.size, self.fit.k)) & self.fit.ok

    def _split(self, theta: Floats | None, axes: int, rows: Floats) -> tuple[Floats, list[Floats]]:
        """The location and the distribution's parameters, shaped to broadcast against ages with `axes` axes."""
        theta = self.fit.theta if theta is None else theta
        location = theta[..., : self.design.size] @ np.atleast_2d(rows).T
        axes = max(axes, rows.ndim - 1)
        draws, own = theta.shape[:-1], range(len(self.distribution.parameters))
        logs = [theta[..., self.design.size + i].reshape(draws + (1,) * axes) for i in own]
        return location.reshape(draws + (1,) * (axes - 1) + (location.shape[-1],) * (axes > 0)), logs

    def _cumulative(self, theta: Floats | None, age: ArrayLike, rows: Floats) -> Floats:
        location, logs = self._split(theta, np.ndim(age), rows)
        with np.errstate(all="ignore"):
            hazard = self.distribution.cumulative(np.log(age) - location, *logs)
        return np.where(np.asarray(age) == 0, 0 * location, hazard)

    def _log_hazard(self, theta: Floats | None, age: ArrayLike, rows: Floats) -> Floats:
        if not np.all(age):
            raise ValueError("the hazard needs an age above zero")
        location, logs = self._split(theta, np.ndim(age), rows)
        u = np.log(age) - location
        hazard = self.distribution.cumulative(u, *logs)
        log_rate = self.distribution.log_density(u, *logs) + hazard - np.log(age)
        return np.where(hazard < 1e9, log_rate, np.nan)  # past that, the sum is rounding error

    def _log_quantile(self, theta: Floats | None, share: ArrayLike, rows: Floats, given: ArrayLike) -> Floats:
        shares, now = np.broadcast_arrays(share, given)
        if not ((shares > 0) & (shares < 1)).all():
            raise ValueError("share must lie between 0 and 1")
        location, logs = self._split(theta, shares.ndim, rows)
        hazard = (self._cumulative(theta, now, rows) if now.any() else 0) - np.log1p(-shares)
        with np.errstate(all="ignore"):
            return np.maximum(location + self.distribution.inverse(hazard, *logs), np.log(now))

    def _log_residual(self, theta: Floats | None, age: ArrayLike, rows: Floats) -> Floats:
        """The hazard still to come is a standard exponential y, so the mean is an integral over y."""
        location, logs = self._split(theta, np.ndim(age), rows)
        hazard = self._cumulative(theta, age, rows)
        with np.errstate(all="ignore"):
            u = self.distribution.inverse(hazard[..., None] + _NODES, *(log[..., None] for log in logs))
            log_end = location[..., None] + u
            left = -np.expm1(np.minimum(np.log(age)[..., None] - log_end, 0))
            mean = (np.exp(log_end + _LOG_WEIGHTS) * left).sum(axis=-1)
            return np.log(np.where(logs[-1] >= 0, np.inf, mean) if self.distribution.heavy_tailed else mean)

    def _known(self, logs: Floats, rows: Floats) -> Floats:
        return np.where(self._identified(rows), _exp(logs), np.nan)

    def _limits(self, log_quantity: Callable[[Floats], Floats], rows: Floats, level: float) -> Limits:
        _, low, high = self.fit.delta(log_quantity, level, rows)
        return _exp(low), _exp(high)


def _exp(logs: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(logs)
