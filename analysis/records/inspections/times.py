"""When each record was inspected and its asset built, from the columns that share the telling."""

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.records.dates import calendar_years, estimated_year, month_number
from analysis.records.source import Source
from analysis.study.inspections import InspectionSection

_EVERY = slice(None)


def inspection_dates(section: InspectionSection, source: Source) -> Floats:
    """Decimal years, from `time` or `file_years`; NaN where missing."""
    if not section.time:
        return within_years(section, source, _file_years(section, source))
    time = source.years(section.time)
    if section.file_years:
        undated = np.isnan(time)
        source.ledger.note(int(undated.sum()), "a record with no date was given the year of its file")
        time = np.where(undated, _file_years(section, source), time)
    return within_years(section, source, time)


def within_years(section: InspectionSection, source: Source, time: Floats) -> Floats:
    """The times, with each bare year made as exact as `month`, `day` and `fiscal_start` allow."""
    if not section.month and not section.fiscal_start:
        return time
    start, year = section.fiscal_start or 1, np.floor(time)
    opening = np.where(time == year, calendar_years(year, np.full(len(year), start)), time)
    if not section.month:
        return opening
    cells = source.cells[section.month]
    months = np.array([month_number(text) for text in cells.plain.to_pylist()], dtype=float)[cells.codes]
    filled = source.filled(section.month)
    if np.count_nonzero(filled & ~np.isnan(months)) * 2 > np.count_nonzero(filled):
        months[~filled] = np.nan
        year += (months < start) & (time == year)
        finer = calendar_years(year, months)
        if section.day:
            exact = calendar_years(year, months, source.numbers(section.day, lenient=True))
            finer = np.where(np.isnan(exact), finer, exact)
    else:
        finer = source.years(section.month, lenient=True) if filled.any() else months
        # A calendar year or a fiscal one may be meant, so only what fits neither is doubted.
        apart = (finer < year) | (finer >= calendar_years(year + 1, np.full(len(year), section.fiscal_start or 4)))
        rule = f'the date in "{section.month}" lies outside the year of inspection, so only the year was used'
        source.ledger.note(int(apart.sum()), rule)
        finer[apart] = np.nan
    vague = np.isnan(finer) & ~np.isnan(time)
    source.ledger.note(int(vague.sum()), f'"{section.month}" gives no usable month, so the year\'s start was used')
    return np.where(np.isnan(finer), opening, finer)


def after_gaps(source: Source, column: str, asset: Ints) -> Floats:
    """The time since each asset's first row. It is unknown from a missing gap onwards."""
    gaps = source.numbers(column, keep_zero=True)
    source.refuse(gaps < 0, f'the gap in column "{column}" is below zero', "Correct it, or add it to `missing`.")
    gaps[~pd.Series(asset).duplicated().to_numpy()] = 0
    return np.round(pd.Series(gaps).groupby(asset).cumsum(skipna=False).to_numpy(), 9)


def years_built(section: InspectionSection, source: Source, rows: Ints | slice = _EVERY) -> tuple[Floats, Bools | None]:
    """The year built of these records, NaN where unknown; and with `built_estimate`, which of them are estimates."""
    column, fallback = section.built or "", section.built_estimate
    if not fallback:
        return source.years(column, rows, lenient=True), None
    cells = source.cells[fallback]
    guess = np.array([estimated_year(text) for text in cells.plain.to_pylist()])[cells.codes]
    guess[~source.filled(fallback)] = np.nan
    try:
        built = source.years(column, lenient=True)
    except InputError:
        if column != fallback:
            raise
        built = np.full(len(source), np.nan)  # every year in the column is an estimate
    estimated = np.isnan(built) & ~np.isnan(guess)
    rule = f'the year built is not known, so the estimate in "{fallback}" was used, or the middle of its range'
    source.ledger.note(int(estimated.sum()), rule)
    vague = np.isnan(built) & np.isnan(guess) & source.filled(fallback)
    source.ledger.note(int(vague.sum()), f'the estimate in "{fallback}" is no year or closed range, so it was not used')
    return np.where(estimated, guess, built)[rows], estimated[rows]


def _file_years(section: InspectionSection, source: Source) -> Floats:
    names = source.origins.names
    if len(section.file_years) != len(names):
        cause = f"`file_years` has {len(section.file_years)} years for {len(names)} files or sheets"
        raise InputError(section.place, cause, f"Give one for each, in this order: {'; '.join(names[:30])}.")
    return np.repeat(section.file_years, np.diff(source.origins.starts, append=len(source)))
