"""A `[[fatigue]]` section to counts of cracked welds and lengths of cracks."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.records.aged import OR_MISSING, AgedRows
from analysis.records.fatigue.tables import CrackCounts, CrackLengths, LaneRecords
from analysis.records.inspections.histories import starts
from analysis.records.inspections.tables import complete, take_rows
from analysis.records.ledger import ALL, Ledger
from analysis.study.fatigue import Fatigue

MOST_WELDS = 10_000_000  #: in one lane
MOST_LENGTHS = 200_000


class CrackFile:
    """The rows of one section, from which either table can be read."""

    def __init__(self, section: Fatigue, ledger: Ledger) -> None:
        columns = [section.weld, section.cracked, section.welds, section.patched, section.length, section.area]
        self.section, self.rows = section, AgedRows(section, columns, ledger)
        rows = self.rows
        rows.drop(rows.age <= 0, "the age is zero or below")
        self._weld = rows.asset
        if section.weld:
            labels = rows.source.text(section.weld)
            rows.drop(labels.codes < 0, "no weld name")
            self._weld = pd.factorize(rows.asset * (len(labels.categories) + 1) + labels.codes, sort=True)[0]
        if rows.time is not None:
            order = self._sorted(rows.used, rows.asset)
            moved = ~starts(rows.asset[order]) & (np.abs(np.diff((rows.time - rows.age)[order], prepend=0)) > 1e-6)
            self._refuse(order[moved], "the asset has two dates of building", "Give a rebuilt asset a new name.")

    def lanes(self) -> LaneRecords:
        section, rows = self.section, self.rows
        scope = "crack initiation" if section.length else ALL
        welds, cracked, patched = self._counts()
        used = rows.without(rows.used, np.isnan(cracked), "it does not say what had cracked", scope)
        used = rows.without(used, ~(welds > 0), "no number of welds", scope)
        used = rows.without(used, ~complete(rows.covariates), "a covariate is missing", scope)
        used = rows.once_each(used, [self._weld, rows.age], [cracked, welds], scope)

        order = self._sorted(used, self._weld)
        fell = ~starts(self._weld[order]) & (np.diff(cracked[order], prepend=0) < 0)
        mend = "Count every weld that has ever cracked, and give those since mended as `patched`."
        self._refuse(order[fell], "there are fewer cracks than at the inspection before", mend)

        # Rows of single welds add up to one entry for the lane and inspection.
        order = self._sorted(used, rows.asset)
        visits = np.flatnonzero(starts(rows.asset[order], rows.age[order]))
        welds, cracked, patched = (np.add.reduceat(column[order], visits) for column in (welds, cracked, patched))
        at = order[visits]
        first = starts(rows.asset[at])
        changed = ~first & ((np.diff(welds, prepend=0) != 0) | (np.diff(cracked, prepend=0) < 0))
        cause = "the asset's welds are not those of the inspection before"
        self._refuse(at[changed], cause, "Every inspection of an asset must cover the same welds.")

        covariates = take_rows(rows.covariates, at[first])
        if section.covariates:
            kinds = rows.covariates.iloc[order].assign(**{"\0": rows.asset[order]}).drop_duplicates()["\0"]
            rule = "assets whose rows differ in a covariate; that of the first inspection is used"
            rows.ledger.note(kinds[kinds.duplicated()].nunique(), rule)
        counts = CrackCounts(np.cumsum(first) - 1, rows.age[at], cracked, welds[first], covariates)
        latest = at[counts.last]
        as_of = float(rows.time[latest].max()) if rows.time is not None and len(at) else None
        elapsed = np.zeros(len(latest)) if rows.time is None or as_of is None else as_of - rows.time[latest]
        return LaneRecords(counts, rows.names(latest), patched[counts.last], self._area(order, latest), as_of, elapsed)

    def lengths(self, lanes: LaneRecords | None) -> CrackLengths:
        """`lanes` are the records that say when such cracks begin, if there are any."""
        section, rows = self.section, self.rows
        scope = "crack growth" if section.cracked else ALL
        length = rows.source.numbers(section.length or "")
        rows.source.refuse(length < 0, f'the length "{section.length}" is negative', OR_MISSING)
        present = length > 0
        if section.cracked:
            flag = rows.source.flags(section.cracked)
            rows.source.refuse((flag == 0) & present, "a weld that is not cracked has a crack length", "Correct one.")
            present, length = present | (flag == 1), np.where(flag == 0, 0, np.where(present, length, np.nan))
        used = rows.without(rows.used, np.isnan(length) & ~present, "no length", scope)
        used = rows.once_each(used, [self._weld, rows.age], [length], scope)

        found_at, sound_at = np.full(len(length), np.inf), np.zeros(len(length))
        weld = np.unique(self._weld, return_inverse=True)[1]
        np.minimum.at(found_at, weld[used & present], rows.age[used & present])
        sound = used & ~present & (rows.age < found_at[weld])
        np.maximum.at(sound_at, weld[sound], rows.age[sound])
        rows.ledger.note(sound.sum(), "inspections that found no crack, used to bound when it began")
        used = rows.without(used & ~sound, ~present, "no crack, after one had been found", scope)
        used = rows.without(used, np.isnan(length), "a crack with no length", scope)
        used = rows.without(used, length <= section.initial_length, "not longer than initial_length", scope)

        lane = np.zeros(len(length), dtype=np.intp)
        if lanes is not None:
            lane[used] = lanes.names.get_indexer(rows.names(np.flatnonzero(used)))
            used = rows.without(used, lane < 0, "its asset has no usable record of cracking", scope)
        if used.sum() > MOST_LENGTHS:
            cause = f"there are {used.sum():,} crack lengths, and the limit is {MOST_LENGTHS:,}"
            raise InputError(section.place, cause, "Split the records among several sections.")
        at = self._sorted(used, weld)
        crack = np.cumsum(starts(weld[at])) - 1
        table = CrackLengths(crack, rows.age[at], length[at], sound_at[weld[at]], found_at[weld[at]])
        if lanes is not None and len(at) and not section.cracked:
            table, older = table.after_inspections(lanes.counts, lane[at])
            rows.ledger.note(older, "cracks that the counts show may be older than their first length")
        return replace(table, lane=lane[at])

    def _counts(self) -> tuple[Floats, Floats, Floats]:
        section, source = self.section, self.rows.source
        read = partial(source.numbers, keep_zero=True) if section.welds else source.flags
        welds = source.numbers(section.welds) if section.welds else np.ones(len(source))
        cracked = read(section.cracked or "")
        patched = np.nan_to_num(read(section.patched)) if section.patched else np.zeros(len(source))
        for name, values in ((section.welds, welds), (section.cracked, cracked), (section.patched, patched)):
            source.refuse((values < 0) | (values % 1 > 0), f'"{name}" is not a whole number of 0 or more', OR_MISSING)
        source.refuse(welds > MOST_WELDS, f"there are more welds than the limit of {MOST_WELDS:,}", OR_MISSING)
        source.refuse(cracked > welds, "there are more cracks than welds", "Count cracked welds, each weld once.")
        source.refuse(patched > cracked, "more cracks are patched than were found", "Count patched welds as cracked.")
        return welds, cracked, patched

    def _area(self, order: Ints, latest: Ints) -> Floats:
        """The latest area that each lane's rows give."""
        rows = self.rows
        if not self.section.area:
            return np.ones(len(latest))
        area = rows.source.numbers(self.section.area)
        rows.source.refuse(area <= 0, f'the area "{self.section.area}" is not above zero', OR_MISSING)
        area = pd.Series(area[order]).groupby(rows.asset[order]).last().to_numpy()
        rows.source.exclude(latest[np.isnan(area)], "no area", "repair costs")
        return area

    def _sorted(self, used: Bools, by: Ints) -> Ints:
        at = np.flatnonzero(used)
        return at[np.lexsort((self.rows.age[at], by[at]))]

    def _refuse(self, positions: Ints, cause: str, mend: str) -> None:
        self.rows.source.refuse(np.isin(np.arange(len(self.rows.used)), positions), cause, mend)
