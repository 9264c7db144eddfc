"""What the history model knows of an asset at each inspection, and those traits as the terms of a design."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.arrays import Bools, Floats, Ints
from analysis.models.core.arguments import checked_covariates
from analysis.models.core.design import Design, Term

DROPPED, IMPROVED, AGE, LOG_AGE = "last_change=drop", "last_change=improvement", "age", "log_age"
POSITION, OFF_CENTRE = "position_in_rank", "distance_from_middle"
COMPONENT, FAILING = "component=", "component_in_last_rank"
_MANY_LEVELS = 20  # beyond this, an effect for each level in each rank would take most of a run's time
_EARLY = 0.55  # of the median interval
_FURTHEST = 4.0  # standard deviations; one huge bridge must not get a rate that no record supports


@dataclass(frozen=True)
class Histories:
    """Inspections in order of asset and time, each with what was known of its asset that day. Times are in years."""

    ranks: tuple[str, ...]
    asset: Ints
    time: Floats
    rank: Ints
    change: Floats  #: the last change of rank: 1 a drop, -1 an improvement, 0 none on record, NaN no records
    age: Floats  #: NaN where unknown
    position: Floats  #: of a measured value in its rank, from 0 (best) to 1; NaN for ratings
    components: pd.DataFrame  #: the ranks (as positions) or values of the asset's other components; higher is worse
    failing: Floats  #: 1 if any of those is in its last rank, and otherwise 0; NaN where none was seen
    covariates: pd.DataFrame

    @classmethod
    def of(
        cls,
        asset: ArrayLike,
        time: ArrayLike,
        rank: ArrayLike,
        ranks: Sequence[object],
        *,
        age: ArrayLike | None = None,
        position: ArrayLike | None = None,
        components: pd.DataFrame | None = None,
        failing: ArrayLike | None = None,
        covariates: pd.DataFrame | None = None,
    ) -> "Histories":
        """From one entry an inspection, sorted by asset and then by time. Anything but the first four may have gaps.

        `rank` is a position in `ranks`, which runs from best to worst. The others are as the attributes describe.
        """
        whose, when, found = np.asarray(asset), np.asarray(time, dtype=float), np.asarray(rank)
        count = len(found)
        given = (age, position, failing)
        ages, inside, last = (np.full(count, np.nan) if x is None else np.asarray(x, dtype=float) for x in given)
        if found.ndim != 1 or not count or any(x.shape != found.shape for x in (whose, when, ages, inside, last)):
            raise ValueError(
                "asset, time, rank, age, position and failing must be vectors of one length, and not empty"
            )
        if len(ranks) < 2 or found.dtype.kind not in "iu" or found.min() < 0 or found.max() >= len(ranks):
            raise ValueError("rank must hold positions in ranks, of which there must be at least two")
        first = np.append(True, whose[1:] != whose[:-1])
        gap = np.where(first, np.nan, np.diff(when, prepend=np.nan))
        if not np.isfinite(when).all() or (gap <= 0).any() or first.sum() != len(pd.unique(whose)):
            raise ValueError("inspections must be sorted by asset and then by time, each at a time of its own")
        found = found.astype(np.intp)
        step = np.where(first, 0, np.sign(np.diff(found, prepend=0)))
        began = np.maximum.accumulate(np.where(first | (step != 0), np.arange(count), 0))
        tables = (checked_covariates(table, count) for table in (components, covariates))
        others, fixed = (pd.DataFrame(index=range(count)) if table is None else table for table in tables)
        history = step[began].astype(float), np.where(ages >= 0, ages, np.nan), inside
        return cls(tuple(map(str, ranks)), np.cumsum(first) - 1, when, found, *history, others, last, fixed)

    def __len__(self) -> int:
        return len(self.rank)

    def take(self, rows: Ints) -> "Histories":
        parts = {name: x for name, x in vars(self).items() if name != "ranks"}
        return replace(self, **{n: x.iloc[rows] if isinstance(x, pd.DataFrame) else x[rows] for n, x in parts.items()})

    @property
    def followed(self) -> Ints:
        """The inspections that have a next one. Each makes a pair with it."""
        return np.flatnonzero(self.asset[1:] == self.asset[:-1])

    def spans(self, years: float) -> tuple[Ints, Ints, Floats, int]:
        """Pairs of inspections as a window of `years` slides over each asset's history: first, last and weight.

        A pair reaches at least the next inspection. The weights undo the overlap, so that each year counts once.
        Pairs far shorter than the usual interval are left out: an early inspection is often made because of a repair.
        The fourth value counts the inspections that are then the end of no pair, and inside none.
        """
        rows, key = self.followed, self.asset * (np.ptp(self.time) + 2 * years + 1) + self.time
        reach = np.zeros(len(self), dtype=np.intp)
        reach[rows] = np.maximum(np.searchsorted(key, key[rows] + years, side="right") - 1, rows + 1)
        head = np.searchsorted(self.asset, self.asset[rows])
        entering = rows + 1 < reach[head]
        first, last = np.append(rows, head[entering]), np.append(reach[rows], rows[entering] + 1)
        if len(rows):
            usual = self.time[last] - self.time[first] > _EARLY * np.median(np.diff(self.time)[rows])
            first, last = first[usual], last[usual]
        covering = np.cumsum(np.bincount(first, minlength=len(self)) - np.bincount(last, minlength=len(self)))
        total = np.append(0, np.cumsum(covering))
        return first, last, (last - first) / (total[last] - total[first]), int(np.sum(covering[rows] == 0))

    @property
    def latest(self) -> "Histories":
        """Each asset at its last inspection."""
        return self.take(np.flatnonzero(np.append(self.asset[1:] != self.asset[:-1], True)))


@dataclass(frozen=True)
class Terms:
    """The columns of the design. Numbers are standardised, and a gap takes the typical value."""

    own: tuple[Term, ...]  #: of the traits that the model makes itself
    covariates: tuple[Term, ...]
    beside: Mapping[str, Floats]  #: the mean of each trait of the other components, by the rank of this one
    entry: Floats  #: (by a drop or by a repair, rank): the mean position in a rank that was entered so

    @classmethod
    def of(cls, starts: Histories, later: Floats) -> "Terms":
        """For pairs that start so, and whose middles are `later`. A trait that never varies has no term."""
        beside = {name: _means(starts, values) for name, values in _of_components(starts).items()}
        entry = [_means(starts, np.where(starts.change == way, starts.position, np.nan)) for way in (1, -1)]
        own = []
        for name, values in _numbers(starts, later, beside).items():
            known = values[~np.isnan(values)]
            if len(known) and np.ptp(known) > 1e-9:
                flag = name in (DROPPED, IMPROVED, FAILING)
                own.append(Term(name, None, float(known.mean()), 1.0 if flag else float(known.std())))
        given = (Design.of(starts.covariates[[name]].dropna()) for name in starts.covariates)
        return cls(tuple(own), tuple(term for design in given for term in design.terms), beside, np.array(entry))

    @property
    def every(self) -> tuple[Term, ...]:
        return self.own + self.covariates

    def matrix(self, assets: Histories, later: Floats | float = 0.0) -> Floats:
        """One row a term and one column an asset, `later` years after the inspection."""
        numbers = _numbers(assets, later, self.beside)
        rows = [(numbers[term.covariate] - term.centre) / term.spread for term in self.own]
        rows += [term.column(assets.covariates) for term in self.covariates]
        return _bounded(np.reshape(rows, (len(rows), len(assets))))

    @property
    def ageing(self) -> list[int]:
        """The rows of `matrix` that change with time."""
        return [i for i, term in enumerate(self.own) if term.covariate in (AGE, LOG_AGE)]

    def of_age(self, age: Floats) -> Floats:
        """Those rows at these ages."""
        numbers, terms = _of_age(age), [self.own[i] for i in self.ageing]
        rows = [(numbers[term.covariate] - term.centre) / term.spread for term in terms]
        return _bounded(np.reshape(rows, (len(rows), len(age))))

    @property
    def steps(self) -> list[tuple[Term, Floats]]:
        """Each trait, with the change in all the terms when it is higher by its `spread`. Age starts from its mean."""
        found: list[tuple[Term, Floats]] = []
        for term, change in zip(self.every, np.eye(len(self.every)), strict=True):
            if term in self.own and term.covariate == AGE:
                change[self.ageing] = np.diff(self.of_age(term.centre + np.array([0, term.spread])))[:, 0]
            if not (term in self.own and term.covariate == LOG_AGE):
                found.append((term, change))
        return found

    @property
    def reset(self) -> Bools:
        """Which terms a change of rank ends: (by a drop or by a repair, term).

        The last change on record is not among them. Changes between inspections are not seen, so an effect of those
        could take any size that happened to fit.
        """
        ended = ((POSITION, OFF_CENTRE), (POSITION, OFF_CENTRE, *self.beside))
        own = [[term.covariate in names for term in self.own] for names in ended]
        return np.array([row + [False] * len(self.covariates) for row in own], dtype=bool)

    @property
    def entered(self) -> Floats:
        """Those terms after a change of rank: (by a drop or by a repair, rank, term)."""
        values = np.zeros((*self.entry.shape, len(self.every)))
        after = {POSITION: self.entry, OFF_CENTRE: np.abs(self.entry - 0.5)}
        for i, term in enumerate(self.own):
            values[..., i] = (after.get(term.covariate, term.centre) - term.centre) / term.spread
        return _bounded(values)

    def varies(self, shared: Collection[str]) -> Bools:
        """Which terms may have another effect in each rank: not those `shared`, nor a category of many levels."""
        levels = Counter(term.covariate for term in self.covariates)
        free = [term.covariate not in shared and levels[term.covariate] < _MANY_LEVELS for term in self.covariates]
        return np.array([True] * len(self.own) + free, dtype=bool)


def _numbers(assets: Histories, later: Floats | float, beside: Mapping[str, Floats]) -> dict[str, Floats]:
    """A component counts by how much worse it is than is usual beside this rank, so the two can decay together."""
    found = {
        DROPPED: np.maximum(assets.change, 0),
        IMPROVED: np.maximum(-assets.change, 0),
        **_of_age(assets.age + later),
        POSITION: assets.position,
        OFF_CENTRE: np.abs(assets.position - 0.5),
    }
    components = _of_components(assets)
    return found | {name: components.get(name, np.nan) - usual[assets.rank] for name, usual in beside.items()}


def _of_components(assets: Histories) -> dict[str, Floats]:
    each = {f"{COMPONENT}{name}": x.to_numpy(dtype=float) for name, x in assets.components.items()}
    return each | {FAILING: assets.failing}


def _of_age(age: Floats) -> dict[str, Floats]:
    """Two terms, so that a rate can fall in youth and rise in old age."""
    return {AGE: age, LOG_AGE: np.log(age + 3)}


def _bounded(terms: Floats) -> Floats:
    return np.nan_to_num(terms).clip(-_FURTHEST, _FURTHEST)


def _means(starts: Histories, values: Floats) -> Floats:
    """By rank. NaN where no value is known."""
    return pd.Series(values).groupby(starts.rank).mean().reindex(range(len(starts.ranks))).to_numpy()
