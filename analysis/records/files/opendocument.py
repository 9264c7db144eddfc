"""OpenDocument spreadsheets, read from their XML: Calamine gives no merged cells for them, and fills every gap."""

import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from analysis.errors import InputError
from analysis.records.files.sheets import COLUMN_GAP, ROW_GAP, Cell, Sheet, check_span, number_text

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)


class OpenDocument:
    kind = "workbook"

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.from_1904 = False
        self.hidden: list[str] = []
        self._sheets: dict[str, _Filling] = {}
        unseen, filling = set(), _Filling(name)
        with archive.open("content.xml") as content:
            for _, element in ElementTree.iterparse(content):
                if element.tag == _TABLE + "table-row":
                    try:
                        filling.add(element)
                    except ValueError:
                        cause = "a cell holds a number or a count that cannot be read"
                        raise InputError(f"{name}, row {filling.passed + 1}", cause, "Save the file again.") from None
                    element.clear()
                elif element.tag == _TABLE + "table":
                    title = element.get(_TABLE + "name", "")
                    self._sheets[title], filling = filling, _Filling(name)
                    self.hidden += [title] * (element.get(_TABLE + "style-name") in unseen)
                elif element.tag == _STYLE + "style" and element.find(f"*[@{_TABLE}display='false']") is not None:
                    unseen.add(element.get(_STYLE + "name"))
                elif element.tag == _TABLE + "null-date":
                    self.from_1904 = element.get(_TABLE + "date-value", "").startswith("1904")
        self.titles = list(self._sheets)

    def sheet(self, title: str, most: int | None = None) -> Sheet:
        return self._sheets[title].sheet(most)


class _Filling:
    """A sheet, row by row, with its long empty stretches closed up."""

    def __init__(self, name: str) -> None:
        self.name, self.passed = name, 0
        self.rows: list[dict[int, str]] = []
        self.numbers: list[int] = []
        self.columns: set[int] = set()
        self.merged: list[tuple[Cell, int]] = []  # with the rows that each spans
        self.percent: list[Cell] = []
        self.uncalculated: list[Cell] = []

    def add(self, element: ElementTree.Element) -> None:
        repeats = _count(element, "number-rows-repeated")
        if cells := list(self._filled(element)):
            last = self.numbers[-1] if self.numbers else 0
            gap = range(last + 1, min(self.passed, last + ROW_GAP) + 1)
            self.columns.update(column for column, _, _ in cells)
            check_span(len(self.rows) + len(gap) + repeats, len(self.columns), self.name)
            self.rows += [{}] * len(gap)
            for row in range(len(self.rows), len(self.rows) + repeats):
                for column, text, cell in cells:
                    if (height := _count(cell, "number-rows-spanned")) > 1:
                        self.merged.append(((row, column), height))
                    if not text:
                        self.uncalculated.append((row, column))
                    elif cell.get(_OFFICE + "value-type") == "percentage":
                        self.percent.append((row, column))
            self.rows += [{column: text for column, text, _ in cells}] * repeats
            self.numbers += [*gap, *range(self.passed + 1, self.passed + repeats + 1)]
        self.passed += repeats

    def _filled(self, row: ElementTree.Element) -> Iterator[tuple[int, str, ElementTree.Element]]:
        """The column and the text of each cell that has a value, or a formula and none."""
        column = 0
        for cell in row:
            repeats, text = _count(cell, "number-columns-repeated"), _value(cell)
            if text or (cell.get(_TABLE + "formula") and not len(cell) and not cell.get(_OFFICE + "value-type")):
                check_span(max(len(self.rows), 1_000), repeats, self.name)
                yield from ((i, text, cell) for i in range(column, column + repeats))
            column += repeats

    def sheet(self, most: int | None) -> Sheet:
        place, last = {}, (-1, -1)
        for column in sorted(self.columns):
            place[column] = last[1] + min(column - last[0], COLUMN_GAP + 1)
            last = column, place[column]
        check_span(len(self.rows), last[1] + 1, self.name)
        rows = [[""] * (last[1] + 1) for _ in self.rows[:most]]
        for row, texts in zip(rows, self.rows, strict=False):
            for column, text in texts.items():
                row[place[column]] = text
        merged = [((row, place[i]), (row + height - 1, place[i])) for (row, i), height in self.merged]
        percent, uncalculated = ([(row, place[i]) for row, i in cells] for cells in (self.percent, self.uncalculated))
        return Sheet(rows, self.numbers, merged, percent, uncalculated)


def _count(element: ElementTree.Element, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, 1)), 1)


def _value(cell: ElementTree.Element) -> str:
    if (number := cell.get(_OFFICE + "value")) is not None and cell.get(_OFFICE + "value-type") != "string":
        return number_text(float(number))
    if date := cell.get(_OFFICE + "date-value"):
        return date[:10]
    if truth := cell.get(_OFFICE + "boolean-value"):
        return truth.capitalize()
    return cell.get(_OFFICE + "string-value") or "\n".join(map(_words, cell.iterfind(_TEXT + "p")))


def _words(element: ElementTree.Element) -> str:
    if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break"):
        return " " * min(int(element.get(_TEXT + "c", 1)), 100)
    inner = ("" if child.tag == _TEXT + "ruby-text" else _words(child) for child in element)
    return (element.text or "") + "".join(text + (child.tail or "") for text, child in zip(inner, element, strict=True))
