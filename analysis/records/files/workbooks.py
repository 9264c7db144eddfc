"""Opens a file that holds sheets, whatever its name says: Excel, OpenDocument, or a web page of tables."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from xml.etree.ElementTree import ParseError

from python_calamine import CalamineError

from analysis.errors import InputError
from analysis.records.files.excel import Excel
from analysis.records.files.grids import Grid, Wanted
from analysis.records.files.opendocument import OpenDocument
from analysis.records.files.sheets import Book, read_sheets, visible
from analysis.records.files.webpages import WebPage, is_markup

MOST_UNPACKED = 1_000_000_000  #: bytes
_DAMAGED = "Open it in a spreadsheet, remove any password, and save it again as .xlsx or CSV."


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or is_markup(data)


def read_workbook(
    data: bytes, name: str, wanted: Wanted, sheets: Sequence[str], encoding: str | None = None
) -> list[Grid]:
    """The chosen sheets. With none chosen, the one visible sheet that has the wanted columns."""
    with _opened(data, name, encoding) as book:
        return read_sheets(book, name, wanted, sheets)


def sheet_titles(data: bytes, name: str, encoding: str | None = None) -> list[str]:
    """Those of the visible sheets."""
    with _opened(data, name, encoding) as book:
        return visible(book)


def has_failed_formulas(data: bytes) -> bool:
    """Whether an .xlsx holds an error such as #REF!, which is read as a blank cell."""
    if not data.startswith(b"PK"):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return any(b' t="e"' in archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/"))


@contextmanager
def _opened(data: bytes, name: str, encoding: str | None) -> Iterator[Book]:
    try:
        if is_markup(data):
            yield WebPage(data, name, encoding)
        elif not data.startswith(b"PK"):
            yield Excel(data, name, None)
        else:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                    cause = f"the workbook unpacks to more than {MOST_UNPACKED // 10**6:,} MB"
                    raise InputError(name, cause, "Save the sheet as CSV.")
                members = archive.namelist()
                if "content.xml" not in members and "[Content_Types].xml" not in members and members:
                    cause = f'this is a ZIP archive that holds "{members[0]}", not a workbook'
                    raise InputError(name, cause, "Unpack it, and name the files in it.")
                yield OpenDocument(archive, name) if "content.xml" in members else Excel(data, name, archive)
    except (CalamineError, ParseError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(name, f"the workbook cannot be opened ({error})", _DAMAGED) from None
