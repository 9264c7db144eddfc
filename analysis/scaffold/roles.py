"""Finds the columns that say when an inspection was made, of which asset, and in what layout."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations, permutations

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.records.dates import year_in
from analysis.records.files.cells import NO, YES
from analysis.scaffold import vocabulary as said
from analysis.scaffold.direction import changes
from analysis.scaffold.draft import Line, to_fill
from analysis.scaffold.findings import in_rising_order
from analysis.scaffold.survey import Column, Survey
from analysis.study.scales import Mark, spelling


@dataclass
class Timing:
    """When each record was made, and the keys that say so."""

    lines: list[Line] = field(default_factory=list)
    time: Floats | None = None  #: decimal years, or ages where there are no dates
    age: Floats | None = None
    built: Floats | None = None


def find_timing(survey: Survey, by_year: bool = False) -> Timing:
    """With `by_year` the headers give the dates, and only the year built is looked for."""
    timing = Timing()
    rebuilt = survey.first(survey.named(said.REBUILT), "years")
    built = survey.first(survey.named(said.BUILT, said.AGE), "years")
    if not by_year:
        named = survey.named(said.INSPECTED, said.NOT_TIME, said.AGE) + survey.named(said.TIME, said.NOT_TIME, said.AGE)
        named = [column for column in dict.fromkeys(named) if not column.says(said.IDENTIFIER)]
        named.sort(key=lambda column: column.says(said.EARLIER))
        unnamed = [column for column in survey.free if column.numbers is None and not column.says(said.NOT_TIME)]
        if time := survey.first(named, "years") or survey.first(unnamed, "years"):
            rivals = [column.name for column in named if column is not time and column.years is not None]
            why = "The date or year of the inspection."
            why += f" These hold dates too, and are not used: {', '.join(rivals[:6])}." if rivals else ""
            timing.lines, timing.time = [Line("time", time.name, why, check=bool(rivals))], time.years
        else:
            _years_of_files(survey, timing)
    if built and (by_year or timing.time is not None):
        timing.lines.append(Line("built", built.name, "Gives the ages."))
        timing.built = built.years
        timing.age = None if timing.time is None or built.years is None else timing.time - built.years
    elif not by_year:
        named = survey.named(said.AGE, said.INTERVAL) + (survey.named(said.TIME) if timing.time is None else [])
        if age := survey.first([column for column in named if column.years is None], "numbers"):
            set_age(timing, age)
    if rebuilt and (by_year or any(line.key in ("time", "file_years") for line in timing.lines)):
        why = "Remove the # if this is the year of rebuilding as new; ages then start again from it."
        timing.lines.append(Line("rebuilt", rebuilt.name, why, check=True, active=False))
    if timing.time is None and not by_year:
        timing.lines.append(to_fill("time", "the date of the inspection (or give `age`)"))
    return timing


def set_age(timing: Timing, age: Column) -> None:
    unit = next((unit for unit, vocabulary in said.TIME_UNITS.items() if age.says(vocabulary)), None)
    if timing.time is not None and unit not in (None, "years"):
        return
    timing.lines.append(Line("age", age.name, "The age at the inspection."))
    if unit is None and timing.time is None:
        unit = "years" if age.says(said.AGE) else "time units"
        timing.lines.append(Line("time_unit", unit, "The header does not give the unit of the ages.", check=True))
    elif unit not in (None, "years"):
        timing.lines.append(Line("time_unit", unit))
    timing.age = age.numbers
    timing.time = age.numbers if timing.time is None else timing.time


def _years_of_files(survey: Survey, timing: Timing) -> None:
    origins = survey.source.origins
    years = [
        name_year(name.partition(", sheet ")[2]) or name_year(name.partition(", sheet ")[0]) for name in origins.names
    ]
    if all(years):
        why = "No column gives the date, so each file's or sheet's year is taken from its name."
        timing.lines = [Line("file_years", years, why, check=True)]
        timing.time = np.repeat(np.array(years, dtype=float), np.diff(origins.starts, append=len(survey.source)))


def name_year(name: str) -> float | None:
    return year_in(unicodedata.normalize("NFKC", name))


def find_asset(survey: Survey, timing: Timing, level: Floats | None) -> tuple[list[Line], Ints]:
    """The fewest columns, up to three, under which an asset has one finding at a time and one year built."""
    named = survey.named(said.IDENTIFIER, said.NOT_ASSET) + survey.named(said.ASSET, said.NOT_ASSET, said.UNIT)
    first = [column for column in survey.free[:1] if column.name == survey.source.columns[0]]
    named = [c for c in dict.fromkeys(named + first) if c.text.notna().mean() > 0.9 and not _fractional(c)][:8]
    records = pd.DataFrame(
        {"time": timing.time, "level": level, "built": timing.built}, pd.RangeIndex(len(survey.source))
    )
    fitting: list[_Naming] = []
    for columns in [*combinations(named, 1), *combinations(named, 2), *combinations(named, 3)]:
        calm = [other for other in fitting if not other.erratic]
        if any({c.name for c in other.columns} <= {c.name for c in columns} for other in calm):
            continue
        if len(columns) == 3 and any(other.recurs for other in calm):
            break
        codes = np.zeros(len(records), dtype=np.int64)
        for column in columns:
            codes = pd.factorize((codes << 32) + column.text.codes)[0]
        if _one_asset_each(records.assign(asset=codes), level is None):
            fitting.append(_Naming(columns, codes, *_disorder(codes, timing.time, level)))
    if not fitting:
        why = "No column was found that names the asset, so each row counts as one. If there is one, name it here."
        return [Line("asset", "id", why, check=True, active=False)], np.arange(len(records))
    # A column that only numbers the rows fits too, so one whose assets recur comes first.
    best = max(
        fitting, key=lambda one: (not one.crowded, one.recurs, not one.erratic, -len(one.columns), -one.reversals)
    )
    survey.claim(*best.columns)
    names = sorted((column.name for column in best.columns), key=survey.source.columns.index)
    why = f"Names {best.codes.max() + 1:,} assets."
    if best.erratic:
        why += " They improve about as often as they worsen. If each has several members, add the members' column."
    return [Line("asset", names[0] if len(names) == 1 else names, why, check=best.erratic)], best.codes


@dataclass(frozen=True)
class _Naming:
    """One way to name the assets."""

    columns: tuple[Column, ...]
    codes: Ints
    erratic: bool  #: findings go up and down, as when the members of a structure are taken for one asset
    crowded: bool  #: and they are ranks from within weeks of each other, as when one survey visits each member
    reversals: float  #: the share of pairs that go against the trend, which rises where rows were renumbered

    @property
    def recurs(self) -> bool:
        return bool(len(self.codes) >= 1.3 * (self.codes.max() + 1))


def _disorder(asset: Ints, time: Floats | None, level: Floats | None) -> tuple[bool, bool, float]:
    if time is None or level is None:
        return False, False, 0.0
    steps = changes(asset, time, level)
    fewer, more = sorted([np.sum(steps > 0), np.sum(steps < 0)])
    reversals = float(fewer / max(len(steps), 1))
    if fewer < max(5, 0.15 * len(steps), 0.7 * more):
        return False, False, reversals
    gaps = changes(asset, time, np.where(np.isnan(level), np.nan, time))
    return True, bool(np.median(gaps) < 0.25 and pd.Series(level).nunique() <= 10), reversals


def _fractional(column: Column) -> bool:
    return column.numbers is not None and bool(np.mean(column.numbers % 1 > 0) > 0.5)


def _one_asset_each(records: pd.DataFrame, any_findings: bool) -> bool:
    def distinct(*keys: str) -> int:
        return len(records[list(keys)].dropna().drop_duplicates())

    if any_findings:
        return True
    records = records.dropna(subset="level").fillna({"time": 0}).astype(float)
    one_finding = distinct("asset", "time", "level") <= 1.05 * distinct("asset", "time")
    return one_finding and distinct("asset", "built") <= 1.3 * distinct("asset")


def unnamed_series(survey: Survey) -> tuple[Column, Column, Column] | None:
    """Asset, age and value from three columns whose headers say nothing: assets recur, and so do the ages."""
    if len(survey.free) != 3:
        return None
    for asset, age, value in permutations(survey.free):
        recur = max(len(asset.values), len(age.values)) * 2 <= len(survey.source)
        if not recur or age.numbers is None or value.numbers is None or _fractional(asset):
            continue
        if not pd.DataFrame({"asset": asset.text, "age": age.numbers}).duplicated().any():
            return asset, age, value
    return None


def year_columns(survey: Survey) -> list[Column]:
    """The largest set of columns whose names differ only in a year, and that hold more than ticks."""
    alike = defaultdict(list)
    for column in survey.free:
        if name_year(column.name) and not (column.values and _ticks(column, ())):
            stem = re.sub(r"(?:平成|令和|昭和|\b[hrs])?(?:\d+|元)", "", said.words(column.name))
            alike[stem.strip()].append(column)
    sets = [columns for columns in alike.values() if sum(bool(column.values) for column in columns) > 1]
    return max(sets, key=len, default=[])


def rank_columns(survey: Survey) -> dict[Mark, Column]:
    """Columns of ticks whose names differ only in a rank, in rising order, if nearly every row ticks at most one."""
    alike: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in survey.free:
        parts = re.fullmatch(
            r"(.*?) ?\b([ivx]{1,4}|[a-f]|\d)", re.sub(r"(?<=\D)(\d)$", r" \1", said.words(column.name))
        )
        if parts and _ticks(column, ("o", "*", "1", "0", parts[2])):
            alike[parts[1]][parts[2]] = column
    for columns in sorted(alike.values(), key=len, reverse=True):
        marks = in_rising_order(list(columns))
        if marks and len(marks) == len(columns) > 1 and np.mean(sum(map(ticked, columns.values())) > 1) < 0.05:
            return {mark: columns[spelling(mark)] for mark in marks}
    return {}


def ticked(column: Column) -> Ints:
    marks = [value for value in column.values if spelling(value) not in NO]
    cells = column.source.cells[column.name]
    return cells.among(marks)[cells.codes].astype(int)


def _ticks(column: Column, more: tuple[str, ...]) -> bool:
    return len(column.values) < 6 and {spelling(value) for value in column.values} <= {*YES[1:], *NO[1:], *more}
