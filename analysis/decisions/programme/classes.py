"""Assets that are alike, for each unit of their weight, are planned for as one class."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from analysis.arrays import Bools, Floats, Ints
from analysis.decisions.programme.problem import Problem

_EXACT = 2.0**-30  # traits that differ by less, in their logarithm, are the same


@dataclass(frozen=True, eq=False)
class Classes:
    """Arrays have one entry a class, unless they say not."""

    problem: Problem
    of_asset: Ints
    exact: bool  #: whether the assets of each class are the same, and not just close
    menu: Ints
    weight: Floats
    quantities: Floats  #: (class, 3), for each unit of weight
    transitions: Floats
    start: Floats  #: (class, rank): the weight that is free to be treated from year 0
    coat_by: Floats
    payable: Bools  #: (class, job): whether some year's money could pay for the job

    def __len__(self) -> int:
        return len(self.menu)

    @cached_property
    def costs(self) -> Floats:
        """(job, class), for each unit of weight."""
        return np.einsum("cjq,cq->jc", self.problem.jobs.prices[self.menu], self.quantities)

    @cached_property
    def until(self) -> Floats:
        """(job, class): the last year in which the job may be done; -1 if in none."""
        jobs = self.problem.jobs
        last = np.where(jobs.coating[self.menu], self.coat_by[:, None], self.problem.years)
        return np.where(jobs.offered[self.menu] & self.payable, last, -1).T

    @cached_property
    def handed(self) -> tuple[Ints, Floats]:
        """For each entry of the problem's `handover`: its class, and its weight."""
        given = self.problem.handover
        return self.of_asset[given.asset], given.chance * self.problem.weight[given.asset]


def classify(problem: Problem, most: int | None, share: Floats, ceiling: float = np.inf) -> Classes:
    """At most about `most` classes, or with None as many as there are different assets.

    Each asset bears this `share` of its scaffolding. No job that costs more than `ceiling` can be paid for.
    """
    quantities = problem.quantities * np.column_stack([np.ones_like(share), share, np.ones_like(share)])
    payable, priced = (
        np.ones((len(problem), problem.jobs.count), dtype=bool),
        (problem.jobs.prices != 0).sum(axis=1) > 0,
    )
    for menu, prices in enumerate(problem.jobs.prices if np.isfinite(ceiling) else ()):
        own = np.flatnonzero(problem.menu == menu)
        payable[own] = problem.quantities[own] @ prices.T <= ceiling * (1 + 1e-10)
    coat_by = np.full(len(problem), -1) if problem.coat_by is None else problem.coat_by
    apart = problem.menu * (payable.shape[1] + 1) + payable.sum(axis=1)

    leaving = np.log(np.maximum(1 - np.einsum("kii->ik", problem.transitions), 1e-12))
    traits = [*(np.log(quantities / problem.weight[:, None] + 1e-300) * priced[problem.menu]).T, coat_by / 25]
    if len(problem.transitions) > 1:
        traits += [rank[problem.kind] for rank in leaving]
    of_asset, exact = _cells(apart, [trait - trait.min() for trait in traits if np.ptp(trait) > _EXACT], most)

    count = int(of_asset.max()) + 1
    weight = np.bincount(of_asset, problem.weight).astype(float)
    total = sparse.csr_array((np.ones(len(problem)), (of_asset, np.arange(len(problem)))), (count, len(problem)))
    shares = problem.weight / weight[of_asset]
    kinds = sparse.csr_array((shares, (of_asset, problem.kind)), (count, len(problem.transitions)))
    menus = np.empty(count, dtype=np.intp)
    menus[of_asset] = problem.menu
    return Classes(
        problem,
        of_asset,
        exact,
        menus,
        weight,
        total @ quantities / weight[:, None],
        (kinds @ problem.transitions.reshape(len(problem.transitions), -1)).reshape(count, *(problem.ranks,) * 2),
        total @ (problem.start * (problem.weight * (problem.last_commitment < 0))[:, None]),
        np.round(np.bincount(of_asset, shares * coat_by)),
        total @ (payable * shares[:, None]) > 0.5,
    )


def _cells(apart: Ints, traits: list[Floats], most: int | None) -> tuple[Ints, bool]:
    """The cells of the finest grid that has few enough. Assets that differ in `apart` never share one."""

    def grid(step: float, among: Ints | slice) -> Ints:
        codes = pd.factorize(apart[among])[0]
        for trait in traits:
            cells, seen = pd.factorize((trait[among] / step + 0.5 * (step == _EXACT)).astype(np.int64))
            codes = pd.factorize(codes * len(seen) + cells)[0]
        return codes

    codes = grid(_EXACT, slice(None))
    exact = most is None or not traits or codes.max() < most
    if not exact:
        assert most is not None
        some = np.unique(codes, return_index=True)[1][:: 1 + codes.max() // 50_000]
        fine, coarse = 1e-4, 1e4
        for _ in range(8):
            step = float(np.sqrt(fine * coarse))
            fine, coarse = (fine, step) if grid(step, some).max() < most else (step, coarse)
        codes = grid(coarse, slice(None))
    return codes, bool(exact)
