"""The layouts of ratings and measurements, each turned into one record an inspection."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.records.dates import year_in
from analysis.records.files.cells import MISSING, NO, YES
from analysis.records.files.grids import check_rows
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


def open_records(section: Ratings | Measurements, ledger: Ledger, more: Sequence[str] = ()) -> Source:
    """The columns that the section names, and any `more`."""
    if isinstance(section, Ratings):
        own = [section.rating, *section.rank_columns, section.before, section.after, *section.interval]
    else:
        own = [section.value, section.initial if isinstance(section.initial, str) else None]
    described = [name for name in section.covariates + section.group if not section.is_age(name)]
    times = [section.time, section.age, section.built, section.rebuilt, *section.year_columns]
    return open_source(section, [name for name in (*section.asset, *own, *times, *described, *more) if name], ledger)


def observe(section: Ratings | Measurements, source: Source) -> Observed:
    if section.year_columns:
        return _by_year(section, source)
    if isinstance(section, Ratings) and section.rank_columns:
        found: Ints | Floats = _marked_ranks(section, source)
    else:
        found = _found(section, source, (section.rating if isinstance(section, Ratings) else section.value) or "")
    if section.file_years:
        return Observed(source, found, _file_years(section, source))
    return Observed(source, found, source.years(section.time) if section.time else None)


def asset_names(source: Source, columns: Sequence[str]) -> pd.Categorical:
    """Each record's asset. Where the study names no column, each row of a file is an asset."""
    if columns:
        return joined([source.text(column) for column in columns], " / ")
    origins = source.origins
    file = origins.file_of(np.arange(len(source)))
    first = np.r_[True, (np.diff(origins.rows) != 0) | (np.diff(file) != 0)]
    names = "row " + pd.Series(origins.rows[first]).astype(str)
    if len(origins.names) > 1:
        names = pd.Series(origins.names).take(file[first]).reset_index(drop=True) + ", " + names
    return pd.Categorical.from_codes(np.cumsum(first) - 1, pd.Index(names))


def joined(parts: Sequence[pd.Categorical], separator: str) -> pd.Categorical:
    """One category for each combination that occurs; missing where any part is."""
    whole = parts[0]
    for part in parts[1:]:
        size = len(part.categories)
        known = (whole.codes >= 0) & (part.codes >= 0)
        codes = np.full(len(known), -1, dtype=np.int32)
        codes[known], seen = pd.factorize(whole.codes[known].astype(np.int64) * size + part.codes[known], sort=True)
        names = whole.categories[seen // size].astype(str) + separator + part.categories[seen % size].astype(str)
        if not names.is_unique:  # the separator is in the texts too
            names = names + pd.Index([f" ({i + 1})" for i in range(len(names))])
        whole = pd.Categorical.from_codes(codes, names, validate=False)
    return whole


def _found(section: Ratings | Measurements, source: Source, column: str) -> Ints | Floats:
    if isinstance(section, Measurements):
        return source.numbers(column)
    return source.ranks(column, section.scale).astype(np.int8)  # small, so quick to put in order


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
    return Observed(source.take(row), found, np.array(years, dtype=float)[column])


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


def _file_years(section: Ratings | Measurements, source: Source) -> Floats:
    names = source.origins.names
    if len(section.file_years) != len(names):
        cause = f"`file_years` has {len(section.file_years)} years for {len(names)} files or sheets"
        raise InputError(section.place, cause, f"Give one for each, in this order: {'; '.join(names[:30])}.")
    return np.repeat(section.file_years, np.diff(source.origins.starts, append=len(source)))
