"""From the programme under the study's own budget to the answers that a finance office asks for."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.decisions.programme.course import untouched
from analysis.decisions.programme.planner import BRIEF, Planner
from analysis.decisions.programme.problem import Problem
from analysis.decisions.programme.questions import Budgets, Need, headline_years
from analysis.decisions.programme.simulation import Runs
from analysis.decisions.programme.solution import Solution, other_budgets
from analysis.memory import remembered
from analysis.steps.markov.basis import bases
from analysis.steps.plan.calendar import calendar
from analysis.steps.programme.outcomes import LIST_YEARS, named_works, outcome, with_limits, with_works
from analysis.steps.programme.result import (
    Alternative,
    Caution,
    Delay,
    Finance,
    Kind,
    Outcome,
    ProgrammeResult,
    Relaxed,
    Risk,
    Scenario,
    Speed,
    Strategy,
    Unmet,
)
from analysis.steps.programme.stock import ProgrammeStock

FACTORS = (0.5, 0.75, 1.25, 1.5, 2.0)
LIFE_CYCLE = 50  # years over which preventive and corrective repair are compared
DELAY, CATCH_UP = 5, 20
_LIKELY = 0.05  # a deadline that is missed less often than this is not reported as unmet


@remembered
def programme_result(
    stock: ProgrammeStock, solution: Solution, factors: tuple[float, ...] = FACTORS
) -> ProgrammeResult:
    """List a programme's works, and try it under other budgets, a delay, and other rates and prices.

    Parameters
    ----------
    stock
        From `programme_stocks`.
    solution
        From `plan_repairs`, for the stock's problem or one made from it.
    factors
        On the budget, for the curve of condition against money.

    Returns
    -------
    ProgrammeResult
        `works` is the works list, and `outcomes[strategy].years` the spending and condition by year. `scenarios`,
        `finance`, `risk` and `unmet` hold the rest; `analysis/steps/programme/result.py` describes each field.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from analysis import open_run, plan_repairs, programme_stocks
    >>> stock = programme_stocks(open_run())[0]
    >>> result = programme_result(stock, plan_repairs(replace(stock.problem, years=6), 50_000_000), factors=())
    >>> bool(result.works.groupby("year")["cost"].sum().max() <= 50_000_000)
    True
    """
    return _Answers(stock, solution).result(factors)


class _Answers:
    def __init__(self, stock: ProgrammeStock, solution: Solution) -> None:
        self.stock, self.solution, self.problem, self.budget = stock, solution, solution.problem, solution.budget
        self.budgets = other_budgets(solution.planner)
        self.sampled = self.budgets.planner.problem is not self.problem
        self.headline = headline_years(self.problem.years)
        self.idle = untouched(self.problem)
        self.first_jobs = solution.optimal.simulation.first_year.cell

    def result(self, factors: tuple[float, ...]) -> ProgrammeResult:
        stock, solution, problem, budgets = self.stock, self.solution, self.problem, self.budgets
        if np.ptp(self.budget) == 0:
            budgets.tried[float(self.budget[0])] = solution.optimal.course
        scenarios = [self._scenario("scaled", self.budget * factor) for factor in factors if self.budget.any()]
        finance = self._finance()
        needs: dict[Kind, Need] = {"keep_condition": finance.keep_condition, "clear_backlog": finance.clear_backlog}
        for kind, need in needs.items():
            level = budgets.level(need.budget)
            if not any(
                np.array_equal(level, other) for other in [self.budget, *(one.optimal.budget for one in scenarios)]
            ):
                scenarios.append(self._scenario(kind, level))

        keep, robust, speeds = finance.keep_condition.budget, self.first_jobs, []
        for factor, changed in ((0.5, problem.half_as_fast()), (2.0, problem.twice_as_fast())):
            found, need, kept = self._again(changed, keep * factor)
            if need.attainable and finance.keep_condition.attainable:  # slower decay needs no more, whatever the noise
                need = replace(need, budget=min(need.budget, keep) if factor < 1 else max(need.budget, keep))
            speeds.append(Speed(factor, found, need, len(kept)))
            robust = np.intersect1d(robust, kept)
        works = named_works(stock, solution.optimal, _runs(problem, 400_000, 6, 100))
        works["robust"] = (works["year"] == 0) & (works.index.isin(robust) | (works["reason"] == "committed"))
        outcomes, runs = self._own(works)
        today = budgets.planner.problem.today * (1 + 1e-9) + 1e-9
        past = runs.past[:, : self.headline]
        enough = (past.mean(axis=1) <= today) & (past[:, -1] <= today)
        scenarios.append(Scenario("own", 1.0, outcomes["optimal"], outcomes["worst_first"]))
        sections = [one.case.section for one in stock.components]
        return ProgrammeResult(
            stock.section,
            sections[0].currency,
            any(one.invented_prices for one in sections),
            stock.ranks,
            len(problem),
            float(problem.weight.sum()),
            problem.today,
            self.headline,
            min(LIST_YEARS, problem.years),
            solution.keeps is None,
            outcomes,
            tuple(sorted(scenarios, key=lambda one: one.optimal.budget[: self.headline].mean())),
            finance,
            Risk(float(enough.mean()), (runs.past <= today).mean(axis=0), len(past), tuple(speeds)),
            self._unmet(),
            self._cautions(works.index.to_numpy()),
            self._alternatives(keep),
            calendar(stock.run).first,
            (len(problem.commitments), float(problem.committed_cost.sum())),
            stock.ordered_by,
            self._relaxed(),
        )

    def _own(self, works: pd.DataFrame) -> tuple[dict[Strategy, Outcome], Runs]:
        """The three strategies under the study's budget, and the runs of the first in worlds that differ."""
        stock, solution, budgets, budget = self.stock, self.solution, self.budgets, self.budget
        plans = solution.optimal, solution.worst_first
        if self.sampled:
            plans = budgets.planner.against_worst_first(budgets.planner.brief(budgets.for_sample(budget)))
        sample = budgets.planner.problem
        draws = _runs(sample, 50_000, 100, 1000)
        errors, few = stock.errors(draws), max(draws // 5, 20)
        idle = Planner(replace(sample, commitments=()), stock.seed).nothing()
        best = with_works(outcome(stock, "optimal", budget, solution.optimal.course, solution.bound), works)
        worst = outcome(stock, "worst_first", budget, solution.worst_first.course, solution.bound)
        nothing = outcome(stock, "do_nothing", budget, self.idle, solution.bound)
        runs = [
            simulation.run(count, stock.seed + 1, errors=errors)
            for simulation, count in ((plans[0].simulation, draws), (plans[1].simulation, few), (idle, few))
        ]
        pairs = zip((best, worst, nothing), runs, strict=True)
        return {one.strategy: with_limits(one, own, budgets.scale) for one, own in pairs}, runs[0]

    def _scenario(self, kind: Kind, budget: Floats) -> Scenario:
        budgets, stock = self.budgets.steady if kind == "keep_condition" else self.budgets, self.stock
        best, worst = budgets.planner.against_worst_first(budgets.plan(budget))
        bound = np.nan if self.sampled else budgets.planner.bound(best.budget, BRIEF)
        lister = None if self.sampled else partial(named_works, stock, best, _runs(self.problem, 10_000, 10, 100))
        own = self.budget[: self.headline].sum()
        return Scenario(
            kind,
            float(budget[: self.headline].sum() / own) if own else np.nan,
            replace(outcome(stock, "optimal", budget, budgets.course(best), bound), lister=lister),
            outcome(stock, "worst_first", budget, budgets.course(worst), bound),
        )

    def _finance(self) -> Finance:
        stock, budgets, problem = self.stock, self.budgets, self.problem
        keep = self.solution.keeps or budgets.keep_condition()
        clear = budgets.reach(0.0, min(stock.section.clear_by or min(10, self.headline), problem.years))
        deadlines = budgets.meet_deadlines(min(LIST_YEARS, problem.years)) if problem.has_deadlines else None
        sample = budgets.planner.problem
        within = [one for one in sample.commitments if one.year < LIFE_CYCLE]
        long = Planner(replace(sample, years=LIFE_CYCLE, commitments=within), stock.seed)
        early, late = long.preventive(), long.corrective()
        preventive = outcome(stock, "optimal", early.budget, budgets.course(early))
        corrective = outcome(stock, "worst_first", late.budget, budgets.course(late))
        return Finance(keep, clear, preventive, corrective, self._delay(), deadlines)

    def _delay(self) -> Delay | None:
        if self.headline <= DELAY or not self.budget[:DELAY].any():
            return None
        late = other_budgets(self.budgets.planner, wait=DELAY)
        late = Budgets(self.problem, late.planner, self.budgets.scale, DELAY)
        budget, year = np.where(np.arange(len(self.budget)) < DELAY, 0, self.budget), min(CATCH_UP, self.headline)
        course = late.course(late.plan(budget))
        if not self.problem.commitments:  # the years of waiting need no simulation
            course.past[:DELAY], course.ranks[:DELAY] = self.idle.past[:DELAY], self.idle.ranks[:DELAY]
        delayed = outcome(self.stock, "optimal", budget, course)
        spent = self.solution.optimal.course.cost[:year].sum()
        return Delay(
            DELAY, delayed, late.reach(float(self.solution.optimal.course.past[year - 1]), year, spent / (year - DELAY))
        )

    def _again(self, changed: Problem, guess: float) -> tuple[Outcome, Need, Ints]:
        """Under the same budget; with the budget that keeps its condition, and the first jobs that it shares."""
        budgets = other_budgets(self.solution.planner, changed)
        plan = budgets.plan(self.budget)
        planner = Planner(changed, self.stock.seed, budgets.planner)
        first = planner.first_jobs(self.budget) if self.sampled else plan.simulation.first_year.cell
        found = outcome(self.stock, "optimal", self.budget, budgets.course(plan))
        return found, budgets.keep_condition(guess), np.intersect1d(first, self.first_jobs)

    def _alternatives(self, guess: float) -> tuple[Alternative, ...]:
        found = []
        for name in (one.stock.name for one in self.stock.components):
            if (basis := bases(self.stock.run).get(name)) and basis.other:
                changed = self.stock.under(self.problem, name, basis.other.forecaster)
                result, need, kept = self._again(changed, guess)
                found.append(Alternative(name, basis.code, changed.today, result, need, len(kept)))
        return tuple(found)

    def _unmet(self) -> tuple[Unmet, ...]:
        problem, plan = self.problem, self.solution.optimal
        over = problem.committed_cost - self.budget * (1 + 1e-10)
        found = [
            Unmet(
                "committed",
                year,
                float(problem.committed_cost[year] - self.budget[year]),
                sum(one.year == year for one in problem.commitments),
                1.0,
            )
            for year in np.flatnonzero(over > 0).tolist()
        ]
        chances = (plan.runs.missed > 0).mean(axis=0)
        for year in np.flatnonzero(chances[: self.headline] >= _LIKELY).tolist():
            found.append(
                Unmet(
                    "deadline",
                    year,
                    float(plan.course.lacking[year]),
                    float(plan.course.missed[year]),
                    float(chances[year]),
                )
            )
        return tuple(sorted(found, key=lambda one: one.year))

    def _relaxed(self) -> tuple[Relaxed, ...]:
        problem = self.problem
        least = problem.cheapest_job()
        possible: dict[Relaxed, bool] = {
            "deadlines": problem.has_deadlines,
            "steady": self.solution.optimal.rule.steady,
            "scaffolding": problem.structure is not None,
            "dear_jobs": bool((least[np.isfinite(least)] > self.budget.max()).any()),
            "whole_jobs": True,
        }
        return tuple(name for name, applies in possible.items() if applies)

    def _cautions(self, listed: Ints) -> tuple[Caution, ...]:
        problem, solution = self.problem, self.solution
        backlog = np.flatnonzero((problem.likeliest > problem.target) & (problem.last_commitment < 0))
        least = problem.cheapest_job()[backlog]
        costs, taken = least[np.isfinite(least)], np.isin(backlog, listed)[np.isfinite(least)]
        shunned = costs[costs > 1.01 * costs[taken].max(initial=0)]
        share = float(shunned.sum() / (costs.sum() or 1))
        favours_small = self.stock.section.weight == "count" and share > max(0.25, 2 * len(shunned) / (len(costs) or 1))
        dear = least[np.isfinite(least) & (least > self.budget.max() * (1 + 1e-10)) & self.budget.any()]
        blank = {
            (one.case.section.costs, name) for one in self.stock.components for name, _ in one.case.catalogue.unpriced
        }
        unsized = sum(one.case.unsized for one in self.stock.components)
        possible = [
            (len(dear), Caution("dearer_than_budget", len(dear), float(dear.max(initial=0)))),
            (np.isinf(least).any(), Caution("no_method", int(np.isinf(least).sum()))),
            (favours_small, Caution("favours_small", len(shunned), share)),
            (blank, Caution("unpriced_methods", amount=len(blank))),
            (self.stock.unknown, Caution("no_forecast", self.stock.unknown)),
            (unsized, Caution("unsized", unsized)),
            (solution.optimal is solution.worst_first, Caution("worst_first_is_best")),
            (self.sampled, Caution("sampled", len(self.budgets.planner.problem))),
        ]
        for code in ("reference", "from_new"):
            names = [name for name, basis in bases(self.stock.run).items() if basis.code == code]
            count = sum(len(one.weights) for one in self.stock.components if one.stock.name in names)
            possible.append((count, Caution(code, count)))
        return tuple(caution for applies, caution in possible if applies)


def _runs(problem: Problem, cells: int, fewest: int, most: int) -> int:
    return int(np.clip(cells // len(problem), fewest, most))
