"""What a strategy is expected to bring, year by year."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.decisions.programme.classes import classify
from analysis.decisions.programme.problem import Problem
from analysis.decisions.programme.simulation import Runs
from analysis.decisions.programme.values import Values

_MOST_KINDS = 20_000
_RAMP = 15  # years


@dataclass(frozen=True)
class Course:
    """Expected values by year. Condition is that at the end of the year."""

    cost: Floats
    preventive_cost: Floats
    jobs: Floats
    past: Floats  #: weighted
    missed: Floats
    lacking: Floats
    ranks: Floats  #: (year, menu, rank): the number of assets
    shortfall: float
    present_value: float

    def times(self, factor: float) -> "Course":
        """For a stock that is so many times as large."""
        return Course(*(value * factor for value in vars(self).values()))


def expected(problem: Problem, runs: Runs, control: Values | None = None) -> Course:
    """The mean of the runs.

    In expectation the shortfall is the least at the prices of `control`, plus the regret, less the priced spending;
    the regret counts the spending in. That has far less noise than the runs' own shortfall. The condition in each year
    is scaled to agree with it: the first years least, since luck has had no time to add up. Without `control`, the
    runs may stop before the horizon.
    """
    cost, past, ranks = runs.cost.mean(axis=0), runs.past.mean(axis=0), runs.ranks.mean(axis=0)
    years = np.arange(1, len(past) + 1)
    worth = problem.discount[years]
    shortfall = plain = float(past @ worth)
    if control is not None:
        shortfall = max(control.total + problem.handover.past @ problem.discount[1:] + runs.regret.mean(), 0.0)
        if plain > 0:
            ramp = np.minimum(years, _RAMP)
            factor = 1 + ramp * (shortfall - plain) / (past * ramp @ worth)
            factor = factor if factor.min() >= 0 else np.full(len(past), shortfall / plain)
            past = np.minimum(past * factor, problem.weight.sum())
            ranks = _rescaled(ranks, problem.jobs.past[:, : problem.ranks], factor[:, None, None])
    means = (array.mean(axis=0) for array in (runs.preventive_cost, runs.jobs))
    rest = runs.missed.mean(axis=0), runs.lacking.mean(axis=0), ranks
    return Course(cost, *means, past, *rest, float(shortfall), float(cost @ problem.discount[years - 1]))  # type: ignore[call-arg]


def _rescaled(ranks: Floats, past: np.ndarray, factor: Floats) -> Floats:
    """The ranks past the target times the factor, and the others so that each menu keeps its number of assets."""
    whole, beyond = ranks.sum(axis=2, keepdims=True), (ranks * past).sum(axis=2, keepdims=True)
    wanted = np.where(beyond < whole, np.minimum(beyond * factor, whole), whole)
    return ranks * np.where(
        past, wanted / np.maximum(beyond, 1e-300), (whole - wanted) / np.maximum(whole - beyond, 1e-300)
    )


def untouched(problem: Problem) -> Course:
    """With no work at all, not even what is committed. Nothing is simulated."""
    ones = np.ones(len(problem))
    classes = classify(
        replace(problem, weight=ones, size=ones, scaffold=ones, commitments=(), coat_by=None), _MOST_KINDS, ones
    )
    weights = np.stack([np.bincount(classes.of_asset, problem.weight * rank) for rank in problem.start.T], axis=1)
    state, past = np.stack([classes.start, weights]), problem.jobs.past[classes.menu, : problem.ranks]
    menus = np.eye(len(problem.jobs.target))[classes.menu].T
    ranks, beyond = [], np.empty(problem.years)
    for year in range(problem.years):
        state = np.einsum("wci,cij->wcj", state, classes.transitions)
        ranks.append(menus @ state[0])
        beyond[year] = state[1][past].sum()
    none = np.zeros(problem.years)
    return Course(none, none, none, beyond, none, none, np.array(ranks), float(beyond @ problem.discount[1:]), 0.0)
