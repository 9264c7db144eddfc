"""The best programme that we can find for a stock under a hard yearly budget, with the bound beside it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats, Ints
from analysis.decisions.programme.planner import FULL, Plan, Planner
from analysis.decisions.programme.problem import Problem
from analysis.decisions.programme.questions import Budgets, Need
from analysis.memory import remembered

#: Other budgets than the study's own are tried on a sample of about this many assets.
MOST_ASSETS = 25_000


@dataclass(frozen=True, eq=False)
class Solution:
    planner: Planner
    optimal: Plan
    worst_first: Plan
    bound: float
    keeps: Need | None  #: the search that gave the budget, if none was given

    @property
    def problem(self) -> Problem:
        return self.planner.problem

    @property
    def budget(self) -> Floats:
        return self.optimal.budget

    @property
    def shortfall(self) -> float:
        return max(self.optimal.course.shortfall, self.bound)  # an estimate below the bound is noise


@remembered
def plan_repairs(problem: Problem, budget: ArrayLike | None = None, seed: int = 1) -> Solution:
    """Find the repairs that leave least past its target under a hard yearly budget.

    A linear programme, in which the budget need hold only on average, gives the bound and a price of money for each
    year. Jobs are then funded in order of their gain at those prices, and simulated asset by asset.

    Parameters
    ----------
    problem
        The `problem` of a stock from `programme_stocks`. It is a frozen dataclass: `dataclasses.replace` gives one
        with other `years`, `rate` or `weight`, and `twice_as_fast()` one with faster decay.
    budget
        For every year, or a list by year whose last value goes on. By default, the least level budget that keeps
        today's condition.
    seed
        Of the simulation.

    Returns
    -------
    Solution
        `shortfall` is what the programme achieves, and `bound` what none can beat. `optimal.course` and
        `worst_first.course` have the expected `cost` and `past` target by year, and the `present_value`.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from analysis import open_run, programme_stocks
    >>> problem = replace(programme_stocks(open_run())[0].problem, years=12)
    >>> solution = plan_repairs(problem, budget=50_000_000)
    >>> solution.bound <= solution.shortfall < solution.worst_first.course.shortfall
    True
    """
    planner = Planner(problem, seed)
    if budget is None:
        return _keeping_condition(planner)
    amounts = np.atleast_1d(np.asarray(budget, dtype=float))
    if amounts.ndim != 1 or not len(amounts) or not (amounts >= 0).all():
        raise ValueError("the budget must be an amount of zero or more, or a list of them")
    yearly = amounts[np.minimum(np.arange(problem.years), len(amounts) - 1)]
    return Solution(planner, *planner.best(yearly), planner.bound(yearly), None)


def _keeping_condition(planner: Planner) -> Solution:
    """The rule with the least shortfall may let the backlog rise at first. Then the search's steady rule stands."""
    budgets = other_budgets(planner)
    need = budgets.keep_condition()
    yearly = budgets.level(need.budget)
    best, worst = planner.best(yearly)
    if budgets.above_today(best.course) > 0:
        found = planner.steadied().brief(yearly)
        steady = planner.follow(found.rule, yearly, found.simulation.control, FULL)
        if budgets.above_today(steady.course) < budgets.above_today(best.course):
            planner = planner.steadied()
            best, worst = planner.against_worst_first(steady)
    return Solution(planner, best, worst, planner.bound(yearly), need)


def other_budgets(planner: Planner, problem: Problem | None = None, wait: int = 0) -> Budgets:
    """For trying level budgets on the planner's problem, or on one like it. The planner itself is left as it is."""
    whole = planner.problem if problem is None else problem
    sample = whole if len(whole) <= MOST_ASSETS else whole.take(_sample(planner.problem))
    return Budgets(whole, Planner(sample, planner.seed, planner), whole.weight.sum() / sample.weight.sum(), wait)


def _sample(problem: Problem) -> Ints:
    """Assets, or whole structures, at even steps of menu, rank and size."""
    order = np.lexsort((problem.size, problem.likeliest, problem.menu))
    units = np.arange(len(problem)) if problem.structure is None else problem.structure
    ordered = units[order][np.sort(np.unique(units[order], return_index=True)[1])]
    count = max(len(ordered) * MOST_ASSETS // len(problem) // 2, 1)
    return np.flatnonzero(np.isin(units, ordered[((np.arange(count) + 0.5) * len(ordered) / count).astype(int)]))
