"""The ways in which a table may say when each inspection was made, and when each asset was built."""

import datetime
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.records.dates import year_in
from analysis.scaffold import vocabulary as said
from analysis.scaffold.draft import Line, no_value
from analysis.scaffold.options import NONE, Settled
from analysis.scaffold.survey import Column, Survey

_FORMS = {
    "YY": "years in two digits",
    "MMYY": "a month and then a year in two digits",
    "MMYYYY": "a month and then a year",
    "YYMM": "a year in two digits and then a month",
    "year.month": "a year, a point and a month",
    "昭和": "years of the Showa era",
    "平成": "years of the Heisei era",
    "令和": "years of the Reiwa era",
    "和暦": "years of the Heisei era and then of Reiwa",
}
_ERAS = re.compile("明治|大正|昭和|平成|令和")


@dataclass(frozen=True, eq=False)
class Clock:
    """One reading of when the records were made."""

    kind: Literal["date", "age", "gap", "none"]
    values: Floats  #: decimal years, ages, or the time since the row before
    score: float  #: from the header, and from the values alone
    lines: Sequence[Line] = ()
    columns: Sequence[Column] = ()
    form: str | None = None

    @property
    def name(self) -> str:
        return f'"{self.columns[0].name}"' if self.columns else "the year in each file's name"

    def times(self, asset: Ints) -> Floats:
        if self.kind != "gap":
            return self.values
        return pd.Series(np.nan_to_num(self.values)).groupby(asset).cumsum().to_numpy()


def name_year(name: str) -> float | None:
    """m2 and S1 are no years of Meiji and Showa."""
    year = year_in(unicodedata.normalize("NFKC", name))
    return year if year and year >= 1950 else None


def likely_inspections(years: Floats) -> float:
    """Inspections are past, recent, and bunched in a few decades."""
    years = years[np.isfinite(years)]
    if not len(years):
        return -20.0
    low, middle, high = np.quantile(years, [0.03, 0.5, 0.97])
    score = -4 * min(1, 5 * np.mean(years >= datetime.date.today().year + 1.5))
    score -= 8 * min(1, 3 * np.mean(years < 1950)) + 8 * (middle < 1800 or middle > 2060)
    return float(score + np.interp(middle, [1975, 2005], [-2, 0.5]) + np.interp(high - low, [12, 35, 50], [0.5, 0, -3]))


def clocks(survey: Survey, settled: Settled) -> list[Clock]:
    """Every reading that is not absurd, the likeliest first."""
    if settled.year is not None:
        years = [settled.year] * len(survey.source.origins.names)
        return [Clock("date", np.full(len(survey), settled.year), 9, [Line("file_years", years, "You said so.")])]
    if settled.time not in (None, NONE):
        column = survey.column(settled.time or "", "--time")
        if not (found := list(_dates(survey, column, 20, settled.dates))):
            mend = "Give their form with --dates, such as YY or MMYY. For ages or hours in service, use --age."
            raise InputError("--time", f'"{column.name}" does not hold dates or years', mend)
        return sorted(found, key=lambda clock: -clock.score)
    taken = {survey.column(name, flag) for flag, name in settled.columns}
    free = [column for column in survey.columns if column.values and column not in taken]
    found = []
    if settled.time != NONE:
        for column in free:
            if (prior := column.points(said.AS_TIME)) > -2:
                found += _dates(survey, column, prior, settled.dates)
        found = _with_years_of_files(survey, found)
    if settled.age not in (None, NONE):
        found.append(age_clock(survey.column(settled.age or "", "--age"), 4))
    elif settled.age is None:
        found += [clock for column in free for clock in _spans(column)]
    return sorted((clock for clock in found if clock.score > -2), key=lambda clock: -clock.score)


def _dates(survey: Survey, column: Column, prior: float, told: str | None) -> Iterator[Clock]:
    for form, doubt in [(told, 0.0)] if told else _forms(column, prior):
        if (years := column.dated(form)) is None:
            continue
        known = years[np.isfinite(years)]
        fine = bool(np.mean(known % 1 > 0) > 0.5)
        score = prior - doubt + likely_inspections(known) + 0.4 * fine - 3 * (1 - len(known) / len(years))
        if column.numbers is None:
            score += 1
        elif form is None and not column.says(said.TIME) and not (column.whole and np.nanmax(column.numbers) < 2200):
            score -= 5 if prior < 4 else 1  # IDs and quantities pass for serials and decimal years
        lines = [Line("time", column.name, "The date or year of the inspection.")]
        if form and told not in (None, *_FORMS):
            lines.append(Line("dates", form))
        elif form:
            lines.append(Line("dates", {column.name: form}, f"Read as {_FORMS.get(form, form)}.", check=not told))
        lines += no_value(column, [text for text in column.unread(years) if text != "0"], "Not dates")
        clock = Clock("date", years, score, lines, [column], form)
        yield clock if fine else _with_month(survey, clock)


def _forms(column: Column, prior: float) -> Iterator[tuple[str | None, float]]:
    """The values of `dates` that could apply, each with the points that it costs."""
    yield None, 0
    aged = column.says(said.LIFETIME) or (column.says(said.AGE) and not column.says(said.INSPECTED))
    if prior < 2 or not column.values or _ERAS.search(column.name) or aged or column.says(said.INTERVAL):
        return
    timely = column.says(said.TIME) or column.says(said.AGE)
    if not timely and column.numbers is not None and np.nanmax(column.numbers, initial=0) < 100:
        return  # "rating" and "inspection" alone name ranks and rounds
    shapes = pd.Series(column.counts)

    def mostly(pattern: str) -> bool:
        return bool(shapes[shapes.index.str.fullmatch(pattern)].sum() >= 0.8 * shapes.sum())

    if mostly(r"'?\d\d?(\.0)?|元") and not column.says(said.MONTH) and not column.says(said.DAY):
        japanese, numbers = not column.name.isascii(), np.asarray(column.numbers if column.whole else [np.nan])
        reiwa = numbers <= datetime.date.today().year - 2018
        if japanese and reiwa.any() and (numbers >= 20).any() and not (~reiwa & (numbers < 16)).any():
            yield "和暦", 0
            return
        yield "YY", 2.0 * (japanese and reiwa.any())
        if japanese:
            yield from (("平成", 1.0 * reiwa.any()), ("令和", 0))
    elif mostly(r"\d{3,4}(\.0)?|\d\d?[-/]\d\d") and (column.years is None or likely_inspections(column.years) < -1):
        yield from (("MMYY", 0.5), ("YYMM", 0.5))
    elif mostly(r"(0?[1-9]|1[0-2])(19[89]|20[0-3])\d"):
        yield "MMYYYY", -1
    elif mostly(r"[12]\d{3}\.(0?[1-9]|1[0-2])") and not column.says(said.DECIMAL_YEAR):
        endings = {text.partition(".")[2] for text in column.values}
        if len(shapes) > 12 and len(endings) > 4 and not endings & {"", "0"}:  # decimal years would have .0 too
            yield "year.month", -1.5


def _with_month(survey: Survey, clock: Clock) -> Clock:
    """A year, made finer by a column of months or of dates within it."""
    year = clock.columns[0]
    for other in survey.columns:
        if other is year or other.points(said.AS_TIME) < 0 or other.says(said.AGE) or not other.values:
            continue
        months = _months(other) if other.says(said.MONTH) else None
        if months is not None:
            finer: Floats = np.asarray(clock.values + (months - 1) / 12)
        elif other.points(said.AS_TIME) >= 2 and other.years is not None and np.mean(other.years % 1 > 0) > 0.2:
            finer, apart = other.years, other.years - clock.values
            needed = year.says(said.FISCAL) or other.filled < year.filled - 0.02
            if not needed or np.sum((apart >= 0) & (apart < 1.3)) < max(0.95 * np.sum(np.isfinite(apart)), 1):
                continue
        else:
            continue
        lines, used = [Line("month", other.name, "Dates it within the year.")], [year, other]
        if year.says(said.FISCAL):
            lines.append(Line("fiscal_start", 4, "年度 starts in April."))
        days = [c for c in survey.named(said.DAY, said.AGE) if c.whole and c.points(said.AS_TIME) >= 0]
        if months is not None and days and np.nanmax(np.asarray(days[0].numbers), initial=0) <= 31:
            lines.append(Line("day", days[0].name))
            used.append(days[0])
        values = np.where(np.isnan(finer), clock.values, finer)
        return replace(clock, values=values, score=clock.score + 1.5, lines=[*clock.lines, *lines], columns=used)
    return clock


def _months(column: Column) -> Floats | None:
    if column.numbers is not None:
        valid = np.isin(column.numbers, np.arange(1, 13))
        return np.where(valid, column.numbers, np.nan) if valid.mean() >= 0.95 * column.filled else None
    names = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
    number = {name: i for i, name in enumerate(names, start=1)} | {f"{i}月": i for i in range(1, 13)}
    found = np.array([*(number.get(text.casefold()[:3]) for text in column.text.categories), None], dtype=float)
    return found[column.text.codes] if np.isfinite(found).mean() > 0.6 else None


def _with_years_of_files(survey: Survey, dated: list[Clock]) -> list[Clock]:
    """Names give a reading of their own. And the dates in one file a year must move on from file to file."""
    origins = survey.source.origins
    years = [_year_of_file(name) for name in origins.names]
    if len(years) == 1:  # as in a header "PCI 2019"
        rated = [c for c in survey.columns if max(c.points(said.AS_RATING), c.points(said.AS_VALUE)) >= 3 and c.values]
        headed = {name_year(column.name) for column in rated} - {None}
        years = list(headed) if len(headed) == 1 else years
    if not all(years):
        return dated
    values = np.repeat(np.array(years, dtype=float), np.diff(origins.starts, append=len(survey)))
    several = len(set(years)) > 1
    why = (
        "No column gives the date of the inspection, so the year is taken from the name of each file, sheet or finding."
    )
    own = Clock("date", values, 2.0 if several else 1.0, [Line("file_years", years, why, check=True)])
    if several:
        ends = [values == year for year in (values.min(), values.max())]
        for i, clock in enumerate(dated):
            first, last = (pd.Series(clock.values[end]).mean() for end in ends)
            follows = last - first > 0.3 * np.ptp(values) and abs(pd.Series(clock.values - values).median()) < 6
            dated[i] = replace(clock, score=clock.score + (1.5 if follows else -2))
    return [*dated, own]


def _year_of_file(name: str) -> float | None:
    file, _, sheet = name.partition(", sheet ")
    stamp = re.search(r"(?<!\d)((?:19|20)\d\d)[01]\d[0-3]\d(?!\d)", file)
    return name_year(sheet) or name_year(file) or (float(stamp[1]) if stamp else None)


def _spans(column: Column) -> Iterator[Clock]:
    """A column of numbers as ages, and as gaps. One whose header says nothing may be ages too."""
    if column.numbers is None or np.mean(column.numbers < 0) > 0.02 or len(column.values) < 2:
        return
    gaps = column.says(said.INTERVAL) and not column.says(said.PLANNED)
    timely = column.says(said.AGE) or column.says(said.TIME)
    if not column.says(said.AGE) and column.years is not None and np.nanmax(column.numbers) < 2200:
        return
    prior = column.points(said.AS_AGE) - 3 * (1 - column.filled)
    if column.says(said.INSPECTED) and not column.says(said.AGE):
        prior -= 2
    if timely:
        yield age_clock(column, prior)
    elif column.says(said.NAMELESS) and len(column.values) * 2 <= len(column.source):
        yield age_clock(column, prior - 1)
    if gaps or (column.says(said.AGE) and not column.says(said.LIFETIME) and prior > 0):
        why = "Taken for the time since the asset's row before, not for its age."
        lines = [Line("gap", column.name, why, check=True), *_unit(column)]
        yield Clock("gap", column.numbers, 3 if gaps and timely else 0, lines, [column])


def age_clock(column: Column, score: float) -> Clock:
    if column.numbers is None:
        raise InputError("--age", f'"{column.name}" does not hold numbers', "For dates, use --time or --built.")
    lines = [Line("age", column.name, "The age at the inspection.", check=score < 2), *_unit(column)]
    lines += no_value(column, column.unread(column.numbers), "Not ages")
    return Clock("age", column.numbers, score, lines, [column])


def unit_of(column: Column) -> str | None:
    return next((unit for unit, vocabulary in said.TIME_UNITS.items() if column.says(vocabulary)), None)


def _unit(column: Column) -> list[Line]:
    if (unit := unit_of(column)) is None:
        unit = "years" if column.says(said.AGE) and np.nanmax(np.asarray(column.numbers)) <= 200 else "time units"
        return [Line("time_unit", unit, "The header does not give the unit.", check=True)]
    return [] if unit == "years" else [Line("time_unit", unit)]
