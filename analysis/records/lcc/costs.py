"""A cost file to a checked catalogue of methods."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

import numpy as np

from analysis.arrays import Bools, Floats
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
_OPTIONAL = ("rank", "part", "role", "restores_to", "holds", "note", *_EXTRAS)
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
    with as_side_file():
        return _catalogue(path, place, ledger, scale)


@contextmanager
def as_side_file() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        mend = next((own for key, own in _MENDS.items() if key in error.mend), error.mend)
        raise InputError(error.place, error.cause, mend) from None


def _catalogue(path: Path, place: str, ledger: Ledger, scale: Scale | None) -> Catalogue:
    source = open_table(path, place, ledger, _REQUIRED, _OPTIONAL)
    if len(source) > MOST_ROWS:
        raise InputError(path.name, f"it has {len(source):,} rows of costs", f"The limit is {MOST_ROWS:,}.")
    _check_headers(source, open_table(path, place, Ledger(path.name), ()).columns)
    names, parts, roles, ranks, restored = (
        texts_of(source, column) for column in ("method", "part", "role", "rank", "restores_to")
    )
    source.refuse(np.array([not name for name in names]), "the method has no name", "Name it on every row.")
    labels = list(scale.labels) if scale else list(dict.fromkeys(one for cell in ranks for one in _split(cell)))
    position = scale.position if scale else labels.index

    methods: dict[tuple[str, int | None], Method] = {}
    seen: set[tuple[str, int | None, str]] = set()
    blank, holds = _not_priced_yet(source), _holds(source)
    unpriced: dict[tuple[str, int | None], int] = {}
    for row, part in enumerate(_parts(source, ~blank, holds == 0)):
        name, role = names[row], _role(roles[row], source.place(row))
        at = _positions(ranks[row], position, source.place(row))
        restores_to = _restores_to(restored[row], at, position if scale else None, source.place(row))
        for rank in at:
            if blank[row]:
                unpriced[name, rank] = row
                continue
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
            terms = {"restores_to": restores_to, "holds": None if np.isnan(holds[row]) else int(holds[row])}
            method = _with_terms(method, terms, source.place(row))
            methods[name, rank] = replace(method, parts=(*method.parts, part), role=role or method.role)
    for key in unpriced.keys() & methods.keys():
        cause = f'this row of "{key[0]}" has no price, though another of its rows has'
        raise InputError(source.place(unpriced[key]), cause, "Give its prices, or remove the row.")
    for (name, _), method in methods.items():
        if not any(part.first.total(1, 1) for part in method.parts):
            cause = f'the first repair by "{name}" costs nothing'
            raise InputError(source.place(names.index(name)), cause, "Give its price, or remove the method.")
    source.exclude(blank, "the method has no price yet")
    return Catalogue(tuple(methods.values()), tuple(labels), tuple(unpriced))


def _not_priced_yet(source: Source) -> Bools:
    """The rows of a form that is still to be filled in: every cell of costs is empty."""
    columns = [source.cells[name] for name in ("initial_cost", "renewal_cost", *_EXTRAS) if name in source.columns]
    blank = np.all([cells.among([""])[cells.codes] for cells in columns], axis=0)
    return blank & ~(blank.any() & np.bool_(has_failed_formulas(source.files[0].path.read_bytes())))


def _holds(source: Source) -> Floats:
    holds = source.numbers("holds") if "holds" in source.columns else np.full(len(source), np.nan)
    source.refuse((holds < 0) | (holds % 1 > 0), "holds is not a whole number of years", "Give 0 or more.")
    return np.minimum(holds, 1000)


def _restores_to(cell: str, at: Sequence[int | None], position: Callable[[str], int] | None, place: str) -> int | None:
    """None if it is blank, or if no data set gives the scale that it is on."""
    if not cell or position is None:
        return None
    found, *others = _positions(cell, position, place)
    if others:
        raise InputError(place, f'restores_to names several ranks ("{cell}")', "Give the one rank after the work.")
    if found is not None and all(rank is not None and rank < found for rank in at):
        cause = f"the method restores to {cell}, which is worse than the rank at which it is done"
        raise InputError(place, cause, "Give the rank after the work, or leave it blank.")
    return found


def _with_terms(method: Method, terms: dict[str, Any], place: str) -> Method:
    """A method's parts are done together, so they leave one rank for one time."""
    stated = {name: value for name, value in terms.items() if value is not None}
    for name, value in stated.items():
        if getattr(method, name) not in (None, value):
            raise InputError(place, f'the parts of "{method.name}" differ in {name}', "Give it on one row only.")
    return replace(method, **stated)


def _check_headers(source: Source, headers: list[str]) -> None:
    """A misspelt column of costs would drop out of every total unnoticed."""
    absent = [column for column in _OPTIONAL if column not in source.columns and column != "note"]
    used = set(map(header_key, source.columns))
    for header in (header for header in headers if header_key(header) not in used):
        if near := get_close_matches(header.casefold(), absent, n=1, cutoff=0.8):
            mend = f'Did you mean "{near[0]}"? If not, rename it.'
            raise InputError(source.files[0].path.name, f'unknown column "{header}"', mend)
        source.ledger.note(len(source), f'the column "{header}" is no part of a cost file, and was not used')


def texts_of(source: Source, column: str) -> list[str]:
    cells = source.text(column) if column in source.columns else [None] * len(source)
    return [cell if isinstance(cell, str) else "" for cell in cells]


def _parts(source: Source, priced: Bools, never_held: Bools) -> list[Part]:
    life = source.numbers("life")
    source.refuse(
        priced & ~(life >= 0.01), "the life is missing, zero or negative", "Give the years until it is renewed."
    )
    cost = {column: _costs(source, column, priced) for column in ("initial_cost", *_EXTRAS)}
    again = never_held & np.isnan(source.numbers("renewal_cost"))
    cost["renewal_cost"] = np.where(again, cost["initial_cost"], _costs(source, "renewal_cost", priced & ~again))
    source.ledger.note(int((again & priced).sum()), "a replacement with no renewal_cost is renewed at its initial_cost")
    work = cost["initial_cost"] + cost["restoration_cost"] + cost["rebar_cost"]
    first = np.column_stack([work, cost["scaffold_cost"], cost["lump_sum"]]).tolist()
    renewal = np.column_stack([cost["renewal_cost"], cost["renewal_scaffold_cost"], cost["renewal_lump_sum"]]).tolist()
    return [Part(Price(*first[row]), Price(*renewal[row]), float(life[row])) for row in range(len(source))]


def _costs(source: Source, column: str, priced: Bools) -> Floats:
    if column not in source.columns:
        return np.zeros(len(source))
    if column in _REQUIRED:
        missing = priced & np.isnan(source.numbers(column))
        source.refuse(missing, f"{column} is missing", "Give the cost, or 0 if there is none.")
    values = known_costs(source, column, priced)
    source.ledger.note(int((priced & np.isnan(values)).sum()), f'a blank or a dash in "{column}" was taken as no cost')
    return np.nan_to_num(values)


def known_costs(source: Source, column: str, rows: Bools) -> Floats:
    """NaN for a blank or a dash. In these `rows`, whatever else is no amount is refused."""
    values = source.numbers(column)
    source.refuse(rows & (values < 0), f"{column} is negative", "Give a cost of zero or more.")
    source.refuse(rows & (values > 1e15), f"{column} is above the limit of 10¹⁵", "Use a larger unit of money.")
    if (absent := rows & np.isnan(values)).any():
        cells, mend = source.cells[column], "Give the cost, or 0 if there is none."
        source.refuse(absent & ~cells.among(_NO_COST)[cells.codes], f"{column} is not known", mend)
        if has_failed_formulas(source.files[0].path.read_bytes()):
            source.refuse(absent, f"{column} is blank, or is one of the workbook's failed formulas", mend)
    return values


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
