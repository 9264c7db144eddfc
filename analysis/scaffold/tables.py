"""Sorts the user's files and sheets into tables: those with the same columns are one data set."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.records.files.grids import Wanted, header_key
from analysis.records.files.opening import contents, matches, read_files
from analysis.records.files.workbooks import is_workbook, sheet_titles
from analysis.scaffold.roles import name_year
from analysis.study.reading import FileSection


@dataclass
class Table:
    files: list[Path]
    sheets: list[str]
    columns: list[str]  #: those that all its files have

    @property
    def name(self) -> str:
        if len(self.sheets) == 1:
            return self.sheets[0]
        stem = self.files[0].stem
        return (stem if len(self.files) == 1 else re.sub(r"[\W_]*\d+.*", "", stem)).strip() or "records"

    def section(self, encoding: str | None) -> FileSection:
        return FileSection(name="init", place="init", file=self.files, sheet=self.sheets, encoding=encoding)


def existing(files: Sequence[Path]) -> list[Path]:
    """The files, each once. A Windows shell leaves `*` to the program."""
    return list(dict.fromkeys(match.resolve() for file in files for match in matches(Path(file), "init", hint="")))


def find_tables(files: Sequence[Path], sheet: str | None, encoding: str | None) -> list[Table]:
    tables: list[Table] = []
    for file in files:
        for new in _tables_in(file, sheet, encoding):
            old = next((table for table in tables if table.sheets == new.sheets and _alike(table, new)), None)
            if old:
                old.files.append(file)
                old.columns = _shared(old, new)
            else:
                tables.append(new)
    return tables


def _tables_in(file: Path, sheet: str | None, encoding: str | None) -> list[Table]:
    """One for each sheet, except that like sheets named by year are one."""
    data = contents(file, file.name)
    titles = ([sheet] if sheet else sheet_titles(data, file.name)) if is_workbook(data) else []
    if len(titles) < 2:
        return [_table(file, titles if sheet else [], encoding)]
    tables: list[Table] = []
    for title in titles:
        try:
            new = _table(file, [title], encoding)
        except InputError:  # a cover sheet, or an empty one
            continue
        old = next((t for t in tables if name_year(t.sheets[0]) and name_year(title) and _alike(t, new)), None)
        if old:
            old.sheets.append(title)
            old.columns = _shared(old, new)
        else:
            tables.append(new)
    return tables or [_table(file, titles[:1], encoding)]


def _table(file: Path, sheets: list[str], encoding: str | None) -> Table:
    table = Table([file], sheets, [])
    _, grid = read_files(table.section(encoding), Wanted())[0]
    if not len(grid.rows) or not grid.columns:
        raise InputError(grid.name, "there are no records below a header", "Check that it is the right file.")
    table.columns = list(grid.columns)
    return table


def _shared(first: Table, second: Table) -> list[str]:
    keys = set(map(header_key, second.columns))
    return [name for name in first.columns if header_key(name) in keys]


def _alike(first: Table, second: Table) -> bool:
    """A column or two may come and go over the years, but a small table has none to spare."""
    most = max(len(first.columns), len(second.columns))
    shared = len(_shared(first, second))
    return shared >= 0.85 * most or shared == min(len(first.columns), len(second.columns)) >= max(2, 0.6 * most)
