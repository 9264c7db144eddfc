"""What every kind of workbook shares: choosing among its sheets, and a sheet's cells to a grid."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from analysis.errors import InputError, suggest
from analysis.records.files.grids import TOP_ROWS, Grid, Wanted, gather, header_key
from analysis.records.files.headers import Header, find_header

MOST_CELLS = 50_000_000  #: in a sheet, once its wide empty stretches are closed up
ROW_GAP, COLUMN_GAP = 100, 20  #: a longer empty stretch is closed up to this
Cell = tuple[int, int]  #: row and column in `Sheet.rows`


@dataclass(frozen=True)
class Sheet:
    rows: list[list[str]]  #: all of one length
    numbers: Sequence[int]  #: of the rows, as a spreadsheet shows them
    merged: Sequence[tuple[Cell, Cell]] = ()  #: the first and the last cell of each range
    percent: Collection[Cell] = ()  #: the cells whose format shows 0.12 as 12%
    uncalculated: Sequence[Cell] = ()  #: formulas with no stored value

    def header(self, wanted: Wanted) -> Header:
        return find_header(self.rows[:TOP_ROWS], wanted, [(a[0], b[0]) for a, b in self.merged if a[0] < b[0]])


class Book(Protocol):
    kind: str  #: "workbook"
    titles: list[str]
    hidden: list[str]
    from_1904: bool

    def sheet(self, title: str, most: int | None = None) -> Sheet:
        """The sheet, or at least its first `most` rows."""


def read_sheets(book: Book, name: str, wanted: Wanted, sheets: Sequence[str]) -> list[Grid]:
    """The chosen sheets. With none chosen, the one visible sheet that has the wanted columns."""
    chosen = [_title(sheet, book.titles, name) for sheet in sheets] or [_only_sheet(book, wanted, name)]
    grids = [_grid(book, title, wanted, name) for title in chosen]
    hidden = {f'the hidden sheet "{title}" of {name} was not read': 1 for title in book.hidden if title not in chosen}
    return [replace(grids[0], notes={**grids[0].notes, **hidden}), *grids[1:]]


def visible(book: Book) -> list[str]:
    return [title for title in book.titles if title not in book.hidden] or book.titles


def number_text(value: float) -> str:
    if value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    text = f"{value:.15g}"  # the digits that a spreadsheet keeps
    # A fourth decimal shows that the point of 1.234 is not a thousands separator.
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def check_span(rows: int, columns: int, name: str) -> None:
    if rows * columns > MOST_CELLS:
        cause = f"a sheet spans {rows:,} rows and {columns:,} columns, more than {MOST_CELLS:,} cells"
        raise InputError(name, cause, "Delete stray cells far from the table, or save the sheet as CSV.")


def _title(sheet: str, titles: list[str], name: str) -> str:
    matches = [title for title in titles if title == sheet] or [t for t in titles if header_key(t) == header_key(sheet)]
    if not matches:
        raise InputError(name, f'there is no sheet "{sheet}"', suggest(sheet, titles))
    return matches[0]


def _only_sheet(book: Book, wanted: Wanted, name: str) -> str:
    if len(book.titles) == 1:
        return book.titles[0]
    every = {title: book.sheet(title, TOP_ROWS).header(wanted).score for title in book.titles}
    scores = {title: every[title] for title in visible(book)}
    needed = len(wanted.required)
    fitting = [title for title, (found, filled) in every.items() if found == needed and (needed or filled > 1)]
    if fitting and not scores.keys() & fitting:
        cause = f'the records are on the sheet "{fitting[0]}", which is hidden'
        raise InputError(name, cause, f'To read it, add sheet = "{fitting[0]}".')
    if not any(filled for _, filled in scores.values()):
        raise InputError(name, f"the {book.kind} holds no table", "Check that it is the right file.")
    if len(fitting := [title for title in fitting if title in scores]) > 1:
        listed = ", ".join(f'"{title}"' for title in fitting[:20])
        mend = f'Choose with sheet = "{fitting[0]}", or list several.'
        raise InputError(name, f"the records could be on any of the sheets {listed}", mend)
    return max(scores, key=lambda title: scores[title])


def _grid(book: Book, title: str, wanted: Wanted, file: str) -> Grid:
    name = f'{file}, sheet "{title}"' if len(book.titles) > 1 else file
    sheet = book.sheet(title)
    header = sheet.header(wanted)
    if not header.score[1]:
        raise InputError(name, "the sheet holds no table", "Choose another with `sheet`.")
    chosen, skip = header.choose(name), header.last + 1
    read = {i: column for column, i in chosen.items()}
    for row, i in sheet.uncalculated:
        if row >= skip and i in read:
            cause = f'column "{read[i]}" holds formulas that were never calculated, so the file has no values for them'
            mend = "Open the workbook in a spreadsheet, and save it."
            raise InputError(f"{name}, row {sheet.numbers[row]}", cause, mend)
    notes = _apply_percent(sheet, skip, read, wanted.percent)
    _fill_down(sheet, skip, read)
    columns, numbers, others = gather(zip(sheet.numbers[skip:], sheet.rows[skip:], strict=False), header.rows, chosen)
    form = f'{book.kind}, sheet "{title}"{header.described}'
    return Grid(name, form, columns, numbers, "", 0, others, header.names, book.from_1904, notes)


def _apply_percent(sheet: Sheet, skip: int, read: dict[int, str], shown: Sequence[str] | None) -> dict[str, int]:
    """Turn 0.12 into 12 in the columns that are read as shown. Returns notes for the ledger."""
    notes: dict[str, int] = {}
    for row, i in sheet.percent:
        if i in read and skip <= row < len(sheet.rows) and re.fullmatch(r"-?\d+(\.\d+)?(e-\d+)?", sheet.rows[row][i]):
            if as_shown := shown is None or read[i] in shown:
                sheet.rows[row][i] = number_text(float(f"{float(sheet.rows[row][i]) * 100:.13g}"))
            rule = f'a cell of "{read[i]}" is formatted as percent, and 12% was read as {12 if as_shown else 0.12}'
            notes[rule] = notes.get(rule, 0) + 1
    return notes


def _fill_down(sheet: Sheet, skip: int, read: Collection[int]) -> None:
    """A cell merged downwards holds for each of its rows that has a cell of its own in the columns read."""
    rows = sheet.rows
    if merged := [(a, b) for a, b in sheet.merged if skip <= a[0] < b[0] and a[1] in read]:
        own = [any(row[i].strip() for i in read) for row in rows]
        for (top, column), (bottom, _) in merged:
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if own[row]:
                    rows[row][column] = rows[top][column]
