"""The history model's parameters, and the likelihood of pairs of inspections with its exact gradient."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.models.history.chain import MOST_EVENTS, Chain

_CELLS = 12_000  # ranks times pairs at a time, so that the work stays in the processor's cache
_CALM = 6.0  # rate times interval, in the rank that is left soonest; with more, a pair needs a long series
_SAMPLE = 2_500  # pairs from which the information is found, with more for many parameters


#: The kinds of change, each with effects of its own, and the ranks from which it is possible. A rating that was put
#: right and a replacement are both improvements, but they come to very different assets.
CHANGES = {"decay": slice(-1), "repair_by_one": slice(1, None), "repair_by_more": slice(2, None)}


@dataclass(frozen=True)
class Layout:
    """Where each parameter stands in `theta`.

    In order: the log rates of decay; those of repair, row by row; each term's shared effect on each of `CHANGES`; each
    rank's departures from those.
    """

    ranks: int
    varies: Bools  #: by term: whether each rank may depart from the shared effect
    reset: Bools  #: (by a drop or by a repair, term): whether that change of rank ends what the term describes
    entered: Floats  #: (by a drop or by a repair, rank, term): the values that those terms then take

    @cached_property
    def possible(self) -> Bools:
        """(change, rank)."""
        every = np.arange(self.ranks)
        return np.array([np.isin(every, every[start]) for start in CHANGES.values()])

    @cached_property
    def edges(self) -> Ints:
        rates, departures = self.ranks - 1, self.possible.sum() * self.varies.sum()
        return np.cumsum([rates, rates * self.ranks // 2, len(CHANGES) * len(self.varies), departures])

    @property
    def size(self) -> int:
        return int(self.edges[-1])

    @cached_property
    def cells(self) -> tuple[Ints, ...]:
        return np.tril_indices(self.ranks, -1)

    @cached_property
    def alike(self) -> Bools:
        """The terms with one value and one effect in every rank, such as the many levels of a category."""
        return ~(self.varies | self.reset.any(axis=0))

    def unpack(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The base rates of decay (rank) and repair (rank, target), and the effects (rank, change, term)."""
        decay, repair, shared, departures = np.split(theta, self.edges[:-1])
        targets = np.zeros((self.ranks, self.ranks))
        targets[self.cells] = np.exp(repair)
        effects = np.repeat(shared.reshape(len(CHANGES), 1, -1), self.ranks, axis=1)
        effects[self.possible[..., None] & self.varies] += departures
        return np.append(np.exp(decay), 0), targets, effects.swapaxes(0, 1)

    def by_rank(self, terms: Floats, before: Ints) -> Floats:
        """The terms (term, case) that are not `alike`, as they are in each rank, on a new first axis."""
        spread = np.repeat(terms[None, ~self.alike], self.ranks, axis=0)
        side = (np.arange(self.ranks)[:, None] - before)[:, None]
        for there, reset, entered in zip((side > 0, side < 0), self.reset, self.entered, strict=True):
            at = reset[~self.alike]
            spread[:, at] = np.where(there, entered[:, reset, None], spread[:, at])
        return spread


def events(decay: Floats, targets: Floats, shifts: Floats, interval: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """A chain's `decay`, `rise`, `jump` and `targets`, from base rates and summed effects (..., rank, change, case)."""
    factors, far = np.exp(np.minimum(shifts, 30)) * interval, np.tril(targets, -2)
    rise, most = (targets - far).sum(axis=-1, keepdims=True), np.maximum(far.sum(axis=-1, keepdims=True), 1e-30)
    return (
        np.minimum(factors[..., 0, :] * decay[..., None], MOST_EVENTS),
        np.minimum(factors[..., 1, :] * rise, MOST_EVENTS),
        np.minimum(factors[..., 2, :], MOST_EVENTS / most),
        far,
    )


@dataclass(frozen=True)
class Likelihood:
    """Of weighted pairs. `terms` has one row a term."""

    layout: Layout
    before: Ints
    after: Ints
    interval: Floats
    terms: Floats

    def __call__(self, theta: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood and its gradient for each row of `weights`, which has one column a pair."""
        value, gradient = np.zeros(len(weights)), np.zeros((len(weights), len(theta)))
        for at, log_chance, scores in self._scores(theta, np.arange(len(self.before)), self.after):
            value += weights[:, at] @ log_chance
            gradient += weights[:, at] @ scores.T
        return value, gradient

    def information(self, theta: Floats, *weights: Floats) -> list[Floats]:
        """Fisher's information under each of `weights`, of which the first must be above zero wherever any is.

        It does not depend on what the second inspections found, so an even sample of many pairs gives it closely.
        The sample favours rare ranks and unusual assets, and the weights make up for that.
        """
        size = max(_SAMPLE, 10 * len(theta))
        rarity = 1 / np.sqrt(np.bincount(self.before, weights[0])[self.before])
        unusual = 1 + np.einsum("tc,tc,t->c", self.terms, self.terms, 1 / np.maximum(self.terms.var(axis=1), 1e-9))
        rows, stands_for = _thinned(weights[0] * rarity * unusual, size)
        chances = np.empty((self.layout.ranks, len(rows)))
        for at, *_, chain in self._chains(theta, rows):
            chances[:, at] = chain.chances()
        cells, more = _thinned(np.sqrt(chances * (1 - chances).clip(0)).ravel(), 3 * size)
        after, which = np.divmod(cells, len(rows))
        order = np.argsort(which, kind="stable")
        share = (chances.ravel()[cells] * more * stands_for[which])[order]
        rows, after = rows[which[order]], after[order]
        found: list[Floats] = [np.zeros((len(theta), len(theta))) for _ in weights]
        for at, _, scores in self._scores(theta, rows, after):
            for total, weight in zip(found, weights, strict=True):
                counts = share[at] * weight[rows[at]]
                root = scores * np.sqrt(counts) if counts.all() else scores[:, counts > 0] * np.sqrt(counts[counts > 0])
                total += root @ root.T
        return found

    def _chains(
        self, theta: Floats, rows: Ints, after: Ints | None = None
    ) -> Iterator[tuple[Ints, Floats, Floats, Chain]]:
        """Some positions in `rows` at a time, with their terms, those terms by rank, and their chain.

        The few pairs that need a long series come last, so as not to delay the rest.
        """
        decay, targets, effects = self.layout.unpack(theta)
        step, alike, waiting = _CELLS // self.layout.ranks, self.layout.alike, np.ones(len(rows), dtype=bool)
        for most in (_CALM, np.inf):
            left = np.flatnonzero(waiting)
            for at in (left[first : first + step] for first in range(0, len(left), step)):
                terms = self.terms.take(rows[at], axis=1)
                by_rank = self.layout.by_rank(terms, self.before[rows[at]])
                shifts = effects[..., ~alike] @ by_rank + (effects[0] * alike) @ terms
                down, up, jump, far = events(decay, targets, shifts, self.interval[rows[at]])
                waiting[at] = busy = (down + up + jump * far.sum(axis=1, keepdims=True)).max(axis=0) > most
                if busy.any():
                    parts = at, terms, by_rank, down, up, jump
                    at, terms, by_rank, down, up, jump = (part.compress(~busy, axis=-1) for part in parts)
                if len(at):
                    before = self.before[rows[at]]
                    drop = 0 if after is None else int((after[at] - before).max())
                    yield at, terms, by_rank, Chain(down, up, jump, far, before, drop)

    def _scores(self, theta: Floats, rows: Ints, after: Ints) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Some of the pairs at a time: the logs of their chances, and the gradients of those (parameter, pair)."""
        layout = self.layout
        for at, terms, by_rank, chain in self._chains(theta, rows, after):
            log_chance, decay, by_target = chain.scores(after[at])
            rise = by_target[np.arange(layout.ranks), np.arange(layout.ranks) - 1]
            scores = np.empty((layout.size, len(log_chance)))
            of_decay, of_repair, shared, departures = np.split(scores, layout.edges[:-1])
            of_decay[:], of_repair[:] = decay[:-1], by_target[layout.cells]
            of_rates, sides = (decay, rise, by_target.sum(axis=1) - rise), []
            for x, start, out in zip(of_rates, CHANGES.values(), np.split(shared, len(CHANGES)), strict=True):
                np.multiply(x[start].sum(axis=0), terms, out=out)
                side = x[start, None] * by_rank[start]
                out[~layout.alike] = side.sum(axis=0)
                sides.append(side[:, layout.varies[~layout.alike]].reshape(-1, len(log_chance)))
            np.concatenate(sides, out=departures)
            yield at, log_chance, scores


def _thinned(importance: Floats, size: int) -> tuple[Ints, Floats]:
    """About `size` positions, at even steps of importance, and how many each stands for. All, if there are no more."""
    if np.count_nonzero(importance) <= size:
        return np.flatnonzero(importance), np.ones(np.count_nonzero(importance))
    chance = np.minimum(importance * size / importance.sum(), 1)
    kept = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
    return kept, 1 / chance[kept]
