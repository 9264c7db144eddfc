"""Poisson and negative binomial regression of counts (Yasuda 2008, section 5.4).

The mean count is exposure * exp(intercept + covariates * effects). Its variance is mean + alpha * mean**2, with
alpha = 0 for the Poisson model.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betainc, betaln, chdtrc, expit, gammainc, gammaln, logit, xlogy

from analysis.arrays import Floats, Ints
from analysis.memory import remembered
from analysis.models.core.arguments import checked_covariates, design_rows
from analysis.models.core.design import Design, Term
from analysis.models.core.fit import Fit, normal_quantile
from analysis.models.core.optimise import maximise
from analysis.models.core.reasons import Reason
from analysis.models.poisson.likelihood import CountLikelihoods
from analysis.study.counts import LARGEST_COUNT

_LARGE, _STRIDE = 100_000, 19
POISSON_LIMIT = "at its Poisson limit: the counts are no more spread out than Poisson counts"


def count_probability(count: ArrayLike, mean: ArrayLike, alpha: float = 0.0) -> Floats:
    """The chance of exactly `count`."""
    k, mu = _whole(count), np.asarray(mean, dtype=float)
    if alpha == 0:
        return np.exp(xlogy(k, mu) - mu - gammaln(k + 1))
    ways = -betaln(1 / alpha, k + 1) - np.log(k + 1 / alpha)
    return np.exp(ways + xlogy(k, alpha * mu) - (k + 1 / alpha) * np.log1p(alpha * mu))


def count_exceedance(count: ArrayLike, mean: ArrayLike, alpha: float = 0.0) -> Floats:
    """The chance of `count` or more."""
    k, mu = _whole(count), np.asarray(mean, dtype=float)
    least = np.maximum(k, 1)
    tail = gammainc(least, mu) if alpha == 0 else betainc(least, 1 / alpha, alpha * mu / (1 + alpha * mu))
    return np.where(k > 0, tail, 1 + 0 * mu)


def _whole(count: ArrayLike) -> Floats:
    k = np.asarray(count, dtype=float)
    if not (np.isfinite(k) & (k >= 0) & (k == np.floor(k))).all():
        raise ValueError("count must be a whole number, zero or more")
    return k


@dataclass(frozen=True)
class CountFit:
    """A fitted count model. If `fit.ok` is false, every prediction is NaN.

    Methods describe the typical record unless they are given `covariates`, whose rows then lie along the last axis.
    A missing covariate, or a level never seen, gives NaN. The public members are those that `fit_counts` lists.
    """

    fit: Fit
    design: Design = field(repr=False)
    at_poisson_limit: bool = False  #: a negative binomial whose best alpha is zero; `fit` is then the Poisson fit

    @property
    def status(self) -> str:
        """The word "ok", or else the reason."""
        return POISSON_LIMIT if self.at_poisson_limit else self.fit.status

    @property
    def alpha(self) -> float:
        """The variance of a count is mean + alpha * mean**2."""
        return self._alpha(self.fit.theta) if self.fit.ok else np.nan

    def mean(self, covariates: pd.DataFrame | None = None, exposure: ArrayLike = 1.0) -> Floats:
        """The mean count, one for each row of `covariates`."""
        return np.exp(self._log_mean(self.fit.theta, design_rows(self.design, covariates), exposure))

    def mean_interval(
        self, covariates: pd.DataFrame | None = None, exposure: ArrayLike = 1.0, level: float = 0.95
    ) -> tuple[Floats, Floats]:
        """Lower and upper limits of `mean`; NaN where the records do not determine it."""
        matrix = design_rows(self.design, covariates)
        _, low, high = self.fit.delta(lambda theta: self._log_mean(theta, matrix, exposure), level, matrix)
        return np.exp(low), np.exp(np.minimum(high, 700))

    def probability(
        self, count: ArrayLike, covariates: pd.DataFrame | None = None, exposure: ArrayLike = 1.0
    ) -> Floats:
        """The chance of exactly `count`, which broadcasts against the rows of `covariates`."""
        return count_probability(count, self.mean(covariates, exposure), self.alpha)

    def exceedance(self, count: ArrayLike, covariates: pd.DataFrame | None = None, exposure: ArrayLike = 1.0) -> Floats:
        """The chance of `count` or more, which broadcasts against the rows of `covariates`."""
        return count_exceedance(count, self.mean(covariates, exposure), self.alpha)

    def exceedance_interval(
        self, count: ArrayLike, covariates: pd.DataFrame | None = None, exposure: ArrayLike = 1.0, level: float = 0.95
    ) -> tuple[Floats, Floats]:
        """Lower and upper limits of `exceedance`, found on the log odds so that they stay within 0 and 1."""
        _, low, high = self._chance_limits(count, covariates, exposure, level, lambda chances: chances)
        return low, high

    def share_reaching(self, count: int, covariates: pd.DataFrame, exposure: ArrayLike = 1.0) -> tuple[float, ...]:
        """The mean of `exceedance` over these records, with its 95% limits."""
        return tuple(map(float, self._chance_limits(count, covariates, exposure, 0.95, np.mean)))

    def _chance_limits(
        self,
        count: ArrayLike,
        covariates: pd.DataFrame | None,
        exposure: ArrayLike,
        level: float,
        combine: Callable[[Floats], Any],
    ) -> tuple[Floats, Floats, Floats]:
        matrix = design_rows(self.design, covariates)

        def chance(theta: Floats) -> Floats:
            return combine(count_exceedance(count, np.exp(self._log_mean(theta, matrix, exposure)), self._alpha(theta)))

        _, low, high = self.fit.delta(lambda theta: logit(np.clip(chance(theta), 1e-300, 1 - 1e-9)), level)
        value = chance(self.fit.theta)
        return value, np.minimum(expit(low), value), np.maximum(expit(high), value)

    def marginal_effects(self, covariates: pd.DataFrame, exposure: ArrayLike = 1.0) -> pd.DataFrame:
        """For each term, its effect on the mean count: a slope, or a step for a level or a 0/1 column.

        The columns are the `average` over these records, its 95% limits `low` and `high`, and the `largest` in size.
        """
        matrix, terms = design_rows(self.design, covariates), self.design.terms
        rows = [
            self._marginal(i, term, matrix, exposure, term.level is not None or _is_flag(covariates[term.covariate]))
            for i, term in enumerate(terms, start=1)
        ]
        return pd.DataFrame(rows, [term.name for term in terms], ["average", "low", "high", "largest"], dtype=float)

    def _marginal(self, i: int, term: Term, matrix: Floats, exposure: ArrayLike, step: bool) -> tuple[float, ...]:
        if term.name in self.fit.unidentified:
            return (np.nan,) * 4
        theta, size = self.fit.theta, self.design.size
        # A step is from the reference level, or from a flag of 0.
        own = np.array([False, *(step and other.covariate == term.covariate for other in self.design.terms)])
        base = np.where(own, 0, theta[:size])
        base[0] -= term.centre * theta[:size][own].sum()
        means = np.exp(self._log_mean(base, matrix, exposure))
        change, slope = (np.expm1(theta[i]), np.exp(theta[i])) if step else (theta[i] / term.spread, 1 / term.spread)
        average, gradient = float(change * means.mean()), np.zeros(self.fit.k)
        gradient[:size] = np.where(own, -term.centre * average, change * (means @ matrix) / len(means))
        gradient[i] += slope * means.mean()
        reach = normal_quantile() * float(self.fit.standard_error(gradient))
        return average, average - reach, average + reach, float(change * means.max())

    def _log_mean(self, theta: Floats, matrix: Floats, exposure: ArrayLike) -> Floats:
        if (np.asarray(exposure) <= 0).any():
            raise ValueError("exposure must be above zero")
        return np.minimum(matrix @ theta[: self.design.size] + np.log(exposure), 300)

    def _alpha(self, theta: Floats) -> float:
        return float(np.exp(theta[-1])) if len(theta) > self.design.size else 0.0


def _is_flag(values: pd.Series) -> bool:
    return bool(((values == 0) | (values == 1)).all())


@remembered
def fit_counts(
    counts: ArrayLike,
    covariates: pd.DataFrame | None = None,
    *,
    distribution: Literal["poisson", "negative_binomial"] = "poisson",
    exposure: ArrayLike | None = None,
) -> CountFit:
    """Fit a log-linear model to counts by maximum likelihood (Yasuda 2008, section 5.4).

    Parameters
    ----------
    counts
        Whole numbers, one a record.
    covariates
        One row a record, of numbers or categories. They multiply the mean count.
    distribution
        "poisson", or "negative_binomial" for counts that scatter more.
    exposure
        What the mean count is proportional to, such as the area surveyed.

    Returns
    -------
    CountFit
        With `fit`, `status`, `alpha`, `mean`, `mean_interval`, `probability`, `exceedance`, `exceedance_interval` and
        `marginal_effects`. Impossible arguments raise `ValueError`. Records that give no estimate do not: `status`
        says why.

    Examples
    --------
    >>> import pandas as pd
    >>> pits = fit_counts([1, 3, 5, 7], pd.DataFrame({"splash_zone": [0, 0, 1, 1]}))
    >>> zones = pd.DataFrame({"splash_zone": [0, 1]})
    >>> pits.mean(zones).round(3).tolist()
    [2.0, 6.0]
    >>> pits.exceedance(1, zones).round(3).tolist()  # the chance of any pit
    [0.865, 0.998]
    """
    if distribution not in ("poisson", "negative_binomial"):
        raise ValueError(f'there is no distribution "{distribution}"; choose from poisson, negative_binomial')
    y, size = _checked(counts, exposure)
    covariates = checked_covariates(covariates, len(y))
    design, matrix = Design.with_matrix(covariates, len(y), events=y > 0)
    names = design.names("intercept")
    if not y.any():
        return CountFit(Fit.failed(distribution, len(y), Reason("all_zero" if len(y) else "no_records"), names), design)
    offset = np.zeros(len(y)) if exposure is None else np.log(size)
    likelihoods = CountLikelihoods(y, matrix, offset)
    start = np.log(y.sum() / size.sum()) * np.eye(design.size)[0]
    first = start
    if len(y) >= _LARGE:  # a fit to a sample saves most of the steps
        at = np.s_[::_STRIDE]
        pilot = CountLikelihoods(y[at], np.asfortranarray(matrix[at]), offset[at].copy())
        rough = maximise(distribution, pilot.poisson, start, names, len(y), tolerance=1e-2)
        if rough.identified and rough.se.max() < 1:
            first = rough.theta
    poisson = maximise(distribution, likelihoods.poisson, first, names, len(y), design.to_user, design.redundant)
    if distribution == "poisson" or not poisson.ok:
        return CountFit(poisson, design)
    return _negative_binomial(likelihoods, poisson, start, design)


def _negative_binomial(likelihoods: CountLikelihoods, poisson: Fit, start: Floats, design: Design) -> CountFit:
    # The likelihood can peak both at alpha = 0 and beyond it, so the climb starts from the best of a wide grid.
    grid = np.log(10) * np.arange(-7.0, 2.0)
    heights = [likelihoods.negative_binomial(np.append(poisson.theta, at))[0] for at in grid]
    if max(heights) > poisson.log_likelihood:
        to_user = np.eye(design.size + 1)
        to_user[:-1, :-1] = design.to_user
        names = [*design.names("intercept"), "log_alpha"]
        first = np.append(start if poisson.unidentified else poisson.theta, grid[np.argmax(heights)])
        fit = maximise(poisson.model, likelihoods.negative_binomial, first, names, poisson.n, to_user, design.redundant)
        if not fit.ok or ("log_alpha" not in fit.unidentified and fit.log_likelihood > poisson.log_likelihood):
            return CountFit(fit, design)
    return CountFit(poisson, design, at_poisson_limit=True)


def _checked(counts: ArrayLike, exposure: ArrayLike | None) -> tuple[Ints, Floats]:
    y = np.asarray(counts)
    y = y if y.dtype.kind in "iu" else np.asarray(counts, dtype=float)
    size = np.broadcast_to(1.0, y.shape) if exposure is None else np.asarray(exposure, dtype=float)
    if y.ndim != 1 or size.shape != y.shape:
        raise ValueError("counts and exposure must be vectors of one length")
    whole = (y >= 0) & (y <= LARGEST_COUNT)
    if y.dtype.kind == "f":
        whole &= y == np.floor(y)
    if not whole.all():
        raise ValueError(f"count {int(np.argmin(whole))} is not a whole number from 0 to {LARGEST_COUNT:,}")
    if exposure is not None and not (positive := np.isfinite(size) & (size > 0)).all():
        raise ValueError(f"count {int(np.argmin(positive))} has an exposure that is not above zero")
    return y.astype(np.intp, copy=False), size


@dataclass(frozen=True)
class Overdispersion:
    """Whether counts are more spread out than the Poisson model allows. NaN where that cannot be tested."""

    ratio: float  #: Pearson's chi-squared over its degrees of freedom; about 1 for Poisson counts
    statistic: float  #: twice the gain in log-likelihood of the negative binomial
    p_value: float


def overdispersion(counts: Ints, means: Floats, poisson: CountFit, negative_binomial: CountFit) -> Overdispersion:
    """The likelihood-ratio test of alpha = 0, given the Poisson model's `means`.

    Alpha cannot be negative, so the statistic is zero half the time and the chi-squared tail is halved.
    """
    spare = len(counts) - poisson.design.size
    if spare < 1 or not poisson.fit.ok:
        return Overdispersion(np.nan, np.nan, np.nan)
    ratio = float(np.sum((counts - means) ** 2 / np.maximum(means, 1e-300)) / spare)
    statistic = 2 * (negative_binomial.fit.log_likelihood - poisson.fit.log_likelihood)
    return Overdispersion(ratio, statistic, 1.0 if statistic == 0 else float(chdtrc(1, statistic) / 2))
