"""Excel workbooks. Calamine gives the values; what they mean in an .xlsx is looked up in its XML."""

import datetime
import io
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterable
from functools import cache
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from analysis.records.files.sheets import COLUMN_GAP, ROW_GAP, Cell, Sheet, check_span, number_text

_CELL = rb'<(?:\w+:)?c (?=[^<>]*?\br="([A-Z]{1,3})(\d{1,9})")'  # up to its attributes
_FILLED = re.compile(rb'c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')
_FORMULA = re.compile(
    _CELL + rb"([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<>]*<[^<>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_EMPTY = re.compile(rb"<(?:\w+:)?(?:c|row) [^<>]*/>")
_REFERENCE = re.compile(rb'( (?:r|ref)=")([A-Z]{0,3})(\d{1,9})(?::([A-Z]{1,3})(\d{1,9}))?"')
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00"  # the record DATEMODE, set, and the start of PRECISION
_SPARE = 50_000  # empty cells that are not worth closing up


class Excel:
    kind = "workbook"

    def __init__(self, data: bytes, name: str, archive: zipfile.ZipFile | None) -> None:
        self._name, self._archive = name, archive
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]
        settings = self._part("xl/workbook.xml")
        self.from_1904 = bool(re.search(rb'date1904="(1|true)"', settings)) if archive else _XLS_1904 in data
        self._recalculates = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
        self._members = {
            sheet.get("name"): f"xl/{targets.get(value)}"
            for sheet in self._elements("xl/workbook.xml", "sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }

    def sheet(self, title: str, most: int | None = None) -> Sheet:
        member = self._members.get(title, "")
        xml, book = self._part(member), self._book
        rows, columns = _extent(xml)
        check_span(rows.size, columns.size, self._name)
        closed = rows.last * columns.last > rows.size * columns.size + _SPARE
        if closed:  # Calamine holds a sheet as one block, so a single far cell would use up the memory
            xml = _closed_up(xml, rows, columns)
            book = self._with(member, xml)
        sheet = book.get_sheet_by_name(title)
        values = sheet.to_python(skip_empty_area=False, nrows=most)
        cells = [[cell if isinstance(cell, str) else _text(cell) for cell in row] for row in values]
        numbers = [rows.before(row) for row in range(1, len(cells) + 1)] if closed else range(1, len(cells) + 1)
        merged = sheet.merged_cell_ranges or ()
        if most:
            return Sheet(cells, numbers, merged)
        return Sheet(cells, numbers, merged, self._percent(xml), self._uncalculated(xml, len(cells)))

    def _part(self, member: str) -> bytes:
        return self._archive.read(member) if self._archive and member in self._archive.namelist() else b""

    def _elements(self, member: str, path: str) -> list[ElementTree.Element]:
        xml = self._part(member)
        return ElementTree.fromstring(xml).findall(".//{*}" + path.replace("/", "/{*}")) if xml else []

    def _with(self, member: str, xml: bytes) -> CalamineWorkbook:
        assert self._archive is not None
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
            for other in dict.fromkeys(self._archive.namelist()):
                if other == member or other not in self._members.values():
                    copy.writestr(other, xml if other == member else self._archive.read(other))
        return CalamineWorkbook.from_filelike(io.BytesIO(packed.getvalue()))

    def _percent(self, xml: bytes) -> list[Cell]:
        formats = {"9": "0%", "10": "0.00%"}
        for own in self._elements("xl/styles.xml", "numFmts/numFmt"):
            formats[own.get("numFmtId", "")] = re.sub(r'"[^"]*"|[\\_*].', "", own.get("formatCode", ""))
        styles = enumerate(self._elements("xl/styles.xml", "cellXfs/xf"))
        shown = [b"%d" % i for i, style in styles if "%" in formats.get(style.get("numFmtId", ""), "")]
        cells = re.findall(_CELL + rb'[^<>]*?\bs="(?:%b)"[^<>/]*>' % b"|".join(shown), xml) if shown else []
        return [_cell(*cell) for cell in cells]

    def _uncalculated(self, xml: bytes, height: int) -> list[Cell]:
        """Some programs store no value with a formula. Others store 0, and ask for the workbook to be calculated."""
        formulas = _FORMULA.findall(xml) if b"f>" in xml else []
        zeros = self._recalculates and all(value in (b"", b"0") for *_, value in formulas)
        cells = [
            _cell(column, row)
            for column, row, attributes, value in formulas
            if (zeros if value else b't="str"' not in attributes)
        ]
        return [(min(row, height - 1), column) for row, column in cells]


class _Axis:
    """The rows or the columns that hold something, from 1, and where they go when long gaps are closed up."""

    def __init__(self, used: Iterable[int], gap: int) -> None:
        self._gap, self._old, self._new = gap, [0, *sorted(used)], [0]
        for before, after in zip(self._old, self._old[1:], strict=False):
            self._new.append(self._new[-1] + min(after - before, gap + 1))
        self.last, self.size = self._old[-1], self._new[-1]

    def after(self, old: int) -> int:
        i = bisect_right(self._old, old) - 1
        return self._new[i] + min(old - self._old[i], self._gap)

    def before(self, new: int) -> int:
        i = bisect_right(self._new, new) - 1
        return self._old[i] + new - self._new[i]


def _extent(xml: bytes) -> tuple[_Axis, _Axis]:
    rows: set[bytes] = set()
    columns: set[bytes] = set()
    for start in range(0, len(xml), step := 1 << 22):
        cells = _FILLED.findall(xml, start, start + step + 200)
        rows.update(row for _, row in cells)
        columns.update(letters for letters, _ in cells)
    return _Axis(map(int, rows), ROW_GAP), _Axis(map(_column_number, columns), COLUMN_GAP)


def _closed_up(xml: bytes, rows: _Axis, columns: _Axis) -> bytes:
    column = cache(lambda letters: _letters(columns.after(_column_number(letters))))
    row = cache(lambda digits: b"%d" % rows.after(int(digits)))

    def moved(parts: re.Match[bytes]) -> bytes:
        end = b":" + column(parts[4]) + row(parts[5]) if parts[4] else b""
        return parts[1] + column(parts[2]) + row(parts[3]) + end + b'"'

    return _REFERENCE.sub(moved, _EMPTY.sub(b"", xml))


def _cell(letters: bytes, row: bytes) -> Cell:
    return int(row) - 1, _column_number(letters) - 1


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))


def _letters(column: int) -> bytes:
    return _letters((column - 1) // 26) + bytes([ord("A") + (column - 1) % 26]) if column else b""


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return number_text(cell)
    return cell.isoformat()[:10] if isinstance(cell, datetime.date) else str(cell)
