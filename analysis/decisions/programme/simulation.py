"""A rule followed asset by asset under the hard budget, in many runs at once."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.decisions.programme.funding import SLACK, bundle, fund, shared_levels
from analysis.decisions.programme.luck import draws
from analysis.decisions.programme.menus import NEVER
from analysis.decisions.programme.rules import LEVELS, STEPS_IN_E, Rule, floor_prices, level_of
from analysis.decisions.programme.values import Values

_NEGLIGIBLE = 5e-4  # of a year's money
_QUEUE = 200  # jobs, and three times a year's money: the rest of a longer queue is out of reach
_BATCH = 100_000  # assets times runs at a time, which keeps the arrays in the processor's cache


@dataclass(frozen=True)
class Errors:
    """How each run's world differs from the one that was planned for."""

    speed: Floats  #: (run, menu, rank): a factor on the rate of leaving the rank
    price: Floats  #: (run, menu, job): a factor on the job's prices


@dataclass(frozen=True)
class Runs:
    """Arrays are (run, year) unless they say not. Condition is that at the end of the year."""

    cost: Floats
    preventive_cost: Floats
    jobs: Floats
    past: Floats  #: weighted
    missed: Floats  #: assets whose deadline passes in the year
    lacking: Floats  #: the cost of their jobs, less the money left over
    ranks: Floats  #: (run, year, menu, rank): the number of assets
    regret: Floats  #: (run): the surplus of the best choices, less the gain of the jobs done
    works: pd.DataFrame  #: `run`, `asset`, `year`, `state`, `job`, `cost`, `level`, `due`, `shared`

    @classmethod
    def joined(cls, parts: list["Runs"]) -> "Runs":
        arrays = [np.concatenate([getattr(part, one.name) for part in parts]) for one in fields(cls)[:-1]]
        return cls(*arrays, pd.concat([part.works for part in parts], ignore_index=True))  # type: ignore[call-arg]


@dataclass(frozen=True)
class _Funded:
    """The jobs of one year. `cell` is a position in the runs' assets."""

    cell: Ints
    job: Ints
    cost: Floats
    level: Ints
    steps: Ints
    shared: Bools


class Simulation:
    """An asset's *row* is its place in the tables: its condition times the number of classes, plus its class.

    The conditions are the states, then each rank while it is held, then each while it waits for committed work.
    `control` gives the regret, from which the shortfall can be told with far less noise than from the runs' own.
    """

    def __init__(self, rule: Rule, budget: Floats, control: Values | None = None) -> None:
        self.rule, self.control, self.classes = rule, control, rule.classes
        self.problem = problem = rule.classes.problem
        self.money = np.maximum(budget - problem.committed_cost, 0)
        jobs, menu, self.count = problem.jobs, self.classes.menu, len(self.classes)
        self.mean_weight = self.classes.weight / np.bincount(self.classes.of_asset)
        self.held, self.waiting = jobs.states, jobs.states + problem.ranks
        ranks = np.broadcast_to(np.arange(problem.ranks)[:, None], (problem.ranks, self.count))
        self.rank = np.concatenate([jobs.rank_of[menu].T, ranks, ranks]).ravel()
        self.condition, self.column = np.divmod(np.arange(len(self.rank)), self.count)
        self.menu = menu[self.column]
        self.past = self.rank > jobs.target[self.menu]
        self.deadline = self._by_row(jobs.deadline[menu].T, NEVER)
        self.deadline[self.waiting * self.count :] = self.deadline[: problem.ranks * self.count]
        self.severity = self._by_row(jobs.severity[menu].T, 0)
        decays = (self.condition < self.held) | (self.condition >= self.waiting)
        moves = self.classes.transitions[self.column, self.rank] * (np.arange(problem.ranks) > self.rank[:, None])
        self.leaving = moves.sum(axis=1) * decays
        self.onward = np.cumsum(moves, axis=1) / np.maximum(moves.sum(axis=1, keepdims=True), 1e-300)
        within = np.arange(problem.ranks) <= jobs.target[self.menu, None]
        self.ends_past = np.where(self.past, 1.0, (moves * ~within).sum(axis=1) * decays)  #: a chance, with no work
        self.at_risk = (jobs.rank_of >= jobs.target[:, None])[menu].T

    def run(
        self, runs: int, seed: int, years: int | None = None, listed: int = 0, errors: Errors | None = None
    ) -> Runs:
        """The jobs of the first `listed` years are kept. With one seed, any two rules meet the same luck."""
        step = max(_BATCH // len(self.problem), 1)
        parts = []
        for first in range(0, runs, step):
            batch = np.arange(first, min(first + step, runs))
            luck = draws(seed, len(self.problem), batch, runs)
            start = (next(luck)[..., None] >= np.cumsum(self.problem.start, axis=1)[:, :-1]).sum(axis=2)
            parts.append(_Batch(self, batch, start, errors, self.first_year).follow(luck, years, listed))
        return Runs.joined(parts)

    @cached_property
    def first_year(self) -> _Funded:
        """The firm list: the rule applied to each asset's likeliest rank. These jobs have first call in every run."""
        return _Batch(self, np.zeros(1, dtype=np.intp), self.problem.likeliest[None], None, None).choose(0)

    def firm_works(self) -> pd.DataFrame:
        batch = _Batch(self, np.zeros(1, dtype=np.intp), self.problem.likeliest[None], None, None)
        return batch.listing(self.first_year, 0)

    def _by_row(self, table: np.ndarray, filler: float) -> np.ndarray:
        """A table by state and class, with `filler` for assets that are not free."""
        return np.concatenate([table.ravel(), np.full(2 * self.problem.ranks * self.count, filler, table.dtype)])

    @cached_property
    def commitments(self) -> dict[int, tuple[Ints, Ints, Floats]]:
        """By year: the assets, the job on each at every rank, and its cost."""
        problem, found = self.problem, {}
        for year in {one.year for one in problem.commitments}:
            due = [one for one in problem.commitments if one.year == year]
            jobs = np.array([problem.jobs.by_rank(problem.menu[one.asset], one.method) for one in due])
            found[year] = np.array([one.asset for one in due]), jobs, np.array([one.cost for one in due])
        return found


class _Batch:
    """Some runs. Arrays of *cells* have one entry for each asset in each run."""

    def __init__(self, sim: Simulation, runs: Ints, start: Ints, errors: Errors | None, firm: _Funded | None) -> None:
        self.sim, self.problem, self.runs, self.errors, self.firm = sim, sim.problem, runs, errors, firm
        problem = sim.problem
        self.run, self.asset = np.divmod(np.arange(start.size), len(problem))
        self.row = ((start + sim.waiting * (problem.last_commitment >= 0)) * sim.count + sim.classes.of_asset).ravel()
        self.free_at, self.free_as = np.full(start.size, -1, dtype=np.int16), np.zeros_like(self.row)
        self.due = sim.deadline[self.row]
        self.weight = problem.weight[self.asset]

    def follow(self, luck: Iterator[Floats], years: int | None, listed: int) -> Runs:
        sim, problem, runs = self.sim, self.problem, len(self.runs)
        years, shape = years or problem.years, (len(problem.jobs.target), problem.ranks)
        cost, preventive, jobs, past, missed, lacking = np.zeros((6, runs, years))
        regret, ranks, works = np.zeros(runs), np.zeros((runs, years, *shape)), []
        leaving = np.broadcast_to(sim.leaving, (runs, len(sim.leaving)))
        if self.errors is not None:
            leaving = 1 - (1 - np.minimum(leaving, 1)) ** self.errors.speed[self.runs][:, sim.menu, sim.rank]
        self.leaving = (leaving if self.errors else leaving[0]).astype(np.float32).ravel()
        self.tally = np.bincount(self._tallied(slice(None)), minlength=runs * shape[0] * shape[1])
        self.past = np.bincount(self.run, self.weight * sim.past[self.row], runs)
        for year in range(years):
            released = np.flatnonzero(self.free_at == year)
            self.row[released] = self.free_as[released]
            self.due[released] = year + sim.deadline[self.row[released]]
            done = self.choose(year)
            run, rows = self.run[done.cell], self.row[done.cell]
            cost[:, year] = np.bincount(run, done.cost, runs)
            preventive[:, year] = np.bincount(run, done.cost * ~sim.past[rows], runs)
            jobs[:, year] = np.bincount(run, minlength=runs)
            if sim.control is not None and self.errors is None and not listed:
                surplus = sim._by_row(sim.control.surplus[year], 0).take(self.row).reshape(runs, -1) @ problem.weight
                gain = sim.control.gain[year, done.job, sim.column[rows]] * self.weight[done.cell]
                regret += surplus - np.bincount(run, gain, runs)
            if year < listed:
                works.append(self.listing(done, year))
            self._treat(done.cell, done.job, year)
            spare = sim.money[year] - cost[:, year]
            if year in sim.commitments:
                assets, by_rank, amounts = sim.commitments[year]
                cells = np.arange(runs)[:, None] * len(problem) + assets
                cost[:, year] += amounts.sum()
                preventive[:, year] += ~sim.past[self.row[cells]] @ amounts
                jobs[:, year] += len(assets)
                self._treat(cells.ravel(), by_rank[np.arange(len(assets)), sim.rank[self.row[cells]]].ravel(), year)
            if problem.has_deadlines:
                missed[:, year], lacking[:, year] = self._missed(year, spare)
            lapsed = released[sim.condition[self.row[released]] < sim.held]
            self.row[lapsed] = sim.rank[self.row[lapsed]] * sim.count + sim.column[self.row[lapsed]]
            self._decay(next(luck).ravel(), year)
            past[:, year], ranks[:, year] = np.maximum(self.past, 0), self.tally.reshape(runs, *shape)
        table = pd.concat(works, ignore_index=True) if works else pd.DataFrame()
        return Runs(cost, preventive, jobs, past, missed, lacking, ranks, regret, table)

    def choose(self, year: int) -> _Funded:
        sim, problem, rule = self.sim, self.problem, self.sim.rule
        within = self._within_reach(year)
        cells: Ints = np.flatnonzero(sim._by_row(within[0], False).take(self.row))
        parts: list[tuple[Any, ...]] = []
        before: Floats = np.zeros(len(cells))
        for step, table in enumerate(rule.job[year]):
            rows = self.row[cells]
            job = table.take(rows)
            if step:
                further = np.flatnonzero(within[step].take(rows))
                cells, rows, job, before = cells[further], rows[further], job[further], before[further]
            need = np.maximum(self._cost(cells, job, bare=problem.structure is not None), before)
            level = rule.level[year, step].take(rows).astype(np.int64)
            if rule.tilt:
                level += (rule.tilt * STEPS_IN_E * np.log((need - before) / problem.typical_cost + 1e-6)).astype(int)
                level = np.clip(level, 0, LEVELS - 1)
            level = self._level(year, step, cells, level, need)
            if rule.steady and not step and (year or self.firm is None):
                level[self._steadying(year, cells, job, level, need)] += LEVELS
            if rule.tilt and step:
                level = np.minimum(level, parts[-1][3][further])
            parts.append((cells, job, np.full(len(cells), step), level, need - before, need))
            before = need
        cell, job, steps, level, cost, need = (
            parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
        )
        chain, tie, scaffolding = cell, self.asset[cell] * len(parts) + steps, None

        if problem.structure is not None:
            chain = self.run[cell] * len(problem) + problem.structure[self.asset[cell]]
            own = self._cost(cell, job, bare=False) - self._cost(cell, job, bare=True)
            found = bundle(chain, level, cost, own, self._standing(year)[problem.structure[self.asset[cell]]])
            cell, job, steps, chain = (array[found.order] for array in (cell, job, steps, chain))
            cost, own = cost[found.order], own[found.order]
            level, need, cost, scaffolding = found.level, found.need, cost + found.scaffolding, found.scaffolding
            if rule.prices is not None:
                gain = rule.gain[year].reshape(len(parts), -1)[steps, self.row[cell]] * self.weight[cell]
                level = shared_levels(problem, chain, level, gain, cost)
                need = np.where(level < level_of(problem, floor_prices(problem)[year]), np.nan, need)
                alone = gain >= rule.prices[year] * (cost - scaffolding + own)
            tie = np.arange(len(cell))

        run = self.run[cell]
        key = (run << 36 | (2**36 - 1 - level)) << int(tie.max(initial=0)).bit_length() | tie
        order = np.argsort(key)
        money = np.full(len(self.runs), sim.money[year])
        rest = 0.0 if problem.has_deadlines or self.firm is None else _NEGLIGIBLE * sim.money[year]
        got = order[fund(run[order], chain[order], cost[order], need[order], money, rest)]
        if len(parts) == 1:
            paid, last, first = cost[got], got, got
        else:
            got = got[np.argsort(cell[got] * len(parts) + steps[got])]
            starts = np.flatnonzero(np.diff(cell[got], prepend=-1))
            paid = np.add.reduceat(cost[got], starts) if len(got) else cost[got]
            first, last = got[starts], got[np.append(starts[1:], len(got))[: len(starts)] - 1]
        shared = np.zeros(len(first), dtype=bool)
        if scaffolding is not None and rule.prices is not None:
            shared = ~alone[first] & (scaffolding[first] < own[first] / 2)
        return _Funded(cell[last], job[last], paid, level[first], steps[last], shared)

    def _within_reach(self, year: int) -> Bools:
        """(step, state, class): the steps that may get money. Those far down a long queue need not be priced."""
        sim, rule, problem = self.sim, self.sim.rule, self.problem
        job, level = rule.job[year], rule.level[year]
        offered = job >= 0
        if not year or len(problem) < 4 * _QUEUE or problem.structure is not None or rule.tilt:
            return offered
        assets = np.bincount(self.row, minlength=job[0].size)[: job[0].size].reshape(job[0].shape) / len(self.runs)
        if (assets * offered).sum() <= _QUEUE:
            return offered
        cost = sim.classes.costs[job, np.arange(sim.count)] * sim.mean_weight
        added = np.maximum(np.diff(cost * offered, axis=0, prepend=0), 0) * assets
        order = np.argsort(-level, axis=None, kind="stable")
        fits = (offered & (cost <= sim.money[year])).take(order)
        full = np.cumsum(added.take(order) * fits) > 3 * sim.money[year]
        full &= np.cumsum(np.broadcast_to(assets, job.shape).take(order) * fits) > _QUEUE
        lowest = level.take(order[full.argmax()]) if full.any() else 0
        ahead = problem.jobs.has_deadline[sim.classes.menu].T | (sim.at_risk & rule.steady)
        return offered & ((level >= lowest) | ahead)

    def listing(self, done: _Funded, year: int) -> pd.DataFrame:
        head = {"run": self.runs[self.run[done.cell]], "asset": self.asset[done.cell], "year": year}
        body = {"state": self.sim.condition[self.row[done.cell]], "job": done.job, "cost": done.cost}
        return pd.DataFrame(head | body | {"level": done.level, "due": self.due[done.cell], "shared": done.shared})

    def _cost(self, cells: Ints, job: Ints, bare: bool) -> Floats:
        problem, asset = self.problem, self.asset[cells]
        at = problem.menu[asset] * problem.jobs.count + job
        cost = np.zeros(len(cells))
        for i, prices in enumerate(problem.jobs.prices.reshape(-1, 3).T):
            if prices.any() and not (bare and i == 1):
                cost += prices[at] * problem.quantities[:, i][asset]
        if self.errors is not None:
            cost *= self.errors.price.take(self.runs[self.run[cells]] * problem.jobs.state.size + at)
        return cost

    def _level(self, year: int, step: int, cells: Ints, level: Ints, cost: Floats) -> Ints:
        """Deadlines come first, the earliest and then the worst rank; then the firm list; then the rule's order."""
        sim, problem = self.sim, self.problem
        if not year and self.firm is not None:
            steps = np.full(len(problem), -1)
            steps[self.firm.cell] = self.firm.steps
            asset = self.asset[cells]
            level += LEVELS * ((steps[asset] >= step) & (sim.rank[self.row[cells]] == problem.likeliest[asset]))
        if not step and problem.has_deadlines:
            due = self.due[cells]
            if sim.rule.dearest_first:
                level = np.where(
                    due < NEVER, level // LEVELS * LEVELS + level_of(problem, cost / problem.typical_cost**2), level
                )
            level += np.where(due < NEVER, (NEVER - due) * 32 + sim.severity[self.row[cells]], 0) * 2 * LEVELS
        return level

    def _steadying(self, year: int, cells: Ints, job: Ints, level: Ints, cost: Floats) -> Ints:
        """The positions of the cheapest jobs that, with those under a deadline, end the year at today's backlog."""
        sim, problem = self.sim, self.problem
        if year:
            excess = sim.ends_past.take(self.row).reshape(len(self.runs), -1) @ problem.weight - problem.today
        else:  # the firm list is made from the likeliest ranks, but the stock decays from all of them
            rows = np.arange(problem.ranks) * sim.count + sim.classes.of_asset[:, None]
            excess = (problem.start * sim.ends_past[rows]).sum(axis=1)[None] @ problem.weight - problem.today
        rows = self.row[cells]
        at = np.flatnonzero(sim.at_risk.take(rows) & (cost <= sim.money[year]) & (excess > 0)[self.run[cells]])
        cells, rows, done = cells[at], rows[at], (sim.menu[rows[at]], job[at])
        after = (problem.jobs.after[done] + sim.held * (problem.jobs.holds[done] > 0)) * sim.count + sim.column[rows]
        saved = np.maximum(sim.ends_past[rows] - sim.ends_past[after], 0) * self.weight[cells]
        run, due = self.run[cells], level[at] >= LEVELS
        merit = np.where(due, LEVELS, level_of(problem, saved / np.maximum(cost[at], 1e-9 * problem.typical_cost)))
        order = np.argsort(run * 2 * LEVELS - merit, kind="stable")
        run, saved = run[order], saved[order]
        before = np.cumsum(saved) - saved
        return at[order][(before - before[run.searchsorted(run)] < excess[run]) & (saved > 0) & ~due[order]]

    def _standing(self, year: int) -> Floats:
        """By structure, the scaffolding that committed work puts up."""
        problem = self.problem
        assert problem.structure is not None
        standing = np.zeros(len(problem))
        if year in self.sim.commitments:
            assets, by_rank, _ = self.sim.commitments[year]
            jobs = by_rank[np.arange(len(assets)), problem.likeliest[assets]]
            own = problem.jobs.prices[problem.menu[assets], jobs, 1] * problem.scaffold[assets]
            np.maximum.at(standing, problem.structure[assets], own)
        return standing

    def _treat(self, cells: Ints, job: Ints, year: int) -> None:
        sim, jobs, asset = self.sim, self.problem.jobs, self.asset[cells]
        at, column = self.problem.menu[asset] * jobs.count + job, sim.classes.of_asset[asset]
        after, holds, waits = jobs.after.take(at), jobs.holds.take(at), self.problem.last_commitment[asset] > year
        free = np.where(waits, sim.waiting + after, jobs.lands.take(at))
        self._move(cells, np.where(holds > 0, sim.held + after, free) * sim.count + column)
        self.free_at[cells], self.free_as[cells] = np.where(holds > 0, year + holds, -1), free * sim.count + column
        self.due[cells] = year + 1 + sim.deadline[self.row[cells]]

    def _decay(self, luck: Floats, year: int) -> None:
        sim = self.sim
        leaving = self.leaving.take(self.row if self.errors is None else self.row + self.run * len(sim.rank))
        cells = np.flatnonzero(luck < leaving)
        rows = self.row[cells]
        rank = np.minimum(
            (sim.onward[rows] <= (luck[cells] / leaving[cells])[:, None]).sum(axis=1), sim.problem.ranks - 1
        )
        self._move(cells, rows + (rank - sim.rank[rows]) * sim.count)
        self.due[cells] = np.minimum(self.due[cells], year + 1 + sim.deadline[self.row[cells]])

    def _missed(self, year: int, spare: Floats) -> tuple[Floats, Floats]:
        """By run: the assets whose deadline is this year and that got no job, and the money that was lacking."""
        if not len(cells := np.flatnonzero(self.due == year)):
            return np.zeros(len(spare)), np.zeros(len(spare))
        least = np.full(len(cells), np.inf)
        jobs, menu = self.problem.jobs, self.problem.menu[self.asset[cells]]
        for job in jobs.choices[menu, self.sim.rank[self.row[cells]]].T:
            cost = np.where((jobs.offered & ~jobs.coating)[menu, job], self._cost(cells, job, bare=False), np.inf)
            least = np.minimum(least, cost)
        run, runs = self.run[cells], len(self.runs)
        wanted = np.bincount(run, np.where(np.isfinite(least), least, 0), runs)
        return np.bincount(run, minlength=runs).astype(float), np.maximum(wanted - spare * SLACK, 0)

    def _move(self, cells: Ints, rows: Ints) -> None:
        change = self.sim.past[rows].astype(float) - self.sim.past[self.row[cells]]
        self.past += np.bincount(self.run[cells], change * self.weight[cells], len(self.runs))
        self.tally -= np.bincount(self._tallied(cells), minlength=len(self.tally))
        self.row[cells] = rows
        self.tally += np.bincount(self._tallied(cells), minlength=len(self.tally))

    def _tallied(self, cells: Ints | slice) -> Ints:
        sim, rows = self.sim, self.row[cells]
        return (self.run[cells] * len(sim.problem.jobs.target) + sim.menu[rows]) * sim.problem.ranks + sim.rank[rows]
