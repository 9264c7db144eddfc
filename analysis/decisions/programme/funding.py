"""One year's money, given out in order of priority, in many simulated runs at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.decisions.programme.problem import Problem
from analysis.decisions.programme.rules import LEVELS, level_of

SLACK = 1 + 1e-10  #: sums of money may exceed the budget by this factor, which is rounding


def fund(run: Ints, chain: Ints, cost: Floats, need: Floats, money: Floats, rest: float = 0.0) -> Ints:
    """The positions of the steps that get money. They are given by run, and in each run in order of priority.

    A step that does not fit is passed over for smaller ones. It counts only after the earlier steps of its `chain`,
    and `need` is its cost together with theirs. No smaller ones are looked for once only `rest` is left.
    """
    left, paid = money * SLACK, np.zeros(int(chain.max(initial=0)) + 1)
    waiting, funded = np.flatnonzero(need <= left[run]), [np.empty(0, dtype=np.intp)]
    edges = np.arange(len(money) + 1)
    while len(waiting):
        runs, costs = run[waiting], cost[waiting]
        spent = np.zeros(len(costs) + 1)
        costs.cumsum(out=spent[1:])
        first = runs.searchsorted(edges)
        before = spent[first[:-1]]
        last = np.searchsorted(spent, before + left, side="right") - 1
        last = np.minimum(np.maximum(last, first[:-1] + 1), first[1:])
        fits = np.arange(len(waiting)) < last[runs]
        left = np.maximum(left - (spent[last] - before), 0)
        funded.append(waiting[fits])
        if len(funded[-1]) == len(waiting):
            break
        np.add.at(paid, chain[funded[-1]], costs[fits])
        waiting = waiting[~fits & (costs <= np.where(left < rest, 0, left)[runs])]
        waiting = waiting[need[waiting] - paid[chain[waiting]] <= left[run[waiting]]]
    return np.concatenate(funded)


@dataclass(frozen=True)
class Bundles:
    """Steps rearranged so that those on one structure follow each other."""

    order: Ints  #: their positions before
    level: Ints
    scaffolding: Floats  #: what each adds to the structure's
    need: Floats


def bundle(chain: Ints, level: Ints, cost: Floats, scaffolding: Floats, standing: Floats) -> Bundles:
    """A structure (`chain`) pays for the dearest scaffolding among its steps, less any that is `standing` already."""
    order = np.argsort(chain.astype(np.int64) << 37 | (2**37 - 1 - level), kind="stable")
    chain, standing = chain[order], standing[order]
    up = np.maximum(_along(chain, scaffolding[order], "cummax") - standing, 0)
    added = np.where(np.diff(chain, prepend=-1) > 0, up, np.diff(up, prepend=0))
    return Bundles(order, level[order], added, _along(chain, cost[order] + added, "cumsum"))


def shared_levels(problem: Problem, chain: Ints, level: Ints, gain: Floats, cost: Floats) -> Ints:
    """Levels for bundled steps, whose `cost` includes the scaffolding that they add.

    A step is worth as much as the best bundle that ends with it or later, and no more than the step before it. Those
    that a deadline or the firm list puts ahead keep their place, and their scaffolding is free to the rest.
    """
    ordinary = level < LEVELS
    gain, cost = gain * ordinary, cost * ordinary
    ratio = _along(chain, gain, "cumsum") / np.maximum(_along(chain, cost, "cumsum"), 1e-300)
    ahead = _along(chain[::-1], ratio[::-1], "cummax")[::-1]
    leading = ahead >= _along(chain, ratio, "cummax")
    own = level_of(problem, np.where(leading, ahead, np.minimum(gain / np.maximum(cost, 1e-300), ahead)))
    return _along(chain, np.where(ordinary, own, level), "cummin")


def _along(chain: Ints, values: Floats | Ints, running: str) -> Any:
    return getattr(pd.Series(values).groupby(chain, sort=False), running)().to_numpy()
