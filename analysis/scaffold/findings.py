"""What an inspection found: the candidate columns, and the keys that give a scale or a measurement's ranks."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.scaffold import vocabulary as said
from analysis.scaffold.direction import Grounds, settle
from analysis.scaffold.draft import Line, no_value
from analysis.scaffold.options import NONE, Settled
from analysis.scaffold.ranks import Ranks, in_rising_order, ranks_of
from analysis.scaffold.survey import Column, Survey
from analysis.study.scales import Mark, Scale, spelling

_LOW, _HIGH = ("low", "lowest", "lower"), ("high", "highest", "higher")
TOLD = 20.0  #: the points of a column that the user named

#: What a finding's changes, and the ages, say of its direction.
Signs = Sequence[Grounds | None]
#: What a target would be, and why.
Limit = tuple[Mark, str]


class Described(NamedTuple):
    """A finding's keys, its target by custom, and whether it rises as the condition worsens."""

    lines: list[Line]
    limit: Limit
    rising: bool


@dataclass(frozen=True, eq=False)
class Finding:
    column: Column
    ranks: Ranks | None  #: None for a measurement
    prior: float
    stated: bool = False  #: the user gave the scale, from best to worst

    @cached_property
    def level(self) -> Floats:
        return np.asarray(self.column.numbers) if self.ranks is None else self.ranks.levels(self.column)

    @property
    def spread(self) -> bool:
        """Whether it has three ranks or more, nothing else, and no rank that most records share, as a code has."""
        if self.ranks is None or self.ranks.odd or len(self.ranks) < 3:
            return False
        return max(self.column.counts.values()) <= 0.65 * len(self.level)


def findings(survey: Survey, settled: Settled) -> list[Finding]:
    """The columns that could hold a finding, the likeliest by their headers and values first."""
    told = [rated(survey.column(name, "--rating"), settled, TOLD) for name in settled.rating if name != NONE]
    for column in (survey.column(name, "--value") for name in settled.value if name != NONE):
        if column.numbers is None or np.isnan(column.numbers).all():
            raise InputError("--value", f'"{column.name}" does not hold numbers', "For ranks, use --rating.")
        told.append(Finding(column, None, TOLD))
    if told:
        return told
    taken = {survey.column(name, flag) for flag, name in settled.columns}
    found = [_as_finding(column, settled) for column in survey.columns if column not in taken]
    return sorted((one for one in found if one and one.prior > -2), key=lambda one: -one.prior)


def rated(column: Column, settled: Settled, prior: float) -> Finding:
    if settled.scale:
        return Finding(column, _stated(settled.scale), prior, stated=True)
    if not (ranks := ranks_of([column])):
        some = ", ".join(value[:20] for value in column.values[:8])
        cause = f'the values of "{column.name}" ({some}) are in no known order'
        raise InputError("--rating", cause, "List them from best to worst with --scale, or use --value for numbers.")
    return Finding(column, ranks, prior)


def _stated(scale: str) -> Ranks:
    marks = [
        int(text) if re.fullmatch(r"[0-9]{1,6}", text) else text for text in re.split(r"\s*[,、]\s*", scale.strip())
    ]
    try:
        return Ranks(Scale.of(marks if len(marks) > 1 else scale).ranks, "word")
    except ValueError as error:
        raise InputError("--scale", str(error).partition(". ")[0], "List the ranks as in --scale A,B,C,D.") from None


def _as_finding(column: Column, settled: Settled) -> Finding | None:
    if len(column.values) < 2:
        return None
    sparse = float(np.interp(column.filled, [0.02, 0.15, 0.9], [-4, -0.7, 0]))
    as_rating, as_value = column.points(said.AS_RATING), column.points(said.AS_VALUE)
    if settled.scale:
        stated = Finding(column, _stated(settled.scale), as_rating + sparse + 3, stated=True)
        return stated if np.isfinite(stated.level).mean() >= 0.8 * column.filled else None
    measured = column.says(said.UNIT) or column.says(said.INDEX) or column.says(said.COUNT)
    ranks = None if settled.rating == (NONE,) or (measured and column.numbers is not None) else ranks_of([column])
    if ranks:
        if len(ranks) == 2 and not column.says(said.FAILED) and ranks.kind != "roman":
            return Finding(column, ranks, as_rating + sparse - 1.5)
        own = 2.5 if ranks.rising_by_words is not None else 2.0 if ranks.kind == "roman" else 0.5
        return Finding(column, ranks, as_rating + sparse + own)
    if column.numbers is None or settled.value == (NONE,) or np.isnan(column.numbers).all():
        return None
    if column.years is not None and 1800 < np.nanmedian(column.numbers) < 2100 and as_value < 3:
        return None
    if column.whole and len(column.values) == len(column.source) > 200 and as_value < 3:
        return None  # a serial number
    if column.says(said.MEASURED):  # as "depth" is in a file named "rutting"
        as_value += 2 * any(word.search(_where(column)) for word in (said.DAMAGE, said.INDEX, said.SCORE))
    if as_value >= 0 and said.words(column.name) == said.words(column.source.origins.names[0].partition(", sheet ")[2]):
        as_value = max(as_value, 3.5)  # the sheet is named after it
    return Finding(column, None, as_value + sparse - 2 * (column.says(said.DIMENSION) and not column.says(said.DAMAGE)))


def _where(column: Column) -> str:
    """The words in the name of its file and sheet."""
    return said.words(column.source.origins.names[0])


def _names_damage(column: Column) -> bool:
    """An index of damage may run either way."""
    text = said.words(column.name) + (f" {_where(column)}" if column.says(said.MEASURED) else "")
    return bool(said.DAMAGE.search(text)) and not said.SCORE.search(text.replace("roughness index", ""))


def _custom(finding: Finding, ranks: Ranks, level: Floats) -> Grounds | None:
    column, numbers = finding.column, list(ranks.numbers)
    if (rising := ranks.rising_by_words) is not None:
        return Grounds(rising, "the words say so", plain=len(ranks) > 2)  # "yes" may be either end
    if _japanese(column, ranks):
        return Grounds(True, "it is on the Japanese road scale")
    if column.says(said.URGENCY) and ranks.kind == "roman":
        return Grounds(False, "for sewers, I is the most urgent")
    if ranks.kind == "amount" and _names_damage(column):
        return Grounds(True, "the header names damage")
    if ranks.kind == "letter" and "性能低下度" in column.name:
        return Grounds(False, "D is sound on the Japanese port scale")
    if "paser" in said.words(column.name):
        return Grounds(False, "PASER runs from 10 down to 1")
    if numbers == [0, 1] and column.says(said.FAILED):
        return Grounds(True, "the header names a fault")
    if ranks.kind == "letter" and "損傷程度" in column.name:
        return Grounds(True, "a is no damage on the Japanese road scale")
    if numbers and numbers[-1] in (7, 8, 9) and ranks.kind == "number":
        usual = numbers[int(np.nanmedian(level))] >= 6 and numbers[-1] > 7 and finding.prior >= 3
        if column.says(said.DECK) or (usual and column.name.isascii()):
            return Grounds(False, "the US scale runs from 9 down to 0")
    return None


def _japanese(column: Column, ranks: Ranks) -> bool:
    """I to IV, or 1 to 4 under that scale's own header."""
    if column.says(said.URGENCY) or not ranks.numbers or ranks.numbers[-1] > 4:
        return False
    return ranks.kind == "roman" or (ranks.numbers[0] == 1 and column.says(said.ROAD_RANK))


def rating_lines(finding: Finding, signs: Signs, best: str | None, has_ages: bool) -> Described:
    """`scale`, `missing` and `thresholds`; and the target by the scale's custom."""
    column, ranks, level = finding.column, finding.ranks, finding.level
    assert ranks is not None
    custom = None if finding.stated else _custom(finding, ranks, level)
    told = True if finding.stated else _told(best, partial(_best_rank, ranks=ranks))
    grounds = settle(told, [*signs, custom], f'column "{column.name}"', (ranks.marks[0], ranks.marks[-1]))
    counts = np.bincount(level[np.isfinite(level)].astype(int), minlength=len(ranks))
    lines = no_value(column, [*ranks.odd, *column.codes_for_none], "Not on the scale")
    remark = ""
    if list(ranks.numbers[:1]) == [0] and len(ranks) > 2:
        if not grounds.rising and counts[0] > max(2 * counts[1:3].sum(), 0.02 * counts.sum()):
            lines += no_value(column, ranks.ranks[0], "0 is far commoner than the ranks that lead down to it")
            ranks, counts = replace(ranks, ranks=ranks.ranks[1:], numbers=ranks.numbers[1:]), counts[1:]
        else:
            remark = " If 0 stands for no rating, take it off the scale and add it to `missing`."
    order = slice(None, None, 1 if grounds.rising else -1)
    scale, numbers, counts = [list(rank) for rank in ranks.ranks][order], list(ranks.numbers)[order], counts[order]
    threshold = max(1, int(np.searchsorted(np.cumsum(counts), 0.9 * counts.sum())))
    if best and not finding.stated and (wider := _with_best(best, ranks)) and len(wider) > len(scale):
        threshold += len(wider) - len(scale)
        scale, numbers = [list(rank) for rank in wider.ranks][order], list(wider.numbers)[order]
    target, why = (len(scale) - 1) // 2, "The middle of the scale."
    poor = [i for i, rank in enumerate(scale) if re.search(r"\b(poor|p|bad|不良|早期措置(段階)?)\b", spelling(rank[0]))]
    if "paser" in said.words(column.name) and numbers and not grounds.rising:
        target, why = max(0, sum(number > 4 for number in numbers) - 1), "On the PASER scale, 4 and below is poor."
    elif column.says(said.URGENCY) and not grounds.rising and 3 in numbers:
        target, why = numbers.index(3), "For sewers, II calls for work within five years."
    elif numbers and not grounds.rising and numbers[0] in (7, 8, 9) and (custom or numbers[0] == 9) and numbers[-1] < 7:
        if all(type(mark) is int for rank in scale for mark in rank):
            scale = [[number] for number in range(numbers[0], 4, -1)]
            scale.append([4, 3, 2, 1, 0])
            threshold = target = len(scale) - 2
            remark, why = " 4 and below (poor, on the US scale) are merged.", "On the US scale, 4 and below is poor."
        elif 5 in numbers:
            target, why = numbers.index(5), "On the US scale, 4 and below is poor."
    elif grounds.rising and _japanese(column, ranks) and 3 in numbers:
        threshold = numbers.index(3)
        target, why = threshold - 1, "On the Japanese road scale, III calls for early repair."
    elif poor and poor[0]:
        target, why = poor[0] - 1, f"The last rank before {scale[poor[0]][0]}."
    written = [rank[0] if len(rank) == 1 else rank for rank in scale]
    reason = f"Best to worst. {scale[0][0]} is taken as best: {grounds.why}.{remark}"
    lines.insert(0, Line("scale", written, reason, check=True))
    if has_ages:
        lines.append(Line("thresholds", scale[threshold][:1], "The hazard models give the age of reaching it.", True))
    return Described(lines, (scale[min(target, len(scale) - 2)][0], why), grounds.rising)


def measurement_lines(finding: Finding, signs: Signs, best: str | None, has_ages: bool, once: bool) -> Described:
    """`missing`, `unit`, `worse`, `rank_width` and `thresholds`; and the value for a target."""
    column, values = finding.column, finding.level
    lines = no_value(column, list(dict.fromkeys(column.codes_for_none)), "Far outside the other values")
    codes = set(map(str, column.codes_for_none))
    lines += no_value(column, [t for t in column.unread(values) if spelling(t) not in codes], "Not numbers")
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    told = _told(best, lambda text: abs(float(text) - low) < abs(float(text) - high))
    custom = Grounds(False, "the header names what is left") if column.says(said.LEFT) else None
    if _names_damage(column):
        custom = Grounds(True, "the header names damage")
    grounds = settle(told, [*signs, custom], f'column "{column.name}"', ("low", "high"))
    above_zero = np.where(values == 0, np.nan, values)
    near = np.sum(above_zero <= 0.2 * high)  # values that do run down to zero pass through these
    if not grounds.rising and low == 0 < high and near < max(0.01 * np.sum(above_zero > 0), 0.2 * np.sum(values == 0)):
        lines += no_value(column, [0], "0 lies far below most other values")
        values = above_zero
    if unit := said.UNIT.search(said.words(column.name)):
        lines.append(Line("unit", unit[0].replace("percent", "%")))
    else:
        lines.append(Line("unit", "mm", "The unit of the values, for tables and axes.", active=False))
    why = f"The {'low' if grounds.rising else 'high'} end is taken as best: {grounds.why}."
    lines.append(Line("worse", "higher" if grounds.rising else "lower", why, check=True))
    new = (0.0 if grounds.rising else 100.0 if 50 < high <= 100 else None) if once and has_ages else None
    lines += rank_lines(values, grounds.rising, has_ages, new)
    return Described(lines, limit_of(column, values, grounds.rising), grounds.rising)


def limit_of(column: Column, values: Floats, rising: bool) -> Limit:
    if re.search(r"\b(iri|mri)\b", said.words(column.name)) and rising:
        return 170.0 if np.nanmedian(values) > 20 else 2.7, "FHWA rates roughness above 170 in/mi (2.7 m/km) as poor."
    if not rising and np.nanquantile(values, 0.01) < 60 and 70 < np.nanmax(values) <= 100:
        return 60.0, "On an index of 100, about 60 is a usual limit."
    return float(np.nanquantile(values, 0.85 if rising else 0.15)), "About six records in seven are within it."


def rank_lines(values: Floats, rising: bool, has_ages: bool, new: float | None = None) -> list[Line]:
    """About six ranks of a round width, the last taking in the worst 1%, and thresholds on their edges.

    `new` is the value of a new asset, where the ranks must reach back to it.
    """
    sign = 1 if rising else -1
    damage = sign * values[np.isfinite(values)]
    best, bad = np.quantile(damage, [0.001, 0.99], method="nearest") if len(damage) else (0, 0)
    if bad - best <= 1e-9 * max(abs(bad), 1e-9):
        return []
    best = best if new is None else min(best, sign * new)
    rough = (bad - best) / 6
    width = min((step * 10.0 ** np.floor(np.log10(rough)) for step in (1, 2, 5, 10)), key=lambda w: abs(w / rough - 1))
    first = np.floor(round(best / width, 9))
    last = max(np.floor(round(bad / width, 9)), first + 1)
    lines = [Line("rank_width", float(width), "The Markov model works on ranks of this width.", check=True)]
    lines.append(Line("rank_start", float(sign * first * width) + 0, "Better values count in the first rank."))
    lines.append(Line("rank_end", float(sign * last * width) + 0, "The last rank holds this and all worse values."))
    if has_ages:
        steps = np.unique(np.clip(np.round(np.quantile(damage, [0.5, 0.75, 0.9]) / width), first + 1, last))
        why = "The hazard models give the age of reaching each. These are round values; put in your own limits."
        lines.append(Line("thresholds", [float(sign * step * width) + 0 for step in steps], why, check=True))
    return lines


def _with_best(text: str, ranks: Ranks) -> Ranks | None:
    """The scale, widened to a best rank that no record may have."""
    marks: Sequence[Mark] = [mark for rank in ranks.ranks for mark in rank]
    return None if text.casefold() in _LOW + _HIGH else in_rising_order([text, *map(str, marks)])


def _best_rank(text: str, ranks: Ranks) -> bool:
    """Whether the best rank is at the low end."""
    wider = _with_best(text, ranks)
    ends = [list(map(spelling, wider.ranks[end])) for end in (0, -1)] if wider else []
    if not any(spelling(text) in end for end in ends):
        raise ValueError
    return spelling(text) in ends[0]


def _told(best: str | None, is_low: Callable[[str], bool]) -> bool | None:
    if best is None:
        return None
    if best.casefold() in _LOW + _HIGH:
        return best.casefold() in _LOW
    try:
        return is_low(best)
    except ValueError:
        raise InputError(
            "--best", f'"{best}" is at neither end of the scale', "Give the best rank, low or high."
        ) from None
