"""Rules that an engineer can follow: for each year, class and state, the jobs to fund and their priority.

A state has a few *steps*. The first is a job; each further one changes it for a dearer job that gains more. A step's
*level* is the logarithm of its gain for each unit of money, as a whole number, and falls from step to step.
"""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.decisions.programme.classes import Classes
from analysis.decisions.programme.problem import Problem
from analysis.decisions.programme.values import Values

LEVELS = 2**21
STEPS_IN_E = 2**14  # gains that differ by less than one part in this many are tied
#: Shortfalls are equal if they differ by less than this, in years of an average asset for each typical job. That is
#: how "the least present value among equals" enters: money always has at least this price.
_EQUAL = 1e-5


@dataclass(frozen=True, eq=False)
class Rule:
    """Tables are (year, step, state, class)."""

    classes: Classes
    job: Ints  #: -1 where there is no such step
    level: Ints
    gain: Floats  #: that the step adds, for each unit of weight
    prices: Floats | None  #: by year; None for a rule that knows no gain
    dearest_first: bool = False  #: among jobs with the same deadline, which packs them better into their years
    #: Priority is the gain for each unit of money times the cost to this power. Where a few jobs fill a year, small
    #: ones that go first can shut out a large one that gains more than they do together.
    tilt: float = 0.0
    #: Each year, the jobs that keep the backlog down to today's go first. By gain alone it may rise for some years.
    steady: bool = False


def floor_prices(problem: Problem) -> Floats:
    return _EQUAL * problem.discount[:-1] * problem.weight.mean() / problem.typical_cost


def level_of(problem: Problem, ratio: Floats) -> Ints:
    unit = problem.typical_cost / problem.weight.mean()
    level = np.log(np.maximum(ratio * unit, 1e-300)) * STEPS_IN_E + LEVELS // 2
    return np.clip(level, 0, LEVELS - 1).astype(np.int32)


def in_order_of_gain(classes: Classes, values: Values, compulsory: Bools | None = None) -> Rule:
    """Each step is the one with the most gain for its money. In a `compulsory` state the first is the cheapest job."""
    problem, floor = classes.problem, floor_prices(classes.problem)[:, None, None]
    choices, columns = problem.jobs.choices[classes.menu].T, np.arange(len(classes))
    by_job = classes.costs
    if problem.structure is not None:  # scaffolding is added when the jobs on a structure are put together
        by_job = by_job - problem.jobs.prices[classes.menu, :, 1].T * classes.quantities[:, 1]
    allowed = np.where(np.arange(problem.years)[:, None, None] > classes.until, -np.inf, values.gain)
    gains, costs = [allowed[:, job, columns] for job in choices], [by_job[job, columns] for job in choices]
    least = 1e-9 * problem.typical_cost / problem.weight.mean()

    steps: list[tuple[Ints, Ints, Floats]] = []
    had, paid = np.zeros((2, *values.surplus.shape))
    for step in range(len(choices)):
        best, job = np.broadcast_to(floor, had.shape), np.full(had.shape, -1, dtype=np.int16)
        has, pays = had, paid
        must = compulsory[classes.menu].T if compulsory is not None and not step else None
        for slot, gain, cost in zip(choices.astype(np.int16), gains, costs, strict=True):
            ratio = (gain - had) / np.maximum(cost - paid, least)
            better = ratio > best
            if must is not None:
                better = np.where(must, (gain > -np.inf) & ((job < 0) | (cost < pays)), better)
            best, job = np.where(better, ratio, best), np.where(better, slot, job)
            has, pays = np.where(better, gain, has), np.where(better, cost, pays)
        if step and (job < 0).all():
            break
        level, added = level_of(problem, best), has - had
        if must is not None:  # a deadline gives a place of its own; any other such job goes first
            ahead = must & ~problem.jobs.has_deadline[classes.menu].T
            level, added = np.where(ahead, LEVELS - 1, level), np.where(ahead, 1e12, added)
        steps.append((job, np.minimum(level, steps[-1][1]) if step > 1 else level, added))
        had, paid = has, pays
    job, level, gain = (np.stack(table, axis=1) for table in zip(*steps, strict=True))
    return Rule(classes, job, level, gain, values.prices)


def worst_first(classes: Classes) -> Rule:
    """Only assets past their target, or under a deadline: the worst rank first, each by its cheapest method."""
    problem, jobs, menu = classes.problem, classes.problem.jobs, classes.menu
    choices, columns = jobs.choices[menu].T, np.arange(len(classes))
    costs = np.where((classes.until >= 0) & ~(jobs.renewal | jobs.coating)[menu].T, classes.costs, np.inf)
    costs = costs[choices, columns]
    cheapest = np.take_along_axis(choices, costs.argmin(axis=0)[None], axis=0)
    job = np.where((jobs.past | jobs.has_deadline)[menu].T & np.isfinite(costs.min(axis=0)), cheapest, -1)
    shape = problem.years, *job.shape
    level = np.broadcast_to(jobs.severity[menu].T, shape)
    return Rule(classes, np.broadcast_to(job, shape), level, np.broadcast_to(0.0, shape), None)
