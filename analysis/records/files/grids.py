"""What the readers of text files and of workbooks share: limits, and columns of cells as text."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from analysis.arrays import Ints
from analysis.errors import InputError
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
    rows: Iterable[tuple[int, Sequence[str]]], header: Sequence[Sequence[str]], chosen: dict[str, int]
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
        if row in header or _is_total(row, first) or (not numbers and is_units(row)):
            others.append(number)
            continue
        numbers.append(number)
        batch.append(row)
        if len(batch) == 20_000:
            flush()
    flush()
    return {name: pa.chunked_array(parts) for name, parts in chunks.items()}, np.array(numbers, np.int32), others
