"""The multi-stage exponential hazard model (Yasuda 2008, section 5.5), fitted to pairs of inspections.

An asset leaves rank k for the next at a constant rate exp(b_k + covariates * effects), and the last rank absorbs.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from analysis.arrays import Bools, Floats, Ints
from analysis.memory import remembered
from analysis.models.core.arguments import checked_covariates, design_rows
from analysis.models.core.design import Design
from analysis.models.core.fit import Fit, normal_quantile
from analysis.models.core.merging import merge_rows, row_codes
from analysis.models.core.optimise import Objective, maximise, one_sided_bound
from analysis.models.core.reasons import Reason
from analysis.models.markov.likelihood import PairLikelihood
from analysis.models.markov.reference import Reference, ReferencePrior
from analysis.models.markov.transitions import transition_matrix

#: A covariate's effect on one rate, or on all of them alike (None).
_Effect = tuple[str, int | None]
_AT_ONCE = 1e12  # stands for an infinite rate


@dataclass(frozen=True)
class Gap:
    """A rate that the records do not identify.

    `kind` is "zero" if the best estimate is that the rank is never left, "infinite" if it is that the rank is
    left at once, and "unknown" if the records prefer no value.
    """

    kind: Literal["zero", "infinite", "unknown"]
    _log_bound: Callable[[], float] | None = field(default=None, repr=False)

    @cached_property
    def bound(self) -> float:
        """The one-sided 95% limit of the rate over all assets (upper for "zero", lower for "infinite"), or NaN."""
        return np.nan if self._log_bound is None else float(np.exp(self._log_bound()))


class MergedPairs(NamedTuple):
    """The distinct pairs of a fit, each with the number of times that it occurs."""

    before: Ints
    after: Ints
    interval: Floats
    covariates: pd.DataFrame | None
    weight: Floats


@dataclass(frozen=True)
class MarkovFit:
    """A fitted Markov hazard model. Methods that take `covariates` describe the typical asset without them."""

    fit: Fit
    ranks: tuple[str, ...]  #: best to worst
    gaps: Mapping[int, Gap]  #: by rank
    design: Design = field(repr=False)
    pairs: MergedPairs = field(repr=False)
    _layout: Floats = field(repr=False)  # (rate, term, parameter): layout @ theta gives the coefficients
    dropped: tuple[str, ...] = ()  #: effects that selection removed, in order
    prior: ReferencePrior | None = None  #: with one, `pairs` are the real pairs alone

    def rates(self, covariates: pd.DataFrame | None = None) -> Floats:
        """The rate of leaving each rank but the last: a vector, or one row for each row of `covariates`.

        A rate is NaN where nothing is known of it, or where a covariate is missing or has a level never seen.
        """
        rates = self._rates(self.fit.theta, covariates)
        for rank, gap in self.gaps.items():
            rates[..., rank] = rates[..., rank] * 0 + {"zero": 0.0, "infinite": _AT_ONCE, "unknown": np.nan}[gap.kind]
        return rates

    def rates_interval(self, covariates: pd.DataFrame | None = None, level: float = 0.95) -> tuple[Floats, Floats]:
        """Lower and upper limits of `rates`, from the standard errors of their logs. NaN where not identified."""
        gradients, kind = self._distinct_gradients(covariates)
        centre = self._log_rates(self.fit.theta, covariates)
        reach = normal_quantile(level) * self.fit.standard_error(gradients)[kind]
        low, high = centre - reach, centre + reach
        low[..., list(self.gaps)] = high[..., list(self.gaps)] = np.nan
        return np.exp(np.clip(low, -700, 700)), np.exp(np.clip(high, -700, 700))

    def transition_matrix(self, interval: float = 1.0, covariates: pd.DataFrame | None = None) -> Floats:
        """The chance of each rank (column) after `interval`, from each rank (row)."""
        return transition_matrix(self.rates(covariates), interval)

    def identified(self, covariates: pd.DataFrame | None = None) -> Bools:
        """Which of `rates` the records determine."""
        gradients, kind = self._distinct_gradients(covariates)
        known = self.fit.estimable(gradients)[kind]
        known[..., list(self.gaps)] = False  # with many effects, the optimiser can stop short on a rate that is open
        return known

    def rate_draws(self, rng: np.random.Generator, size: int, covariates: pd.DataFrame | None = None) -> Floats:
        """`size` draws of `rates` on a new first axis, spread as widely as the fit is uncertain.

        A rate with only an upper limit is drawn so that 95% of the draws respect it. Ranks that are best taken as
        left at once are so in half the draws, which makes a 95% range run from no stay to the one-sided limit. A rate
        with no limit takes the geometric mean of the identified ones; it matters only past an earlier gap.
        """
        draws = self._rates(self.fit.draws(rng, size), covariates)
        known = [rank for rank in range(len(self.ranks) - 1) if rank not in self.gaps]
        shape = (size,) + (1,) * (draws.ndim - 2)
        at_once = (np.arange(size) % 2 == 1).reshape(shape)
        for rank, gap in self.gaps.items():
            share = rng.exponential(1 / np.log(20), shape)
            if np.isfinite(gap.bound):
                draws[..., rank] = gap.bound * share if gap.kind == "zero" else gap.bound / share
            elif known:
                draws[..., rank] = np.exp(np.log(draws[..., known]).mean(axis=-1))
            if gap.kind == "infinite":
                draws[..., rank] = np.where(at_once, _AT_ONCE, draws[..., rank])
        return draws

    def log_rate_gradients(self, covariates: pd.DataFrame | None = None) -> Floats:
        """The slopes of the logs of `rates` in `fit.theta`: (..., rate, parameter)."""
        return np.tensordot(design_rows(self.design, covariates), self._layout, (-1, 1))

    def _distinct_gradients(self, covariates: pd.DataFrame | None) -> tuple[Floats, Ints | slice]:
        """`log_rate_gradients` for one record of each kind, and the index that spreads them over all."""
        rows = design_rows(self.design, covariates)
        kind: Ints | slice = slice(None)
        if covariates is not None and self.design.levels:
            kind, kinds = row_codes(*(covariates[name] for name in self.design.typical if name in covariates))
            one = np.empty(kinds, dtype=np.intp)
            one[kind] = np.arange(len(rows))
            rows = rows[one]
        return np.tensordot(rows, self._layout, (-1, 1)), kind

    def _log_rates(self, theta: Floats, covariates: pd.DataFrame | None) -> Floats:
        return design_rows(self.design, covariates) @ np.tensordot(theta, self._layout.T, 1)

    def _rates(self, theta: Floats, covariates: pd.DataFrame | None) -> Floats:
        return np.exp(np.clip(self._log_rates(theta, covariates), -100, 100))


@remembered
def fit_markov(
    before: ArrayLike,
    after: ArrayLike,
    interval: ArrayLike,
    ranks: Sequence[object],
    covariates: pd.DataFrame | None = None,
    *,
    shared: Collection[str] = (),
    select: Literal["aic", "t"] | None = None,
    reference: Reference | ArrayLike | None = None,
    assumed: ArrayLike | None = None,
) -> MarkovFit:
    """Fit the Markov hazard model to pairs of inspections by maximum likelihood.

    Parameters
    ----------
    before, after
        The rank at the first and at the second inspection of each pair, as positions in `ranks`.
    interval
        The time between the two.
    ranks
        The names of the ranks, from best to worst.
    covariates
        One row a pair, of numbers or categories. Each has its own effect on each rate.
    shared
        Covariates that have one effect on all the rates.
    select
        Remove effects one at a time while that lowers the AIC ("aic"), or while one is not significant at 5% ("t").
    reference
        Another stock's rates, or the result of `reference_rates`: a prior, which the pairs outweigh as they
        accumulate. The estimate is then the posterior mode, and there need be no pairs at all.
    assumed
        Marks the pairs that start from a new asset and not from an inspection. With a `reference` they tell of the
        covariates' effects, and can raise a rate but never lower it. Without one they count like any other.

    Returns
    -------
    MarkovFit
        With `fit`, `ranks`, `rates`, `rates_interval` and `transition_matrix`. Impossible arguments raise
        `ValueError`. Records that give no estimate do not: `fit.status` says why.

    Examples
    --------
    >>> model = fit_markov([0, 0, 0, 0], [0, 0, 0, 1], [2, 2, 2, 2], ["sound", "damaged"])
    >>> model.transition_matrix(2).round(4).tolist()
    [[0.75, 0.25], [0.0, 1.0]]
    """
    if select not in (None, "aic", "t"):
        raise ValueError('select must be "aic" or "t"')
    pairs = _checked(before, after, interval, len(ranks))
    covariates = checked_covariates(covariates, len(pairs[0]))
    shared = [shared] if isinstance(shared, str) else shared
    if unknown := [name for name in shared if covariates is None or name not in covariates]:
        raise ValueError(f"shared names {unknown[0]}, which is not a covariate")
    labels = tuple(map(str, ranks))
    if reference is None:
        problem = _Problem(*pairs, labels, covariates)
    else:
        assumed = np.zeros(len(pairs[0]), dtype=bool) if assumed is None else np.asarray(assumed, dtype=bool)
        if assumed.shape != pairs[0].shape:
            raise ValueError("assumed must have one entry a pair")
        problem = _Problem(*pairs, labels, covariates, _prior(reference, pairs, assumed, labels), assumed)
    rates = range(len(ranks) - 1)
    effects: list[_Effect] = []
    for name in dict.fromkeys(term.covariate for term in problem.design.terms):
        effects += [(name, None)] if name in shared else [(name, rank) for rank in rates]
    model = problem.solve(effects)
    if select is not None:
        model = _backward(problem, effects, model, select)
    return replace(model, gaps=problem.gaps(model)) if model.fit.ok else model


def _prior(
    reference: Reference | ArrayLike, pairs: tuple[Ints, Ints, Floats], assumed: Bools, ranks: tuple[str, ...]
) -> ReferencePrior:
    if not isinstance(reference, Reference):
        stated = np.asarray(reference, dtype=float)
        reference = Reference(stated, np.zeros_like(stated))
    if reference.rates.shape != (len(ranks) - 1,) or not (np.isfinite(reference.rates) & (reference.rates > 0)).all():
        raise ValueError("reference must have a rate above zero for each rank but the last")
    from_new = fit_markov(pairs[0][assumed], pairs[1][assumed], pairs[2][assumed], ranks)
    return ReferencePrior(reference, from_new.rates_interval()[0] if from_new.fit.ok else reference.rates * np.nan)


def _checked(before: ArrayLike, after: ArrayLike, interval: ArrayLike, ranks: int) -> tuple[Ints, Ints, Floats]:
    first, second, time = np.asarray(before), np.asarray(after), np.asarray(interval, dtype=float)
    if ranks < 2:
        raise ValueError("a scale needs at least two ranks")
    if first.ndim != 1 or not first.shape == second.shape == time.shape:
        raise ValueError("before, after and interval must be vectors of one length")
    if len(first) and not (first.dtype.kind in "iu" and second.dtype.kind in "iu"):
        raise ValueError("before and after must be whole numbers: positions in ranks")
    for cause, bad in (
        (f"has a rank outside 0 to {ranks - 1}", (first < 0) | (second < 0) | (first >= ranks) | (second >= ranks)),
        ("improves; leave repairs out", second < first),
        ("has an interval that is not above zero", ~(np.isfinite(time) & (time > 0))),
    ):
        if bad.any():
            raise ValueError(f"pair {int(np.argmax(bad))} {cause}")
    return first, second, time


class _Problem:
    """The merged pairs, from which models with any set of effects are fitted."""

    def __init__(
        self,
        before: Ints,
        after: Ints,
        interval: Floats,
        ranks: tuple[str, ...],
        covariates: pd.DataFrame | None,
        prior: ReferencePrior | None = None,
        assumed: Bools | None = None,
    ) -> None:
        self.n, self.ranks, self.prior = len(before), ranks, prior
        columns = [] if covariates is None else [column for _, column in covariates.items()]
        rows, weight = merge_rows(before, after, interval, *columns, *([] if assumed is None else [assumed]))
        before, after, interval = before[rows].astype(np.intp), after[rows].astype(np.intp), interval[rows]
        table = None if covariates is None else covariates.iloc[rows]
        self.pairs = MergedPairs(before, after, interval, table, weight)
        self.design, matrix = Design.with_matrix(table, len(rows), weight, after > before)
        self.free = 0  # how many rates the assumed pairs have of their own
        if assumed is not None:
            self.average = weight @ matrix / self.n if self.n else self.design.matrix()[0]
            if (apart := assumed[rows]).any():
                self.free, matrix = len(ranks) - 1, np.column_stack([matrix, apart])
                real = (None if part is None else part[~apart] for part in self.pairs)
                self.pairs = MergedPairs._make(real)
        self.likelihood = PairLikelihood(before, after, interval, matrix, weight, len(ranks))

        def on_path(values: Floats, past: Ints) -> Floats:
            """For each rate, the sum of `values` over the pairs with before <= rank < past."""
            size = len(ranks) + 1
            return np.cumsum(np.bincount(before, values, size) - np.bincount(past, values, size))[: len(ranks) - 1]

        # Start from departures over exposure, with each interval shared evenly among the ranks on its path.
        self.visits, self.departures = on_path(weight, after + 1), on_path(weight, after)
        exposure = on_path(weight * interval / (after - before + 1), after + 1)
        usual = float(np.mean(interval)) if self.n else 1.0
        self.start = np.log(np.maximum(self.departures, 0.5) / np.where(self.visits > 0, exposure, usual))

    def solve(self, effects: Sequence[_Effect]) -> MarkovFit:
        layout, names, to_user = self._parameters(effects)
        if self.prior is not None:
            return self._with_prior(self.prior, layout, names, to_user)
        if not self.departures.any():
            fit = Fit.failed("markov", self.n, Reason("no_change" if self.n else "no_pairs"), names)
        else:
            start = np.concatenate([self.start, np.zeros(len(names) - len(self.start))])
            fit = maximise("markov", self._objective(layout), start, names, self.n, to_user, self.design.redundant)
        return MarkovFit(fit, self.ranks, {}, self.design, self.pairs, layout)

    def _with_prior(self, prior: ReferencePrior, layout: Floats, names: list[str], to_user: Floats) -> MarkovFit:
        """The assumed pairs' own rates are further parameters, on a column of the design that no forecast uses."""
        free, size = self.free, len(names) + self.free
        layout = np.pad(layout, ((0, 0), (0, 0), (0, free)))
        own = np.eye(size)[len(names) :]
        likelihood = self._objective(np.concatenate([layout, own[:, None]], axis=1) if free else layout)
        start = np.concatenate([prior.centre, np.zeros(size - len(self.start))])
        start[len(names) :] = (self.start - prior.centre)[:free]
        names = names + [f"from_new[{rank}]" for rank in self.ranks[:free]]
        objective = prior.added_to(likelihood, self.average @ layout, free)
        to_user = np.vstack([np.pad(to_user, ((0, 0), (0, free))), own])
        fit = maximise("markov", objective, start, names, self.n, to_user, self.design.redundant)
        if fit.ok:
            fit = replace(fit, log_likelihood=likelihood(fit.theta)[0])
        return MarkovFit(fit, self.ranks, {}, self.design, self.pairs, layout, prior=prior)

    def gaps(self, model: MarkovFit) -> dict[int, Gap]:
        """The rates that the pairs leave open even with the covariates set aside."""
        if model.identified().all():
            return {}
        plain = self.solve([]) if model.fit.k > len(self.start) else model
        objective = self._objective(plain._layout)
        gaps = {}
        for rank in map(int, np.flatnonzero(~plain.identified())):
            rose = plain.fit.theta[rank] > self.start[rank] + 1
            if not plain.fit.ok or not self.visits[rank] or (self.departures[rank] and not rose):
                gaps[rank] = Gap("unknown")
            else:
                bound = partial(one_sided_bound, objective, plain.fit, rank, self.start[rank], -1 if rose else 1)
                gaps[rank] = Gap("infinite" if rose else "zero", bound)
        return gaps

    def effect_name(self, effect: _Effect, term: str | None = None) -> str:
        covariate, rank = effect
        return (term or covariate) + ("" if rank is None else f"[{self.ranks[rank]}]")

    def _parameters(self, effects: Sequence[_Effect]) -> tuple[Floats, list[str], Floats]:
        rates = len(self.start)
        cells: list[tuple[int | None, int]] = [(rank, 0) for rank in range(rates)]
        names = [f"log_rate[{rank}]" for rank in self.ranks[:-1]]
        for effect in effects:
            for column, term in enumerate(self.design.terms, start=1):
                if term.covariate == effect[0]:
                    cells.append((effect[1], column))
                    names.append(self.effect_name(effect, term.name))
        layout = np.zeros((rates, self.design.size, len(cells)))
        for i, (rank, column) in enumerate(cells):
            layout[slice(None) if rank is None else rank, column, i] = 1
        in_user_units = self.design.to_user @ layout
        return layout, names, np.array([in_user_units[rank or 0, column] for rank, column in cells])

    def _objective(self, layout: Floats) -> Objective:
        parameter, cells = np.nonzero(layout.reshape(-1, layout.shape[-1]).T)
        square, firsts = np.ix_(cells, cells), np.searchsorted(parameter, np.arange(layout.shape[-1]))

        def objective(theta: Floats) -> tuple[float, Floats, Floats]:
            value, gradient, hessian = self.likelihood(layout @ theta)
            gradient, hessian = gradient[cells], hessian[square]
            if len(cells) > len(firsts):  # a shared effect has a cell in every rate
                gradient = np.add.reduceat(gradient, firsts)
                hessian = np.add.reduceat(np.add.reduceat(hessian, firsts, axis=0), firsts, axis=1)
            return value, gradient, hessian

        return objective


def _backward(problem: _Problem, effects: list[_Effect], model: MarkovFit, rule: str) -> MarkovFit:
    """Remove effects one at a time, trying the least significant first."""
    dropped: list[str] = []
    while model.fit.ok:
        p_values = {effect: _wald_p_value(problem, model.fit, effect) for effect in effects}
        for effect in sorted(effects, key=lambda effect: -p_values[effect]):
            if rule == "t" and p_values[effect] <= 0.05:
                continue
            rest = [other for other in effects if other != effect]
            smaller = problem.solve(rest)
            if smaller.fit.ok and (rule == "t" or smaller.fit.aic < model.fit.aic):
                effects, model = rest, smaller
                dropped.append(problem.effect_name(effect))
                break
        else:
            break
    return replace(model, dropped=tuple(dropped))


def _wald_p_value(problem: _Problem, fit: Fit, effect: _Effect) -> float:
    """For one term this is the t-test; the levels of a category are tested together."""
    names = [problem.effect_name(effect, term.name) for term in problem.design.terms if term.covariate == effect[0]]
    at = [fit.names.index(name) for name in names if name not in fit.unidentified]
    if not at:
        return 1.0
    estimate = fit.estimate[at]
    return float(chdtrc(len(at), estimate @ np.linalg.solve(fit.covariance[np.ix_(at, at)], estimate)))
