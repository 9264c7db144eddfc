"""The accelerated hazard model of carbonation (Tanaka and others), fitted to cores or to inspections.

Every record enters through u = (alpha ln x - ln t + location) / sigma. The optimiser works on the coefficients of
that linear form, in which each of the likelihoods is concave, and the paper's parameters are derived from them.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from analysis.arrays import Bools, Floats, Ints
from analysis.memory import remembered
from analysis.models.carbonation.law import CarbonationLaw, log_not_reached
from analysis.models.core.arguments import checked_covariates
from analysis.models.core.design import Design
from analysis.models.core.fit import Fit, normal_quantile
from analysis.models.core.optimise import Objective, maximise
from analysis.models.core.reasons import Reason

#: How the true depth stands to a record's `depth`.
EXACT, AT_LEAST, LESS = 0, 1, -1


@dataclass(frozen=True)
class CarbonationFit:
    """A fitted model, or in `failure` the reason that there is none."""

    fit: Fit  #: on the optimiser's scale; `parameters` gives the paper's
    failure: Reason | None
    records: "CarbonationRecords" = field(repr=False)
    age_given_depth: bool  #: whether it has the paper's likelihood
    #: Rows that take theta to alpha / sigma, to 1 / sigma, and to the coefficients of the design over sigma.
    _linear: Floats = field(repr=False)
    widening: float = 1.0  #: of every interval, where the records are not independent

    @property
    def ok(self) -> bool:
        return self.failure is None

    @property
    def design(self) -> Design:
        return self.records.design

    def law(self, covariates: pd.DataFrame | None = None) -> CarbonationLaw:
        """The fitted law, with a location for each row of `covariates` or for the typical record."""
        return self._law(self.fit.theta, self.design.matrix(covariates))

    def identified(self, covariates: pd.DataFrame | None = None) -> Bools:
        """Whether the records determine the law for each row of `covariates`."""
        return self.fit.estimable(self.design.matrix(covariates) @ self._linear[2:])

    def parameters(self) -> dict[str, tuple[float, float]]:
        """Estimate and standard error by name, in the user's units. NaN where the records do not identify one."""
        names = ["alpha", "sigma", "shape"]
        for name in self.design.names("intercept"):
            names.append(f"{name} (covariate)" if name in names else name)
        estimate = se = np.full(len(names), np.nan)
        if self.ok:
            estimate, _, high = self.fit.delta(self._parameters)
            se = (high - estimate) / normal_quantile()
            if self.fit.model == "carbonation_root_t":
                estimate[0], se[0] = 2.0, 0.0
            estimate = np.where(np.isnan(se), np.nan, estimate)
        found = {name: (float(x), float(error)) for name, x, error in zip(names, estimate, se, strict=True)}
        return found | dict.fromkeys(self.design.redundant, (np.nan, np.nan))

    def alpha_interval(self) -> tuple[float, float]:
        """The 95% limits of alpha by Fieller's method for a ratio: 0 or infinity where the records give none."""
        if not self.ok:
            return np.nan, np.nan
        rows = self._linear[:2]
        top, bottom = rows @ self.fit.theta
        errors = self.fit.standard_error(np.vstack([rows, rows.sum(axis=0)]))
        top_spread, bottom_spread, both = (self.widening * normal_quantile() * errors) ** 2
        a, c = bottom**2 - bottom_spread, top**2 - top_spread
        b = top * bottom - (both - top_spread - bottom_spread) / 2
        far = b + np.sqrt(max(b * b - a * c, 0.0))
        return (float(c / far) if c > 0 else 0.0), (float(far / a) if a > 0 else np.inf)

    def with_limits(
        self, quantity: Callable[[CarbonationLaw], Floats], covariates: pd.DataFrame | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """A positive quantity and its 95% limits, by the delta method on its log. NaN where not identified."""
        matrix = self.design.matrix(covariates)
        with np.errstate(all="ignore"):
            value, low, high = self.fit.delta(lambda theta: np.log(quantity(self._law(theta, matrix))))
            low, high = (value + self.widening * (end - value) for end in (low, high))
            unknown = ~self.identified(covariates)
            value, low, high = (np.where(unknown, np.nan, np.exp(x)) for x in (value, low, high))
        return value, low, high

    def _law(self, theta: Floats, matrix: Floats) -> CarbonationLaw:
        shape, precision, *coefficients = self._linear @ theta
        return CarbonationLaw(shape / precision, matrix @ coefficients / precision, 1 / precision)

    def _parameters(self, theta: Floats) -> Floats:
        shape, precision, *coefficients = self._linear @ theta
        return np.r_[shape / precision, 1 / precision, shape, self.design.to_user @ coefficients / precision]


@remembered
def fit_carbonation(
    age: ArrayLike,
    depth: ArrayLike,
    covariates: pd.DataFrame | None = None,
    *,
    relation: ArrayLike = EXACT,
    root_t: bool = False,
    likelihood: str = "depth_given_age",
) -> CarbonationFit:
    """Fit the carbonation law by maximum likelihood.

    Parameters
    ----------
    age, depth
        For a core, `depth` is what was measured. For an inspection it is the cover.
    covariates
        One row a record, of numbers or categories.
    relation
        0 for a core. For an inspection, 1 if carbonation had reached the cover and -1 if not.
    root_t
        Hold alpha at 2, so that depth grows as the square root of age.
    likelihood
        "depth_given_age", or the paper's "age_given_depth", which needs cores and understates alpha.

    Returns
    -------
    CarbonationFit
        With `ok`, `failure`, `parameters()`, `alpha_interval()` and `law(covariates)`.

    Examples
    --------
    >>> model = fit_carbonation([9, 16, 25, 36, 49], [6.5, 7.6, 10.4, 11.3, 14.2], root_t=True)
    >>> model.law().mean_depth(100).round().tolist()
    [20.0]
    """
    if likelihood not in ("depth_given_age", "age_given_depth"):
        raise ValueError('likelihood must be "depth_given_age" or "age_given_depth"')
    return CarbonationRecords(age, depth, covariates, relation).fit(root_t, likelihood == "age_given_depth")


def root_t_test(free: CarbonationFit, root_t: CarbonationFit) -> tuple[float, float]:
    """The likelihood-ratio statistic for alpha = 2 and its p-value on one degree of freedom. NaN if untestable."""
    if not (free.fit.ok and root_t.fit.ok):
        return np.nan, np.nan
    statistic = max(2 * (free.fit.log_likelihood - root_t.fit.log_likelihood), 0.0)
    return statistic, float(chdtrc(1, statistic))


class CarbonationRecords:
    """Checked records and their design, from which each form of the model is fitted. See `fit_carbonation`."""

    def __init__(
        self, age: ArrayLike, depth: ArrayLike, covariates: pd.DataFrame | None = None, relation: ArrayLike = EXACT
    ) -> None:
        age, depth = np.asarray(age, dtype=float), np.asarray(depth, dtype=float)
        table = checked_covariates(covariates, age.size)
        if age.ndim != 1 or age.shape != depth.shape:
            raise ValueError("age, depth and covariates must have one entry a record")
        if (bad := ~(np.isfinite(age) & np.isfinite(depth) & (age > 0) & (depth > 0))).any():
            raise ValueError(f"record {int(np.argmax(bad))} has an age or a depth that is not above zero")
        self.relation: Ints = np.broadcast_to(np.asarray(relation), age.shape)
        if not np.isin(self.relation, (EXACT, AT_LEAST, LESS)).all():
            raise ValueError("relation must be 0, 1 or -1")
        self.exact: Bools = self.relation == EXACT
        self.design = Design.of(table, events=self.relation != LESS)
        self.matrix = np.ones((len(age), 1)) if table is None else self.design.matrix(table)
        self._regress(np.log(depth), -np.log(age))

    def with_depths(self, depth: Floats) -> "CarbonationRecords":
        """Another survey of the same design."""
        other = copy(self)
        other._regress(np.log(depth), self.logs[:, 1])
        return other

    def _regress(self, *logs: Floats) -> None:
        self.logs = np.column_stack(logs)
        self._root_t: CarbonationFit | None = None
        self._explained = np.linalg.lstsq(self.matrix, self.logs)[0]
        self._left = self.logs - self.matrix @ self._explained

    def fit(self, root_t: bool = False, age_given_depth: bool = False) -> CarbonationFit:
        """`root_t` holds alpha at 2. `age_given_depth` takes the paper's likelihood, in which age is random."""
        if age_given_depth and not self.exact.all():
            raise ValueError("age given depth needs a measured depth in every record")
        if not root_t:
            return self._fit(False, age_given_depth)
        model = self._root_t = self._root_t or self._fit(True, False)
        if not age_given_depth:
            return model
        # With alpha held, the two log-likelihoods differ by a constant.
        shift = float(self.logs.sum()) - len(self.logs) * np.log(2)
        fit = replace(model.fit, log_likelihood=model.fit.log_likelihood + shift)
        return replace(model, fit=fit, age_given_depth=True)

    def _fit(self, root_t: bool, age_given_depth: bool) -> CarbonationFit:
        model, n, size = "carbonation_root_t" if root_t else "carbonation", len(self.logs), self.design.size
        mix = np.array([[2.0], [1.0]]) if root_t else np.eye(2)  # from the slopes to alpha / sigma and 1 / sigma
        if cause := self._obstacle(mix):
            return CarbonationFit(Fit.failed(model, n, cause), cause, self, age_given_depth, np.empty((0, 0)))

        # The slopes multiply what the covariates leave unexplained, scaled to unit spread.
        mix = mix / (self._left @ mix).std(axis=0)
        linear = np.block([[np.zeros((2, size)), mix], [np.eye(size), -self._explained @ mix]])
        columns = np.column_stack([self.matrix, self._left @ mix])
        random = int(age_given_depth)
        constant = (1 if age_given_depth else -1) * float(self.logs[self.exact, random].sum())
        names = [*self.design.names("intercept"), *(["the slope"] if root_t else ["depth's slope", "age's slope"])]
        objective = _objective(columns, self.relation, linear[random], constant)
        fit = maximise(model, objective, self._start(columns, random), names, n)
        if fit.ok and not fit.estimable(linear[:2]).all():
            fit = Fit.failed(model, n, Reason("separated"))
        return CarbonationFit(fit, fit.reason or _against_nature(linear[:2] @ fit.theta), self, age_given_depth, linear)

    def _obstacle(self, mix: Floats) -> Reason | None:
        slopes = mix.shape[1]
        if len(self.logs) <= self.design.size + slopes:
            return Reason("too_few_records", {"parameters": self.design.size + slopes})
        if (self.relation == AT_LEAST).all() or (self.relation == LESS).all():
            return Reason("all_reached" if self.relation[0] == AT_LEAST else "none_reached")
        depths = "depths" if self.exact.any() else "covers"
        left = self._left @ mix
        for spread, what in zip(left.std(axis=0), (depths, "ages"), strict=False):
            if spread < 1e-7:
                what = what if slopes == 2 else f"{depths} over root age"
                return Reason("explained" if self.design.terms else "constant", {"quantity": what})
        if slopes == 2 and 1 - abs(np.min(np.corrcoef(left.T))) < 1e-10:
            return Reason("no_scatter", {"quantity": depths})
        return None

    def _start(self, columns: Floats, random: int) -> Floats:
        """Least squares, with the Gumbel distribution's mean and spread. Inspections start from no effects."""
        theta, at = np.zeros(columns.shape[1]), self.design.size + random
        if self.exact.any():
            theta[at] = 1
            if columns.shape[1] == self.design.size + 2:
                theta[at + 1 - 2 * random] = -np.mean(columns[:, -1] * columns[:, -2])
            u = columns @ theta
            theta *= min(np.pi / np.sqrt(6) / u.std(), 12 / u.max())
            theta[0] = -np.log(np.mean(np.exp(columns @ theta)))
        return theta


def _objective(columns: Floats, relation: Ints, jacobian: Floats, constant: float) -> Objective:
    """`jacobian @ theta` is the slope of u in the log of the random variable; `constant` completes the density."""
    exact, less = (relation == EXACT).astype(float), np.flatnonzero(relation == LESS)
    measured = exact.sum()

    def objective(theta: Floats) -> tuple[float, Floats, Floats]:
        u = columns @ theta
        hazard = np.exp(np.minimum(u, 300))
        value, first, second = exact * u - hazard, exact - hazard, -hazard
        if len(less):
            value[less] = log_not_reached(u[less])
            first[less] = np.exp(u[less] - hazard[less] - value[less])
            second[less] = first[less] * (1 - hazard[less] - first[less])
        slope = jacobian @ theta if measured else 1.0
        return (
            value.sum() + measured * np.log(slope) + constant,
            first @ columns + measured / slope * jacobian,
            (columns.T * second) @ columns - measured / slope**2 * np.outer(jacobian, jacobian),
        )

    return objective


def _against_nature(slopes: Floats) -> Reason | None:
    """The likelihood has a peak even where the records run the wrong way, but that peak is no carbonation law."""
    if slopes[1] <= 1e-6:
        return Reason("no_advance")
    return Reason("deeper_sooner") if slopes[0] <= 1e-6 else None
