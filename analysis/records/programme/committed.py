"""A file of work that is already decided, or the sheet of works from `plan.xlsx`, to checked rows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Bools
from analysis.errors import InputError
from analysis.records.dates import decimal_years
from analysis.records.files.cells import MISSING, NO, CellError
from analysis.records.files.opening import contents
from analysis.records.files.workbooks import is_workbook, sheet_titles
from analysis.records.lcc.costs import as_side_file, known_costs, texts_of
from analysis.records.ledger import Ledger
from analysis.records.plan_works import HEADERS, SHEETS
from analysis.records.source import Source, open_source
from analysis.study.reading import FileSection
from analysis.study.scales import spelling

_FIRST_CALENDAR_YEAR = 1000


@dataclass(frozen=True)
class CommittedRow:
    place: str
    dataset: str  #: "" where the file does not say
    asset: str
    year: float  #: counted from 0 or, if `dated`, a decimal year
    dated: bool
    method: str
    cost: float  #: NaN where it is left to the cost file


def read_committed(path: Path, place: str, ledger: Ledger, programme: str) -> list[CommittedRow]:
    """Where the file has a column of marks, or of programmes, only the marked rows of this programme count."""
    with as_side_file():
        source = _opened(path, place, ledger)
        marks, programmes = texts_of(source, "commit"), np.array(texts_of(source, "programme"))
        marked = np.array([mark.casefold() not in (*NO, *MISSING) for mark in marks])
        if "commit" not in source.columns:
            marked[:] = True
        elif not marked.any():
            raise InputError(path.name, "no row is marked as committed", "Mark some, or remove `committed`.")
        own = np.isin(programmes, ["", programme])
        source.exclude(~own, "the job belongs to another programme")
        source.exclude(own & ~marked, "the job is not marked as committed")
        wanted = own & marked
        assets, methods, datasets = (texts_of(source, column) for column in ("asset", "method", "dataset"))
        for column, cells in (("asset", assets), ("method", methods)):
            source.refuse(wanted & (np.array(cells) == ""), f"the {column} is missing", "Give it on every row.")
        years, costs = _years(source, wanted), known_costs(source, "cost", wanted)
    return [
        CommittedRow(source.place(row), datasets[row], assets[row], *years[row], methods[row], float(costs[row]))
        for row in np.flatnonzero(wanted).tolist()
    ]


def _opened(path: Path, place: str, ledger: Ledger) -> Source:
    data = contents(path, path.name) if path.is_file() else b""
    sheets = [title for title in sheet_titles(data, path.name) if title in SHEETS] if is_workbook(data) else []
    aliases = {name: [one for one in others if one.casefold() != name] for name, others in HEADERS.items()}
    section = FileSection.model_construct(name=path.name, place=place, file=[path], sheet=sheets[:1], aliases=aliases)
    return open_source(section, ("asset", "year", "method", "cost"), ledger, ("dataset", "commit", "programme"))


def _years(source: Source, wanted: Bools) -> dict[int, tuple[float, bool]]:
    """By row: the year, and whether it is one of the calendar."""
    found = {}
    for row, text in enumerate(texts_of(source, "year")):
        if not wanted[row]:
            continue
        if (plain := spelling(text)).removeprefix("-").isdecimal() and int(plain) < _FIRST_CALENDAR_YEAR:
            found[row] = float(plain), False
            continue
        try:
            year = float(decimal_years([plain.removeprefix("fy").strip() if plain[:2] == "fy" else text], None)[0][0])
        except CellError:
            year = np.nan
        if not year >= _FIRST_CALENDAR_YEAR:
            cause = f'"{text[:60]}" is not a year' if text else "the year is missing"
            raise InputError(source.place(row), cause, "Write a year such as 2027, or count from 0 for the first.")
        found[row] = year, True
    return found
