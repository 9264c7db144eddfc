"""At given prices of money, each asset is a small dynamic programme of its own."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Bools, Floats
from analysis.decisions.programme.classes import Classes

_BATCH = 60_000  # classes times jobs at a time, which bounds the memory


@dataclass(frozen=True)
class Values:
    """In shortfall for each unit of weight. Money counts at its price."""

    prices: Floats  #: by year
    gain: Floats  #: (year, job, class): what the job saves from then on, before its own cost
    surplus: Floats  #: (year, state, class): the gain of the best choice, less its cost
    total: float  #: the least shortfall and priced spending of the classes' whole weight


class Induction:
    """Backward induction for some classes. Tables end in the class, and are read by flat positions.

    In a `compulsory` state (by menu) a job is done if there is one. `penalty` is what a year past the target costs.
    """

    def __init__(
        self, classes: Classes, part: slice = slice(None), compulsory: Bools | None = None, penalty: float = 1.0
    ) -> None:
        problem, jobs, menu = classes.problem, classes.problem.jobs, classes.menu[part]
        self.years, self.ranks, self.count = problem.years, problem.ranks, len(menu)
        self.columns, self.year_size = np.arange(self.count), jobs.states * self.count
        self.costs, self.until = np.ascontiguousarray(classes.costs[:, part]), classes.until[:, part]
        self.start = classes.start[part].T
        self.matrix = np.ascontiguousarray(classes.transitions[part].transpose(1, 2, 0))
        self.least = None if compulsory is None else np.where(compulsory[menu].T, -np.inf, 0.0)

        self.choices = np.ascontiguousarray(jobs.choices[menu].T * self.count + self.columns)  # (slot, state, class)
        self.rank_of = np.ascontiguousarray(jobs.rank_of[menu].T * self.count + self.columns)
        self.rank_left = self.rank_of.take(jobs.state[menu].T * self.count + self.columns).copy()
        self.lands = np.ascontiguousarray(jobs.holds[menu].T * self.year_size + jobs.lands[menu].T * self.count)
        self.lands += self.columns
        self.past = penalty * problem.discount[1:, None, None] * jobs.past[menu, : self.ranks].T
        passed = np.append(0, np.cumsum(problem.discount[1:]))
        ends = np.minimum(np.arange(self.years)[:, None, None] + jobs.holds, self.years)
        held = penalty * (passed[ends] - passed[:-1, None, None]) * (jobs.after > jobs.target[:, None])
        self.held = held[:, menu].transpose(0, 2, 1) if held.any() else np.zeros((self.years, 1, 1))

        column, weight = classes.handed
        column = column - (part.start or 0)
        own = (column >= 0) & (column < self.count)
        given = problem.handover
        self.handed_year, self.handed_weight = given.year[own], weight[own]
        self.handed_job = given.job[own] * self.count + column[own]

    def solve(self, prices: Floats) -> Values:
        ranks = self.ranks
        # A rank's entry is its value with no job that year. The years from the horizon on are all read as the last.
        landing = np.zeros((self.years + 1, *self.rank_of.shape))
        gain, surplus = np.empty((self.years, *self.costs.shape)), np.empty((self.years, *self.rank_of.shape))
        charges, value = self._charges(prices), np.zeros((ranks, self.count))
        for year in reversed(range(self.years)):
            now = landing[year]
            np.einsum("ijc,jc->ic", self.matrix, value + self.past[year], out=now[:ranks])
            after = landing[year:].take(self.lands, mode="clip") + self.held[year]
            np.subtract(now.take(self.rank_left), after, out=gain[year])
            best = (gain[year] - charges[year]).take(self.choices).max(axis=0)
            if self.least is None:
                np.maximum(best, 0, out=surplus[year])
            else:
                surplus[year] = np.nan_to_num(np.maximum(best, self.least), neginf=0)
            free = now.take(self.rank_of) - surplus[year]
            value, now[ranks:] = free[:ranks], free[ranks:]
        idle = landing.take(self.handed_year * self.year_size + self.rank_left.take(self.handed_job))
        handed = idle - gain.take(self.handed_year * self.costs.size + self.handed_job)
        return Values(prices, gain, surplus, float((self.start * value).sum() + self.handed_weight @ handed))

    def spending(self, values: Values) -> Floats:
        """The expected spending in each year, if every asset takes its best choice."""
        net = (values.gain - self._charges(values.prices)).reshape(self.years, -1)
        paid, goes = np.zeros_like(values.surplus), np.broadcast_to(self.rank_of, values.surplus.shape)
        for job in self.choices:
            best = net[:, job] >= values.surplus
            paid, goes = np.where(best, self.costs.take(job), paid), np.where(best, self.lands.take(job), goes)
        end = self.years * self.year_size
        goes = np.minimum(goes + self.year_size * np.arange(self.years)[:, None, None], end).reshape(self.years, -1)
        landing, weight, free = np.zeros((self.years + 1, *self.rank_of.shape)), np.empty_like(paid), self.start
        handed = np.minimum(self.handed_year * self.year_size + self.lands.take(self.handed_job), end)
        np.add.at(landing.ravel(), handed, self.handed_weight)
        for year in range(self.years):
            weight[year] = landing[year]
            weight[year, : self.ranks] = free
            np.add.at(landing.ravel(), goes[year], weight[year].ravel())
            free = np.einsum("ic,ijc->jc", landing[year, : self.ranks], self.matrix)
        return np.einsum("tsc,tsc->t", weight, paid)

    def _charges(self, prices: Floats) -> Floats:
        """(year, job, class): the priced cost, infinite where the job may not be done."""
        closed = np.arange(self.years)[:, None, None] > self.until
        return np.where(closed, np.inf, prices[:, None, None] * self.costs)


def lower_bound(classes: Classes, prices: Floats, money: Floats) -> float:
    """No programme that spends at most `money` on average has less shortfall, whichever the prices.

    This is the Lagrangian of the linear programme. It is a true bound if the classes are exact.
    """
    problem, step = classes.problem, max(_BATCH // classes.problem.jobs.count // 8, 1)
    total = sum(Induction(classes, slice(at, at + step)).solve(prices).total for at in range(0, len(classes), step))
    paid = prices[prices > 0] @ money[prices > 0]
    return max(float(total + problem.handover.past @ problem.discount[1:] - paid), 0.0)
