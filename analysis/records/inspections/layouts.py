"""The layouts of ratings and measurements, each turned into one record an inspection."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.records.dates import year_in
from analysis.records.files.cells import MISSING, NO, YES
from analysis.records.files.grids import check_rows
from analysis.records.inspections.times import inspection_dates, within_years
from analysis.records.ledger import Ledger
from analysis.records.source import Source, open_source
from analysis.study.inspections import Measurements, Ratings

SEVERAL_MARKS = -2  #: in place of a rank


@dataclass(frozen=True)
class Observed:
    """What each record of a source says."""

    source: Source
    found: Ints | Floats  #: ranks (below zero if there is none) or values (NaN if there is none)
    time: Floats | None  #: decimal years; None where the records have no dates


def open_records(
    section: Ratings | Measurements, ledger: Ledger, more: Sequence[str] = (), optional: Sequence[str] = ()
) -> Source:
    """The columns that the section's analyses need, any `more`, and those of `optional` that a file has."""
    if isinstance(section, Ratings):
        own = [section.rating, *section.rank_columns, section.before, section.after, *section.interval]
    else:
        own = [section.value, section.initial if isinstance(section.initial, str) else None]
    described = [name for name in section.covariates + section.group if not section.is_age(name)]
    times = [section.time, section.month, section.day, section.gap, section.age, *section.year_columns]
    events = [section.built, section.built_estimate, section.rebuilt, section.repaired, section.work_number]
    columns = [name for name in (*section.asset, *own, *times, *events, *described, *more) if name]
    return open_source(section, columns, ledger, optional, later=section.register_columns)


def observe(section: Ratings | Measurements, source: Source) -> Observed:
    if section.year_columns:
        return _by_year(section, source)
    if isinstance(section, Ratings) and section.rank_columns:
        found: Ints | Floats = _marked_ranks(section, source)
    else:
        found = _found(section, source, (section.rating if isinstance(section, Ratings) else section.value) or "")
    return Observed(source, found, inspection_dates(section, source) if section.dated else None)


def _found(section: Ratings | Measurements, source: Source, column: str) -> Ints | Floats:
    if isinstance(section, Measurements):
        return source.numbers(column)
    return source.ranks(column, section.scale, np.int8)  # small, so quick to put in order


def _by_year(section: Ratings | Measurements, source: Source) -> Observed:
    """Each filled cell is a record. A row with none counts as one record, so that it is not lost unseen."""
    years = [year_in(unicodedata.normalize("NFKC", name)) for name in section.year_columns]
    for name, year in zip(section.year_columns, years, strict=True):
        if year is None:
            cause = f'the name "{name}" in `year_columns` does not hold one year'
            raise InputError(section.place, cause, 'Name columns such as "2013", "BCI 2013" or "H25".')
    cells = [source.cells[name] for name in section.year_columns]
    filled = np.column_stack([~column.among([""])[column.codes] for column in cells])
    filled[~filled.any(axis=1), 0] = True
    check_rows(int(filled.sum()), section.place)
    found: Any = np.column_stack([_found(section, source, name) for name in section.year_columns])[filled]
    row, column = np.nonzero(filled)
    source.ledger.note(len(row), "with one column a year, each filled cell is a record, and so is a row with none")
    source = source.take(row)
    return Observed(source, found, within_years(section, source, np.array(years, dtype=float)[column]))


def _marked_ranks(section: Ratings, source: Source) -> Ints:
    ranks = np.full(len(source), -1, dtype=np.int32)
    for name, value in zip(section.rank_columns, section.scale.marks, strict=True):
        cells, position = source.cells[name], section.scale.position(value)
        own = section.missing if isinstance(section.missing, list) else section.missing.get(name, [])
        blank = cells.among((*MISSING, *NO, *own))
        marked = cells.among((*YES, "o", "*", str(value))) & ~blank
        mend = "Mark the rank with ○, x or 1, and leave the other columns empty."
        source.refuse((~marked & ~blank)[cells.codes], f'column "{name}" holds something that is not a mark', mend)
        here = marked[cells.codes]
        ranks[here] = np.where(np.isin(ranks[here], (-1, position)), position, SEVERAL_MARKS)
    return ranks
