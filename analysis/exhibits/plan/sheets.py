"""Tables as the sheets of a workbook that is ready to filter and to print."""

import datetime
import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xlsxwriter

from analysis.exhibits.emit import text_width

TEXT, GENERAL, WHOLE, DECIMAL, YEAR, SHARE, DEGREES = "@", "General", "#,##0", "#,##0.0", "0", "0.0%", "0.00000"
_MOST_ROWS = 1_048_575  # below the header of one sheet
_A4 = 9


@dataclass(frozen=True)
class Column:
    header: str
    values: Sequence[Any] | pd.Series
    form: str = TEXT  #: Excel's number format
    choices: Sequence[str] = ()  #: offered in a list, for a column that the user is to edit


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[Column]
    frozen: int = 1  #: columns that stay in view


def workbook(sheets: Sequence[Sheet], title: str, marks: str, font: str) -> bytes:
    """The same tables give the same bytes. `title` and `marks` head each printed page."""
    file = io.BytesIO()
    options = {"in_memory": True, "default_format_properties": {"font_name": font, "font_size": 10}}
    with xlsxwriter.Workbook(file, options) as book:
        book.set_properties({"title": title, "created": datetime.datetime(2000, 1, 1)})
        for sheet in sheets:
            rows = len(sheet.columns[0].values)
            for number, first in enumerate(range(0, rows or 1, _MOST_ROWS), start=1):
                page = book.add_worksheet(sheet.name + (f" {number}" if first else ""))
                _fill(book, page, sheet, slice(first, min(first + _MOST_ROWS, rows)))
                # "&" starts a code, and a header may hold 255 characters.
                page.set_header(f"&L{title[:80].replace('&', '&&')}&C&A&R{marks}")
                page.set_footer("&C&P / &N")
    return file.getvalue()


def _fill(book: Any, page: Any, sheet: Sheet, rows: slice) -> None:
    look = {"bold": True, "font_color": "white", "bg_color": "#17456b", "text_wrap": True, "valign": "top"}
    head, count = book.add_format(look), rows.stop - rows.start
    for at, column in enumerate(sheet.columns):
        values = list(column.values)[rows]
        width = _width(column, values)
        form = {"num_format": column.form, "bottom": 1, "bottom_color": "#d5dade", "valign": "top"}
        form |= {"text_wrap": width >= 80} | ({"bg_color": "#fff9e5"} if column.choices else {})
        form |= {"align": "left"} if column.form == GENERAL else {}
        cell = book.add_format(form)
        page.set_column(at, at, width, book.add_format({"num_format": column.form}))
        _write(page, 0, at, column.header, head)
        for row, value in enumerate(values, start=1):
            _write(page, row, at, value, cell)
        if (
            column.choices
            and len(",".join(column.choices)) <= 255
            and not any(set(',"=') & set(one) for one in column.choices)
        ):
            offer = {"validate": "list", "source": list(column.choices), "show_error": False}
            page.data_validation(1, at, min(count + 200, _MOST_ROWS), at, offer)
    page.set_row(0, 30)
    page.freeze_panes(1, sheet.frozen)
    page.autofilter(0, 0, count, len(sheet.columns) - 1)
    page.set_landscape()
    page.set_paper(_A4)
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.set_margins(0.4, 0.4, 0.8, 0.7)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _width(column: Column, values: Sequence[Any]) -> float:
    texts = [value for value in values[:2000] if isinstance(value, str)]
    numbers = [abs(value) for value in values if isinstance(value, int | float) and value == value]
    digits = len(f"{max(numbers, default=0):,.2f}") if column.form in (WHOLE, DECIMAL) else 10 * (column.form != TEXT)
    header = text_width(column.header)
    return min(max(*map(text_width, texts), digits, min(header, max(0.6 * header, 10)) + 2) + 2, 80)


def _write(page: Any, row: int, column: int, value: Any, form: Any) -> None:
    """Never `write`, which takes text that starts with "=" for a formula."""
    if isinstance(value, str) and value.startswith("<r>"):  # XlsxWriter would take it for XML of its own
        page.write_rich_string(row, column, value[0], value[1], value[2:], form)
    elif isinstance(value, str) and value:
        page.write_string(row, column, value, form)
    elif isinstance(value, str) or pd.isna(value) or value == float("inf"):
        page.write_blank(row, column, None, form)
    elif isinstance(value, datetime.datetime):
        page.write_datetime(row, column, value, form)
    else:
        page.write_number(row, column, value, form)
