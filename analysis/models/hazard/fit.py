"""Accelerated failure time models of censored times (Yasuda 2008, section 5.3), and the choice among them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.arrays import Bools, Floats
from analysis.memory import remembered
from analysis.models.core.arguments import checked_covariates
from analysis.models.core.design import Design
from analysis.models.core.fit import Fit
from analysis.models.core.merging import merge_rows
from analysis.models.core.optimise import maximise
from analysis.models.core.reasons import Reason
from analysis.models.hazard.distributions import DISTRIBUTIONS, Distribution
from analysis.models.hazard.fitted import HazardFit
from analysis.models.hazard.likelihood import TimesLikelihood
from analysis.records.censored import CensoredTimes

_PILOT = 3000  # large problems start from a fit to about this many of their records
_WIDEST = 2.5  # of the log of a scale; past it, the share that has reached a threshold barely moves with age


@remembered
def fit_hazard(
    lower: ArrayLike,
    upper: ArrayLike,
    covariates: pd.DataFrame | None = None,
    *,
    distribution: str = "weibull",
    entry: ArrayLike | None = None,
) -> HazardFit:
    """Fit a lifetime distribution by maximum likelihood to events that came after `lower` and by `upper`.

    Parameters
    ----------
    lower, upper
        `upper` is infinity where the event has not come, `lower` is zero where it had come by the first inspection,
        and the two are equal where its time is known.
    covariates
        One row a record, of numbers or categories. They multiply the life.
    distribution
        "exponential", "weibull", "loglogistic", "lognormal", "gompertz", "pareto", "modified_weibull" or
        "exponentiated_weibull" (Yasuda 2008, section 5.3).
    entry
        The age from which a record was followed, if an earlier event would have kept it out of the sample.

    Returns
    -------
    HazardFit
        With `fit`, `life_factors`, and `survival`, `hazard`, `quantile` and `mean_residual_life`, each of those four
        with an `_interval` method. Impossible arguments raise `ValueError`. Records that give no estimate do not:
        `fit.status` says why.

    Examples
    --------
    Of four assets inspected at ten years, two had cracked:

    >>> from math import inf
    >>> model = fit_hazard([0, 0, 10, 10], [10, 10, inf, inf], distribution="exponential")
    >>> print(model.quantile(0.5).round(3), model.survival(30, given=10).round(3))
    10.0 0.25
    >>> fit_hazard([10, 20], [inf, inf]).fit.status
    'no finite estimate: no asset has reached the threshold'
    """
    return fit_candidates(CensoredTimes.of(lower, upper, entry), covariates, [distribution]).fits[0]


@dataclass(frozen=True)
class Candidates:
    """Fits of several distributions to the same records, in the order asked for."""

    fits: tuple[HazardFit, ...]

    @property
    def ranked(self) -> list[HazardFit]:
        """Those that could be fitted, from the lowest BIC to the highest."""
        return sorted((model for model in self.fits if model.fit.ok), key=lambda model: round(model.fit.bic, 6))

    @property
    def best(self) -> HazardFit | None:
        return next(iter(self.ranked), None)


def fit_candidates(
    times: CensoredTimes, covariates: pd.DataFrame | None = None, distributions: Iterable[str] | None = None
) -> Candidates:
    """Fit each of the named distributions, or all of them. One that fails keeps its place, with its reason."""
    names = list(DISTRIBUTIONS if distributions is None else distributions)
    if unknown := [name for name in names if name not in DISTRIBUTIONS]:
        raise ValueError(f'there is no distribution "{unknown[0]}"; choose from {", ".join(DISTRIBUTIONS)}')
    problem = _Problem(times, checked_covariates(covariates, len(times)))
    return Candidates(tuple(problem.solve(DISTRIBUTIONS[name]) for name in names))


class _RunawayError(Exception):
    """The likelihood is still rising where a parameter has lost all meaning. Carries the `Reason`."""


class _Problem:
    """The merged records, to which any distribution can be fitted."""

    def __init__(self, times: CensoredTimes, table: pd.DataFrame | None) -> None:
        self.n = len(times)
        columns = [] if table is None else [table[name] for name in table]
        rows, self.weight = merge_rows(times.lower, times.upper, times.entry, *columns)
        if len(rows) < self.n:
            times, table = times.take(rows), None if table is None else table.iloc[rows]
        self.times = times
        self.design, self.matrix = Design.with_matrix(table, len(rows), self.weight, _telling_events(times, table))
        self.likelihood = TimesLikelihood(times, self.matrix, self.weight)

    def solve(self, distribution: Distribution) -> HazardFit:
        if code := self._hopeless(distribution):
            fit = self._failed(distribution, Reason(code))
        else:
            fit = self._weibull if distribution.name == "weibull" else self._from_weibull(distribution)
        return HazardFit(fit, distribution, self.design)

    def _hopeless(self, distribution: Distribution) -> str | None:
        times = self.times
        if not self.n:
            return "no_records"
        if not times.reached.any():
            return "no_event"
        if not (times.lower > times.entry).any():
            return "no_survivor"
        if distribution.parameters and times.lower.max() <= times.upper.min():
            return "one_life" if times.lower.max() < times.upper.min() or np.ptp(times.last_seen) > 0 else "one_age"
        return None

    @cached_property
    def _rough(self) -> Floats:
        """The exponential distribution, were each event in the middle of its interval."""
        times = self.times
        exposure = self.weight @ ((times.lower + times.last_seen) / 2 - times.entry)
        return np.append(np.log(exposure / (self.weight @ times.reached)), np.zeros(self.design.size))

    @cached_property
    def _pilot(self) -> TimesLikelihood | None:
        stride = len(self.times) // _PILOT
        if stride < 4:
            return None
        at = np.arange(0, len(self.times), stride)
        return TimesLikelihood(self.times.take(at), self.matrix[at], self.weight[at])

    @cached_property
    def _weibull(self) -> Fit:
        return self._maximise(DISTRIBUTIONS["weibull"], self._rough)

    def _from_weibull(self, distribution: Distribution) -> Fit:
        """Start from the Weibull fit, and failing that from the rough exponential one."""
        starts = [self._rough]
        if distribution.parameters and distribution.name != "pareto" and self._weibull.identified:
            starts.insert(0, self._weibull.theta)
        for theta in starts:
            location, *logs = distribution.start(theta[0], theta[-1])
            fit = self._maximise(distribution, np.concatenate([[location], theta[1:-1], logs]))
            if fit.reason is None or fit.reason.no_estimate:
                break
        return fit

    def _maximise(self, distribution: Distribution, start: Floats) -> Fit:
        if self._pilot is not None:
            pilot = self._climb(self._pilot, distribution, start, tolerance=1e-2)
            if pilot.ok and (pilot.standard_error(np.eye(pilot.k)) < 1).all():
                fit = self._climb(self.likelihood, distribution, pilot.theta)
                if fit.ok:
                    return fit
        return self._climb(self.likelihood, distribution, start)

    def _climb(self, likelihood: TimesLikelihood, distribution: Distribution, start: Floats, **closeness: float) -> Fit:
        size, highest = self.design.size, -np.inf

        def objective(theta: Floats) -> tuple[float, Floats, Floats]:
            nonlocal highest
            value, gradient, hessian = likelihood(distribution, theta)
            if np.isfinite(value) and value > highest:
                highest = value
                if cause := _runaway(distribution, theta[size:], _pull(theta, gradient, hessian, size)):
                    raise _RunawayError(cause)
            return value, gradient, hessian

        to_user = np.eye(len(start))
        to_user[:size, :size] = self.design.to_user
        names = self._names(distribution)
        try:
            fit = maximise(
                distribution.name, objective, start, names, self.n, to_user, self.design.redundant, **closeness
            )
        except _RunawayError as error:
            return self._failed(distribution, error.args[0])
        if fit.ok and not fit.estimable(np.eye(fit.k)[size:]).all():
            return self._failed(distribution, Reason("open_shape"))
        return fit

    def _names(self, distribution: Distribution) -> list[str]:
        return [*self.design.names("intercept"), *distribution.parameters]

    def _failed(self, distribution: Distribution, reason: Reason) -> Fit:
        return Fit.failed(distribution.name, self.n, reason, [*self._names(distribution), *self.design.redundant])


def _pull(theta: Floats, gradient: Floats, hessian: Floats, size: int) -> Floats:
    """The slope of the likelihood in the distribution's own parameters.

    A large one climbs a narrow ridge together with the location, so its slope is taken along that ridge.
    """
    slopes, large = gradient[size:], theta[size:] > _WIDEST
    if not (large.any() and np.isfinite(hessian).all() and np.isfinite(gradient).all()):
        return slopes
    follow = np.linalg.lstsq(hessian[:size, :size], gradient[:size], rcond=None)[0]
    return np.where(large, slopes - hessian[size:, :size] @ follow, slopes)


def _runaway(distribution: Distribution, logs: Floats, slopes: Floats) -> Reason | None:
    """The cause, if a parameter is far out and the likelihood still pulls it outwards."""
    for name, log, slope in zip(distribution.parameters, logs, slopes, strict=True):
        if log * slope <= 0:
            continue
        if name == "log_scale" and not -9 < log < _WIDEST:
            if len(logs) > 1:
                return Reason("extreme_shape")
            return Reason("one_life" if log < 0 else "no_trend")
        if name == "log_shape" and distribution.limit and log < -6:
            return Reason("simpler", {"distribution": DISTRIBUTIONS[distribution.limit].title})
        if name == "log_shape" and abs(log) > (9 if distribution.limit else 4):
            return Reason("extreme_shape")
    return None


def _telling_events(times: CensoredTimes, table: pd.DataFrame | None) -> Bools:
    """The events in categories that also have survivors. Only such a category can serve as the reference."""
    events = times.reached
    if table is not None:
        for _, values in table.select_dtypes(exclude=["number", "bool"]).items():
            events &= values.isin(values[times.lower > times.entry].unique()).to_numpy()
    return events
