"""A stock, the jobs that can be done on it, and the owner's constraints, as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.decisions.programme.menus import Jobs


@dataclass(frozen=True)
class Commitment:
    """Work that is done whatever the asset's rank. The asset gets no other work before its last commitment."""

    asset: int
    year: int
    method: str
    cost: float


@dataclass(frozen=True)
class Handover:
    """Where each committed asset's last commitment leaves it: one entry for each rank that it may be in by then."""

    asset: Ints
    year: Ints
    job: Ints
    chance: Floats
    past: Floats  #: by year: the weight of the committed assets that are past their target before that


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays have one entry an asset. Where all else is equal, an earlier asset is repaired first."""

    jobs: Jobs
    menu: Ints
    start: Floats  #: (asset, rank): the chance of each rank now
    transitions: Floats  #: (kind, from, to), over one year
    kind: Ints
    weight: Floats  #: above zero
    size: Floats
    scaffold: Floats  #: the quantity of it that a job needs
    years: int = 50
    rate: float = 0.04
    coat_by: Ints | None = None  #: the last year in which a coating comes in time; by default, none does
    structure: Ints | None = None  #: numbered from 0. A structure pays for the dearest scaffolding of a year's jobs
    commitments: Sequence[Commitment] = field(default_factory=tuple)

    def __len__(self) -> int:
        return len(self.menu)

    @property
    def ranks(self) -> int:
        return self.start.shape[1]

    @cached_property
    def target(self) -> Ints:
        return self.jobs.target[self.menu]

    @cached_property
    def past(self) -> Bools:
        """(asset, rank): whether the rank is past the asset's target."""
        return np.arange(self.ranks) > self.target[:, None]

    @cached_property
    def today(self) -> float:
        """The weight that is past its target now."""
        return float(self.weight @ (self.start * self.past).sum(axis=1))

    @cached_property
    def likeliest(self) -> Ints:
        """Each asset's median rank now."""
        return np.argmax(np.cumsum(self.start, axis=1) >= 0.5, axis=1)

    @cached_property
    def discount(self) -> Floats:
        """The worth today of 1 at the start of each year, and at the horizon."""
        return (1 + self.rate) ** -np.arange(self.years + 1.0)

    @cached_property
    def quantities(self) -> Floats:
        """(asset, 3): what `Jobs.prices` are multiplied by."""
        return np.column_stack([self.size, self.scaffold, np.ones(len(self))])

    @cached_property
    def typical_cost(self) -> float:
        """Of a job on an asset of mean size."""
        offered = self.jobs.offered[..., None]
        mean = (self.jobs.prices * offered).sum(axis=1) / np.maximum(offered.sum(axis=1), 1)
        return float((mean[self.menu] * self.quantities).sum() / len(self)) or 1.0

    @cached_property
    def committed_cost(self) -> Floats:
        """By year."""
        years, costs = [one.year for one in self.commitments], [one.cost for one in self.commitments]
        return np.bincount(np.array(years, dtype=np.intp), costs, self.years)[: self.years].astype(float)

    @cached_property
    def last_commitment(self) -> Ints:
        """Its year, or -1."""
        last = np.full(len(self), -1)
        for one in self.commitments:
            last[one.asset] = max(last[one.asset], one.year)
        return last

    @cached_property
    def has_deadlines(self) -> bool:
        return bool(self.jobs.has_deadline.any())

    @cached_property
    def least_share(self) -> Floats:
        """The share of its scaffolding that an asset's job must bear, however many share it."""
        if self.structure is None:
            return np.ones(len(self))
        share = 1 / np.bincount(self.structure)
        share[self.structure[self.last_commitment >= 0]] = 0  # committed work brings its own
        return share[self.structure]

    @cached_property
    def handover(self) -> Handover:
        past, found = np.zeros(self.years), []
        by_asset: dict[int, list[Commitment]] = {}
        for one in sorted(self.commitments, key=lambda one: one.year):
            by_asset.setdefault(one.asset, []).append(one)
        for asset, commitments in by_asset.items():
            menu, matrix = self.menu[asset], self.transitions[self.kind[asset]]
            branches, held_until, year = np.diag(self.start[asset]), np.zeros(self.ranks), 0
            for one in commitments:
                for passing in range(year, one.year):
                    branches = np.where((held_until > passing)[:, None], branches, branches @ matrix)
                    past[passing] += self.weight[asset] * branches[:, self.past[asset]].sum()
                jobs, chances, year = self.jobs.by_rank(menu, one.method), branches.sum(axis=0), one.year
                branches = np.eye(self.ranks)[self.jobs.after[menu, jobs]] * chances[:, None]
                held_until = year + self.jobs.holds[menu, jobs]
            found += [(asset, year, job, chance) for job, chance in zip(jobs, chances, strict=True)]
        table = np.array(found, dtype=float).reshape(-1, 4)
        assets, years, done = table[:, :3].T.astype(np.intp)
        return Handover(assets, years, done, table[:, 3], past)

    def median_rank(self, asset: int, year: int) -> int:
        """At the start of a year, were nothing done before."""
        chances = self.start[asset] @ np.linalg.matrix_power(self.transitions[self.kind[asset]], year)
        return int(np.argmax(np.cumsum(chances) >= 0.5))

    def cheapest_job(self) -> Floats:
        """The cost of each asset's cheapest method at its likeliest rank; infinite where there is none."""
        least, jobs = np.full(len(self), np.inf), self.jobs
        for job in jobs.choices[self.menu, self.likeliest].T:
            cost = (jobs.prices[self.menu, job] * self.quantities).sum(axis=1)
            least = np.where((jobs.offered & ~jobs.coating)[self.menu, job], np.minimum(least, cost), least)
        return least

    def take(self, assets: Ints) -> "Problem":
        """The same problem for some of the assets, in rising order."""
        new = np.full(len(self), -1)
        new[assets] = np.arange(len(assets))
        kinds, kind = np.unique(self.kind[assets], return_inverse=True)
        return replace(
            self,
            **{name: getattr(self, name)[assets] for name in ("menu", "start", "weight", "size", "scaffold")},
            transitions=self.transitions[kinds],
            kind=kind,
            coat_by=None if self.coat_by is None else self.coat_by[assets],
            structure=None if self.structure is None else np.unique(self.structure[assets], return_inverse=True)[1],
            commitments=[replace(one, asset=int(new[one.asset])) for one in self.commitments if new[one.asset] >= 0],
        )

    def twice_as_fast(self) -> "Problem":
        """From the same condition today."""
        return replace(self, transitions=self.transitions @ self.transitions)

    def half_as_fast(self) -> "Problem":
        """By the square root of each triangular matrix, an entry at a time."""
        whole, root = self.transitions, np.zeros_like(self.transitions)
        for step in range(self.ranks):
            for i, j in zip(range(self.ranks), range(step, self.ranks), strict=False):
                between = (root[:, i, i + 1 : j] * root[:, i + 1 : j, j]).sum(axis=1)
                sides = np.maximum(root[:, i, i] + root[:, j, j], 1e-150)
                root[:, i, j] = np.clip((whole[:, i, j] - between) / sides if step else np.sqrt(whole[:, i, i]), 0, 1)
        return replace(self, transitions=root / root.sum(axis=2, keepdims=True))
