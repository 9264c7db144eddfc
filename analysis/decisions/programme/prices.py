"""The linear programme in which the budget need hold only on average. Its dual is the price of money in each year.

HiGHS solves it for a few classes. Its time grows with their square, so for many the prices are found from the
dual itself, which takes one backward induction at each trial.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, minimize

from analysis.arrays import Floats
from analysis.decisions.programme.classes import Classes
from analysis.decisions.programme.values import Induction, Values

_STAGE = 24  # trials, after which the search starts afresh from the best prices


@dataclass(frozen=True)
class _Flows:
    """One class. A column is the weight that takes one choice in one year; a row is a state in a year."""

    balance: sparse.csc_array
    supply: Floats
    shortfall: Floats
    spending: sparse.csc_array  #: (year, column)


def columns(classes: Classes) -> int:
    """About how many variables the linear programme has."""
    return int((classes.until >= 0).sum() + len(classes) * classes.problem.jobs.states) * classes.problem.years


def dual_prices(classes: Classes, money: Floats) -> Floats | None:
    """The shortfall that one more unit of money would save in each year. None if HiGHS does not finish."""
    problem, prices, limited = classes.problem, np.zeros(len(money)), np.isfinite(money)
    unit = problem.weight.sum() / 1000  # the solver's tolerances are absolute
    cost = problem.typical_cost / problem.weight.mean()
    flows = [_flows(classes, which) for which in range(len(classes))]
    found = linprog(
        np.concatenate([one.shortfall for one in flows]),
        A_ub=sparse.hstack([one.spending for one in flows], format="csr")[limited] / cost,
        b_ub=np.minimum(money[limited] / cost / unit, 1e9),
        A_eq=sparse.block_diag([one.balance for one in flows]),
        b_eq=np.concatenate([one.supply for one in flows]) / unit,
        method="highs-ipm",
    )
    if not found.success:
        return None
    prices[limited] = np.maximum(-found.ineqlin.marginals, 0) / cost
    return prices


def refined_prices(classes: Classes, money: Floats, guess: Floats, trials: int) -> Floats:
    """The prices that give the highest bound in about so many trials."""
    dual, limited = _Dual(classes, money), np.isfinite(money)
    problem, best = classes.problem, np.where(limited, guess, 0)
    usual = problem.discount[:-1] * problem.weight.mean() / problem.typical_cost
    least = 0.003 * usual + 0.01 * np.mean(best / problem.discount[:-1]) * problem.discount[:-1]
    for stage, first in enumerate(range(0, trials, _STAGE)):
        best = dual.climb((best + least * 0.3**stage) * limited, min(_STAGE, trials - first), stage % 2 == 0)
    # Money that is left over has no price. One that lingered would bring work forward for nothing.
    enough = dual.highest - abs(dual.highest) * 0.2 / trials**2
    for factor in (np.inf, 10, 3, 1):
        if dual.value(prices := np.where(best < factor * least, 0, best))[0] >= enough:
            return prices
    return best


class _Dual:
    """The bound as a function of the prices. Its slope is the spending less the money."""

    def __init__(self, classes: Classes, money: Floats) -> None:
        self.induction, self.money = Induction(classes), np.where(np.isfinite(money), money, 0)
        self.highest = -np.inf
        self.best: Floats = np.zeros(len(money))

    def value(self, prices: Floats) -> tuple[float, Values]:
        values = self.induction.solve(prices)
        bound = float(values.total - prices @ self.money)
        if bound >= self.highest:
            self.highest, self.best = bound, prices
        return bound, values

    def climb(self, start: Floats, trials: int, by_logarithm: bool) -> Floats:
        """By L-BFGS, on the logarithm of the prices, which raises them quickly, or on their root, which reaches zero.

        Work moves between neighbouring years at the least difference in price, so steps move those years together.
        """
        years, worth = np.arange(len(start)), start * self.money
        whole = float(worth.sum()) or 1.0
        share = np.maximum(worth / whole, 1e-6)
        together = np.exp(-np.abs(years[:, None] - years) / 20) + 0.005 * np.eye(len(years))
        steps = np.linalg.cholesky(together) * share[:, None] ** -0.3
        steps *= 2 / np.sqrt(share @ (steps**2).sum(axis=1))
        left = iter(range(trials))

        def loss(x: Floats) -> tuple[float, Floats]:
            next(left)
            change = np.clip(steps @ x, -12, 6)
            root = np.exp(change / 2) if by_logarithm else np.maximum(1 + change / 2, 0)
            bound, values = self.value(start * root**2)
            slope = (self.induction.spending(values) - self.money) * (values.prices if by_logarithm else start * root)
            return -bound / whole, -steps.T @ slope / whole

        with suppress(StopIteration):
            options = {"maxcor": 30, "ftol": 1e-12, "gtol": 1e-9}
            minimize(loss, np.zeros(len(years)), jac=True, method="L-BFGS-B", options=options)
        return self.best


def _flows(classes: Classes, which: int) -> _Flows:
    """The choices are the menu's jobs, no job at each rank, and no renewal at the end of each hold."""
    problem, jobs, menu = classes.problem, classes.problem.jobs, classes.menu[which]
    years, ranks, states, matrix = problem.years, problem.ranks, jobs.states, classes.transitions[which]
    past = jobs.past[menu, :ranks]
    source = np.append(jobs.state[menu], np.arange(states))
    after = np.append(jobs.after[menu], jobs.rank_of[menu])
    holds = np.append(jobs.holds[menu], np.zeros(states, dtype=np.intp))
    decays = (holds == 0) & (np.arange(len(source)) < jobs.count + ranks)
    goes = np.eye(states)[np.append(jobs.lands[menu], jobs.rank_of[menu])]
    goes[decays, :ranks] = matrix[after[decays]]

    year, choice = np.divmod(np.arange(years * len(source)), len(source))
    passed, ends = np.append(0, np.cumsum(problem.discount[1:])), year + (holds + decays)[choice]
    shortfall = passed[np.minimum(ends, years)] - passed[year]
    shortfall *= np.where(decays, matrix[after] @ past, past[after])[choice]
    column, state = np.nonzero((goes[choice] > 0) & (ends < years)[:, None])
    shape = years * states, len(choice)
    arrives = sparse.csc_array((goes[choice[column], state], (ends[column] * states + state, column)), shape)
    leaves = sparse.csc_array((np.ones(len(choice)), (year * states + source[choice], np.arange(len(choice)))), shape)

    given, (owner, weight) = problem.handover, classes.handed
    supply = arrives @ np.bincount(given.year * len(source) + given.job, weight * (owner == which), len(choice))
    supply = supply + np.pad(classes.start[which], (0, len(supply) - ranks))

    kept = np.flatnonzero(year <= np.append(classes.until[:, which], np.full(states, years))[choice])
    costs = np.append(classes.costs[:, which], np.zeros(states))[choice[kept]]
    spending = sparse.csc_array((costs, (year[kept], np.arange(len(kept)))), (years, len(kept)))
    return _Flows((leaves - arrives)[:, kept], supply, shortfall[kept], spending)
