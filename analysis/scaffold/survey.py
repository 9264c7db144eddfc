"""What the columns of a user's files hold, before any of them has a role."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.records.files.cells import MISSING, NO_YEAR, NOT_A_VALUE
from analysis.records.source import Source
from analysis.scaffold.vocabulary import words

_CODES = (-9999, -999, -99, -9, -1, 99, 999, 9999)


@dataclass(eq=False)
class Column:
    name: str
    source: Source

    def says(self, vocabulary: re.Pattern[str]) -> bool:
        return vocabulary.search(words(self.name)) is not None

    @cached_property
    def text(self) -> pd.Categorical:
        return self.source.text(self.name)

    @cached_property
    def values(self) -> list[str]:
        """The distinct texts, without the marks for no value."""
        cells = self.source.cells[self.name]
        blank = cells.among((*MISSING, *NOT_A_VALUE, *map(str, self.codes_for_none)))
        return list(dict.fromkeys(cells.plain.filter(~blank).to_pylist()))

    @cached_property
    def numbers(self) -> Floats | None:
        """None unless the column holds numbers."""
        numbers = self._all_numbers
        return None if numbers is None else np.where(np.isin(numbers, self.codes_for_none), np.nan, numbers)

    @cached_property
    def codes_for_none(self) -> list[int]:
        """Numbers such as 99 and -999 that lie far outside the column's other values."""
        numbers = np.empty(0) if self._all_numbers is None else self._all_numbers
        others = numbers[np.isfinite(numbers) & ~np.isin(numbers, _CODES)]
        if not len(others):
            return []
        return [code for code in _CODES if (code < 0 <= others.min() or code > 3 * others.max()) and code in numbers]

    @cached_property
    def _all_numbers(self) -> Floats | None:
        return self._read(lambda source: source.numbers(self.name, lenient=True))

    @cached_property
    def years(self) -> Floats | None:
        """None unless the column holds dates or years."""
        return self._read(lambda source: source.years(self.name, lenient=True))

    def _read(self, parse: Callable[[Source], Floats]) -> Floats | None:
        """A few bad cells do not change what a column is, nor does a form that the study has yet to settle."""
        settled = self.source.section.model_copy(update={"dates": "day-first", "decimal": "."})
        cells = self.source.cells[self.name]
        filled = np.count_nonzero(~cells.among((*MISSING, *NOT_A_VALUE, *NO_YEAR))[cells.codes])
        for source in (self.source, replace(self.source, section=settled)):
            try:
                values = parse(source)
            except InputError:
                continue
            return values if np.count_nonzero(np.isfinite(values)) >= max(0.8 * filled, 1) else None
        return None


class Survey:
    """The columns that have no role yet."""

    def __init__(self, source: Source, names: list[str]) -> None:
        self.source = source
        self.free = [Column(name, source) for name in names]

    def named(self, vocabulary: re.Pattern[str], *but: re.Pattern[str]) -> list[Column]:
        return [column for column in self.free if column.says(vocabulary) and not any(map(column.says, but))]

    def claim(self, *columns: Column | None) -> None:
        self.free = [column for column in self.free if column not in columns]

    def first(self, columns: list[Column], holding: str) -> Column | None:
        """Claim the first of these columns that holds "numbers" or "years"."""
        found = next((column for column in columns if getattr(column, holding) is not None), None)
        self.claim(found)
        return found
