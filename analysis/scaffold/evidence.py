"""What the records say of a reading: how a column moves from each inspection of an asset to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Moves:
    """A finding's changes between consecutive inspections."""

    steps: Floats
    gaps: Floats  #: the time that each took
    persistence: float  #: the correlation of each finding with the one before, less the trend; 0 if few are known
    conflict: float  #: how much the records of one asset at one time differ, from 0 to 1

    @cached_property
    def up(self) -> int:
        return int(np.sum(self.steps > 0))

    @cached_property
    def down(self) -> int:
        return int(np.sum(self.steps < 0))

    @property
    def drift(self) -> float:
        """From 0 to 1: how far the changes go one way, less what chance would give."""
        changed = self.up + self.down
        return float(np.clip(2 * (abs(self.up - self.down) - np.sqrt(changed)) / max(changed, 1), 0, 1))

    @property
    def reversals(self) -> float:
        return min(self.up, self.down) / max(len(self.steps), 1)

    @property
    def fixed(self) -> bool:
        """Whether it all but never changes within an asset, which makes it a covariate."""
        return len(self.steps) >= 20 and self.up + self.down <= 0.005 * len(self.steps)

    @property
    def erratic(self) -> bool:
        """It goes up as often as down, as when the members of a structure are taken for one asset."""
        fewer, more = sorted([self.up, self.down])
        return fewer >= max(5, 0.15 * len(self.steps), 0.7 * more)


class Histories:
    """The records in order of asset and time."""

    def __init__(self, asset: Ints, time: Floats) -> None:
        known = np.flatnonzero((asset >= 0) & np.isfinite(time))
        self.order = known[np.lexsort((time[known], asset[known]))]
        self.asset, self.time = asset[self.order], time[self.order]

    def moves(self, level: Floats, measured: bool = False) -> Moves:
        """Ranks conflict if they differ at all, and `measured` values by their share of the whole variance."""
        level = level[self.order]
        known = np.isfinite(level)
        asset, time, level = self.asset[known], self.time[known], level[known]
        if len(level) < 2:
            return Moves(np.empty(0), np.empty(0), 0.0, 0.0)
        first = np.r_[True, (np.diff(asset) != 0) | (np.diff(time) != 0)]
        visit = np.cumsum(first) - 1
        lowest, highest = (one.reduceat(level, np.flatnonzero(first)) for one in (np.minimum, np.maximum))
        mean = np.where(lowest == highest, lowest, np.bincount(visit, level) / np.bincount(visit))
        conflict = float(np.mean((lowest != highest)[visit]))
        if measured and conflict:
            conflict = min(conflict, float(np.var(level - mean[visit]) / np.var(level)))
        same = np.diff(asset[first]) == 0
        before, after = mean[:-1][same], mean[1:][same]
        varied = len(before) >= 10 and np.ptp(before) > 0 and np.ptp(after) > 0
        own = _less_trend(time[first], mean) if varied else mean
        persistence = float(np.nan_to_num(correlation(own[:-1][same], own[1:][same]))) if varied else 0.0
        return Moves(after - before, np.diff(time[first])[same], persistence, conflict)

    def disagreement(self, fact: Floats, within: float = 0) -> float | None:
        """How often a fact about an asset changes from one of its records to the next. None if no asset has two."""
        fact = fact[self.order]
        known = np.isfinite(fact)
        steps = np.diff(fact[known])[np.diff(self.asset[known]) == 0]
        return float(np.sum(np.abs(steps) > within) / (len(steps) + 3)) if len(steps) else None

    def returns(self, label: Ints) -> float:
        """How often an asset goes back to a label that it had left."""
        label, same = label[self.order], np.diff(self.asset) == 0
        pieces = len(np.unique((self.asset.astype(np.int64) << 32) + label))
        switches = np.count_nonzero(same & (np.diff(label) != 0))
        return max(0, int(switches - (pieces - np.count_nonzero(~same) - 1))) / (int(np.count_nonzero(same)) + 3)

    @cached_property
    def recurrence(self) -> float:
        """From 0 to 1, which it reaches when assets are seen at two times each."""
        same = np.diff(self.asset) == 0
        later = np.count_nonzero(same & (np.diff(self.time) > 0))
        return min(1.0, later / (np.count_nonzero(~same) + 1))

    @cached_property
    def _again(self) -> Bools:
        return (np.diff(self.asset) == 0) & (np.diff(self.time) == 0)

    @cached_property
    def repeats(self) -> float:
        """The share of records that repeat an asset and a time."""
        return np.count_nonzero(self._again) / max(len(self.time), 1)

    def changing(self, fact: Floats) -> Ints:
        """The assets whose records differ in a fact."""
        return np.unique(self.asset[1:][(np.diff(self.asset) == 0) & (np.abs(np.diff(fact[self.order])) > 0)])

    def suspects(self, facts: Sequence[Floats]) -> Ints:
        """The assets that may be several: they have two records at one time, or differ in a fact."""
        return np.unique(np.concatenate([self.asset[1:][self._again], *map(self.changing, facts)]))

    def around(self, work: Floats, level: Floats) -> tuple[Floats, Floats]:
        """The changes of a finding between inspections that have one of these dates between them, and the others."""
        order = self.order[np.isfinite(level[self.order])]
        known = np.isfinite(level[self.order])
        asset, time = self.asset[known], self.time[known]
        pairs = (np.diff(asset) == 0) & (np.diff(time) > 0)
        done = work[order][1:]
        spanned = (done >= np.floor(time[:-1])) & (done <= time[1:])
        steps = np.diff(level[order])
        return steps[pairs & spanned], steps[pairs & ~spanned]


def _less_trend(time: Floats, level: Floats) -> Floats:
    """What is each asset's own. Unrelated assets of rising age look like a history too, but this does not persist."""
    if not np.ptp(time):
        return level
    time = (time - time.mean()) / time.std()
    powers = np.vander(time, 3)
    return level - powers @ np.linalg.lstsq(powers.T @ powers, powers.T @ level)[0]


def restarts(asset: Ints, spans: Floats) -> bool:
    """Whether each asset's first row has no span and its later ones go up and down, as gaps do and ages cannot."""
    by_asset = pd.Series(spans).groupby(asset)
    first, steps = (by_asset.cumcount() == 0).to_numpy(), by_asset.diff().dropna()
    return bool(np.mean(np.nan_to_num(spans[first]) == 0) > 0.9 and len(steps) and np.mean(steps <= 0) > 0.15)


def correlation(first: Floats, second: Floats) -> float:
    """Spearman's, from at most 20,000 records spread through the file. NaN if either does not vary."""
    known = np.flatnonzero(np.isfinite(first) & np.isfinite(second))
    known = known[:: len(known) // 20_000 + 1]
    ranks = [pd.Series(values[known]).rank().to_numpy() for values in (first, second)]
    if len(known) < 3 or not all(np.ptp(rank) for rank in ranks):
        return np.nan
    return float(np.corrcoef(ranks)[0, 1])


def with_age(age: Floats | None, level: Floats) -> float:
    """The correlation of a finding with age; 0 unless it is 0.1 or more, and three standard errors from zero."""
    if age is None:
        return 0.0
    age = np.where(age >= 0, age, np.nan)
    found = correlation(age, level)
    count = int(np.count_nonzero(np.isfinite(age) & np.isfinite(level)))
    return found if abs(found) >= max(0.1, 3 / np.sqrt(max(count, 1))) else 0.0
