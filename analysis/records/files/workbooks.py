"""Reads the sheets of an Excel or OpenDocument workbook."""

import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from analysis.errors import InputError, suggest
from analysis.records.files.grids import TOP_ROWS, Grid, Wanted, choose_columns, find_header, gather, header_key

MOST_UNPACKED = 1_000_000_000  #: bytes
MOST_CELLS = 50_000_000  #: from A1 to a sheet's last row and column
_Cell = tuple[int, int]  # row and column, from 0
_FAILED = re.compile(rb'\bt="e"|<c (?:(?!t="str")[^<>])*><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>')
_DAMAGED = "Open it in a spreadsheet, remove any password, and save it again as .xlsx or CSV."


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, name: str, wanted: Wanted, sheets: Sequence[str]) -> list[Grid]:
    """The chosen sheets. With none chosen, the one sheet that has the wanted columns."""
    with _opened(data, name) as (book, titles):
        chosen = [_title(sheet, titles, name) for sheet in sheets] or [_only_sheet(book, titles, wanted, name)]
        return [_read_sheet(book, title, wanted, name, len(titles) > 1) for title in chosen]


def sheet_titles(data: bytes, name: str) -> list[str]:
    with _opened(data, name) as (_, titles):
        return titles


def has_failed_formulas(data: bytes) -> bool:
    """Whether an .xlsx holds an error such as #REF!, or a formula never worked out. Both are read as blank cells."""
    if not data.startswith(b"PK"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(_FAILED.search(archive.read(name)) for name in sheets)


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[tuple[CalamineWorkbook, list[str]]]:
    try:
        _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        yield book, [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(name, f"the workbook cannot be opened ({error})", _DAMAGED) from None


def _check_size(data: bytes, name: str) -> None:
    """The reader holds a sheet as one block, so a single far cell could use up the memory."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            cause = f"the workbook unpacks to more than {MOST_UNPACKED // 10**6:,} MB"
            raise InputError(name, cause, "Save the sheet as CSV.")
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                with archive.open(member) as sheet:
                    rows = columns = 0
                    tail = b""
                    while block := sheet.read(1 << 22):
                        if cells := re.findall(rb'c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>/]*>', tail + block):
                            rows = max(rows, *(int(row) for row in {row for _, row in cells}))
                            columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
                        tail = block[-200:]
                if rows * columns > MOST_CELLS:
                    cause = f"a sheet spans {rows:,} rows and {columns:,} columns, more than {MOST_CELLS:,} cells"
                    raise InputError(name, cause, "Delete stray cells far from the table, or save the sheet as CSV.")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))


def _title(sheet: str, titles: list[str], name: str) -> str:
    matches = [title for title in titles if title == sheet] or [t for t in titles if header_key(t) == header_key(sheet)]
    if not matches:
        raise InputError(name, f'there is no sheet "{sheet}"', suggest(sheet, titles))
    return matches[0]


def _only_sheet(book: CalamineWorkbook, titles: list[str], wanted: Wanted, name: str) -> str:
    if len(titles) == 1:
        return titles[0]
    scores = {title: find_header(_cells(book.get_sheet_by_name(title), TOP_ROWS), wanted)[1] for title in titles}
    if not any(filled for _, filled in scores.values()):
        raise InputError(name, "the workbook holds no table", "Check that it is the right file.")
    best = max(scores, key=lambda title: scores[title])
    needed = len({header_key(column) for column in wanted.required})
    fitting = [title for title, (found, filled) in scores.items() if found == needed and (needed or filled > 1)]
    if len(fitting) > 1:
        listed = ", ".join(f'"{title}"' for title in fitting[:20])
        mend = f'Choose with sheet = "{fitting[0]}", or list several.'
        raise InputError(name, f"the records could be on any of the sheets {listed}", mend)
    return best


def _read_sheet(book: CalamineWorkbook, title: str, wanted: Wanted, file: str, several: bool) -> Grid:
    name = f'{file}, sheet "{title}"' if several else file
    sheet = book.get_sheet_by_name(title)
    rows = _cells(sheet)
    position, (_, filled) = find_header(rows[:TOP_ROWS], wanted)
    if not filled:
        raise InputError(name, "the sheet holds no table", "Choose another with `sheet`.")
    merged = [(a, b) for a, b in sheet.merged_cell_ranges or () if a[0] < b[0] < len(rows)]
    header = rows[position]
    if spanning := [(top, bottom) for (top, _), (bottom, _) in merged if top <= position <= bottom]:
        # A header of several rows: each column has the lowest name that stands over it.
        top, position = min(top for top, _ in spanning), max(bottom for _, bottom in spanning)
        header = [next(filter(str.strip, names[::-1]), "") for names in zip(*rows[top : position + 1], strict=True)]
    chosen = choose_columns(header, wanted, f"{name}, row {position + 1}")
    _fill_down(rows, merged, set(chosen.values()))
    form = f'workbook, sheet "{title}"' + (f", header in row {position + 1}" if position else "")
    columns, numbers, others = gather(enumerate(rows[position + 1 :], start=position + 2), header, chosen)
    return Grid(name, form, columns, numbers, passed_over=others, header=header)


def _fill_down(rows: list[list[str]], merged: list[tuple[_Cell, _Cell]], read: set[int]) -> None:
    """A cell merged downwards holds for each of its rows that has a cell of its own in the columns read."""
    if merged:
        own = [any(row[i].strip() for i in read) for row in rows]
        for (top, column), (bottom, _) in merged:
            for row in range(top + 1, bottom + 1):
                if own[row] and column in read:
                    rows[row][column] = rows[top][column]


def _cells(sheet: CalamineSheet, most: int | None = None) -> list[list[str]]:
    rows = sheet.to_python(skip_empty_area=False, nrows=most)
    return [[cell if isinstance(cell, str) else _text(cell) for cell in row] for row in rows]


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = f"{cell:.15g}"  # the digits that a spreadsheet keeps
        # A fourth decimal shows that the point of 1.234 is not a thousands separator.
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    return cell.isoformat()[:10] if isinstance(cell, datetime.date) else str(cell)
