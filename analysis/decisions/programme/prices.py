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
from analysis.decisions.programme.values import Induction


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
    """The prices that give the highest bound in about so many trials. Its slope is the spending less the money."""
    problem, induction, limited = classes.problem, Induction(classes), np.isfinite(money)
    money, guess = np.where(limited, money, 0), np.where(limited, guess, 0)
    usual = problem.weight.mean() / problem.typical_cost
    level = max(float(np.median(guess / problem.discount[:-1])), 0.1 * usual)
    unit, whole = level * np.sqrt(problem.discount[:-1]), 0.01 * problem.weight.sum()
    tried: list[tuple[float, Floats]] = []

    def loss(x: Floats) -> tuple[float, Floats]:
        if len(tried) >= trials:
            raise StopIteration
        values = induction.solve(x * unit)
        tried.append((values.prices @ money - values.total, values.prices))
        return tried[-1][0] / whole, (money - induction.spending(values)) * unit / whole

    limits = [(0, None if one else 0) for one in limited]
    with suppress(StopIteration):
        minimize(loss, guess / unit, jac=True, method="L-BFGS-B", bounds=limits, options={"maxcor": 30, "ftol": 1e-8})
    return min(tried, key=lambda one: one[0])[1]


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
