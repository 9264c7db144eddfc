"""Inspection and renewal policies for an asset that follows the Markov hazard model (Nakazato and others).

Ranks are positions, 0 being the best. An inspection finds a rank; the asset is then kept, or renewed at once to
rank 0; and the rank that it is left in sets the time to the next inspection. The last rank is always renewed.
Rates are a year. Leading axes of rates and intervals are cases, which are solved together.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Bools, Floats
from analysis.memory import remembered
from analysis.models.markov.transitions import rank_distribution, reach_quantile, transition_matrix

_TIE = 1e-10  # a change must save more than this share of the cost


@dataclass(frozen=True)
class Prices:
    inspection: float
    renewal: float | Floats  #: one cost, or one for each rank
    discount_factor: float  #: a year


@dataclass(frozen=True)
class Plan:
    """A policy, and its expected discounted costs over an unlimited horizon."""

    intervals: Floats  #: for each rank but the last
    renew: Bools  #: for each rank
    #: (rank, 2): the inspections and the renewals still to pay, for an asset just inspected and left in a rank
    to_come: Floats

    @property
    def inspection_cost(self) -> Floats:
        return self.to_come[..., 0, 0]

    @property
    def renewal_cost(self) -> Floats:
        return self.to_come[..., 0, 1]

    @property
    def cost(self) -> Floats:
        """Of a new asset."""
        return self.inspection_cost + self.renewal_cost

    def case(self, index: int) -> "Plan":
        return Plan(self.intervals[index], self.renew[index], self.to_come[index])


@dataclass(frozen=True)
class InspectionPolicy:
    """The best plan, with what it was found for."""

    rates: Floats
    prices: Prices
    risk_limit: float
    longest_interval: float | None

    @cached_property
    def best(self) -> Plan:
        return self.best_for(self.rates)

    def best_for(self, rates: Floats) -> Plan:
        intervals = np.minimum(longest_intervals(rates, self.risk_limit), self.longest_interval or np.inf)
        return best_policy(rates, intervals, self.prices)


@remembered
def inspection_policy(
    rates: ArrayLike,
    *,
    risk_limit: float,
    inspection_cost: float,
    renewal_cost: ArrayLike,
    discount_factor: float,
    longest_interval: float | None = None,
) -> InspectionPolicy:
    """How long each rank can wait for its next inspection, and which ranks are cheapest renewed.

    Parameters
    ----------
    rates
        The yearly rate of leaving each rank but the last.
    risk_limit
        The greatest chance allowed that the next inspection finds the last rank.
    inspection_cost, renewal_cost
        Renewal has one cost, or one for each rank.
    discount_factor
        What a cost paid a year later counts for, such as 0.96.
    longest_interval
        A cap on every interval, in years.

    Returns
    -------
    InspectionPolicy
        Its `best` plan has `intervals`, `renew` and `cost`, the expected discounted cost of a new asset.

    Examples
    --------
    >>> costs = {"inspection_cost": 495, "renewal_cost": 3800, "discount_factor": 0.96}
    >>> plan = inspection_policy([0.049, 0.114, 0.141, 0.087], risk_limit=0.1, **costs).best
    >>> plan.renew.astype(int).tolist(), plan.intervals.round(1).tolist()
    ([0, 0, 0, 1, 1], [19.7, 9.9, 4.8, 1.2])
    """
    rates, renewal = np.asarray(rates, dtype=float), np.array(renewal_cost, dtype=float, ndmin=1)
    if rates.ndim != 1 or not (rates > 0).all() or renewal.shape not in ((1,), (len(rates) + 1,)):
        raise ValueError("give a rate above zero for each rank but the last, and one renewal cost or one a rank")
    if not (0 < risk_limit < 1 and 0 < discount_factor < 1):
        raise ValueError("risk_limit and discount_factor must lie between 0 and 1")
    return InspectionPolicy(rates, Prices(inspection_cost, renewal, discount_factor), risk_limit, longest_interval)


def longest_intervals(rates: ArrayLike, risk_limit: float) -> Floats:
    """For each rank, the longest time after which the chance of being in the last rank is within the limit."""
    rates = np.asarray(rates, dtype=float)
    last = rates.shape[-1]
    return reach_quantile(rates[..., None, :], np.arange(last), last, risk_limit)


def evaluate(rates: ArrayLike, intervals: Floats, renew: ArrayLike, prices: Prices) -> Plan:
    """The costs of a given policy, or of several on the leading axes of `renew`."""
    return _solve(_next_rank(rates, intervals), intervals, np.asarray(renew, dtype=bool), prices)


def best_policy(rates: ArrayLike, intervals: Floats, prices: Prices) -> Plan:
    """The cheapest of all renewal policies with these intervals."""
    return _improve(_next_rank(rates, intervals), intervals, np.zeros(intervals.shape, dtype=bool), prices)


def best_fixed_interval(rates: Floats, longest: Floats, prices: Prices) -> Plan:
    """The cheapest policy with one interval for all ranks. A rank for which that is too long must be renewed."""

    def cheapest(trials: Floats) -> tuple[Plan, int]:
        intervals = np.repeat(trials[:, None], len(rates), axis=1)
        plans = _improve(transition_matrix(rates, trials)[:, :-1], intervals, intervals > longest, prices)
        at = int(np.argmin(plans.cost))
        return plans.case(at), at

    # Cost jumps at each rank's longest interval and is smooth in between.
    shortest = _shortest_worthwhile(float(cheapest(longest[:1])[0].cost), prices)
    trials = np.unique([*np.geomspace(min(shortest, longest[0]), longest[0], 40), *longest[longest >= shortest]])
    trials = trials[trials <= longest[0]]
    for _ in range(4):
        plan, at = cheapest(trials)
        trials = np.unique([trials[at], *np.linspace(trials[max(at - 1, 0)], trials[min(at + 1, len(trials) - 1)], 13)])
    return plan


def best_shortened(rates: Floats, plan: Plan, prices: Prices) -> Plan:
    """The cheapest policy when each of the plan's intervals may be cut, in steps of about 6%, to a hundredth.

    Inspecting sooner than the limit requires can pay where renewal costs more in the worse ranks.
    """
    options = np.geomspace(1, 0.01, 75)[:, None] * plan.intervals
    chances, ranks = _next_rank(rates, options), np.arange(len(rates))
    while True:
        to_come = plan.to_come.sum(axis=-1)
        found = np.where(plan.renew, prices.renewal + to_come[0], np.append(to_come, 0))
        choice = np.argmin(prices.discount_factor**options * (prices.inspection + chances @ found), axis=0)
        better = _improve(chances[choice, ranks], options[choice, ranks], np.zeros(len(rates), dtype=bool), prices)
        if (better.to_come.sum(axis=-1) >= to_come * (1 - _TIE)).all():
            return plan
        plan = better


def long_run(rates: Floats, plan: Plan) -> Floats:
    """Inspections, renewals, and arrivals in the last rank (last axis): how many of each a year, in the long run."""
    chances, kept, ranks = _next_rank(rates, plan.intervals), ~plan.renew[..., :-1], np.arange(len(rates))
    system = -chances[..., :-1] * kept[..., None, :]
    system[..., ranks, ranks] = np.where(kept, -np.expm1(-rates * plan.intervals), 1)
    visits = np.linalg.inv(system)[..., 0, :]  # to each rank, from one renewal to the next
    events = [visits.sum(axis=-1), np.ones(visits.shape[:-1]), (visits * chances[..., -1]).sum(axis=-1)]
    return np.stack(events, axis=-1) / (visits * plan.intervals).sum(axis=-1, keepdims=True)


def _shortest_worthwhile(cost: float, prices: Prices) -> float:
    """At any shorter fixed interval, the inspections alone cost more than `cost`."""
    return float(np.log1p(prices.inspection / cost) / -np.log(prices.discount_factor))


def _next_rank(rates: ArrayLike, intervals: Floats) -> Floats:
    """The chance of each rank (column) at the next inspection, from each rank but the last (row)."""
    return rank_distribution(np.asarray(rates, dtype=float)[..., None, :], np.arange(intervals.shape[-1]), intervals)


def _solve(chances: Floats, intervals: Floats, renew: Bools, prices: Prices) -> Plan:
    discount = prices.discount_factor**intervals
    renewed = chances * renew[..., None, :]
    onward = (chances - renewed)[..., :-1]
    onward[..., 0] += renewed.sum(axis=-1)
    paid = np.stack(np.broadcast_arrays(prices.inspection, (renewed * prices.renewal).sum(axis=-1)), axis=-1)
    system = np.eye(intervals.shape[-1]) - discount[..., None] * onward
    to_come = np.linalg.solve(system, discount[..., None] * paid)
    return Plan(np.broadcast_to(intervals, to_come.shape[:-1]), renew, to_come)


def _improve(chances: Floats, intervals: Floats, must_renew: Bools, prices: Prices) -> Plan:
    """Howard's policy iteration, which reaches the best of all policies in a few linear solves."""
    forced = np.concatenate([must_renew, np.ones((*must_renew.shape[:-1], 1), dtype=bool)], axis=-1)
    renew = forced | (np.arange(forced.shape[-1]) > 0)
    for _ in range(200):
        plan = _solve(chances, intervals, renew, prices)
        keeping = plan.to_come.sum(axis=-1)
        gain = keeping[..., [*range(keeping.shape[-1]), 0]] - keeping[..., :1] - prices.renewal
        better = forced | np.where(np.abs(gain) <= _TIE * keeping[..., :1], renew, gain > 0)
        if (better == renew).all():
            return plan
        renew = better
    raise ArithmeticError("policy iteration did not settle")
