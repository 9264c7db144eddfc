"""The layouts that a table may be in, each turned into one row an inspection so that they are weighed alike."""

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from analysis.arrays import Ints
from analysis.records.files.cells import NO, YES, Cells
from analysis.scaffold import vocabulary as said
from analysis.scaffold.clocks import Clock, clocks, name_year
from analysis.scaffold.draft import Line
from analysis.scaffold.findings import Finding, findings
from analysis.scaffold.options import Settled
from analysis.scaffold.ranks import in_rising_order
from analysis.scaffold.survey import Column, Survey
from analysis.study.scales import spelling

#: What tells one round's column from another's.
_ROUND = re.compile(
    r"(?:平成|令和|昭和|(?<![a-z])(?:fy|[hrs]))\s?(?:\d{1,4}|元)(?!\d)(?:年度?)?|第?[\d一二三四五]+(?:巡目?|回目?|年度?|次)"
    r"|(?:(?<![a-z])(?:round|cycle)[ _]?)?\(?\d+\)?(?:st|nd|rd|th)?|前々々回|前々回|前回|今回|最新|初回|直近"
    r"|(?<![a-z])(?:first|second|third|fourth|fifth|previous|prev|prior|earlier|current|latest|last|old|new)(?![a-z])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    kind: str  #: "rows", "rank_columns", "year_columns" or "stack"
    survey: Survey
    clocks: Sequence[Clock]
    findings: Sequence[Finding]
    stack: dict[str, list] = field(default_factory=dict)


def layouts(survey: Survey, settled: Settled) -> Iterator[Layout]:
    """One row an inspection is always among them."""
    timed = clocks(survey, settled)
    yield Layout("rows", survey, timed, findings(survey, settled))
    if settled.rating or settled.value:
        return
    if ticked := _one_column_a_rank(survey):
        yield Layout("rank_columns", ticked[0], timed, [ticked[1]])
    if not (settled.time or settled.age or settled.year):
        yield from _repeated(survey, settled)


def stem(name: str) -> str:
    """A header without the words for its round or year."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.sub(r"([\s_.-])[\s_.-]+", r"\1", _ROUND.sub("", name).replace("()", "")).strip(" _.-:/")


def _round(name: str) -> str:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    if year := name_year(name):
        return str(year)
    marks = " ".join(_ROUND.findall(name)).casefold()
    return " ".join(re.findall(r"\d+", marks)) or re.sub("latest|last|current|今回|最新|直近", "", marks)


def _repeated(survey: Survey, settled: Settled) -> Iterator[Layout]:
    """Columns whose names differ only in a round: with a date for each round, or with a year in each name."""
    alike: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in survey.columns:
        alike[said.words(stem(column.name))].setdefault(_round(column.name), column)
    sets = [rounds for rounds in alike.values() if sum(bool(column.values) for column in rounds.values()) > 1]
    names = [stem(next(iter(rounds.values())).name) for rounds in sets]
    aged = [i for i, rounds in enumerate(sets) if (_counted(list(rounds.values())) or [""])[0] == "age"]
    dated = [i for i, rounds in enumerate(sets) if i not in aged and _holds_times(names[i], list(rounds.values()))]
    names = [
        re.sub(r"(?i)\b(years?|yrs?)\b|[後目]$", "", name).strip(" _") if i in aged else name
        for i, name in enumerate(names)
    ]
    worth = [max(said.points(name, said.AS_RATING), said.points(name, said.AS_VALUE)) for name in names]
    for i in sorted(set(range(len(sets))) - set(dated), key=lambda i: -worth[i])[:8]:
        rounds, name = sets[i], names[i] or "finding"
        if worth[i] < 0 or all(_ticks(column, ()) for column in rounds.values()):
            continue
        partners = [j for j in dated if len(set(sets[j]) & set(rounds)) >= max(2, len(rounds) - 1)]
        years = {key: year for key, column in rounds.items() if (year := name_year(column.name))}
        years = {key: year for key, year in years.items() if year < datetime.date.today().year + 1}  # not projections
        if partners:
            keys = [key for key in rounds if all(key in sets[j] for j in partners)]
            stack: dict[str, list] = {names[j] or "date": [sets[j][key].name for key in keys] for j in partners}
            if len(keys) > 1:
                yield from _stacked(survey, settled, stack | {name: [rounds[key].name for key in keys]}, name)
        if len(years) > 1:
            stack = {name: [rounds[key].name for key in years], "\0year": list(years.values())}
            yield from _stacked(survey, settled, stack, name)
        elif not partners and (counted := _counted(list(rounds.values()))):
            clock, values = counted
            stack = {name: [column.name for column in rounds.values()], clock: values}
            yield from _stacked(survey, settled, stack, name, clock)


def _counted(columns: Sequence[Column]) -> tuple[str, list[int]] | None:
    """The ages in names such as "5 years", or the years in names such as PCI_09."""
    texts = [said.words(column.name) for column in columns]
    if all(ages := [re.search(r"\b(\d{1,3}) (?:years?|yrs?|年[後目])", text) for text in texts]):
        return "age", [int(found[1]) for found in ages if found]
    digits = [int(found[1]) for text in texts if (found := re.fullmatch(r"\D+ (\d\d)", text))]
    years = [2000 + number - 100 * (number > datetime.date.today().year % 100) for number in digits]
    return ("year", years) if len(years) == len(columns) and min(years) >= 1980 and 1 not in digits else None


def _holds_times(name: str, columns: Sequence[Column]) -> bool:
    filled = [column for column in columns if column.values]
    if any(vocabulary.search(said.words(name)) for vocabulary in (said.TIME, said.AGE, said.MONTH)):
        return True
    return all(c.years is not None and np.nanmedian(c.years) > 1950 and np.nanmedian(c.years) < 2100 for c in filled)


def _stacked(
    survey: Survey, settled: Settled, stack: dict[str, list], name: str, counted: str = ""
) -> Iterator[Layout]:
    """`counted` is the column of years or ages that were taken from the names."""
    long = survey.reshaped(stack=stack)
    found = [one for one in findings(long, settled) if one.column.name == name]
    if "\0year" in stack:
        year = long.columns.pop()
        timed = [Clock("date", np.asarray(year.numbers), 5)]
    elif counted:
        column, why = long.columns[-1], f"Each {counted} in `stack` was taken from the name of its column."
        line = Line("time" if counted == "year" else "age", counted, why, check=True)
        timed = [Clock("date" if counted == "year" else "age", np.asarray(column.numbers), 0, [line], [column])]
    else:
        timed = [clock for clock in clocks(long, settled) if clock.columns and clock.columns[0].parts]
    if name == "finding" and (counted or "\0year" in stack):
        found = [replace(one, prior=max(one.prior, 2.5)) for one in found]
    if found and timed:
        yield Layout("year_columns" if "\0year" in stack else "stack", long, timed, found, stack)


def finding_lines(layout: Layout, finding: Finding, used: Sequence[Column], scale: Sequence[object]) -> list[Line]:
    """The keys that say where the findings are. `used` are the other columns that the section names."""
    column = finding.column
    if layout.kind == "year_columns":
        return [Line("year_columns", list(column.parts), "One column a year.")]
    if layout.kind == "rank_columns":
        rising = finding.ranks is not None and scale[0] == finding.ranks.marks[0]
        return [Line("rank_columns", list(column.parts)[:: 1 if rising else -1], "A mark in one gives the rank.")]
    lines = [Line("value" if finding.ranks is None else "rating", column.name)]
    if layout.kind == "stack":
        stack = {one.name: layout.stack[one.name] for one in (*used, column) if one.name in layout.stack}
        lines.insert(0, Line("stack", stack, "Each row holds several inspections, in groups of columns."))
    return lines


def _one_column_a_rank(survey: Survey) -> tuple[Survey, Finding] | None:
    """Columns of ticks whose names differ only in a rank, if nearly every row ticks at most one."""
    alike: dict[str, dict[str, Column]] = defaultdict(dict)
    for column in survey.columns:
        parts = re.fullmatch(r"(.*?) ?\b([ivx]{1,4}|[a-f]|\d|good|fair|poor)", said.words(column.name))
        if parts and _ticks(column, ("o", "*", "1", "0", parts[2])):
            alike[parts[1]][parts[2]] = column
    for name, by_rank in sorted(alike.items(), key=lambda item: -len(item[1])):
        ranks = in_rising_order(by_rank)
        if not ranks or not len(ranks) == len(by_rank) > 1:
            continue
        columns = [by_rank[spelling(mark)] for mark in ranks.marks]
        ticks = np.column_stack([_ticked(column) for column in columns])
        once = ticks.sum(axis=1) == 1
        if np.mean(ticks.sum(axis=1) > 1) < 0.05 and once.mean() > 0.2:
            cells = Cells(np.where(once, ticks.argmax(axis=1), len(ranks)), pa.array([*map(str, ranks.marks), ""]))
            made = survey.with_column(name or "rank", cells, columns)
            prior = made.columns[-1].points(said.AS_RATING) + 2 + 2 * (ranks.kind in ("roman", "word"))
            return made, Finding(made.columns[-1], ranks, prior)
    return None


def _ticked(column: Column) -> Ints:
    marks = [value for value in column.values if spelling(value) not in NO]
    cells = column.source.cells[column.name]
    return cells.among(marks)[cells.codes].astype(int)


def _ticks(column: Column, more: tuple[str, ...]) -> bool:
    return len(column.values) < 6 and {spelling(value) for value in column.values} <= {*YES[1:], *NO[1:], *more}
