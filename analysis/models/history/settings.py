"""The history model's settings, chosen from the records that it is fitted to.

Both choices work on the quadratic approximation of the log-likelihood at a first fit, so neither needs another.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.models.history.likelihood import Layout

#: Prior standard deviations, on the log scale: of a base rate about the Markov model's, and about a cruder guess; of an
#: effect that all ranks share, and of a rank's departure from it.
MARKOV_SD, OPEN_SD, SHARED_SD, DEPARTURE_SD = 0.7, 1.5, 0.5, 0.15
_HALF_TRUST = 100  # changes of rank at which the effects have half their prior variance
HALF_LIVES = (0.75, 1.5, 3.0, 6.0, 12.0, np.inf)  #: years
USUAL_HALF_LIFE = 3.0
_AHEAD = 6  # years over which a half-life is judged
_CLEAR_GAIN = 4.0  # in log-likelihood
_CONVICTION = 2.0  # the stated standard deviations count as much as this many effects that are known exactly


@dataclass(frozen=True)
class Prior:
    """Independent normal priors. The parameters of a `family` share a standard deviation, which the records adjust."""

    centre: Floats
    spread: Floats
    family: Ints  #: -1 where the standard deviation is fixed

    @property
    def precision(self) -> Floats:
        return self.spread**-2.0

    def adjusted(self, theta: Floats, gradient: Floats, information: Floats) -> "Prior":
        """With the standard deviations that the marginal likelihood favours, by MacKay's fixed-point iteration."""
        pull = gradient + information @ (theta - self.centre)
        free = self.family >= 0
        family, spread = self.family[free], self.spread.copy()
        for _ in range(12 if free.any() else 0):
            covariance = np.linalg.inv(information + np.diag(spread**-2.0))
            squares = np.bincount(family, (covariance @ pull)[free] ** 2)[family]
            learnt = np.bincount(family, (1 - np.diag(covariance) / spread**2)[free])[family]
            spread[free] = np.sqrt((_CONVICTION * self.spread[free] ** 2 + squares) / (_CONVICTION + learnt))
        return replace(self, spread=spread)


def first_prior(layout: Layout, before: Ints, after: Ints, interval: Floats, rates: Floats) -> tuple[Prior, Floats]:
    """The prior before the records adjust it, and a point from which to climb. `rates` are the Markov model's, or NaN.

    The effects' standard deviations shrink to nothing with the number of changes of rank, which leaves that model.
    """
    ranks, worse = layout.ranks, after > before
    exposure = np.bincount(before, interval / 2, ranks) + np.bincount(after, interval / 2, ranks)
    drops = departures(before, after, ranks)
    crude = (drops + 1) / (exposure[:-1] + exposure.sum() / (drops.sum() + 0.5))
    decay = np.log(np.where(np.isnan(rates), crude, rates))
    repairs = np.bincount(before * ranks + after, minlength=ranks**2).reshape(ranks, ranks)[layout.cells]
    at_risk = exposure[layout.cells[0]]
    repair = (repairs.sum() + 0.5) / max(at_risk.sum(), exposure.sum())
    changes = np.array([worse.sum(), np.sum(after == before - 1), np.sum(after < before - 1)]) + 0.5
    trust, kinds = np.sqrt(changes / (changes + _HALF_TRUST)), np.arange(len(changes))
    terms, varying, starts = len(layout.varies), int(layout.varies.sum()), layout.possible.sum(axis=1)
    spread = [np.where(np.isnan(rates), OPEN_SD, MARKOV_SD), np.full(len(repairs), OPEN_SD)]
    spread += [np.repeat(SHARED_SD * trust, terms), np.repeat(DEPARTURE_SD * trust, starts * varying)]
    by_term = len(kinds) + varying * np.repeat(kinds, starts)[:, None] + np.arange(varying)
    family = np.concatenate([np.full(layout.edges[1], -1), np.repeat(kinds, terms), by_term.ravel()])
    effects = np.zeros(layout.size - layout.edges[1])
    centre = np.concatenate([decay, np.full(len(repairs), np.log(repair)), effects])
    start = np.concatenate([np.log(crude), np.log((repairs + 0.5) / (at_risk + 0.5 / repair)), effects])
    return Prior(centre, np.concatenate(spread), family), start


def departures(before: Ints, after: Ints, ranks: int) -> Ints:
    """How many pairs were seen to drop from, or through, each rank but the last."""
    worse = after > before
    return np.cumsum(np.bincount(before[worse], minlength=ranks) - np.bincount(after[worse], minlength=ranks))[:-1]


def recency(ago: Floats, half_life: float) -> Floats:
    """The weight of a pair that ended this many years before the latest one."""
    return 0.5 ** (ago / half_life)


def choose_half_life(theta: Floats, gradients: Floats, information: Floats, pairs: Floats, prior: Prior) -> float:
    """The one of `HALF_LIVES` with which fits to the pairs up to each year best predict those of the next few years.

    `gradients`, `information` and `pairs` (their number) have one entry a year, the latest first. The information must
    be each year's own: early years know little of some traits, which would otherwise explain the drift in advance.
    A few years say little about drift, so of those that do nearly as well, the nearest to the usual one is taken.
    """
    precision, pull = np.diag(prior.precision), prior.precision * (theta - prior.centre)
    gains = np.zeros(len(HALF_LIVES))
    for cut in np.flatnonzero(pairs)[1:]:
        if pairs[cut:].sum() >= pairs.sum() / 4:
            slope, bend = (part[max(cut - _AHEAD, 0) : cut].sum(axis=0) for part in (gradients, information))
            for i, half_life in enumerate(HALF_LIVES):
                weight = recency(np.arange(len(pairs) - cut, dtype=float), half_life)
                curvature = np.tensordot(weight, information[cut:], 1) + precision
                step = np.linalg.solve(curvature, weight @ gradients[cut:] - pull)
                gains[i] += slope @ step - step @ bend @ step / 2
    usual = HALF_LIVES.index(USUAL_HALF_LIFE)
    gains -= gains[usual]
    close = np.flatnonzero(gains >= min(0.9 * gains.max(), gains.max() - _CLEAR_GAIN))
    return HALF_LIVES[close[np.argmin(np.abs(close - usual))]]
