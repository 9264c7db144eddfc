"""The jobs that can be done on an asset, as tables.

An asset that is free to be treated is in a *state*: one of its ranks, or the end of a hold, where the same method may
be renewed. The first states are the ranks, best first. A *job* is one method in one state.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.records.lcc.prices import Method, Price

NEVER = 127  #: more years than any programme has


@dataclass(frozen=True)
class Menu:
    """What is open to assets that share a cost file and a target. Ranks are positions, 0 being the best."""

    methods: Sequence[Method]
    ranks: int
    target: int
    deadlines: Mapping[int, int] = field(default_factory=dict)  #: a rank -> the years within which a job is due
    #: Methods that committed work may use at any rank, on the terms of the nearest at which they are priced.
    committed: Collection[str] = ()


class _Job(NamedTuple):
    method: str = ""
    state: int = 0
    after: int = 0
    holds: int = 0
    lands: int = 0
    prices: tuple[float, ...] = (0.0, 0.0, 0.0)
    coating: bool = False
    offered: bool = False


@dataclass(frozen=True, eq=False)
class Jobs:
    """Several menus, padded to one shape. Arrays are (menu, job) unless they say not. The last job is never offered."""

    ranks: int
    target: Ints  #: by menu
    rank_of: Ints  #: (menu, state)
    deadline: Ints  #: (menu, state), or `NEVER`
    severity: Ints  #: (menu, state): from 0 at the best rank to 31 at the worst, so that scales can be compared
    choices: Ints  #: (menu, state, slot): the jobs on offer, padded with the last
    method: np.ndarray  #: its name
    state: Ints
    after: Ints  #: the rank that the job leaves
    holds: Ints
    lands: Ints  #: the state when the hold ends
    prices: Floats  #: (menu, job, 3): for each unit of size, for each of scaffolding, and the lump sum
    coating: Bools  #: allowed only while the asset passes the chloride test
    offered: Bools  #: if not, the job is done only where it is committed

    @classmethod
    def of(cls, menus: Sequence[Menu]) -> "Jobs":
        ranks = max(menu.ranks for menu in menus)
        listed = [_listed(menu, ranks) for menu in menus]
        rank_of = _padded([[*range(ranks), *(job.after for job in jobs if job.state >= ranks)] for jobs in listed], 0)
        table = [[*jobs, *[_Job()] * (max(map(len, listed)) + 1 - len(jobs))] for jobs in listed]
        choices = [
            [i for i, job in enumerate(jobs) if job.offered and job.state in (state, rank)]
            for jobs, states in zip(table, rank_of, strict=True)
            for state, rank in enumerate(states)
        ]
        return cls(
            ranks,
            np.array([menu.target for menu in menus]),
            rank_of,
            np.array([[menus[i].deadlines.get(rank, NEVER) for rank in states] for i, states in enumerate(rank_of)]),
            np.minimum(rank_of * 31 // np.array([[menu.ranks - 1] for menu in menus]), 31),
            _padded(choices, len(table[0]) - 1).reshape(*rank_of.shape, -1),
            *(np.array([[job[i] for job in jobs] for jobs in table]) for i in range(len(_Job._fields))),
        )

    @property
    def states(self) -> int:
        return self.rank_of.shape[1]

    @property
    def count(self) -> int:
        return self.state.shape[1]

    @property
    def renewal(self) -> Bools:
        return self.state >= self.ranks

    @property
    def past(self) -> Bools:
        """(menu, state): whether it is past the target."""
        return self.rank_of > self.target[:, None]

    @property
    def has_deadline(self) -> Bools:
        """(menu, state)."""
        return self.deadline < NEVER

    def by_rank(self, menu: int, method: str) -> Ints:
        """The job by which a committed method is done at each rank."""
        return np.flatnonzero((self.method[menu] == method) & ~self.renewal[menu])


def _listed(menu: Menu, ranks: int) -> list[_Job]:
    jobs = []
    ends: dict[tuple[str, int, int, Price], int] = {}
    for name in sorted({method.name for method in menu.methods}):
        priced = [method for method in menu.methods if method.name == name]
        for rank in range(ranks):
            method = min(priced, key=lambda one: 0 if one.rank is None else abs(one.rank - rank - 0.1))
            if (offered := method.rank in (None, rank)) or name in menu.committed:
                after, holds = method.rank_after(rank, menu.target), min(method.years_held, NEVER)
                end = name, after, holds, method.renewal_of_hold
                lands = ends.setdefault(end, ranks + len(ends)) if holds else after
                coating = method.role == "coating"
                jobs.append(_Job(name, rank, after, holds, lands, astuple(method.first), coating, offered))
    for (name, after, holds, price), state in ends.items():
        jobs.append(_Job(name, state, after, holds, state, astuple(price), offered=True))
    return jobs


def _padded(rows: Sequence[Sequence[Any]], filler: int) -> Ints:
    width = max(1, *map(len, rows))
    return np.array([[*row, *[filler] * (width - len(row))] for row in rows])
