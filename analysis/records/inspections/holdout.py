"""Splits a data set for a backtest: the records that a fit may see, and the cases that it must then forecast.

The split depends on dates, on a random deal of assets and on the records before a cut-off, never on what a held-out
inspection found.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.records.inspections.datasets import Dataset, read_dataset
from analysis.records.inspections.histories import starts
from analysis.records.inspections.pairs import IMPROVED
from analysis.records.inspections.tables import Inspections, Pairs
from analysis.records.ledger import MARKOV, Ledger
from analysis.study.inspections import Measurements

FOLDS = 3
_FITTED_SHARE = 2 / 3  # of the follow-up inspections, up to the default cut-off
FEWEST_ASSETS = 30  #: a test on fewer says little
_PLENTY = 100  # a way of splitting that tests fewer assets, and under half of them, gives way to the next

REPAIRED = "the asset was repaired, rebuilt or rated better before the inspection to be forecast"
AT_THE_END = "the asset had already reached the worst level scored"
NOT_FOLLOWED = "the asset was not inspected at both ends of the period forecast"


@dataclass(frozen=True)
class Cases:
    """One forecast each: from a state that is known, over `span`, to one that is held out."""

    asset: Ints
    before: Ints
    after: Ints
    span: Floats
    age: Floats  #: at the start; 0 for an asset forecast from new, NaN where unknown
    covariates: pd.DataFrame  #: at the start, as the Markov model takes them
    first_covariates: pd.DataFrame  #: at the life's first inspection, as the hazard models take them

    def __len__(self) -> int:
        return len(self.asset)

    def take(self, mask: Bools) -> "Cases":
        return Cases(**{name: values[mask] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Holdout:
    #: "later": fit up to `cutoff` and forecast what came after. "assets": hold out each fold of assets in turn.
    #: "new": the same, for assets inspected once or hardly followed, which are forecast from the day they were built.
    kind: Literal["later", "assets", "new"]
    known: Dataset  #: with the ages and lives that were on record at the cut-off
    cases: Cases
    left_out: dict[str, Ints]  #: reason -> a `row` for each asset
    cutoff: float | None = None
    fold: Ints | None = None  #: of each asset

    @property
    def folds(self) -> int:
        return 1 if self.fold is None else FOLDS

    def tested(self, fold: int) -> Bools:
        """The cases that this fold forecasts."""
        return np.ones(len(self.cases), dtype=bool) if self.fold is None else self.fold[self.cases.asset] == fold

    def visible(self, fold: int) -> tuple[Inspections | None, Pairs | None]:
        """The inspections and the pairs that this fold's fits may see."""
        inspections, pairs = self.known.inspections, self.known.pairs
        if inspections is not None:
            inspections = inspections.take(self._shown(inspections.asset, inspections.time, fold))
        return inspections, None if pairs is None else pairs.take(self._shown(pairs.asset, pairs.end, fold))

    def _shown(self, asset: Ints, time: Floats | None, fold: int) -> Bools:
        if self.fold is not None:
            return self.fold[asset] != fold
        assert time is not None and self.cutoff is not None
        return _clock(time, self.known.section.dated) <= self.cutoff


def hold_out(dataset: Dataset, state: Ints | None, cuts: Ints, rng: np.random.Generator) -> Holdout:
    """`state` is that of each inspection, 0 being the best, and `cuts` are the rising states to be forecast."""
    section, inspections, worst = dataset.section, dataset.inspections, int(cuts[-1])
    if inspections is None or state is None:
        if section.backtest_cutoff is not None:
            raise InputError(section.place, "ready-made pairs have no dates to cut", "Remove backtest_cutoff.")
        return _of_pairs(dataset, worst, rng)

    first = np.flatnonzero(starts(inspections.asset))
    last = np.append(first[1:], len(state)) - 1
    cutoff = section.backtest_cutoff or _default_cutoff(inspections, first, last)
    if cutoff is not None and not section.backtest_cutoff and _too_early(inspections, first, cutoff, state, cuts):
        cutoff = None
    if cutoff is not None:
        start, end = _ends(inspections, first, cutoff), last
        followed = (start >= first) & (start < last)
        if section.backtest_end is not None:
            end, clock = _ends(inspections, first, section.backtest_end), _clock(inspections.time, inspections.dated)
            followed &= (clock[start] == cutoff) & (clock[end] == section.backtest_end)
        _check_cutoff(dataset, followed)
        known = _known_at(dataset, cutoff)
        cases, left_out = _between(inspections, known, state, start[followed], end[followed], worst)
        return Holdout("later", known, cases, {NOT_FOLLOWED: inspections.row[last[~followed]]} | left_out, cutoff)

    fold = rng.permutation(len(first)) % FOLDS
    followed, aged = last > first, inspections.age[first] > 0
    if _followed_enough(dataset, inspections, first, last):
        # Not always the last: records that stop at a failure would make its outcome all but certain.
        end = rng.integers(first[followed], last[followed]) + 1
        cases, left_out = _between(inspections, dataset, state, first[followed], end, worst)
        left_out = {NOT_FOLLOWED: inspections.row[last[~followed]]} | left_out
        return Holdout("assets", dataset, cases, left_out, fold=fold)
    left_out = {"the asset's age is unknown or not above zero": inspections.row[first[~aged]]}
    return Holdout("new", dataset, _from_new(inspections, dataset.pairs, state, first[aged]), left_out, fold=fold)


def _clock(time: Floats, dated: bool) -> Floats:
    """A cut-off of 2011 takes in the whole of that year."""
    return np.floor(time) if dated else time


def _ends(inspections: Inspections, first: Ints, cutoff: float) -> Ints:
    """Each asset's last inspection up to the cut-off, or the position before its first if it has none."""
    early = _clock(inspections.time, inspections.dated) <= cutoff
    return first + np.add.reduceat(early, first, dtype=np.intp) - 1


def _default_cutoff(inspections: Inspections, first: Ints, last: Ints) -> float | None:
    """The year or age that leaves about a third of the follow-up inspections, if enough assets are seen across it."""
    follow_ups = np.delete(_clock(inspections.time, inspections.dated), first)
    if not len(follow_ups):
        return None
    counts = pd.Series(follow_ups).value_counts().sort_index()
    share = counts.cumsum().to_numpy() / len(follow_ups)
    best = int(np.argmin(np.where(share < 1, np.abs(share - _FITTED_SHARE), np.inf)))
    cutoff = float(counts.index[best])
    start = _ends(inspections, first, cutoff)
    across = np.count_nonzero((start >= first) & (start < last))
    enough = min(len(first) / 2, max(_PLENTY, np.count_nonzero(last > first) / 4))
    return cutoff if 1 / 3 <= share[best] < 1 and across >= enough else None


def _too_early(inspections: Inspections, first: Ints, cutoff: float, state: Ints, cuts: Ints) -> bool:
    """Whether most forecasts would be of levels that nothing had reached by the cut-off, as in a batch of one age."""
    start = _ends(inspections, first, cutoff)
    asked = state[start[start >= first], None] < cuts
    seen = cuts <= state[_clock(inspections.time, inspections.dated) <= cutoff].max()
    return bool(2 * (asked & seen).sum() < asked.sum())


def _followed_enough(dataset: Dataset, inspections: Inspections, first: Ints, last: Ints) -> bool:
    """Whether following assets from their first inspection makes a better test than forecasting them from new."""
    followed, ages = np.count_nonzero(last > first), inspections.age[first][inspections.age[first] > 0]
    if dataset.ranks is not None and not dataset.section.new_when_built:  # no Markov model could be tested from new
        return bool(followed >= min(len(ages) / 2, FEWEST_ASSETS))
    watched = np.sum(inspections.time[last] - inspections.time[first])
    return bool(followed >= _PLENTY or (followed >= len(ages) / 2 and watched >= ages.sum() / 10))


def _check_cutoff(dataset: Dataset, followed: Bools) -> None:
    section, inspections = dataset.section, dataset.inspections
    assert inspections is not None
    if inspections.dated and (section.backtest_cutoff or 0) % 1:
        raise InputError(section.place, "backtest_cutoff is not a whole year", "Give the last year that a fit may see.")
    if not followed.any():
        clock, end = _clock(inspections.time, inspections.dated), section.backtest_end
        when = "up to backtest_cutoff and after it" if end is None else "at backtest_cutoff and at backtest_end"
        span = f"The {'years' if inspections.dated else 'ages'} run from {clock.min():g} to {clock.max():g}."
        raise InputError(section.place, f"no asset was inspected both {when}", f"{span} Change it or remove it.")


def _known_at(dataset: Dataset, cutoff: float) -> Dataset:
    """Later records can correct a year built or tell of a rebuilding, so ages are read again without them."""
    section = dataset.section
    if not (section.built or section.rebuilt):
        return dataset
    changes = {"as_of": cutoff}
    if isinstance(section, Measurements) and section.rank_width:  # keep the numbering of the ranks
        step = section.rank_width if section.worse == "higher" else -section.rank_width
        changes |= {"rank_start": dataset.edges[0] - step, "rank_end": dataset.edges[-1]}
    return replace(read_dataset(section.model_copy(update=changes), Ledger(dataset.name)), section=section)


def _between(
    inspections: Inspections, known: Dataset, state: Ints, start: Ints, end: Ints, worst: int
) -> tuple[Cases, dict[str, Ints]]:
    """The cases that run between these inspections. All that a forecast is told comes from `known`."""
    repairs = np.flatnonzero(starts(inspections.life) | np.append(False, state[1:] < state[:-1]))
    finished = state[start] >= worst
    repaired = ~finished & (np.searchsorted(repairs, end, "right") > np.searchsorted(repairs, start, "right"))
    left_out = {AT_THE_END: inspections.row[end[finished]], REPAIRED: inspections.row[end[repaired]]}
    start, end = start[~finished & ~repaired], end[~finished & ~repaired]
    told = known.inspections
    assert told is not None
    at = start if told is inspections else _positions(told.row, inspections.row[start])
    cases = Cases(
        asset=inspections.asset[start],
        before=state[start],
        after=state[end],
        span=inspections.time[end] - inspections.time[start],
        age=told.age[at],
        covariates=told.covariates.iloc[at],
        first_covariates=told.covariates.iloc[np.searchsorted(told.life, told.life[at])],
    )
    return cases, left_out


def _from_new(inspections: Inspections, pairs: Pairs | None, state: Ints, at: Ints) -> Cases:
    as_new = as_seen = inspections.covariates.iloc[at]
    if pairs is not None and pairs.assumed.any():  # these differ where the age is a covariate
        as_new = pairs.covariates.iloc[_positions(pairs.row, inspections.row[at])]
    zeros = np.zeros(len(at))
    return Cases(inspections.asset[at], zeros.astype(np.intp), state[at], inspections.age[at], zeros, as_new, as_seen)


def _positions(rows: Ints, wanted: Ints) -> Ints:
    place = np.zeros(rows.max() + 1, dtype=rows.dtype)
    place[rows] = np.arange(len(rows))
    return place[wanted]


def _of_pairs(dataset: Dataset, worst: int, rng: np.random.Generator) -> Holdout:
    pairs = dataset.pairs
    assert pairs is not None
    ages = np.full(len(pairs), np.nan)
    cases = Cases(pairs.asset, pairs.before, pairs.after, pairs.interval, ages, pairs.covariates, pairs.covariates)
    fold = rng.permutation(int(pairs.asset.max(initial=-1)) + 1) % FOLDS
    finished = pairs.before >= worst
    repaired = dataset.ledger.exclusions.get((MARKOV, IMPROVED), pairs.row[:0])
    left_out = {AT_THE_END: pairs.row[finished], REPAIRED: repaired}
    return Holdout("assets", dataset, cases.take(~finished), left_out, fold=fold)
