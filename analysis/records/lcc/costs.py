"""A cost file to a checked catalogue of methods."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import get_args

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError, suggest
from analysis.records.files.grids import header_key
from analysis.records.files.workbooks import has_failed_formulas
from analysis.records.lcc.prices import Catalogue, Method, Part, Price, Role
from analysis.records.ledger import Ledger
from analysis.records.source import Source, open_table
from analysis.study.scales import Scale

MOST_ROWS = 1000
_REQUIRED = ("method", "initial_cost", "renewal_cost", "life")
_EXTRAS = ("restoration_cost", "rebar_cost", "scaffold_cost", "lump_sum", "renewal_scaffold_cost", "renewal_lump_sum")
_OPTIONAL = ("rank", "part", "role", "note", *_EXTRAS)
_NO_COST = ("", "-", "--", "---", "‐", "–", "—", "―", "−", "ー", "none", "なし", "該当なし", "対象外")
#: The mends for records name keys that a cost file does not have.
_MENDS = {
    "`missing`": "Write a plain number.",
    "encoding =": "Save it as UTF-8.",
    "decimal =": "Write the costs without thousands separators, or save the file as .xlsx.",
    "sheet =": "Keep each table of costs in a file of its own.",
}


def read_costs(path: Path, place: str, ledger: Ledger, scale: Scale | None = None) -> Catalogue:
    """Without a `scale`, the ranks are those that the file names, taken as best to worst in the order they appear."""
    try:
        return _catalogue(path, place, ledger, scale)
    except InputError as error:
        mend = next((own for key, own in _MENDS.items() if key in error.mend), error.mend)
        raise InputError(error.place, error.cause, mend) from None


def _catalogue(path: Path, place: str, ledger: Ledger, scale: Scale | None) -> Catalogue:
    source = open_table(path, place, ledger, _REQUIRED, _OPTIONAL)
    if len(source) > MOST_ROWS:
        raise InputError(path.name, f"it has {len(source):,} rows of costs", f"The limit is {MOST_ROWS:,}.")
    _check_headers(source, open_table(path, place, Ledger(path.name), ()).columns)
    names, parts, roles, ranks = (_texts(source, column) for column in ("method", "part", "role", "rank"))
    source.refuse(np.array([not name for name in names]), "the method has no name", "Name it on every row.")
    labels = list(scale.labels) if scale else list(dict.fromkeys(one for cell in ranks for one in _split(cell)))
    position = scale.position if scale else labels.index

    methods: dict[tuple[str, int | None], Method] = {}
    seen: set[tuple[str, int | None, str]] = set()
    for row, part in enumerate(_parts(source)):
        name, role = names[row], _role(roles[row], source.place(row))
        for rank in _positions(ranks[row], position, source.place(row)):
            if (name, rank, parts[row]) in seen:
                cause = f'"{name}" is priced twice' + ("" if rank is None else f" at rank {labels[rank]}")
                raise InputError(
                    source.place(row), cause, "Keep one row; to add them up, name each in a column `part`."
                )
            if any(other == name and (at is None) != (rank is None) for other, at in methods):
                cause = f'"{name}" has rows with a rank and rows without'
                raise InputError(source.place(row), cause, "Give the rank on all its rows, or on none.")
            seen.add((name, rank, parts[row]))
            method = methods.get((name, rank), Method(name, rank, ()))
            methods[name, rank] = replace(method, parts=(*method.parts, part), role=role or method.role)
    for (name, _), method in methods.items():
        if not any(part.first.total(1, 1) for part in method.parts):
            cause = f'the first repair by "{name}" costs nothing'
            raise InputError(source.place(names.index(name)), cause, "Give its price, or remove the method.")
    return Catalogue(tuple(methods.values()), tuple(labels))


def _check_headers(source: Source, headers: list[str]) -> None:
    """A misspelt column of costs would drop out of every total unnoticed."""
    absent = [column for column in _OPTIONAL if column not in source.columns and column != "note"]
    used = set(map(header_key, source.columns))
    for header in (header for header in headers if header_key(header) not in used):
        if near := get_close_matches(header.casefold(), absent, n=1, cutoff=0.8):
            mend = f'Did you mean "{near[0]}"? If not, rename it.'
            raise InputError(source.files[0].path.name, f'unknown column "{header}"', mend)
        source.ledger.note(len(source), f'the column "{header}" is no part of a cost file, and was not used')


def _texts(source: Source, column: str) -> list[str]:
    cells = source.text(column) if column in source.columns else [None] * len(source)
    return [cell if isinstance(cell, str) else "" for cell in cells]


def _parts(source: Source) -> list[Part]:
    life = source.numbers("life")
    source.refuse(~(life >= 0.01), "the life is missing, zero or negative", "Give the years until it is renewed.")
    cost = {column: _costs(source, column) for column in ("initial_cost", "renewal_cost", *_EXTRAS)}
    work = cost["initial_cost"] + cost["restoration_cost"] + cost["rebar_cost"]
    first = np.column_stack([work, cost["scaffold_cost"], cost["lump_sum"]]).tolist()
    renewal = np.column_stack([cost["renewal_cost"], cost["renewal_scaffold_cost"], cost["renewal_lump_sum"]]).tolist()
    return [Part(Price(*first[row]), Price(*renewal[row]), float(life[row])) for row in range(len(source))]


def _costs(source: Source, column: str) -> Floats:
    if column not in source.columns:
        return np.zeros(len(source))
    values = source.numbers(column)
    source.refuse(values < 0, f"{column} is negative", "Give a cost of zero or more.")
    source.refuse(values > 1e15, f"{column} is above the limit of 10¹⁵", "Use a larger unit of money.")
    if column in _REQUIRED:
        source.refuse(np.isnan(values), f"{column} is missing", "Give the cost, or 0 if there is none.")
    elif (absent := np.isnan(values)).any():
        cells, mend = source.cells[column], "Give the cost, or 0 if there is none."
        source.refuse(absent & ~cells.among(_NO_COST)[cells.codes], f"{column} is not known", mend)
        if has_failed_formulas(source.files[0].path.read_bytes()):
            source.refuse(absent, f"{column} is blank, or is one of the workbook's failed formulas", mend)
        source.ledger.note(int(absent.sum()), f'a blank or a dash in "{column}" was taken as no cost')
    return np.nan_to_num(values)


def _role(cell: str, place: str) -> Role:
    for role in get_args(Role):
        if cell.casefold() == role:
            return role
    raise InputError(place, f'unknown role "{cell}"', suggest(cell, filter(None, get_args(Role))))


def _split(cell: str) -> list[str]:
    return re.findall(r"[^\s,;、]+", cell)


def _positions(cell: str, position: Callable[[str], int], place: str) -> Sequence[int | None]:
    """A cell names one rank, or several, or none for a price that holds at any rank."""
    if not cell:
        return [None]
    for names in ([cell], re.split(r"\s*[,;、]\s*", cell)):
        with suppress(ValueError):
            return list(dict.fromkeys(map(position, names)))
    try:
        return list(dict.fromkeys(map(position, _split(cell) or [cell])))
    except ValueError as error:
        raise InputError(place, *str(error).partition(". ")[::2]) from None
