"""Observed against expected transitions: where the Markov hazard model fits its own records badly."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtri

from analysis.arrays import Bools, Floats, Ints
from analysis.models.markov.fit import MarkovFit
from analysis.models.markov.transitions import rank_distribution

_RARE = 3.0  # a count this many standard deviations out comes by chance 3 times in 1,000
_MATERIAL = 1.2  # with very many pairs, a difference can be certain and still too small to matter


@dataclass(frozen=True)
class Tally:
    """Counts of pairs beside the numbers that the model expects."""

    observed: Floats
    expected: Floats
    variance: Floats

    @property
    def deviate(self) -> Floats:
        """The normal deviate with the same tail chance as each count, or zero for a count within the bulk.

        The tail is that of the binomial with the count's mean and variance, which stays fair for rare cells.
        """
        with np.errstate(all="ignore"):
            chance = np.clip(1 - self.variance / self.expected, 1e-12, 1 - 1e-12)
            trials = np.maximum(self.expected / chance, self.observed)
            at_least = betainc(self.observed, trials - self.observed + 1, chance)
            at_most = betainc(trials - self.observed, self.observed + 1, 1 - chance)
        over = self.observed > self.expected
        tail = np.clip(np.nan_to_num(np.where(over, at_least, at_most), nan=0.5), 1e-300, 0.5)
        return np.where(over, -1, 1) * ndtri(tail)

    @property
    def misfit(self) -> Bools:
        """Counts that are both beyond chance and at least a fifth away from expectation."""
        apart = np.maximum(self.observed, self.expected) > _MATERIAL * np.minimum(self.observed, self.expected)
        return apart & (np.abs(self.deviate) > _RARE)


@dataclass(frozen=True)
class Adequacy:
    transitions: Tally  #: (first rank, second rank)
    worsened: Tally  #: pairs that changed rank, by class of interval, shortest first
    intervals: Floats  #: the mean interval of each class


def adequacy(model: MarkovFit) -> Adequacy:
    """Compare the pairs with the fit. If the rates are constant in time, short and long intervals fit alike."""
    before, after, interval, covariates, weight = model.pairs
    live = before < len(model.ranks) - 1
    before, after, interval, weight = before[live], after[live], interval[live], weight[live]
    if not len(before):  # a reference needs no pairs
        size = len(model.ranks)
        return Adequacy(Tally(*np.zeros((3, size, size))), Tally(*np.zeros((3, 0))), np.zeros(0))
    rates = model.rates(None if covariates is None else covariates[live])
    chances = rank_distribution(np.nan_to_num(rates), before, interval)

    def tally(classes: Ints, happened: Bools, chance: Floats, size: int) -> Floats:
        return np.array([np.bincount(classes, weight * x, size) for x in (happened, chance, chance * (1 - chance))])

    ranks = range(len(model.ranks))
    cells = np.stack([tally(before, after == rank, chances[:, rank], len(ranks)) for rank in ranks], axis=-1)
    cuts = np.quantile(interval, [1 / 3, 2 / 3], weights=weight, method="inverted_cdf")
    classes = np.unique(np.searchsorted(1.1 * cuts, interval), return_inverse=True)[1]  # 1.1: keep near-equals together
    moved = tally(classes, after > before, 1 - chances[np.arange(len(before)), before], 0)
    means = np.bincount(classes, weight * interval) / np.bincount(classes, weight)
    return Adequacy(Tally(*cells), Tally(*moved), means)
