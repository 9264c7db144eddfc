"""Finds a table's header, of one row or several, and the wanted columns in it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest

from analysis.errors import InputError, suggest
from analysis.records.files.grids import MOST_COLUMNS, Wanted, header_key, is_units, tidy

Rows = Sequence[Sequence[str]]
_TALL_WITHIN = 20  # rows from the top


@dataclass(frozen=True)
class Header:
    rows: Rows  #: its own
    first: int  #: the position of the first of them in the file
    wanted: Wanted

    @property
    def last(self) -> int:
        return self.first + len(self.rows) - 1

    @property
    def described(self) -> str:
        """For the line that says how a file was read."""
        if len(self.rows) > 1:
            return f", header in rows {self.first + 1} to {self.last + 1}"
        return f", header in row {self.first + 1}" if self.first else ""

    @cached_property
    def _cells(self) -> list[list[str]]:
        return [[tidy(cell) for cell in column] for column in zip_longest(*self.rows, fillvalue="")]

    @cached_property
    def _joined(self) -> list[str]:
        """An upper cell also stands over the columns to its right that have nothing of their own so high up."""
        names, left = [], [""] * len(self.rows)
        for column in self._cells:
            top = next((i for i, cell in enumerate(column) if cell), None)
            spanning = top is not None and any(left[top:])
            left = [*left[:top], *column[top:]] if spanning else column
            names.append(" ".join(dict.fromkeys(filter(None, left))))
        return names

    @cached_property
    def names(self) -> list[str]:
        """Each column's full name. Those that would share one are numbered: "rating (1)", "rating (2)"."""
        counts, met = Counter(self._joined), Counter[str]()
        names = []
        for name in self._joined:
            met[name] += 1
            names.append(f"{name} ({met[name]})" if name and counts[name] > 1 else name)
        return names

    @cached_property
    def _indexes(self) -> list[dict[str, list[int]]]:
        """The columns by full name, by unnumbered name, and by any one cell; as written, and then by `header_key`."""
        spellings = [[[name] for name in self.names], [[name] for name in self._joined], self._cells]
        indexes = []
        for columns in spellings[: 2 + (len(self.rows) > 1)]:
            for key in (str, header_key):
                index: dict[str, list[int]] = {}
                for i, names in enumerate(columns[:MOST_COLUMNS]):
                    for name in {key(name) for name in names if name}:
                        index.setdefault(name, []).append(i)
                indexes.append(index)
        return indexes

    def find(self, name: str) -> list[int]:
        """The columns that have this name, or one of its aliases."""
        found: set[int] = set()
        for own in (name, *self.wanted.aliases.get(name, ())):
            keys = (own, header_key(own)) * 3
            found.update(next((index[k] for index, k in zip(self._indexes, keys, strict=False) if k in index), ()))
        return sorted(found)

    @cached_property
    def score(self) -> tuple[int, int]:
        """The required columns that it has, then its named columns."""
        return sum(bool(self.find(name)) for name in self.wanted.required), sum(map(bool, self.names))

    def choose(self, file: str) -> dict[str, int]:
        """The position of each wanted column."""
        wanted, place = self.wanted, f"{file}, row {self.last + 1}"
        if len(self.names) > MOST_COLUMNS:
            raise InputError(place, f"there are more than {MOST_COLUMNS:,} columns", "Keep those that the study uses.")
        every = wanted.every or not (wanted.required or wanted.optional)
        chosen = {}
        for name in (*wanted.required, *wanted.optional, *(wanted.aliases if every else ())):
            matches = self.find(name)
            if len(matches) > 1:
                one, other = (self.names[i] for i in matches[:2])
                cause = f'columns {matches[0] + 1} and {matches[1] + 1} are both named "{name}"'
                mend = f'Rename one of them, or write "{one}" or "{other}".'
                raise InputError(place, cause, "Take one out of `aliases`." if name in wanted.aliases else mend)
            if matches:
                chosen[name] = matches[0]
            elif name in wanted.required:
                mend = suggest(name, (n[:60] for n in self.names if n))
                raise InputError(place, f'there is no column "{name}"', mend)
        if every:
            own = set(chosen.values())
            rest = {name: i for i, name in enumerate(self.names) if name and i not in own}
            chosen = dict(sorted((rest | chosen).items(), key=lambda item: item[1]))
        return chosen


def find_header(top: Rows, wanted: Wanted, merged: Sequence[tuple[int, int]] = ()) -> Header:
    """The header among the top rows. `merged` holds the first and last rows of the cells that are merged downwards."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in top]
    if not any(filled):
        return Header([[]], 0, wanted)

    def header(first: int, last: int) -> Header:
        return Header(top[first : last + 1], first, wanted)

    if (height := wanted.header_rows or 1) > 1:
        starts = [i for i, count in enumerate(filled[:_TALL_WITHIN]) if count > 1] or [0]
        return max((header(i, i + height - 1) for i in starts), key=lambda tall: tall.score[0])
    keys = [{header_key(own) for own in (name, *wanted.aliases.get(name, ()))} for name in wanted.required]
    cells = ({header_key(cell) for cell in row[:MOST_COLUMNS]} for row in top)
    found = [sum(not own.isdisjoint(row) for own in keys) for row in cells] if keys else [0]
    usual = sorted(count for count in filled if count)[sum(map(bool, filled)) * 3 // 4]
    if max(found):  # a title may repeat a column's name, so the fuller row wins a tie
        position = max(range(len(top)), key=lambda i: (found[i], min(filled[i], usual)))
    else:  # a title or a banner fills fewer cells than a row of the table
        position = next(i for i, count in enumerate(filled) if count >= 0.8 * usual)
    single = header(position, position)
    if wanted.header_rows:
        return single
    if spanning := [span for span in merged if span[0] <= position <= span[1]]:
        tall = header(min(first for first, _ in spanning), max(last for _, last in spanning))
        if not _is_data(top[tall.last : tall.last + 1], top[tall.last + 1 :]) or max(found):
            return tall
    for first in range(min(len(top) - 2, _TALL_WITHIN)):
        last = first
        while last - first < 2 and _continues(top[first : last + 1], top[last + 1 : last + 2], top[last + 2 :]):
            last += 1
        if last > first:
            tall = header(first, last)
            beside = first <= position <= last + (not max(found)) and tall.score[1] >= 0.8 * usual
            if tall.score[0] > single.score[0] or (beside and tall.score[0] == single.score[0]):
                return tall
    return single


def _continues(above: Rows, row: Rows, below: Rows) -> bool:
    """Whether this one row divides the headings above it: it names two columns or more under one of them."""
    if not row or not below or is_units(row[0]):
        return False
    pairs = [(bool(a.strip()), bool(b.strip())) for a, b in zip_longest(above[-1], row[0], fillvalue="")]
    if sum(upper for upper, _ in pairs) < 2:
        return False
    if ((True, True), (False, True)) not in pairwise(pairs):
        return False
    names = [header_key(cell) for cell in row[0] if cell.strip()]
    unnamed = any(
        not lower and any(cell.strip() for line in above for cell in line[i : i + 1])
        for i, (_, lower) in enumerate(pairs)
        if any(cell.strip() for line in below for cell in line[i : i + 1])
    )
    return (unnamed or len(set(names)) < len(names)) and not _is_data(row, below) and not _is_data(above[-1:], below)


def _is_data(row: Rows, below: Rows) -> bool:
    """Whether a cell of this one row is like one further down its column: the same but for its digits."""

    def shape(cell: str) -> str:
        return re.sub(r"\d", "9", cell.strip())

    cells = [(i, shape(cell)) for line in row for i, cell in enumerate(line[:MOST_COLUMNS]) if cell.strip()]
    records = [line for line in below if line not in row]
    return any(i < len(line) and shape(line[i]) == cell for line in records for i, cell in cells)
