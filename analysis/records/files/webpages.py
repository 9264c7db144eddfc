"""The tables of a web page, which is what many databases export under the name .xls."""

import re
from html.parser import HTMLParser

from analysis.errors import InputError
from analysis.records.files.encodings import to_utf8
from analysis.records.files.grids import MOST_COLUMNS
from analysis.records.files.sheets import Cell, Sheet, check_span

_MARKUP = re.compile(rb"(?i)(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<(?:[!?]|(?:html|head|body|meta|style|div|table)\b)")


def is_markup(data: bytes) -> bool:
    return _MARKUP.match(data[:1000].replace(b"\0", b"")) is not None


class WebPage:
    """Each table is a sheet, named by its number."""

    kind = "web page"
    from_1904 = False

    def __init__(self, data: bytes, name: str, encoding: str | None) -> None:
        text = to_utf8(data, encoding, name)[0].decode()
        if re.search(r"<(\w+:)?Workbook\b", text[:2000]):
            mend = "Open it in a spreadsheet, and save it as .xlsx or CSV."
            raise InputError(name, "this is a workbook in Excel's XML format of 2003", mend)
        parser = _Tables(name)
        parser.feed(text)
        parser.close()
        self._sheets = {str(i): table for i, table in enumerate((t for t in parser.tables if t.rows), start=1)}
        if not self._sheets:
            mend = "Download the data itself, or save it as .xlsx or CSV."
            raise InputError(name, "this is a web page or an XML file, and it holds no table", mend)
        self.titles = list(self._sheets)
        self.hidden: list[str] = []

    def sheet(self, title: str, most: int | None = None) -> Sheet:
        table = self._sheets[title]
        width = max(map(len, table.rows))
        rows = [[" ".join(cell.split()) for cell in row] + [""] * (width - len(row)) for row in table.rows[:most]]
        return Sheet(rows, range(1, len(rows) + 1), table.merged)


class _Table:
    def __init__(self) -> None:
        self.rows: list[list[str]] = []
        self.merged: list[tuple[Cell, Cell]] = []
        self.covered: dict[int, int] = {}  # a column -> the last row that a cell above reaches
        self.open: int | None = None  # the column of the cell being read

    def add_cell(self, height: int, width: int) -> None:
        if not self.rows:
            self.rows.append([])
        number, row = len(self.rows) - 1, self.rows[-1]
        while self.covered.get(len(row), -1) >= number:
            row.append("")
        self.open = len(row)
        row += [""] * width
        if height > 1:
            self.merged.append(((number, self.open), (number + height - 1, len(row) - 1)))
            self.covered |= dict.fromkeys(range(self.open, len(row)), number + height - 1)


class _Tables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.tables: list[_Table] = []
        self._nested: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self._nested.append(self.tables[-1])
        elif self._nested and tag == "tr":
            self._nested[-1].rows.append([])
            self._nested[-1].open = None
        elif self._nested and tag in ("td", "th"):
            table, spans = self._nested[-1], (dict(attrs).get(key) or "" for key in ("rowspan", "colspan"))
            height, width = (max(int(span), 1) if re.fullmatch(r"[0-9]{1,6}", span) else 1 for span in spans)
            table.add_cell(height, min(width, MOST_COLUMNS))
            check_span(len(table.rows), len(table.rows[-1]), self.name)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._nested and tag == "table":
            self._nested.pop()
        elif self._nested and tag in ("td", "th", "tr"):
            self._nested[-1].open = None

    def handle_data(self, data: str) -> None:
        if self._nested and (table := self._nested[-1]).open is not None and not self.cdata_elem:
            table.rows[-1][table.open] += data
