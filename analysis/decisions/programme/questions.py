"""The least level budget with which the programme reaches a goal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.decisions.programme.course import Course, untouched
from analysis.decisions.programme.planner import Plan, Planner
from analysis.decisions.programme.problem import Problem

_WITHIN = 1.04  # a budget that is at most this many times the least will do
_MOST_TRIALS = 12
_FORCED_YEARS = 4


@dataclass(frozen=True)
class Need:
    """The least level budget with which the programme reaches a goal."""

    budget: float
    year: int  #: the goal holds for this many years (keeping condition), or is reached after this many (the others)
    goal: float  #: past target
    attainable: bool  #: if False, no money reaches what was asked, and `goal` is close to the best that can be had


def headline_years(years: int) -> int:
    """The years that are far enough from the horizon for work to pay: all but the last ten, or the last third."""
    return years - min(10, years // 3)


def rounded_up(amount: float) -> float:
    """To three figures."""
    if amount <= 0:
        return 0.0
    power = int(np.floor(np.log10(amount))) - 2
    return float(f"{int(np.ceil(amount / 10.0**power - 1e-9))}e{power}")


class Budgets:
    """Level budgets tried on one problem, with none in the first `wait` years.

    The problem may be a sample, of which the whole stock is `scale` times as large. All amounts are the whole stock's.
    """

    def __init__(self, whole: Problem, planner: Planner, scale: float = 1.0, wait: int = 0) -> None:
        self.whole, self.planner, self.scale, self.wait = whole, planner, scale, wait
        self.tried: dict[float, Course] = {}
        self._plans: dict[bytes, Plan] = {}

    def plan(self, budget: Floats) -> Plan:
        if (key := budget.tobytes()) not in self._plans:
            self._plans[key] = self.planner.brief(self.for_sample(budget))
        plan = self._plans[key]
        if len(level := np.unique(budget[self.wait :])) == 1 and not budget[: self.wait].any():
            self.tried[float(level[0])] = self.course(plan)
        return plan

    def course(self, plan: Plan) -> Course:
        return plan.course.times(self.scale)

    def for_sample(self, budget: Floats) -> Floats:
        return np.maximum(budget - self.whole.committed_cost, 0) / self.scale + self.planner.problem.committed_cost

    def level(self, amount: float) -> Floats:
        return np.where(np.arange(self.whole.years) < self.wait, 0.0, amount)

    def keep_condition(self, guess: float | None = None) -> Need:
        """No more is expected past target than today at the end of the headline years, nor visibly more before."""
        years = len(self._kept)
        attainable = bool(self._unlimited.past[:years].max() <= self._today + self._slack)
        return Need(self.steady._least(self.above_today, guess, years), years, float(self._kept.max()), attainable)

    @cached_property
    def steady(self) -> "Budgets":
        """With rules that first keep the backlog down to today's. By gain alone, that takes far more money."""
        if self.planner.steady:
            return self
        other = Budgets(self.whole, self.planner.steadied(), self.scale, self.wait)
        other._free = self._free  # with no limit on money, the order of the jobs does not matter
        return other

    def above_today(self, course: Course) -> float:
        """By how much a course fails to keep today's condition, in its worst year."""
        years = len(self._kept)
        allowed = np.maximum(self._kept, 1.01 * self._today * (np.arange(years) < years - 1))
        if self.whole.has_deadlines or self.whole.commitments:  # these may take all of the first years' money
            allowed[: min(_FORCED_YEARS, years - 1)] = np.inf
        return float((course.past[:years] - allowed).max())

    def reach(self, goal: float, year: int, guess: float | None = None) -> Need:
        """At most `goal`, or next to it, is expected past target after `year` years."""
        best = float(self._unlimited.past[year - 1])
        ceiling = max(goal, best) + self._slack
        budget = self._least(lambda course: float(course.past[year - 1] - ceiling), guess, year)
        return Need(budget, year, ceiling, best <= goal + self._slack)

    def meet_deadlines(self, years: int, guess: float | None = None) -> Need:
        """Under half an asset is expected to miss its deadline in so many years, but for any that no money helps."""
        self.plan(self.level(0))  # `untouched` knows of no deadlines
        best = float(self._unlimited.missed[:years].sum())
        budget = self._least(lambda course: float(course.missed[:years].sum() - best - 0.5), guess, years)
        return Need(budget, years, best + 0.5, best < 0.5)

    @property
    def _today(self) -> float:
        return self.planner.problem.today * self.scale

    @cached_property
    def _kept(self) -> Floats:
        """For each headline year: today's backlog or, where no money does clearly better, next to the least."""
        best = self._unlimited.past[: headline_years(self.whole.years)]
        return np.maximum(self._today, best + self._slack * (best > 0.98 * self._today))

    @cached_property
    def _slack(self) -> float:
        """What counts as no difference in condition: a hundredth of today's backlog, or a quarter of an asset."""
        return max(0.01 * self.whole.today, 0.25 * float(self.whole.weight.mean()))

    @cached_property
    def _unlimited(self) -> Course:
        return self.course(self._free)

    @cached_property
    def _free(self) -> Plan:
        return self.planner.brief(self.for_sample(self.level(np.inf)))

    def _least(self, excess: Callable[[Course], float], guess: float | None, years: int) -> float:
        """By false position between a budget that fails and one that does not. Those tried before narrow it first.

        `excess` looks at just the first `years`, so no more are simulated.
        """
        if self.whole.commitments:
            self.plan(self.level(0))
        ample = rounded_up(float(self._free.runs.cost.max()) * self.scale)
        known = {ample: self._unlimited} | {budget: course for budget, course in self.tried.items() if budget < ample}
        if 0 not in known:
            known[0.0] = untouched(self.planner.problem).times(self.scale)
        over = {budget: excess(course) for budget, course in known.items()}
        start = guess or float(np.mean(self._unlimited.cost[self.wait :]))
        for count in range(_MOST_TRIALS):
            high = min((budget for budget, value in over.items() if value <= 0), default=ample)
            low = max((budget for budget in over if budget < high), default=0.0)
            if high <= low * _WITHIN or not high:
                break
            wide = high > 2 * low and low < start < high / _WITHIN
            trial = rounded_up(start if wide and not count else _between(over, low, high, 1.15 ** (count + 1)))
            over[trial] = excess(self.planner.opening(self.for_sample(self.level(trial)), years).times(self.scale))
        return min((budget for budget, value in over.items() if value <= 0), default=ample)


def _between(over: dict[float, float], low: float, high: float, stride: float) -> float:
    """The next budget to try. The excess flattens out once money is ample, so two failures tell its root best."""
    if not low:
        return high / stride
    root = low + (high - low) * over[low] / (over[low] - min(over[high], 0.0) or 1.0)
    lower = max((budget for budget in over if budget < low), default=None)
    if lower is not None and over[lower] > over[low]:
        root = min(root, low + (low - lower) * over[low] / (over[lower] - over[low]) * 1.1)
    margin = min((high / low) ** 0.5, max(_WITHIN**0.8, min((high / low) ** 0.15, stride)))
    return float(np.clip(root, low * margin, high / margin))
