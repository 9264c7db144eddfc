"""The history model, fitted to assets' dated inspections with the improvements left in."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.arrays import Bools, Floats, Ints
from analysis.memory import remembered
from analysis.models.core.fit import Fit, normal_quantile
from analysis.models.core.merging import row_codes
from analysis.models.core.optimise import maximise
from analysis.models.core.reasons import Reason
from analysis.models.history.likelihood import CHANGES, Layout, Likelihood
from analysis.models.history.projection import project
from analysis.models.history.settings import USUAL_HALF_LIFE, Prior, choose_half_life, departures, first_prior, recency
from analysis.models.history.traits import Histories, Terms

_YEARS = 25  # older pairs are weighted as if they were this old
_WINDOW = 4.5  # years; a rating that is taken back at the next inspection should not pass for decay and repair
_STALE = 0.3  # the information is found again when a parameter has moved this far


@dataclass(frozen=True)
class HistoryFit:
    """A fitted history model. Its rates are a year. The methods need `fit.ok`."""

    fit: Fit  #: the posterior mode, with the log-likelihood there before the weights for recency
    ranks: tuple[str, ...]  #: best to worst
    half_life: float  #: years in which a pair loses half its weight; infinite if all count alike
    counts: Ints  #: the pairs, by first rank (row) and second
    early: int  #: how many of those were left out, because the second inspection came so soon
    guessed: Bools  #: by rank: no pair dropped from it, and the Markov model has no rate, so its rate is the prior's
    histories: Histories = field(repr=False)
    terms: Terms = field(repr=False)
    layout: Layout = field(repr=False)

    def chances(
        self, years: ArrayLike, repairs: str = "usual", assets: Histories | None = None, theta: Floats | None = None
    ) -> Floats:
        """The chance of each rank `years` after each asset's last inspection: (asset, time, rank).

        `repairs` is "usual" or "none". `years` is a list of times, or one such list an asset. Other `assets` may be
        given. With draws from `fit.draws` as `theta`, the result has one more axis in front.
        """
        assets = self.histories.latest if assets is None else assets
        times = np.atleast_2d(np.asarray(years, dtype=float))
        if repairs not in ("usual", "none"):
            raise ValueError('repairs must be "usual" or "none"')
        if not (np.isfinite(times) & (times >= 0)).all():
            raise ValueError("years must be finite, and not below zero")
        if not self.fit.ok:
            raise ValueError(f"there is no fit to forecast from: {self.fit.failure}")
        theta = self.fit.theta if theta is None else theta
        times = np.broadcast_to(times, (len(assets), times.shape[1]))
        found = project(self.layout, np.atleast_2d(theta), self.terms, assets, times, repairs == "usual")
        return found if theta.ndim > 1 else found[0]

    def rates(self) -> pd.DataFrame:
        """The typical asset's rate of each kind of change from each rank, with 95% limits."""
        change, rank = np.nonzero(self.layout.possible)

        def logs(theta: Floats) -> Floats:
            decay, targets, _ = self.layout.unpack(theta)
            return np.log(_by_change(targets, decay)[change, rank])

        rate, low, high = np.exp(self.fit.delta(logs))
        names = {"change": np.array(list(CHANGES))[change], "rank": np.array(self.ranks)[rank]}
        return pd.DataFrame(names | {"rate": rate, "low": low, "high": high})

    def effects(self) -> pd.DataFrame:
        """The factor by which `step` more of each trait multiplies the rate of each kind of change, with 95% limits.

        It is the mean over the ranks, on the log scale, each counting by the changes of that kind seen from it.
        """
        kinds, steps = self.layout.possible.any(axis=1), self.terms.steps
        seen = (_by_change(self.counts, np.triu(self.counts, 1).sum(axis=1)) + 1e-9 * self.layout.possible)[kinds]
        share = seen / seen.sum(axis=1, keepdims=True)
        changes = np.reshape([change for _, change in steps], (len(steps), len(self.terms.every)))
        of_each = [np.einsum("kst,sk->st", self.layout.unpack(x)[2][:, kinds], share) for x in np.eye(self.fit.k)]
        slopes = (changes @ np.stack(of_each, axis=-1)).reshape(-1, self.fit.k)
        mean, reach = slopes @ self.fit.theta, normal_quantile() * self.fit.standard_error(slopes)
        rows = [(kind, term.name, term.spread) for kind in np.array(list(CHANGES))[kinds] for term, _ in steps]
        factors = {"factor": np.exp(mean), "low": np.exp(mean - reach), "high": np.exp(mean + reach)}
        return pd.DataFrame(rows, columns=["change", "trait", "step"]).assign(**factors)


def _by_change(moves: Floats | Ints, drops: Floats | Ints) -> Floats:
    """(change, rank), from the moves by rank and target."""
    far = np.tril(moves, -2).sum(axis=1)
    return np.array([drops, np.append(0, moves.diagonal(-1)), far], dtype=float)


@remembered
def fit_history(
    histories: Histories,
    *,
    markov_rates: ArrayLike | None = None,
    shared: Collection[str] = (),
    half_life: float | None = None,
) -> HistoryFit:
    """Fit rates of decay and of repair that depend on each asset's history, age, other components and covariates.

    Parameters
    ----------
    histories : Histories
        The inspections, from `asset_histories` or `Histories.of`. Improvements stay in.
    markov_rates : array_like, optional
        The Markov model's rates a year, on which the fit falls back where records are few. NaN where there is none.
    shared : list of str
        Covariates whose effect is the same in every rank.
    half_life : float, optional
        The years in which a pair loses half its weight; ``inf`` weights all alike. By default it is chosen by
        predicting the later of these records from the earlier.

    Returns
    -------
    HistoryFit
        With `chances(years, repairs)`, `rates()`, `effects()`, `half_life` and `fit`. Records that give no estimate
        raise nothing: `fit.status` says why.

    Examples
    --------
    Of 400 walls, 100 are damaged after two years:

    >>> import numpy as np
    >>> rank = np.array([[0, 0]] * 300 + [[0, 1]] * 100).ravel()
    >>> walls = Histories.of(np.repeat(range(400), 2), [2020, 2022] * 400, rank, ["sound", "damaged"])
    >>> fit_history(walls).chances([2], repairs="none")[0].round(2).tolist()
    [[0.75, 0.25]]
    """
    ranks = len(histories.ranks)
    rates = np.full(ranks - 1, np.nan) if markov_rates is None else np.asarray(markov_rates, dtype=float)
    if rates.shape != (ranks - 1,):
        raise ValueError("markov_rates must have one rate for each rank but the last")
    if half_life is not None and not half_life > 0:
        raise ValueError("half_life must be above zero")
    rates = np.where((rates > 0) & (rates < 1e3), rates, np.nan)
    rows = histories.followed
    before, after = histories.rank[rows], histories.rank[rows + 1]
    counts = np.bincount(before * ranks + after, minlength=ranks**2).reshape(ranks, ranks)
    first, last, weight, early = histories.spans(_WINDOW)
    starts, end = histories.take(first), histories.time[last]
    terms = Terms.of(starts, half := (end - starts.time) / 2)
    layout = Layout(ranks, terms.varies(shared), terms.reset, terms.entered)
    if np.triu(counts, 1).any():
        prior, start = first_prior(layout, before, after, np.diff(histories.time)[rows], rates)
        pairs = Likelihood(layout, starts.rank, histories.rank[last], 2 * half, terms.matrix(starts, half))
        problem = _Problem(pairs, end, weight, len(rows))
        fit, half_life = problem.solve(prior, start, half_life, *_parameters(layout, terms, histories.ranks))
    else:
        fit = Fit.failed("history", len(rows), Reason("no_drop" if len(rows) else "no_pairs"))
    guessed = np.isnan(rates) & (departures(before, after, ranks) == 0)
    return HistoryFit(fit, histories.ranks, half_life or np.inf, counts, early, guessed, histories, terms, layout)


def _parameters(layout: Layout, terms: Terms, ranks: Sequence[str]) -> tuple[list[str], Floats]:
    """The names, and the map from `theta` to effects per unit of each trait."""
    names = [f"log_decay[{rank}]" for rank in ranks[:-1]]
    names += [f"log_repair[{ranks[rank]} to {ranks[target]}]" for rank, target in zip(*layout.cells, strict=True)]
    effects = [(f"{side}:{term.name}", term.spread) for side in CHANGES for term in terms.every]
    varying = [term for term, varies in zip(terms.every, layout.varies, strict=True) if varies]
    for side, left in CHANGES.items():
        effects += [(f"{side}:{term.name}[{rank}]", term.spread) for rank in ranks[left] for term in varying]
    return names + [name for name, _ in effects], np.diag([1.0] * len(names) + [1 / step for _, step in effects])


class _Problem:
    """The distinct pairs, with the weight of each that ended in each year."""

    def __init__(self, pairs: Likelihood, end: Floats, weight: Floats, n: int) -> None:
        self.n, before, after, interval, terms = n, pairs.before, pairs.after, pairs.interval, pairs.terms
        codes, kinds = row_codes(before, after, interval, *terms)
        one = np.empty(kinds, dtype=np.intp)
        one[codes] = np.arange(len(codes))
        order = np.lexsort((before[one], np.rint(np.log2(interval[one]))))  # like pairs need series of like length
        one, codes = one[order], np.argsort(order)[codes]
        terms = terms.take(one, axis=1)  # in C order, or every later `take` would copy the whole
        self.likelihood = Likelihood(pairs.layout, before[one], after[one], interval[one], terms)
        ago = np.minimum(np.floor(end.max() - end + 0.5), _YEARS).astype(np.intp)
        self.ago = np.arange(ago.max() + 1.0)
        self.by_year = np.zeros((len(self.ago), kinds))
        np.add.at(self.by_year, (ago, codes), weight)

    def solve(
        self, prior: Prior, start: Floats, half_life: float | None, names: list[str], to_user: Floats
    ) -> tuple[Fit, float | None]:
        """A rough fit, the settings that it suggests, and the fit with those."""
        likelihood, by_year, pairs = self.likelihood, self.by_year, self.by_year.sum(axis=1)
        rough = self._climb(half_life or USUAL_HALF_LIFE, prior, start, names, to_user, tolerance=1.0)
        if not rough.ok:
            return rough, half_life
        _, gradients = likelihood(rough.theta, by_year)
        information = np.array(likelihood.information(rough.theta, by_year.sum(axis=0), *by_year)[1:])
        half_life = half_life or choose_half_life(rough.theta, gradients, information, pairs, prior)
        weight = recency(self.ago, half_life)
        prior = prior.adjusted(rough.theta, weight @ gradients, np.tensordot(weight, information, 1))
        fit = self._climb(half_life, prior, rough.theta, names, to_user, tolerance=1e-3)
        if not fit.ok:
            return fit, half_life
        # A pair of weight w adds w to the curvature but w² to the variance of the gradient: hence a sandwich.
        bread, meat = likelihood.information(fit.theta, weight @ by_year, weight**2 @ by_year)
        precision = np.diag(prior.precision)
        root = np.linalg.solve(bread + precision, np.linalg.cholesky(meat + precision))
        (value,), _ = likelihood(fit.theta, by_year.sum(axis=0)[None])
        return replace(fit, log_likelihood=float(value), _root=root), half_life

    def _climb(
        self, half_life: float, prior: Prior, start: Floats, names: list[str], to_user: Floats, tolerance: float
    ) -> Fit:
        """To the posterior mode, by Fisher scoring.

        Where the model fits badly the expected information is far from the curvature, and scoring alone would crawl.
        So each step corrects it by the change that it saw in the gradient (the update of BFGS).
        """
        weight = recency(self.ago, half_life) @ self.by_year
        found_at, last = start + np.inf, (start, start)
        curvature: Floats = np.empty(0)

        def objective(theta: Floats) -> tuple[float, Floats, Floats]:
            nonlocal found_at, curvature, last
            (value,), (gradient,) = self.likelihood(theta, weight[None])
            pull = prior.precision * (theta - prior.centre)
            step, turn = theta - last[0], last[1] - (gradient - pull)
            if np.abs(theta - found_at).max() > _STALE:
                found_at, curvature = theta, self.likelihood.information(theta, weight)[0] + np.diag(prior.precision)
            elif step @ turn > 0.05 * (bend := step @ (expected := curvature @ step)) > 0:
                curvature = curvature + np.outer(turn, turn) / (step @ turn) - np.outer(expected, expected) / bend
            last = theta, gradient - pull
            return value - pull @ (theta - prior.centre) / 2, gradient - pull, -curvature

        return maximise("history", objective, start, names, self.n, to_user, tolerance=tolerance)
