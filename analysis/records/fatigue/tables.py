"""The checked tables of crack inspections. A lane is any set of like welds that is repaired as one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.records.inspections.tables import take_rows

_SAME_VISIT = 0.98  # two files may date one visit differently, by up to 2% of the age


@dataclass(frozen=True)
class CrackCounts:
    """One entry an inspection, sorted by lane and age; `welds` and `covariates` have one entry a lane."""

    lane: Ints  #: 0, 1, 2, ... with none left out
    age: Floats
    cracked: Floats  #: welds that have ever cracked, patched or not
    welds: Floats
    covariates: pd.DataFrame

    @cached_property
    def last(self) -> Ints:
        """The position of each lane's latest inspection."""
        return np.flatnonzero(np.diff(self.lane, append=-1))

    @cached_property
    def age_before(self) -> Floats:
        """At the lane's previous inspection, or zero."""
        return self._before(self.age)

    @cached_property
    def new(self) -> Floats:
        return self.cracked - self._before(self.cracked)

    @cached_property
    def sound_before(self) -> Floats:
        return self.welds[self.lane] - self._before(self.cracked)

    def take(self, inspections: Bools) -> "CrackCounts":
        lanes, lane = np.unique(self.lane[inspections], return_inverse=True)
        covariates = take_rows(self.covariates, lanes)
        return CrackCounts(lane, self.age[inspections], self.cracked[inspections], self.welds[lanes], covariates)

    def _before(self, values: Floats) -> Floats:
        return np.where(np.diff(self.lane, prepend=-1) != 0, 0.0, np.roll(values, 1))


@dataclass(frozen=True)
class LaneRecords:
    """The counts, and each lane at its latest inspection."""

    counts: CrackCounts
    names: pd.Index
    patched: Floats
    area: Floats  #: 1 where the study names none; NaN where it is missing
    as_of: float | None  #: the year of the latest inspection of any lane; None without dates
    elapsed: Floats  #: from the lane's latest inspection to `as_of`


@dataclass(frozen=True)
class CrackLengths:
    """One entry a measured length. Its crack began after age `sound_at`, and no later than age `found_at`."""

    crack: Ints
    age: Floats
    length: Floats
    sound_at: Floats
    found_at: Floats
    lane: Ints | None = None  #: in the counts that describe when these cracks begin

    def after_inspections(self, counts: CrackCounts, lane: Ints) -> tuple["CrackLengths", int]:
        """Start each window at the lane's last inspection before the crack was first measured.

        Where more cracks were first measured than the lane's next inspection found new, some are older than that,
        and their windows stay as they are. Returns the number of those cracks too.
        """
        found = pd.DataFrame({"lane": lane.astype(np.int64), "age": self.found_at * _SAME_VISIT, "crack": self.crack})
        seen = pd.DataFrame({"lane": counts.lane.astype(np.int64), "age": counts.age, "at": range(len(counts.age))})
        found = found.drop_duplicates("crack").sort_values("age", kind="stable")
        found = pd.merge_asof(found, seen.sort_values("age"), on="age", by="lane").dropna()
        at, crack = found["at"].to_numpy(dtype=np.intp), found["crack"].to_numpy()
        fits = np.isin(at, counts.last) | (np.bincount(at)[at] <= np.roll(counts.new, -1)[at])
        sound_at = np.zeros(len(self.crack))
        sound_at[crack[fits]] = counts.age[at[fits]]
        return replace(self, sound_at=np.maximum(self.sound_at, sound_at[self.crack])), int((~fits).sum())
