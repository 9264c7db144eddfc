"""The ways in which a table may name its assets, and how well each bears out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.records.identifiers import asset_names
from analysis.scaffold import vocabulary as said
from analysis.scaffold.evidence import Histories, Moves
from analysis.scaffold.options import NONE, Settled
from analysis.scaffold.ranks import ranks_of
from analysis.scaffold.survey import Column, Survey

MOST_COLUMNS = 4  #: that name an asset together


@dataclass(frozen=True, eq=False)
class Naming:
    columns: tuple[Column, ...]  #: none where each row is an asset
    codes: Ints  #: -1 where the asset is not named
    prior: float

    @cached_property
    def count(self) -> int:
        return len(np.unique(self.codes[self.codes >= 0]))

    @property
    def name(self) -> str:
        return " with ".join(column.name for column in self.columns)

    @property
    def worded(self) -> bool:
        """Whether its headers say that it names something."""
        stretch = all(any(c.says(word) for c in self.columns) for word in (said.ROUTE, said.MILEPOINT))
        return stretch or any(column.points(said.AS_ASSET) >= 1.5 for column in self.columns)

    def and_also(self, column: Column, cost: float) -> "Naming":
        more = codes_of(column)
        codes = pd.factorize((self.codes.astype(np.int64) << 32) + more)[0]
        unnamed = (self.codes < 0) | (more < 0)
        lost = np.mean(unnamed) - np.mean(self.codes < 0)
        return Naming((*self.columns, column), np.where(unnamed, -1, codes), self.prior - cost - 15 * float(lost))


def namings(survey: Survey, settled: Settled) -> list[Naming]:
    """Single columns, the likeliest first; stretches of routes; and last, each of the file's rows as an asset."""
    rows = asset_names(survey.source, []).codes
    if settled.asset == (NONE,):
        return [Naming((), rows, 0)]
    if settled.asset:
        first, *others = (survey.column(name, "--asset") for name in settled.asset)
        naming = Naming((first,), codes_of(first), 9)
        for column in others:
            naming = naming.and_also(column, 0)
        return [naming]
    usable = [column for column in survey.columns if column.filled > 0.5 and not column.parts]
    priors = [(_prior(column, column is survey.columns[0]), column) for column in usable]
    found = sorted((one for one in priors if one[0] > -1.5), key=lambda one: -one[0])[:10]
    named = bool(found) and found[0][0] >= 3.9  # a column that is plainly the ID is not given up for its faults
    single = [Naming((column,), codes_of(column), prior) for prior, column in found]
    return [*single, *_stretches(usable), Naming((), rows, -6.0 * named)]


def _stretches(columns: Sequence[Column]) -> list[Naming]:
    """A stretch of road is named by its route and the distance at which it starts, though neither is an ID."""
    others = (said.TIME, said.NOT_ASSET, said.CONDITION, said.DIMENSION)
    free = [column for column in columns if column.filled > 0.9 and not any(map(column.says, others))]
    starts = [c for c in free if c.says(said.MILEPOINT) and c.numbers is not None and len(c.values) > 5]
    routes = [c for c in free if c.says(said.ROUTE) and c not in starts]
    routes.sort(key=lambda column: -column.points(said.AS_ASSET))
    return [Naming((route,), codes_of(route), 1.5).and_also(start, 0) for route in routes[:2] for start in starts[:1]]


def named_once(survey: Survey) -> list[str]:
    """A column of names that is blank on each asset's later rows, as merged cells leave it; and those blank with it."""

    def blank(column: Column) -> Bools:
        cells = column.source.cells[column.name]
        return cells.among([""])[cells.codes]

    names = [c for c in survey.columns[:4] if c.points(said.AS_ASSET) >= 1.5 and c.values]
    if any(
        column.filled > 0.9 and column.points(said.AS_ASSET) >= 2.5 and not column.says(said.MEMBER) for column in names
    ):
        return []
    for column in (c for c in names if c.filled < 0.8 and len(c.values) >= 0.5 * c.filled * len(survey)):
        gaps = blank(column)
        runs = np.count_nonzero(gaps[1:] & ~gaps[:-1])
        if not gaps[0] and runs >= max(2, 0.6 * np.count_nonzero(~gaps)):
            others = [c for c in survey.columns if c is not column and c.values and blank(c)[gaps].all()]
            if not any(c.points(said.AS_RATING) >= 3 or c.points(said.AS_VALUE) >= 3 for c in others):
                return [column.name, *(other.name for other in others)]
    return []


def refuse_damaged(survey: Survey, chosen: Naming) -> None:
    """Stop where the column of IDs has been spoilt, and nothing as good names the assets."""
    for column in survey.named(said.IDENTIFIER, said.NOT_ASSET, said.ROW_NUMBER, said.REGION):
        if column in chosen.columns or chosen.prior < 1.5:
            asset_names(column.source, [column.name])


def codes_of(column: Column) -> Ints:
    try:
        return asset_names(column.source, [column.name]).codes
    except InputError:  # damaged IDs; the trial reading says so if nothing better names the assets
        return column.text.codes


def _prior(column: Column, first: bool) -> float:
    prior = column.points(said.AS_ASSET) + 0.8 * first - 6 * (1 - column.filled)
    if column.says(said.ASSET):
        prior += 1.5 * column.says(said.IDENTIFIER) + 0.5 * column.says(said.NAME)
    some = column.values[:200]
    if not column.says(said.IDENTIFIER):
        if column.numbers is not None:
            prior -= 1 + 5 * (not column.whole) + 3 * (column.says(said.DIMENSION) or column.says(said.NOT_FINDING))
        prior -= 5 * (
            column.says(said.TIME)
            or column.says(said.AGE)
            or (column.numbers is not None and column.points(said.AS_BUILT) >= 3)
            or column.points(said.AS_RATING) >= 3 > column.points(said.AS_ASSET) + 1.5
        )
        prior -= 5 * (column.years is not None and (column.numbers is None or _calendar_years(column)))
        coded = column.numbers is None and len({re.sub(r"\d+", "0", text) for text in some}) <= 1 + len(some) // 20
        prior += 1.5 * (coded and len(some) > 12)  # one pattern of digits and letters, as in B-017
    elif column.numbers is not None and np.mean(column.numbers % 1 > 0) > 0.4:  # a few are 415.1, split from 415
        prior -= 4
    if column.whole and np.array_equal(np.diff(np.asarray(column.numbers)), np.ones(len(column.source) - 1)):
        prior -= 1.2  # it only numbers the rows
    prior -= 2.5 * all(re.fullmatch(r"-?\d+\.\d+, ?-?\d+\.\d+", text) for text in some)  # a position
    prior -= 3 * (len(column.source) > 200 * len(column.values))  # no asset is inspected so often
    return prior - 2 * (np.mean([len(text) for text in some]) > 40) - 3 * (len(column.values) == 1)


def _calendar_years(column: Column) -> bool:
    numbers = np.asarray(column.numbers)
    return bool(np.nanmin(np.where(numbers == 0, np.nan, numbers), initial=9999) > 1700 and np.nanmax(numbers) < 2100)


def qualifiers(survey: Survey, used: Sequence[Column]) -> list[tuple[Column, float]]:
    """Columns that could tell apart the things that share a name, each with the points that adding it costs."""
    found = []
    for column in survey.columns:
        if column in used or column.parts or column.filled < 0.9 or len(column.values) < 2:
            continue
        if any(map(column.says, (said.CONDITION, said.TIME, said.AGE, said.BUILT, said.ROW_NUMBER, said.REPEAT))):
            continue
        if column.says(said.MEMBER) and not column.says(said.DIMENSION):
            found.append((column, 0.4))
        elif column.says(said.NOT_ASSET) or column.says(said.RATING):
            continue
        elif any(map(column.says, (said.IDENTIFIER, said.NAME, said.ASSET, said.REGION))):
            found += [(column, 0.7)] * (column.numbers is None or (column.whole and not column.says(said.DIMENSION)))
        elif column.numbers is None and column.years is None:
            found.append((column, 1.5))
    return sorted(found, key=lambda one: one[1])[:12]


@dataclass(frozen=True)
class Facts:
    """What hardly changes in an asset's life."""

    fixed: Sequence[Floats]
    places: Sequence[Ints]  #: a town may be renamed, but an asset does not go to and fro between towns

    @classmethod
    def of(cls, survey: Survey) -> "Facts":
        fixed = survey.named(said.BUILT, said.REBUILT, said.IDENTIFIER)[:1] + survey.named(said.LATITUDE)[:1]
        fixed += survey.named(said.LENGTH, said.DAMAGE)[:1]
        found = [column.years if column.numbers is None else column.numbers for column in fixed]
        places = [c for c in survey.named(said.REGION, said.CONDITION, said.TIME) if c.filled > 0.95]
        places = [c for c in places if c.says(said.IDENTIFIER) or (c.numbers is None and not ranks_of([c]))]
        return cls([values for values in found if values is not None], [c.text.codes for c in places[:3]])

    def mismatch(self, histories: Histories) -> float:
        """From 0 to 1: how often an asset's records disagree. The steadiest of the fixed facts speaks for all."""
        shares = [share for share in map(histories.disagreement, self.fixed) if share is not None]
        return max([min(shares, default=0.0), *(min(1.0, 5 * histories.returns(place)) for place in self.places)])


def crowded(moves: Moves, dated: bool) -> bool:
    """Findings that differ within weeks, as when one survey visits each member of a structure."""
    return dated and moves.erratic and bool(np.mean(moves.gaps < 0.25) > 0.5)


def bearing(histories: Histories, moves: Moves, disagreeing: float, dated: bool) -> float:
    """An asset recurs across years, has one finding at a time, and is much as it was the time before."""
    alike = np.clip(0.3 + 1.4 * moves.persistence, 0.3, 1) if len(moves.steps) >= 30 else 0.7
    score = 4 * histories.recurrence * alike * (1 - moves.conflict) * (1 - disagreeing)
    score -= min(20 * moves.conflict, 5) + 1.5 * histories.repeats + 5 * disagreeing
    faults = 4 * moves.reversals + 1.0 * moves.erratic + 4 * crowded(moves, dated)
    return float(score - faults * min(1, 5 * histories.recurrence))
