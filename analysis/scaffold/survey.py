"""What the columns of a user's files hold, before any of them has a role."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats
from analysis.errors import InputError, suggest
from analysis.records.files.cells import MISSING, NO_YEAR, NOT_A_VALUE, Cells
from analysis.records.files.grids import header_key
from analysis.records.ledger import Ledger
from analysis.records.reshaping import reshaped
from analysis.records.source import Source
from analysis.scaffold.vocabulary import URGENCY, Prior, points, words

#: Marks for no value that are a value, such as no or north, where one of these words stands in the same column.
_SOUND_BESIDE = {
    "n": ("y", "s"),
    "none": ("slight", "minor", "light", "moderate", "severe", "low", "medium", "high"),
    "なし": ("あり", "軽微", "軽度", "重度", "小", "中", "大"),
}
_CODES = (-9999, -999, -99, -9, -1, 99, 999, 9999)


@dataclass(eq=False)
class Column:
    name: str
    source: Source
    parts: Sequence[str] = ()  #: the file's columns that were stacked to make this one
    _dated: dict[str | None, Floats | None] = field(default_factory=dict)

    def says(self, vocabulary: re.Pattern[str]) -> bool:
        return vocabulary.search(words(self.name)) is not None

    def points(self, prior: Prior) -> float:
        return points(self.name, prior)

    @cached_property
    def text(self) -> pd.Categorical:
        return self.source.text(self.name)

    @cached_property
    def counts(self) -> dict[str, int]:
        """The distinct texts and how often each occurs, without the marks for no value."""
        cells = self.source.cells[self.name]
        few = len(cells.texts) < 12
        marks = [mark for mark in NOT_A_VALUE if not (few and cells.among(_SOUND_BESIDE.get(mark, ())).any())]
        marks = [mark for mark in marks if not (mark.endswith("なし") and self.says(URGENCY))]
        blank = cells.among((*MISSING, *marks, *map(str, self.codes_for_none)))
        counts: dict[str, int] = {}
        found = np.bincount(cells.codes, minlength=len(blank))
        used = ~blank & (found > 0)
        for text, count in zip(cells.plain.filter(used).to_pylist(), found[used].tolist(), strict=True):
            counts[text] = counts.get(text, 0) + count
        return counts

    @cached_property
    def values(self) -> list[str]:
        return list(self.counts)

    @cached_property
    def filled(self) -> float:
        return sum(self.counts.values()) / len(self.source)

    @cached_property
    def numbers(self) -> Floats | None:
        """None unless the column holds numbers."""
        numbers = self._all_numbers
        return None if numbers is None else np.where(np.isin(numbers, self.codes_for_none), np.nan, numbers)

    @cached_property
    def whole(self) -> bool:
        return self.numbers is not None and bool(np.mean(self.numbers % 1 > 0) <= 0.02 * self.filled)

    @cached_property
    def codes_for_none(self) -> list[int]:
        """Numbers such as 99 and -999 that lie far outside the column's other values."""
        numbers = np.empty(0) if self._all_numbers is None else self._all_numbers
        codes = sorted({*_CODES, *_heaps_below_zero(numbers)})
        others = numbers[np.isfinite(numbers) & ~np.isin(numbers, codes)]
        if not len(others):
            return []
        return [code for code in codes if (code < 0 <= others.min() or code > 3 * others.max()) and code in numbers]

    @cached_property
    def _all_numbers(self) -> Floats | None:
        return self._read(lambda source: source.numbers(self.name, lenient=True), {}, {"decimal": "."})

    @property
    def years(self) -> Floats | None:
        """None unless the column holds dates or years in a form that needs no setting."""
        return self.dated(None)

    def dated(self, form: str | None) -> Floats | None:
        """Decimal years under this value of `dates`, or None if the column cannot be read so."""
        if form not in self._dated:
            some = self.values[:: len(self.values) // 50 + 1]
            could = sum(bool(re.search(r"\d|元", text)) and len(text) < 70 for text in some) * 4 > len(some)
            forms = [form] if form else [None, "day-first", "month-first"]
            settings = [{"dates": {self.name: one} if one else None} for one in forms]
            self._dated[form] = self._read(lambda s: s.years(self.name, lenient=True), *settings) if could else None
        return self._dated[form]

    def unread(self, values: Floats) -> list[str]:
        """The texts that this reading makes nothing of, the commonest first."""
        cells = self.source.cells[self.name]
        found = np.bincount(cells.codes[np.isnan(values) & self._stated], minlength=len(cells.texts))
        order = np.argsort(-found, kind="stable")[: np.count_nonzero(found)]
        return list(dict.fromkeys(cells.plain.take(order).to_pylist()))

    @cached_property
    def _stated(self) -> Bools:
        cells = self.source.cells[self.name]
        return ~cells.among((*MISSING, *NOT_A_VALUE))[cells.codes]

    def _read(self, parse: Callable[[Source], Floats], *settings: Mapping[str, object]) -> Floats | None:
        """A few bad cells do not change what a column is, nor does a form that the study has yet to settle."""
        cells = self.source.cells[self.name]
        filled = np.count_nonzero(self._stated & ~cells.among(NO_YEAR)[cells.codes])
        for setting in settings:
            try:
                values = parse(replace(self.source, section=self.source.section.model_copy(update=setting)))
            except InputError:
                continue
            return values if np.count_nonzero(np.isfinite(values)) >= max(0.8 * filled, 1) else None
        return None


def _heaps_below_zero(numbers: Floats) -> list[int]:
    """A few whole numbers that recur below zero, where the values just above zero are rarer. Values thin out at an
    end; they do not heap there."""
    below, counts = np.unique(numbers[numbers < 0], return_counts=True)
    if not 0 < len(below) <= 3 or (below % 1).any() or counts.max() < 3:
        return []
    above = np.unique(numbers[numbers > 0], return_counts=True)[1]
    return [int(code) for code in below] if len(above) > 12 and counts.max() > above[:2].max() else []


class Survey:
    """The columns of a table with one row an inspection."""

    def __init__(self, source: Source, columns: Sequence[Column] | None = None) -> None:
        self.source = source
        self.columns = [Column(name, source) for name in source.columns] if columns is None else list(columns)

    def __len__(self) -> int:
        return len(self.source)

    def named(self, vocabulary: re.Pattern[str], *but: re.Pattern[str]) -> list[Column]:
        return [column for column in self.columns if column.says(vocabulary) and not any(map(column.says, but))]

    def column(self, name: str, flag: str) -> Column:
        """The column that a flag names."""
        for column in self.columns:
            if header_key(name) in map(header_key, (column.name, *column.parts)):
                return column
        mend = suggest(name, (column.name[:60] for column in self.columns))
        raise InputError(flag, f'{self.source.origins.names[0]} has no column "{name}"', mend)

    def reshaped(self, **keys: Any) -> "Survey":
        """The table as `stack`, `keep`, `drop` or `eras` makes it."""
        section, ledger = self.source.section.model_copy(update=keys), Ledger("init")
        cells, origins = reshaped(section, self.source.cells, self.source.origins, ledger)
        source = replace(self.source, cells=cells, origins=origins)
        stack = {name: [part for part in parts if isinstance(part, str)] for name, parts in section.stack.items()}
        used = {*stack, *(part for parts in stack.values() for part in parts)}
        others = [Column(column.name, source) for column in self.columns if column.name not in used]
        return Survey(source, others + [Column(name, source, parts) for name, parts in stack.items()])

    def with_column(self, name: str, cells: Cells, parts: Sequence[Column]) -> "Survey":
        """The table with one column in place of several."""
        made = Column(name, replace(self.source, cells=self.source.cells | {name: cells}), [c.name for c in parts])
        return Survey(self.source, [*(column for column in self.columns if column not in parts), made])


def first_holding_numbers(columns: Sequence[Column]) -> Column | None:
    return next((column for column in columns if column.numbers is not None), None)
