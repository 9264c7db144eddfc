"""The history model's parameters, and the likelihood of pairs of inspections with its exact gradient."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.models.history.chain import MOST_EVENTS, Chain

_CELLS = 12_000  # ranks times pairs at a time, so that the work stays in the processor's cache
_SAMPLE = 2_500  # pairs from which the information is found, with more for many parameters


@dataclass(frozen=True)
class Layout:
    """Where each parameter stands in `theta`.

    In order: the log rates of decay; those of repair, row by row; each term's shared effect on decay, and on repair;
    each rank's departures from those, for decay and for repair.
    """

    ranks: int
    varies: Bools  #: by term: whether each rank may depart from the shared effect
    of_stay: Bools  #: by term: whether it describes the stay in the present rank, and so ends with it
    entered: Floats  #: (by a drop or by a repair, rank, term): the values that those terms then take

    @cached_property
    def edges(self) -> Ints:
        rates = self.ranks - 1
        return np.cumsum([rates, rates * self.ranks // 2, 2 * len(self.varies), 2 * rates * self.varies.sum()])

    @property
    def size(self) -> int:
        return int(self.edges[-1])

    @cached_property
    def cells(self) -> tuple[Ints, ...]:
        return np.tril_indices(self.ranks, -1)

    def unpack(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The base rates of decay (rank) and repair (rank, target), and the effects (rank, decay or repair, term)."""
        decay, repair, shared, departures = np.split(theta, self.edges[:-1])
        targets = np.zeros((self.ranks, self.ranks))
        targets[self.cells] = np.exp(repair)
        effects = np.tile(shared.reshape(2, -1), (self.ranks, 1, 1))
        departures = departures.reshape(2, self.ranks - 1, int(self.varies.sum()))
        effects[:-1, 0, self.varies] += departures[0]
        effects[1:, 1, self.varies] += departures[1]
        return np.append(np.exp(decay), 0), targets, effects

    def by_rank(self, terms: Floats, before: Ints) -> Floats:
        """The terms (term, case) as they are in each rank, on a new first axis."""
        spread = np.repeat(terms[None], self.ranks, axis=0)
        side = (np.arange(self.ranks)[:, None] - before)[:, None]
        dropped, repaired = self.entered[:, :, self.of_stay, None]
        spread[:, self.of_stay] = np.where(side == 0, terms[self.of_stay], np.where(side > 0, dropped, repaired))
        return spread


def events(decay: Floats, targets: Floats, shifts: Floats, interval: Floats) -> tuple[Floats, Floats]:
    """`decay` and `repair` for a chain, from the base rates and the sums of effects (..., rank, 2, case)."""
    factors = np.exp(np.minimum(shifts, 30)) * interval
    most = MOST_EVENTS / np.maximum(targets.sum(axis=-1, keepdims=True), 1e-30)
    return np.minimum(factors[..., 0, :] * decay[..., None], MOST_EVENTS), np.minimum(factors[..., 1, :], most)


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
        """Fisher's information under each of `weights`.

        It does not depend on what the second inspections found, so an even sample of many pairs gives it closely.
        The sample favours rare ranks and unusual assets, and the weights make up for that.
        """
        size = max(_SAMPLE, 10 * len(theta))
        rarity = 1 / np.sqrt(np.bincount(self.before, weights[0])[self.before])
        unusual = 1 + np.einsum("tc,tc,t->c", self.terms, self.terms, 1 / np.maximum(self.terms.var(axis=1), 1e-9))
        rows, stands_for = _thinned(weights[0] * rarity * unusual, size)
        chances = np.hstack([chain.chances() for _, _, chain in self._chains(theta, rows)])
        cells, more = _thinned(np.sqrt(chances * (1 - chances).clip(0)).ravel(), 3 * size)
        after, which = np.divmod(cells, len(rows))
        order = np.argsort(which, kind="stable")
        share = (chances.ravel()[cells] * more * stands_for[which])[order]
        rows, after = rows[which[order]], after[order]
        found = [np.zeros((len(theta), len(theta))) for _ in weights]
        for at, _, scores in self._scores(theta, rows, after):
            for total, weight in zip(found, weights, strict=True):
                root = scores * np.sqrt(share[at] * weight[rows[at]])
                total += root @ root.T
        return found

    def _chains(self, theta: Floats, rows: Ints, after: Ints | None = None) -> Iterator[tuple[slice, Floats, Chain]]:
        decay, targets, effects = self.layout.unpack(theta)
        step = _CELLS // self.layout.ranks
        for first in range(0, len(rows), step):
            at = slice(first, first + step)
            before = self.before[rows[at]]
            terms = self.layout.by_rank(self.terms[:, rows[at]], before)
            drop = 0 if after is None else int((after[at] - before).max())
            rates = events(decay, targets, effects @ terms, self.interval[rows[at]])
            yield at, terms, Chain(*rates, targets, before, drop)

    def _scores(self, theta: Floats, rows: Ints, after: Ints) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some of the pairs at a time: the logs of their chances, and the gradients of those (parameter, pair)."""
        layout = self.layout
        for at, terms, chain in self._chains(theta, rows, after):
            log_chance, decay, by_target = chain.scores(after[at])
            sides = decay[:-1, None] * terms[:-1], by_target.sum(axis=1)[1:, None] * terms[1:]
            departures = (side[:, layout.varies].reshape(-1, len(log_chance)) for side in sides)
            parts = decay[:-1], by_target[layout.cells], *(side.sum(axis=0) for side in sides), *departures
            yield at, log_chance, np.concatenate(parts)


def _thinned(importance: Floats, size: int) -> tuple[Ints, Floats]:
    """About `size` positions, at even steps of importance, and how many each stands for. All, if there are no more."""
    if np.count_nonzero(importance) <= size:
        return np.flatnonzero(importance), np.ones(np.count_nonzero(importance))
    chance = np.minimum(importance * size / importance.sum(), 1)
    kept = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
    return kept, 1 / chance[kept]
