"""What the readers of text files and of workbooks share: limits, the header, and columns of cells as text."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from analysis.arrays import Ints
from analysis.errors import InputError, suggest
from analysis.records.numbers import UNIT

MOST_ROWS = 50_000_000
MOST_COLUMNS = 2_000
TOP_ROWS = 100  #: the header is among these
TOTALS = ("total", "totals", "subtotal", "grand total", "sum", "合計", "小計", "総計", "計", "平均")
_SPACING = re.compile(r"[\s\u200b\ufeff]+|_x000d_")


@dataclass(frozen=True)
class Wanted:
    """The columns to read, and how to find them. With none named, all are read."""

    required: Sequence[str] = ()
    optional: Sequence[str] = ()
    every: bool = False  #: all the others too
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    header_rows: int | None = None
    percent: Sequence[str] | None = None  #: the columns in which a cell that shows 12% is 12; None for all


@dataclass(frozen=True)
class Grid:
    """The cells below the header of one file or sheet, without its empty rows."""

    name: str
    form: str
    columns: dict[str, pa.ChunkedArray]
    rows: Ints  #: as a spreadsheet numbers them
    separator: str = ""  #: none in a workbook
    short_rows: int = 0  #: with fewer cells than the header
    passed_over: Sequence[int] = ()  #: the rows that hold totals, units or the header again
    header: Sequence[str] = ()  #: the names of all its columns, read or not
    from_1904: bool = False  #: a workbook that counts its days from then
    notes: Mapping[str, int] = field(default_factory=dict)  #: for the ledger


def header_key(name: str) -> str:
    """What is left of a column's name without its spaces, line breaks, letter case and character width."""
    return _SPACING.sub("", unicodedata.normalize("NFKC", name).casefold())


def tidy(name: str) -> str:
    return " ".join(name.replace("_x000D_", " ").split())


def find_header(top: Sequence[Sequence[str]], wanted: Wanted) -> tuple[int, tuple[int, int]]:
    """The header's position among the top rows, and a score: the required names in it, then its filled cells."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in top]
    if not any(filled):
        return 0, (0, 0)
    keys = {header_key(name) for name in wanted.required}
    found = [len(keys & {header_key(cell) for cell in row[:MOST_COLUMNS]}) for row in top] if keys else [0]
    usual = sorted(count for count in filled if count)[sum(map(bool, filled)) * 3 // 4]
    if max(found):  # a title may repeat a column's name, so the fuller row wins a tie
        position = max(range(len(top)), key=lambda i: (found[i], min(filled[i], usual)))
    else:  # a title or a banner fills fewer cells than a row of the table
        position = next(i for i, count in enumerate(filled) if count >= 0.8 * usual)
    return position, (max(found), filled[position])


def choose_columns(header: Sequence[str], wanted: Wanted, place: str) -> dict[str, int]:
    """The position in the header of each wanted column."""
    if len(header) > MOST_COLUMNS:
        raise InputError(place, f"there are more than {MOST_COLUMNS:,} columns", "Keep those that the study uses.")
    names = [tidy(cell) for cell in header]
    if not wanted.required and not wanted.optional:
        return {name: i for i, name in enumerate(names) if name and names.count(name) == 1}
    keys = [header_key(name) for name in names]
    chosen = {}
    for name in (*wanted.required, *wanted.optional):
        matches = [i for i, other in enumerate(names) if other == name]
        matches = matches or [i for i, key in enumerate(keys) if key == header_key(name)]
        if len(matches) > 1:
            cause = f'columns {matches[0] + 1} and {matches[1] + 1} are both named "{name}"'
            raise InputError(place, cause, "Rename one of them.")
        if matches:
            chosen[name] = matches[0]
        elif name in wanted.required:
            raise InputError(place, f'there is no column "{name}"', suggest(name, (n[:60] for n in names if n)))
    return chosen


def check_rows(count: int, place: str) -> None:
    if count > MOST_ROWS:
        raise InputError(place, f"there are more than {MOST_ROWS:,} records", "Split them into several studies.")


def is_units(row: Sequence[str]) -> bool:
    """Whether every filled cell is a unit, such as "mm" or "(年)"."""
    filled = [cell for cell in row if cell.strip(" -–—")]
    return bool(filled) and all(re.fullmatch(rf"(?i)[(\[]?(?:{UNIT})[)\]]?", header_key(cell)) for cell in filled)


def _is_total(row: Sequence[str], first: str) -> bool:
    """A word such as "Total" in the first filled cell, and no other word."""
    if len(first) > 15 or header_key(first).rstrip(":") not in _TOTAL_KEYS:
        return False
    return sum(any(map(str.isalpha, cell)) for cell in row) == 1


_TOTAL_KEYS = frozenset(map(header_key, TOTALS))


def gather(
    rows: Iterable[tuple[int, Sequence[str]]], header: Sequence[str], chosen: dict[str, int]
) -> tuple[dict[str, pa.ChunkedArray], Ints, list[int]]:
    """Numbered rows to the chosen columns, their rows' numbers, and those of the filled rows that are not records."""
    chunks: dict[str, list[pa.Array]] = {name: [] for name in chosen}
    numbers: list[int] = []
    others: list[int] = []
    batch: list[Sequence[str]] = []

    def flush() -> None:
        for name, i in chosen.items():
            chunks[name].append(pa.array([row[i] if i < len(row) else "" for row in batch], pa.string()))
        batch.clear()

    for number, row in rows:
        if not (first := next(filter(str.strip, row), "")):
            continue
        if row == header or _is_total(row, first) or (not numbers and is_units(row)):
            others.append(number)
            continue
        numbers.append(number)
        batch.append(row)
        if len(batch) == 20_000:
            flush()
    flush()
    return {name: pa.chunked_array(parts) for name, parts in chunks.items()}, np.array(numbers, np.int32), others
