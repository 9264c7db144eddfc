"""The Markov hazard model with renewal: from the last rank, an asset goes back to the first at a constant rate.

Everything here is computed by uniformisation. A clock ticks faster than any rate, and at each tick an asset moves
on with chance rate / clock. A result at some age is then a Poisson-weighted sum over the number of ticks. All its
terms are positive, so equal rates need no care and small probabilities keep their accuracy.

`rates` has the axes (rank, kind of asset, draw); the rate of the last rank is that of renewal.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from analysis.arrays import Floats, Ints

FASTEST = 2048  #: no rate is taken to be above this many times 1 / the oldest age
_ELEMENTS = 400_000  # in one working array
_FEW = 300  # chances in one tick, below which a loop over ticks spends its time on the looping


@dataclass(frozen=True)
class Histories:
    """What happened to an asset of each cell, given the rank in which it was found."""

    renewed: Floats  #: the chance of at least one renewal
    renewals: Floats  #: their expected number
    since: Floats  #: the expected time since the last, if there was one
    since_sd: Floats


class RenewalChain:
    """Cells of like assets: `weight` of them are of one `kind` and were found in `rank` at `age`."""

    def __init__(self, kind: Ints, age: Floats, rank: Ints, weight: Floats, ranks: int, window: float) -> None:
        self._kind, self._age, self._rank, self._weight = kind, age, rank, weight
        self._ranks, self._kinds, self._window = ranks, int(kind.max()) + 1, window
        self._oldest = float(age.max())
        self._sums: dict[int, tuple[sparse.csr_array, Floats]] = {}

    def evaluate(self, rates: Floats) -> tuple[Floats, Floats]:
        """For each draw, the log-likelihood and the expected number of renewals in the last `window` of time."""
        value, renewals = np.empty((2, rates.shape[-1]))
        for draws, move, cells, recent in self._batches(rates):
            state = _walk(move, len(recent))
            chance = cells @ state.reshape(-1, len(draws))
            value[draws] = self._weight @ np.log(np.maximum(chance, 1e-300))
            renewals[draws] = (np.einsum("nk,nkd->kd", recent, state[:, -1]) * move[-1]).sum(axis=0)
        return value, renewals

    def rank_chances(self, rates: Floats) -> Floats:
        """The chance of each rank (column) at each cell's kind and age (row), averaged over the draws."""
        found = np.zeros((len(self._age), self._ranks))
        for _, move, cells, recent in self._batches(rates):
            state = _walk(move, len(recent)).sum(axis=-1)
            for shift in range(self._ranks):
                rank = (self._rank + shift) % self._ranks
                found[np.arange(len(rank)), rank] += cells @ np.roll(state, -shift, axis=1).ravel()
        return found / rates.shape[-1]

    def histories(self, rates: Floats) -> Histories:
        """The hidden history of each cell, averaged over the draws."""
        totals = np.zeros((4, len(self._age)))
        for draws, move, cells, recent in self._batches(rates):
            state = _walk(move, len(recent))
            renewed, count, gaps, squares = np.zeros((4, *state.shape))
            for n in range(1, len(state)):
                entering = state[n - 1, -1] * move[-1]
                renewed[n] = _tick(renewed[n - 1], move, entering)
                count[n] = _tick(count[n - 1], move, count[n - 1, -1] * move[-1] + entering)
                gaps[n] = _tick(gaps[n - 1], move, 0.0) + renewed[n]
                squares[n] = _tick(squares[n - 1], move, 0.0) + 2 * gaps[n]
            # n ticks cut the age into n + 1 like gaps. `gaps` counts those since the last renewal, k, and `squares`
            # holds k (k + 1), which give the first two moments of their total.
            pieces = np.arange(1.0, len(state) + 1)[:, None, None, None]
            chance = np.maximum(cells @ state.reshape(-1, len(draws)), 1e-300)
            for i, part in enumerate((renewed, count, gaps / pieces, squares / pieces / (pieces + 1))):
                totals[i] += (cells @ part.reshape(-1, len(draws)) / chance).sum(axis=1)
        mean, square = totals[2:] / np.where(totals[0] > 0, totals[0], np.nan)
        once, number = totals[:2] / rates.shape[-1]
        return Histories(once, number, self._age * mean, self._age * np.sqrt(np.maximum(square - mean**2, 0)))

    def _batches(self, rates: Floats) -> Iterator[tuple[Ints, Floats, sparse.csr_array, Floats]]:
        """Draws that share a clock, with their chances of moving at a tick and that clock's Poisson weights."""
        scaled = np.minimum(rates * self._oldest, FASTEST)
        level = np.ceil(np.log2(np.maximum(scaled.max(axis=(0, 1)), 8))).astype(int)
        for power in map(int, np.unique(level)):
            if power not in self._sums:
                self._sums[power] = self._poisson_sums(2**power)
            cells, recent = self._sums[power]
            draws = np.flatnonzero(level == power)
            size = max(_ELEMENTS // max(cells.shape), 8)
            for first in range(0, len(draws), size):
                some = draws[first : first + size]
                yield some, scaled.take(some, axis=2) / 2**power, cells, recent

    def _poisson_sums(self, ticks: int) -> tuple[sparse.csr_array, Floats]:
        """The map from a walk to each cell's chance, and how many assets of each kind make each tick in the window."""
        n = np.arange(int(ticks + 8 * np.sqrt(ticks) + 6) + self._ranks)
        ages, which = np.unique(self._age, return_inverse=True)

        def poisson(age: Floats) -> Floats:
            mean = age[:, None] * ticks / self._oldest
            return np.exp(xlogy(n, mean) - mean - gammaln(n + 1))

        now, then = poisson(ages), poisson(np.maximum(ages - self._window, 0))
        rows = sparse.csr_array(np.where((now > 1e-18) | (n < 2 * self._ranks), now, 0))[which]
        states = self._ranks * self._kinds
        columns = rows.indices * np.int64(states) + np.repeat(
            self._rank * self._kinds + self._kind, np.diff(rows.indptr)
        )
        cells = sparse.csr_array((rows.data, columns, rows.indptr), shape=(len(which), len(n) * states))
        assets = sparse.csr_array((self._weight, (self._kind, which)), shape=(self._kinds, len(ages)))
        return cells, (assets @ np.cumsum(then - now, axis=1)).T


class TieredChain:
    """A `RenewalChain` for each tier of kinds, so that a few kinds with extreme rates do not hurry every clock."""

    def __init__(
        self, tier: Ints, kind: Ints, age: Floats, rank: Ints, weight: Floats, ranks: int, window: float
    ) -> None:
        self._parts: list[tuple[Ints, RenewalChain]] = []
        for level in np.unique(tier):
            at = tier[kind] == level
            kinds, own = np.unique(kind[at], return_inverse=True)
            self._parts.append((kinds, RenewalChain(own, age[at], rank[at], weight[at], ranks, window)))
        self._back = np.argsort(np.argsort(tier[kind], kind="stable"))

    def evaluate(self, rates: Floats) -> Floats:
        return np.sum([chain.evaluate(rates[:, kinds]) for kinds, chain in self._parts], axis=0)

    def rank_chances(self, rates: Floats) -> Floats:
        return np.vstack([chain.rank_chances(rates[:, kinds]) for kinds, chain in self._parts])[self._back]

    def histories(self, rates: Floats) -> Histories:
        parts = [list(vars(chain.histories(rates[:, kinds])).values()) for kinds, chain in self._parts]
        return Histories(*np.hstack(parts)[:, self._back])


def _walk(move: Floats, ticks: int) -> Floats:
    """The chance of each rank after 0, 1, ... ticks, from the first rank."""
    if move.size < _FEW:
        return _walk_by_doubling(move, ticks)
    state = np.zeros((ticks, *move.shape))
    state[0, 0] = 1
    stay, previous = 1 - move, np.arange(len(move)) - 1
    arrive = move[previous]
    for now, after in pairwise(state):
        np.multiply(now, stay, out=after)
        after += now.take(previous, axis=0) * arrive
    return state


def _walk_by_doubling(move: Floats, ticks: int) -> Floats:
    """The same: n more ticks take the first n states to the next n. The terms are still all positive."""
    same, chance = np.eye(len(move)), np.moveaxis(move, 0, -1)[..., None]
    power = (1 - chance) * same + chance * np.roll(same, 1, axis=1)
    state = np.zeros((*move.shape[1:], ticks, len(move)))
    state[..., 0, 0] = 1
    for done in 2 ** np.arange((ticks - 1).bit_length()):
        state[..., done : 2 * done, :] = state[..., : min(done, ticks - done), :] @ power
        power = power @ power
    return np.ascontiguousarray(np.moveaxis(state, (-2, -1), (0, 1)))


def _tick(amount: Floats, move: Floats, entering: Floats | float) -> Floats:
    """Carry an amount through one tick. What leaves the last rank is lost, and `entering` joins the first."""
    after = amount * (1 - move)
    after[1:] += amount[:-1] * move[:-1]
    after[0] += entering
    return after
