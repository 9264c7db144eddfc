"""What a repair costs year by year, and what that is worth today.

Year t runs from t to t + 1, and its costs are discounted by t years. A method's payments are a first repair and the
renewals that fall within `horizon` years of it. An option adds the chance of their starting in each year. They all
move with the start, so waiting earns the discount and never drops a payment.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.records.lcc.prices import Method


def discounts(rate: ArrayLike, years: int) -> Floats:
    """The worth today of 1 paid in each of the first `years` years (last axis)."""
    return (1 + np.asarray(rate, dtype=float))[..., None] ** -np.arange(years)


@dataclass(frozen=True)
class Payments:
    costs: Floats  #: by year from the first repair
    residual: float  #: credited at the end
    first: float
    cycles: tuple[tuple[float, float], ...]  #: the cost and the interval of each renewal

    @classmethod
    def of(
        cls, method: Method, horizon: int, quantity: float, scaffold: float, jobs: float = 1.0, residual: bool = False
    ) -> "Payments":
        """With `residual`, the unused share of each part's latest payment is credited, in a straight line."""
        costs, unused, first, cycles = np.zeros(horizon), 0.0, 0.0, []
        for part in method.parts:
            initial, renewal = (price.total(quantity, scaffold, jobs) for price in (part.first, part.renewal))
            payments = np.maximum(np.ceil(np.arange(1, horizon + 1) / part.life * (1 - 1e-12)), 1)  # by each year's end
            costs += renewal * np.diff(payments, prepend=1)
            unused += (renewal if payments[-1] > 1 else initial) * max(payments[-1] - horizon / part.life, 0.0)
            first += initial
            cycles.append((renewal, part.life))
        costs[0] += first
        return cls(costs, unused if residual else 0.0, first, tuple(cycles))

    def value(self, rate: ArrayLike) -> Floats:
        """Its worth in the year that it starts."""
        return discounts(rate, len(self.costs) + 1) @ np.append(self.costs, -self.residual)

    def endless_value(self, rate: float) -> float:
        """The same with renewals for ever. NaN at a rate of zero, where the sum has no limit."""
        if rate <= 0:
            return np.nan
        growth = [np.expm1(min(life * np.log1p(rate), 700)) for _, life in self.cycles]
        return self.first + float(np.sum(np.divide([cost for cost, _ in self.cycles], growth)))


def certain(year: int) -> Floats:
    """`Option.start` for work in a known year."""
    return np.eye(1, year + 1, year)[0]


@dataclass(frozen=True)
class Stopgap:
    """What keeps a structure going until its first repair."""

    method: str
    costs: Floats  #: by year


@dataclass(frozen=True, eq=False)
class Option:
    method: str
    rank: int | None  #: at which the work is done
    payments: Payments
    start: Floats  #: the chance that the payments start in each year
    stopgap: Stopgap | None = None

    @property
    def name(self) -> str:
        return f"{self.method} after {self.stopgap.method}" if self.stopgap else self.method

    @property
    def start_year(self) -> int:
        """The median."""
        return self.start_by(0.5)

    def start_by(self, chance: float) -> int:
        """The year by which work has started with this chance."""
        return min(int(np.searchsorted(np.cumsum(self.start), chance)), len(self.start) - 1)

    def present_value(self, rate: ArrayLike) -> Floats:
        """The expected cost, discounted to year 0."""
        return self._before(rate) + (discounts(rate, len(self.start)) @ self.start) * self.payments.value(rate)

    def value_from(self, year: Floats, rate: float, factors: Mapping[str, Floats]) -> Floats:
        """The present value if work starts in this year, with each method's prices multiplied by its factor."""
        before = self._before(rate) * factors[self.stopgap.method] if self.stopgap else 0.0
        return before + (1 + rate) ** -year * self.payments.value(rate) * factors[self.method]

    def endless_value(self, rate: float) -> float:
        wait = discounts(rate, len(self.start)) @ self.start
        return float(self._before(rate) + wait * self.payments.endless_value(rate))

    def annual_cost(self, rate: float) -> float:
        """The level payment, at the start of each year to the horizon, that has the same present value."""
        return float(self.present_value(rate) / discounts(rate, len(self.payments.costs)).sum())

    def within_horizon(self, rate: float) -> float:
        """The present value of just the payments that fall before the horizon, counted from today."""
        horizon = len(self.payments.costs)
        return float(self.cash_flow()[:horizon] @ discounts(rate, horizon))

    def cash_flow(self, start_year: int | None = None) -> Floats:
        """Cost by year, undiscounted: the expected cost, or that of a start in a given year.

        The last entry is the credit for residual value, if any.
        """
        start = self.start if start_year is None else certain(start_year)
        flow = np.convolve(start, np.append(self.payments.costs, -self.payments.residual))
        if self.stopgap:
            flow[: len(self.stopgap.costs)] += self.stopgap.costs
        return flow

    def _before(self, rate: ArrayLike) -> Floats | float:
        return discounts(rate, len(self.stopgap.costs)) @ self.stopgap.costs if self.stopgap else 0.0
