"""From a budget to a rule that keeps within it, and to what that rule achieves."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decisions.programme.classes import Classes, classify
from analysis.decisions.programme.course import Course, expected
from analysis.decisions.programme.prices import columns, dual_prices, refined_prices
from analysis.decisions.programme.problem import Problem
from analysis.decisions.programme.rules import Rule, floor_prices, in_order_of_gain, worst_first
from analysis.decisions.programme.simulation import Runs, Simulation
from analysis.decisions.programme.values import Induction, Values, lower_bound


@dataclass(frozen=True)
class Effort:
    columns: int  #: of the largest linear programme that is solved whole
    trials: int  #: of prices, for a larger one
    classes: int  #: of the rule
    cells: int  #: simulated assets times runs
    fewest_runs: int  #: unless they take more than four times the cells
    most_runs: int

    def runs(self, problem: Problem) -> int:
        runs = self.cells / len(problem)
        return int(np.clip(max(runs, min(4 * runs, self.fewest_runs)), 2, self.most_runs))


#: For the study's own budget, and for the others that it is compared with.
FULL, BRIEF = Effort(25_000, 72, 600, 50_000, 50, 4_000), Effort(2_000, 8, 100, 12_000, 3, 200)
_PRICED_CLASSES = 80
_FEW_JOBS = 10  # a year, below which it matters how they fit into its money
_CLOSE = 1.02  # a shortfall within this factor of the bound leaves nothing to look for


@dataclass(frozen=True, eq=False)
class Plan:
    """A rule under a budget."""

    budget: Floats
    simulation: Simulation
    runs: Runs
    course: Course

    @property
    def rule(self) -> Rule:
        return self.simulation.rule


class Planner:
    """Plans one problem under any budgets. All meet the same luck, and each starts from the nearest one's prices."""

    def __init__(self, problem: Problem, seed: int, near: "Planner | None" = None) -> None:
        self.problem, self.seed = problem, seed
        self.steady: bool = near.steady if near else False
        self._classes: dict[tuple[int | None, bool, float], Classes] = {}
        self._solved: dict[tuple[bytes, Classes], Floats] = {}
        self._bounds: dict[tuple[bytes, Effort], float] = {}
        #: Money as a share of the stock's weight, and its prices.
        self._known: list[tuple[Floats, Floats]] = list(near._known) if near else []

    def steadied(self) -> "Planner":
        """The same, with rules that first keep the backlog down to today's."""
        other = copy(self)
        other.steady = True
        return other

    def best(self, budget: Floats) -> tuple[Plan, Plan]:
        """The best of several rules, and worst first."""
        problem, money = self.problem, self._money(budget)
        rule, control = self._rule(money, FULL)
        tried = [self.follow(rule, budget, control, FULL)]
        others = [self._rule(money, FULL, alone=False)] if problem.structure is not None else []
        if problem.has_deadlines:
            others += [(replace(rule, dearest_first=True), control), self._rule(money, FULL, foresee=False)]
        elif tried[0].course.shortfall > _CLOSE * self.bound(budget) + 1e-4 * problem.weight.sum():
            others.append(self._rule(money, FULL, usable=_usable(tried[0])))
            if problem.structure is None and tried[0].course.jobs.mean() < _FEW_JOBS:
                others += [(replace(rule, tilt=tilt), control) for tilt in (0.5, 1.0)]
        tried += [self.follow(other, budget, values, FULL) for other, values in others]
        return self.against_worst_first(_best(tried))

    def brief(self, budget: Floats) -> Plan:
        """One rule, found and followed with less effort."""
        rule, control = self._rule(self._money(budget), BRIEF)
        return self.follow(rule, budget, control, BRIEF)

    def opening(self, budget: Floats, years: int) -> Course:
        """The first years of what `brief` would bring."""
        simulation = Simulation(self._rule(self._money(budget), BRIEF)[0], budget)
        return expected(self.problem, simulation.run(BRIEF.runs(self.problem), self.seed, years))

    def first_jobs(self, budget: Floats) -> Ints:
        """The assets that `brief` would repair in year 0."""
        return Simulation(self._rule(self._money(budget), BRIEF)[0], budget).first_year.cell

    def against_worst_first(self, plan: Plan) -> tuple[Plan, Plan]:
        """The better of a plan and worst first, and then worst first. Both meet the same luck."""
        simulation = Simulation(worst_first(plan.rule.classes), plan.budget, plan.simulation.control)
        runs = simulation.run(len(plan.runs.cost), self.seed)
        other = Plan(plan.budget, simulation, runs, expected(self.problem, runs, simulation.control))
        best = _best([plan, other])
        if best is other and plan.course.shortfall < other.course.shortfall and not plan.rule.dearest_first:
            packed = Simulation(replace(plan.rule, dearest_first=True), plan.budget, simulation.control)
            runs = packed.run(len(plan.runs.cost), self.seed)
            best = _best([Plan(plan.budget, packed, runs, expected(self.problem, runs, packed.control)), other])
        return best, other

    def preventive(self) -> Plan:
        """With no limit on money, the cheapest way to repair each asset by the time that it reaches its target.

        Where nothing is priced at the target, it is repaired at the last rank before it that has a method.
        """
        jobs, classes = self.problem.jobs, self._classified(BRIEF.classes, True, np.inf)
        usable = jobs.offered & ~jobs.coating & ~jobs.renewal & (jobs.state <= jobs.target[:, None])
        last = np.where(usable.any(axis=1), (jobs.state * usable).max(axis=1), jobs.target)
        compulsory = (jobs.rank_of >= last[:, None]) | jobs.has_deadline
        values = Induction(classes, compulsory=compulsory, penalty=0).solve(floor_prices(self.problem))
        return self.follow(in_order_of_gain(classes, values, compulsory), self._unlimited, None, BRIEF)

    def corrective(self) -> Plan:
        """With no limit on money, each asset repaired by its cheapest method once it is past its target."""
        return self.follow(worst_first(self._classified(BRIEF.classes, True, np.inf)), self._unlimited, None, BRIEF)

    def nothing(self) -> Simulation:
        """With no money."""
        return Simulation(worst_first(self._classified(BRIEF.classes, True, np.inf)), np.zeros(self.problem.years))

    def bound(self, budget: Floats, effort: Effort = FULL) -> float:
        """The least shortfall if the budget need hold only on average, and every asset's scaffolding is shared."""
        key = budget.tobytes(), effort
        if key not in self._bounds:
            money = self._money(budget)
            ceiling = np.inf if effort is FULL else float(money.max())  # the rule's prices, which are known, will do
            prices = self._prices(money, effort, False, ceiling)
            self._bounds[key] = lower_bound(self._classified(None, False, np.inf), prices, money)
        return self._bounds[key]

    @cached_property
    def dearest_job(self) -> float:
        problem = self.problem
        return float((problem.jobs.prices.max(axis=1)[problem.menu] * problem.quantities).sum(axis=1).max())

    @property
    def _unlimited(self) -> Floats:
        return np.full(self.problem.years, np.inf)

    def _money(self, budget: Floats) -> Floats:
        return np.maximum(budget - self.problem.committed_cost, 0)

    def _classified(self, most: int | None, alone: bool, ceiling: float) -> Classes:
        """If `alone`, each job is taken to pay for its own scaffolding."""
        problem = self.problem
        key = most, alone or problem.structure is None, ceiling if ceiling < self.dearest_job else np.inf
        if key not in self._classes:
            share = np.ones(len(problem)) if key[1] else problem.least_share
            self._classes[key] = classify(problem, most, share, key[2])
        return self._classes[key]

    def _prices(self, money: Floats, effort: Effort, alone: bool, ceiling: float) -> Floats:
        if not np.isfinite(money).any():
            return np.zeros(len(money))
        classes = self._classified(_PRICED_CLASSES if effort is FULL else _PRICED_CLASSES // 2, alone, ceiling)
        key = money.tobytes(), classes
        if key not in self._solved:
            share, whole = money / self.problem.weight.sum(), classes.exact and columns(classes) <= effort.columns
            prices = dual_prices(classes, money) if whole else None
            if prices is None:
                known = [one for one in self._known if len(one[0]) == len(money)]
                if known:
                    guess = min(known, key=lambda one: np.abs(one[0] - share).sum())[1]
                else:
                    guess = self._first_guess(money)
                prices = refined_prices(classes, money, guess, effort.trials if known else max(effort.trials, 24))
            self._solved[key] = prices
            self._known.insert(0, (share, prices))
        return self._solved[key]

    def _first_guess(self, money: Floats) -> Floats:
        """The prices if all the assets of a menu were alike, or failing that the usual price of a year's condition."""
        pooled = self._classified(1, True, np.inf)
        prices = dual_prices(pooled, money) if columns(pooled) <= 3 * BRIEF.columns else None
        usual = self.problem.discount[:-1] * self.problem.weight.mean() / self.problem.typical_cost
        return usual if prices is None else prices

    def _rule(
        self, money: Floats, effort: Effort, alone: bool = True, foresee: bool = True, usable: float = 1.0
    ) -> tuple[Rule, Values]:
        """In order of gain, with the values that give the regret.

        With `foresee`, gains allow for the jobs that deadlines will force. `usable` is the share of the money that is
        counted on, since whole jobs seldom fill a budget.
        """
        problem, ceiling = self.problem, float(money.max())
        classes = self._classified(effort.classes, alone, ceiling)
        prices = self._prices(money * usable, effort, alone, ceiling) + floor_prices(problem)
        control = Induction(classes).solve(prices)
        if not problem.has_deadlines:
            return replace(in_order_of_gain(classes, control), steady=self.steady), control
        compulsory = problem.jobs.has_deadline
        values = Induction(classes, compulsory=compulsory).solve(prices) if foresee else control
        return replace(in_order_of_gain(classes, values, compulsory), steady=self.steady), control

    def follow(self, rule: Rule, budget: Floats, control: Values | None, effort: Effort) -> Plan:
        simulation = Simulation(rule, budget, control)
        runs = simulation.run(effort.runs(self.problem), self.seed)
        return Plan(budget, simulation, runs, expected(self.problem, runs, control))


def _best(plans: list[Plan]) -> Plan:
    """Of those that miss about the fewest deadlines, the least shortfall, and then the least present value."""
    problem = plans[0].simulation.problem
    missed = [plan.course.missed @ problem.discount[:-1] for plan in plans]
    timely = [plan for plan, late in zip(plans, missed, strict=True) if late <= 1.1 * min(missed) + 0.25]
    tolerance = 1e-7 * problem.weight.sum()
    return min(timely, key=lambda plan: (round(plan.course.shortfall / tolerance), plan.course.present_value))


def _usable(plan: Plan) -> float:
    """The share of the money that was spent in the years when it was dearest, less a margin for bad luck."""
    assert plan.rule.prices is not None
    worth = plan.rule.prices @ plan.simulation.money
    spent = plan.rule.prices @ (plan.course.cost - plan.simulation.problem.committed_cost)
    return float(np.clip(spent / worth, 0.5, 0.95)) if 0 < worth < np.inf else 1.0
