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
from analysis.records.inspections.assets import Assets
from analysis.records.inspections.datasets import Dataset, read_dataset
from analysis.records.inspections.histories import numbered, starts
from analysis.records.inspections.pairs import IMPROVED
from analysis.records.inspections.service import STRAY, usual_round
from analysis.records.inspections.tables import Inspections, Pairs, take_rows
from analysis.records.ledger import MARKOV, Ledger
from analysis.study.inspections import Measurements

FOLDS = 3
_FITTED_SHARE = 2 / 3  # of the follow-up inspections, up to the default cut-off
SPAN = 5  #: years ahead that the backtest of all assets looks, where the records allow
_CUTOFFS = 3
_LEAST_FITTED = 1 / 5  # of the follow-up inspections, up to any of those cut-offs
FEWEST_ASSETS = 30  #: a test on fewer says little
_PLENTY = 100  # a way of splitting that tests fewer assets, and under half of them, gives way to the next

REPAIRED = "the asset was repaired, rebuilt or rated better before the inspection to be forecast"
AT_THE_END = "the asset had already reached the worst level scored"
NOT_FOLLOWED = "the asset was not inspected at both ends of the period forecast"


@dataclass(frozen=True)
class Cases:
    """One forecast each: from a state that is known, over `span`, to one that is held out."""

    asset: Ints
    start: Assets  #: all that a forecast is told; of age 0 for an asset that is forecast from new
    after: Ints
    span: Floats  #: in the records' unit of time

    def __len__(self) -> int:
        return len(self.asset)

    @property
    def before(self) -> Ints:
        return self.start.rank

    def take(self, mask: Bools) -> "Cases":
        return Cases(self.asset[mask], self.start.take(mask), self.after[mask], self.span[mask])


@dataclass(frozen=True)
class Holdout:
    #: "later": fit up to `cutoff` and forecast what came after. "all": the same, with the repaired assets kept.
    #: "assets": hold out each fold of assets in turn. "new": the same, for assets inspected once or hardly followed,
    #: which are forecast from the day they were built.
    kind: Literal["later", "all", "assets", "new"]
    known: Dataset  #: as it stood at the cut-off; or, with folds, the whole
    cases: Cases
    left_out: dict[str, Ints]  #: reason -> a `row` for each asset
    cutoff: float | None = None
    fold: Ints | None = None  #: of each asset
    end: float | None = None  #: the last year that is scored; None for the end of the records

    @property
    def folds(self) -> int:
        return 1 if self.fold is None else FOLDS

    def tested(self, fold: int) -> Bools:
        """The cases that this fold forecasts."""
        return np.ones(len(self.cases), dtype=bool) if self.fold is None else self.fold[self.cases.asset] == fold

    def visible(self, fold: int) -> Dataset:
        """The records that this fold's fits may see."""
        known = self.known
        if self.fold is None:
            return known
        shown = self.fold != fold
        inspections = known.inspections and known.inspections.take(shown[known.inspections.asset])
        pairs = known.pairs and known.pairs.take(shown[known.pairs.asset])
        return replace(known, inspections=inspections, pairs=pairs, stock=known.stock.take(np.zeros(0, np.intp)))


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
        start, end, followed = _across(inspections, cutoff, section.backtest_end, section.backtest_end is not None)
        _check_cutoff(dataset, followed)
        known = known_at(dataset, cutoff)
        assert known is not None
        cases, left_out = _between(inspections, known, state, start[followed], end[followed], worst)
        left_out = {NOT_FOLLOWED: inspections.row[last[~followed]]} | left_out
        return Holdout("later", known, cases, left_out, cutoff, end=section.backtest_end)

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


def cutoffs(dataset: Dataset, usual: float | None) -> list[tuple[float, float, bool]]:
    """For the backtest of all assets: each cut-off, the last year scored, and whether an asset must be seen in both.

    `usual` is the cut-off of `hold_out`. Where it can, it takes the place of the nearest, so that one fit serves both.
    """
    section, inspections = dataset.section, dataset.inspections
    if section.backtest_splits:
        if inspections is None or not inspections.dated:
            raise InputError(section.place, "backtest_splits needs dated inspections", "Add `time`, or remove the key.")
        for cutoff, end in section.backtest_splits:
            if not _across(inspections, cutoff, end, True)[2].any():
                cause = f"no asset was inspected both in {cutoff} and in {end}"
                raise InputError(section.place, cause, "Change that pair of `backtest_splits`.")
        return [(cutoff, end, True) for cutoff, end in section.backtest_splits]
    if inspections is None or not inspections.dated or (later := ~starts(inspections.asset)).sum() < FEWEST_ASSETS:
        return []
    years, seen = np.unique(np.floor(inspections.time[later]), return_counts=True)
    first, last = np.floor(np.quantile(inspections.time, [STRAY, 1 - STRAY], method="nearest"))
    interval = round(usual_round(dataset) or 1)
    span: float = interval * max(min(int(SPAN / interval + 0.5), (last - first) // (2 * interval)), 1)  # whole rounds
    latest, exact = section.backtest_cutoff or last - span, section.backtest_end is not None
    span = (section.backtest_end or latest + span) - latest
    open_ = years[(years <= latest) & (seen.cumsum() >= _LEAST_FITTED * seen.sum())]
    open_ = open_[-max(int(np.sum(open_ >= latest - span)), _CUTOFFS) :]
    found = open_[np.linspace(0, len(open_) - 1, min(len(open_), _CUTOFFS)).round().astype(int)].tolist()
    if usual is not None and len(found) == _CUTOFFS and usual <= latest:
        found[int(np.argmin(np.abs(np.array(found) - usual)))] = usual
    elif usual is not None and (usual <= latest or not found):
        found.append(usual)

    def end_of(cutoff: float) -> float:
        """The year with inspections that is nearest to a span later, since campaigns are not evenly spaced."""
        return float(min(years[years > cutoff][::-1], key=lambda year: abs(year - cutoff - span), default=cutoff))

    periods = [(cutoff, end_of(cutoff), exact) for cutoff in sorted(set(found))]
    return [period for period in periods if _across(inspections, *period)[2].sum() >= FEWEST_ASSETS]


def hold_out_all(dataset: Dataset, known: Dataset, state: Ints, cutoff: float, end: float, exact: bool) -> Holdout:
    """Every asset seen on both sides of the cut-off, repaired or not. `known` is the data set as it stood then."""
    inspections = dataset.inspections
    assert inspections is not None
    start, stop, followed = _across(inspections, cutoff, end, exact)
    return Holdout(
        "all", known, _cases(inspections, known, state, start[followed], stop[followed]), {}, cutoff, end=end
    )


def _across(inspections: Inspections, cutoff: float, end: float | None, exact: bool) -> tuple[Ints, Ints, Bools]:
    """Each asset's last inspection up to the cut-off and its last up to the end, and whether it has the two."""
    first = np.flatnonzero(starts(inspections.asset))
    start, stop = _ends(inspections, first, cutoff), _ends(inspections, first, np.inf if end is None else end)
    followed = (start >= first) & (start < stop)
    if exact:
        clock = _clock(inspections.time, inspections.dated)
        followed &= (clock[start] == cutoff) & (clock[stop] == end)
    return start, stop, followed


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


def known_at(dataset: Dataset, cutoff: float) -> Dataset | None:
    """The data set as it stood at the cut-off, or None if nothing had been inspected.

    Later records can correct a year built or tell of a rebuilding, so where there are such the files are read again.
    """
    section, inspections, pairs = dataset.section, dataset.inspections, dataset.pairs
    if inspections is None or not (early := _clock(inspections.time, inspections.dated) <= cutoff).any():
        return None
    if section.built or section.rebuilt:
        changes = {"as_of": cutoff}
        if isinstance(section, Measurements) and section.rank_width:  # keep the numbering of the ranks
            step = section.rank_width if section.worse == "higher" else -section.rank_width
            changes |= {"rank_start": dataset.edges[0] - step, "rank_end": dataset.edges[-1]}
        return replace(read_dataset(section.model_copy(update=changes), Ledger(dataset.name)), section=section)
    told = inspections.take(early)
    first = starts(told.asset)
    seen, last = told.asset[first], told.take(np.roll(first, -1))
    told = replace(told, asset=numbered(first), asset_names=told.asset_names[seen], life=numbered(starts(told.life)))
    if pairs is not None and pairs.end is not None:
        pairs = pairs.take(_clock(pairs.end, inspections.dated) <= cutoff)
        pairs = replace(pairs, asset=np.searchsorted(seen, pairs.asset))
    now = float(last.time.max()) if inspections.dated else None
    found = {name: getattr(last, name) for name in ("rank", "value", "age", "covariates", "group", "row")}
    stock = replace(dataset.stock.take(seen), as_of=now, elapsed=(now or last.time) - last.time, **found)
    return replace(dataset, ledger=Ledger(dataset.name), inspections=told, pairs=pairs, stock=stock)


def _between(
    inspections: Inspections, known: Dataset, state: Ints, start: Ints, end: Ints, worst: int
) -> tuple[Cases, dict[str, Ints]]:
    """The cases that run between these inspections, less those that were repaired or could not worsen."""
    mended = starts(inspections.life) | np.append(False, state[1:] < state[:-1])
    repairs = np.flatnonzero(mended if inspections.repaired is None else mended | inspections.repaired)
    finished = state[start] >= worst
    repaired = ~finished & (np.searchsorted(repairs, end, "right") > np.searchsorted(repairs, start, "right"))
    left_out = {AT_THE_END: inspections.row[end[finished]], REPAIRED: inspections.row[end[repaired]]}
    scored = ~finished & ~repaired
    return _cases(inspections, known, state, start[scored], end[scored]), left_out


def _cases(inspections: Inspections, known: Dataset, state: Ints, start: Ints, end: Ints) -> Cases:
    """All that a forecast is told comes from `known`."""
    told = known.inspections
    assert told is not None
    at = start if told is inspections else _positions(told.row, inspections.row[start])
    assets = Assets(
        rank=state[start],
        elapsed=np.zeros(len(at)),
        age=told.age[at] / (known.section.per_year or 1.0),
        position=told.asset[at],
        covariates=take_rows(told.covariates, at),
        first_covariates=take_rows(told.covariates, np.searchsorted(told.life, told.life[at])),
        group=None if told.group is None else told.group[at],
    )
    return Cases(inspections.asset[start], assets, state[end], inspections.time[end] - inspections.time[start])


def _from_new(inspections: Inspections, pairs: Pairs | None, state: Ints, at: Ints) -> Cases:
    as_new = as_seen = take_rows(inspections.covariates, at)
    if pairs is not None and pairs.assumed.any():  # these differ where the age is a covariate
        as_new = take_rows(pairs.covariates, _positions(pairs.row, inspections.row[at]))
    zeros, group = np.zeros(len(at)), None if inspections.group is None else inspections.group[at]
    assets = Assets(zeros.astype(np.intp), zeros, zeros, np.full(len(at), -1), as_new, as_seen, group)
    return Cases(inspections.asset[at], assets, state[at], inspections.age[at])


def _positions(rows: Ints, wanted: Ints) -> Ints:
    place = np.zeros(rows.max() + 1, dtype=rows.dtype)
    place[rows] = np.arange(len(rows))
    return place[wanted]


def _of_pairs(dataset: Dataset, worst: int, rng: np.random.Generator) -> Holdout:
    pairs = dataset.pairs
    assert pairs is not None
    zeros, covariates = np.zeros(len(pairs)), pairs.covariates
    assets = Assets(pairs.before, zeros, zeros + np.nan, np.full(len(pairs), -1), covariates, covariates, pairs.group)
    cases = Cases(pairs.asset, assets, pairs.after, pairs.interval)
    fold = rng.permutation(int(pairs.asset.max(initial=-1)) + 1) % FOLDS
    finished = pairs.before >= worst
    repaired = dataset.ledger.exclusions.get((MARKOV, IMPROVED), pairs.row[:0])
    left_out = {AT_THE_END: pairs.row[finished], REPAIRED: repaired}
    return Holdout("assets", dataset, cases.take(~finished), left_out, fold=fold)
