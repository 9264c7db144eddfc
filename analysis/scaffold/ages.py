"""The column that gives dated inspections their ages: a year built, or the age itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.scaffold import vocabulary as said
from analysis.scaffold.clocks import Clock, unit_of
from analysis.scaffold.draft import Line
from analysis.scaffold.evidence import Histories
from analysis.scaffold.options import NONE, Settled
from analysis.scaffold.survey import Column, Survey

ENOUGH = 2.5
_STAND_INS = (1111, 1800, 1899, 1900, 1901)


@dataclass(frozen=True, eq=False)
class Origin:
    """One reading of when the assets were new."""

    column: Column
    key: str  #: "built" or "age"
    values: Floats
    score: float
    form: str | None = None

    def built(self, clock: Clock) -> Floats:
        return self.values if self.key == "built" else clock.values - self.values

    def weigh(self, clock: Clock, histories: Histories) -> float:
        """An inspection follows building, and an asset is built once. So an age rises as the dates do."""
        built = self.built(clock)
        age = (clock.values - built)[np.isfinite(built) & np.isfinite(clock.values)]
        if self.column in clock.columns or not len(age):
            return -20.0
        score = self.score + np.interp(np.mean(age > -1), [0.6, 0.9], [-8, 1]) - 6 * (np.median(age) < 1.5)
        changing = histories.disagreement(built, within=0 if self.key == "built" else 1.01)
        if changing is not None and histories.recurrence > 0.1:
            score += np.interp(changing, [0.05, 0.5], [1.5, -6])
        return float(score)


def origins(survey: Survey, settled: Settled) -> list[Origin]:
    if settled.age not in (None, NONE) and settled.built in (None, NONE):
        column = survey.column(settled.age or "", "--age")
        return [] if column.numbers is None else [Origin(column, "age", column.numbers, 20)]
    if settled.built not in (None, NONE):
        column = survey.column(settled.built or "", "--built")
        if not (told := _as_built(column, 20)):
            mend = "For ages, use --age. For years of an era, name the era in the header."
            raise InputError("--built", f'"{column.name}" does not hold dates or years', mend)
        return told
    found = []
    for column in survey.columns:
        if settled.built is None and (prior := column.points(said.AS_BUILT)) >= 0 and column.values:
            found += _as_built(column, prior)
        aged = column.says(said.AGE) and column.numbers is not None and unit_of(column) in (None, "years")
        if settled.age is None and aged and np.nanmax(np.asarray(column.numbers), initial=0) < 400:
            prior = column.points(said.AS_AGE) - 1.5 - 2 * (1 - column.filled)
            found.append(Origin(column, "age", np.asarray(column.numbers), prior))
    return found


def _as_built(column: Column, prior: float) -> list[Origin]:
    form = None
    if (years := column.years) is None and prior >= 3 and column.name.isascii() and len(column.values) > 3:
        years, form = column.dated("YY"), "YY"
    if years is None:
        return []
    known = years[np.isfinite(years)]
    low, middle, high = np.quantile(known, [0.1, 0.5, 0.9])
    plain = column.numbers is None or np.nanquantile(column.numbers, 0.9) < 2200
    score = prior - 2 * (1 - len(known) / len(years)) - 8 * (middle < 1800) - 4 * (not plain and prior < 3)
    return [Origin(column, "built", years, float(score + (1.5 if high - low >= 15 and low > 1800 else 0)), form)]


def era_columns(survey: Survey) -> dict[str, str]:
    """For each column of years that stands just after one of 昭和, 平成 and the like: that column."""
    eras = {"明治", "大正", "昭和", "平成", "令和", *"明大昭平令MTSHR"}
    return {
        years.name: era.name
        for era, years in pairwise(survey.columns)
        if era.values and set(era.values) <= eras and not era.name.isascii() and years.says(said.TIME)
    }


def origin_lines(survey: Survey, origin: Origin, rivals: Sequence[Origin]) -> list[Line]:
    column = origin.column
    why = "Gives the ages." if origin.key == "built" else "The age at the inspection."
    unnamed = origin.key == "built" and column.points(said.AS_BUILT) < 3 and origin.score < 10
    if unnamed:
        why += " The header does not say so, but these years precede the inspections."
    if rivals:
        why += f" Nearly as likely: {', '.join(rival.column.name for rival in rivals[:3])}. --built settles it."
    lines = [Line(origin.key, column.name, why, check=unnamed or bool(rivals))]
    if origin.key == "age":
        return lines
    if origin.form:
        lines.append(Line("dates", {column.name: origin.form}, "Two-digit years built are 1950 to 2049.", check=True))
    estimates = [c for c in survey.named(said.ESTIMATE) if c.says(said.BUILT) and c is not column and c.values]
    if estimates:
        lines.append(Line("built_estimate", estimates[0].name, "Used, and marked, where the year built is unknown."))
    return lines + _stand_ins(origin)


def _stand_ins(origin: Origin) -> list[Line]:
    """A year such as 1900 that is far commoner than those round it."""
    counts = pd.Series(np.floor(origin.values)).value_counts()
    lines = []
    for year in _STAND_INS:
        count = int(counts.get(year, 0))
        near = counts[(abs(counts.index - year) <= 10) & (counts.index != year)].sum()
        if count >= max(5, 0.01 * counts.sum(), 2 * near):
            cells = origin.column.source.cells[origin.column.name]
            texts = cells.plain.take(np.unique(cells.codes[np.floor(origin.values) == year])).to_pylist()
            marks = [int(text) if text.isdecimal() else text for text in dict.fromkeys(texts)]
            why = f"{year} is the year built in {count:,} records, and is likely a stand-in for unknown."
            lines.append(Line("missing", {origin.column.name: marks}, why, check=True))
    return lines
