"""The Markov model seen through ratings that can be one rank out: a hidden Markov model.

The true rank only decays. Each rating is right, one rank too good or one rank too bad, whatever the others were. The
chances of the two slips are the same in every rank in which they are possible.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, logit, softmax

from analysis.arrays import Bools, Floats, Ints
from analysis.memory import remembered
from analysis.models.core.fit import Fit
from analysis.models.core.optimise import maximise
from analysis.models.core.reasons import Reason
from analysis.models.markov.fit import MarkovFit, fit_markov
from analysis.models.markov.likelihood import PairLikelihood
from analysis.models.markov.transitions import transition_matrix

SLIPS = ("too_good", "too_bad")
_WIDEST = 2  # two slips can make a rating this many ranks better than an earlier one; more is a repair


@dataclass(frozen=True)
class RatingErrorFit:
    """The methods need `fit.ok`."""

    fit: Fit
    ranks: tuple[str, ...]
    face_value: MarkovFit  #: the Markov model of the same histories, which leaves out the pairs that improve
    improvements: tuple[int, int]  #: from one inspection to the next: by one rank, and by more
    repairs: int  #: improvements that no slips explain, at each of which a new history was begun
    true_shares: Floats = field(repr=False)  #: of the inspections, by the true rank

    def error_matrix(self) -> Floats:
        """The chance of each rating (column) given the true rank (row)."""
        return _unpack(self.fit.theta, len(self.ranks))[1]

    def slips(self) -> pd.DataFrame:
        """The share of all ratings that are one rank `too_good`, `too_bad` or `either`, with 95% limits."""

        def shares(theta: Floats) -> Floats:
            joint = self.true_shares[:, None] * _unpack(theta, len(self.ranks))[1]
            good, bad = np.trace(joint, -1), np.trace(joint, 1)
            return logit(np.array([good, bad, good + bad]))

        return pd.DataFrame(expit(self.fit.delta(shares)).T, [*SLIPS, "either"], ["share", "low", "high"])

    def lives(self) -> pd.DataFrame:
        """The mean time from the best rank to each worse one with 95% limits, and that with ratings at `face_value`.

        NaN from the first rank of whose rate the records give no estimate.
        """
        rates = len(self.ranks) - 1
        known = np.logical_and.accumulate(self.fit.estimable(np.eye(rates, self.fit.k)))
        mean, low, high = np.where(known, np.exp(self.fit.delta(lambda x: np.logaddexp.accumulate(-x[:rates]))), np.nan)
        plain = np.cumsum(1 / np.where(self.face_value.identified(), self.face_value.rates(), np.nan))
        return pd.DataFrame({"to": self.ranks[1:], "mean": mean, "low": low, "high": high, "face_value": plain})


@remembered
def fit_rating_error(history: ArrayLike, time: ArrayLike, rank: ArrayLike, ranks: Sequence[object]) -> RatingErrorFit:
    """Fit the rates of decay together with the chances that a rating is one rank out, by maximum likelihood.

    Parameters
    ----------
    history, time, rank
        One entry an inspection, sorted by history and then by time. A history is one asset's inspections between
        known repairs. `rank` is a position in `ranks`.
    ranks
        The names of the ranks, from best to worst.

    Returns
    -------
    RatingErrorFit
        With `slips()`, `lives()`, `error_matrix()` and `fit`. Records that give no estimate raise nothing:
        `fit.status` says why.

    Examples
    --------
    Walls last 10 years on average, and one rating in ten is wrong:

    >>> import numpy as np
    >>> rng = np.random.default_rng(1)
    >>> wall, year = np.divmod(np.arange(18_000), 6)
    >>> damaged = rng.exponential(10, 3000)[wall] < year + 3
    >>> rated = (damaged ^ (rng.random(18_000) < 0.1)).astype(int)
    >>> model = fit_rating_error(wall, year, rated, ["sound", "damaged"])
    >>> round(float(model.slips().loc["either", "share"]), 2)
    0.1
    """
    whose, when, rated = np.asarray(history), np.asarray(time, dtype=float), np.asarray(rank)
    labels = tuple(map(str, ranks))
    if rated.ndim != 1 or not len(rated) or not whose.shape == when.shape == rated.shape:
        raise ValueError("history, time and rank must be vectors of one length, and not empty")
    if len(labels) < 2 or rated.dtype.kind not in "iu" or rated.min() < 0 or rated.max() >= len(labels):
        raise ValueError("rank must hold positions in ranks, of which there must be at least two")
    first, rated = np.append(True, whose[1:] != whose[:-1]), rated.astype(np.intp)
    gap, step = np.diff(when, prepend=0), np.diff(rated, prepend=0)
    if not (gap[~first] > 0).all() or first.sum() != len(pd.unique(whose)):
        raise ValueError("inspections must be sorted by history and then by time, each at a time of its own")
    steady = ~first & (step >= 0)
    plain = fit_markov(rated[steady] - step[steady], rated[steady], gap[steady], labels)
    improvements = int(np.sum(~first & (step == -1))), int(np.sum(~first & (step < -1)))
    begins = _at_repairs(first, rated)
    names = [f"log_rate[{name}]" for name in labels[:-1]] + [f"log_odds[{slip}]" for slip in SLIPS]
    names += [f"log_odds_first[{name}]" for name in labels[1:]]
    shares = np.full(len(labels), np.nan)
    if not plain.fit.ok or not improvements[0]:
        fit = Fit.failed("rating_error", len(rated), plain.fit.reason or Reason("no_slip"), names)
    else:
        likelihood = _Likelihood(begins, gap, rated, len(labels))
        rates = np.where(plain.identified(), plain.rates(), 0.1 / gap[~first].mean())
        seen = np.bincount(rated[begins], minlength=len(labels)) + 1.0
        odds = min(improvements[0] / np.sum(~first), 0.2)
        start = np.log(np.concatenate([rates, [odds, odds], seen[1:] / seen[0]]))
        fit = maximise("rating_error", likelihood, start, names, len(rated))
        if fit.ok:
            shares = likelihood.expected(fit.theta)[1].sum(axis=1) / len(rated)
    return RatingErrorFit(fit, labels, plain, improvements, int(begins.sum() - first.sum()), shares)


def _at_repairs(first: Bools, rated: Ints) -> Bools:
    """Where histories begin, once each is cut at every rating that is too good for any true rank still possible."""
    begins, top = first.copy(), int(rated.max()) + 1
    while True:
        number = np.cumsum(begins)
        impossible = np.flatnonzero(np.maximum.accumulate(number * top + rated) - number * top - rated > _WIDEST)
        if not len(impossible):
            return begins
        begins[impossible[np.diff(number[impossible], prepend=0) > 0]] = True


def _chances(theta: Floats, ranks: int) -> Floats:
    """Of each slip. The parameters are the logs of their odds against a right rating, in a middle rank."""
    return softmax(np.append(np.minimum(theta[ranks - 1 : ranks + 1], 30), 0))[:2]


def _unpack(theta: Floats, ranks: int) -> tuple[Floats, Floats, Floats]:
    """The rates, the error matrix, and the chance of each true rank at the first inspection."""
    good, bad = _chances(theta, ranks)
    slips = good * np.eye(ranks, k=-1) + bad * np.eye(ranks, k=1)
    rates = np.exp(np.minimum(theta[: ranks - 1], 30))
    return rates, slips + np.diag(1 - slips.sum(axis=1)), softmax(np.append(0, theta[ranks + 1 :]))


class _Likelihood:
    """By the forward and backward recursions, over all histories at once."""

    def __init__(self, begins: Bools, gap: Floats, rated: Ints, ranks: int) -> None:
        self.ranks = ranks
        heads = np.flatnonzero(begins)
        lengths = np.diff(heads, append=len(rated))
        heads = heads[np.argsort(-lengths, kind="stable")]  # so those that go on are the first of each round
        self.intervals, kinds = np.unique(np.where(begins, gap[~begins][0], gap).round(9), return_inverse=True)
        rounds = [heads[: np.count_nonzero(lengths > i)] + i for i in range(lengths.max())]
        self.rounds = [(rated[rows], kinds[rows]) for rows in rounds]

    def expected(self, theta: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The log-likelihood, and the numbers to be expected given the ratings.

        Those are: by true rank and rating, by first true rank, and by interval and pair of true ranks.
        """
        rates, errors, initial = _unpack(theta, self.ranks)
        matrices = transition_matrix(rates, self.intervals)
        value, evidence = 0.0, []
        forward: list[Floats] = []
        for rated, kind in self.rounds:
            state = np.einsum("hi,hij->hj", forward[-1][: len(kind)], matrices[kind]) if forward else initial
            total = (state * errors.T[rated]).sum(axis=1, keepdims=True)
            value += float(np.log(total).sum())
            evidence.append(errors.T[rated] / total)
            forward.append(state * evidence[-1])
        pairs, ratings = np.zeros(matrices.size), np.zeros((self.ranks, self.ranks))
        cells, behind = np.arange(self.ranks**2), np.ones_like(forward[-1])
        for i, (rated, kind) in reversed(list(enumerate(self.rounds))):
            true = forward[i] * behind
            ratings += true.T @ np.eye(self.ranks)[rated]
            if i:
                onward = matrices[kind] * (evidence[i] * behind)[:, None]
                joint = forward[i - 1][: len(kind), :, None] * onward
                pairs += np.bincount((kind[:, None] * len(cells) + cells).ravel(), joint.ravel(), len(pairs))
                behind = np.ones_like(forward[i - 1])
                behind[: len(kind)] = onward.sum(axis=2)
        return value, ratings, true.sum(axis=0), pairs.reshape(matrices.shape)

    def __call__(self, theta: Floats) -> tuple[float, Floats, None]:
        """The gradient is that of the likelihood of the expected true ranks, had they been seen (Fisher's identity)."""
        value, ratings, first, pairs = self.expected(theta)
        if not np.isfinite(value):
            return -np.inf, theta * np.nan, None
        _, errors, initial = _unpack(theta, self.ranks)
        kind, before, after = np.nonzero(pairs > 0)
        seen = before, after, self.intervals[kind], np.ones((len(kind), 1)), pairs[kind, before, after]
        of_rates = PairLikelihood(*seen, self.ranks)(theta[: self.ranks - 1, None])[1]
        chances, right = _chances(theta, self.ranks), np.diag(ratings) / np.diag(errors)
        excess = np.array([np.trace(ratings, -1), np.trace(ratings, 1)]) - chances * [right[1:].sum(), right[:-1].sum()]
        of_slips = excess - chances * excess.sum()
        return value, np.concatenate([of_rates, of_slips, (first - first.sum() * initial)[1:]]), None
