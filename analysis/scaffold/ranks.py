"""The ordered scale that a column's values belong to, if there is one."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.arrays import Floats
from analysis.scaffold import vocabulary as said
from analysis.scaffold.survey import Column
from analysis.study.scales import Mark, Scale, spelling

ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X")
#: Words that are in order of themselves, best first. A bar joins those of one rank.
_LADDERS = [
    [step.split("|") for step in ladder.split(", ")]
    for ladder in (
        "new|as new, excellent, very good, good, satisfactory|adequate|acceptable, fair|average|moderate, "
        "marginal|mediocre, poor|bad|deficient, very poor|very bad|unsatisfactory, serious|severe, critical, "
        "imminent failure, failed|failure|failing",
        "sound|none|no damage|no defects, very slight|negligible, slight|minor|light, moderate, "
        "major|significant|extensive|heavy, severe, very severe|critical",
        "vg, g, f, p, vp",
        "green, yellow, amber|orange, red",
        "健全, 予防保全段階|予防保全, 早期措置段階|早期措置, 緊急措置段階|緊急措置",
        "優, 良好|良, 概ね良好|ほぼ良好|おおむね良好, 普通|可, やや不良, 不良|不可",
        "健全|なし|異常なし|損傷なし, 軽微, 軽度, 中度|中程度, 重度",
        "no|n|false, yes|y|true",
        "無|無し|なし, 有|有り|あり",
    )
]
#: Words in rising order, of which either end may be best.
_AMOUNTS = [
    [step.split("|") for step in ladder.split(", ")]
    for ladder in ("none, very low, low, medium|moderate, high, very high|extreme", "なし|無, 小|低, 中, 大|高")
]
#: The sewers that have no urgency, and so no numeral.
_NOT_URGENT = re.compile(r"(劣化|異常|問題|緊急度|該当)?(なし|無し?)|維持|健全")
_NOT_RATED = re.compile(
    r"(not|no|non|un)[ -]?(rated|rating|available|applicable|inspected|assessed|surveyed|data|known|determined).*"
    r"|n[-: ]+n(ot|/a).*|n/a\b.*|nr|tbd|pending|未.*|.*対象外|.*不[能要]|.*撤去.*|廃止.*"
)
_NUMERAL = r"(?<![a-z\d.])(\d\d?|viii|vii|iii|ii|iv|vi|ix|i|v|x)(-\d|[ab](?![a-z]))?(?![a-z\d]|\.\d)"
Kind = Literal["number", "roman", "letter", "word", "amount"]


@dataclass(frozen=True)
class Ranks:
    """A scale in the order of its numbers or letters, or from best to worst if it is in words."""

    ranks: Sequence[Sequence[Mark]]  #: the spellings of each
    kind: Kind
    numbers: Sequence[int] = ()  #: of each rank, if it has numerals
    odd: Sequence[str] = ()  #: values of the column that are not ranks

    def __len__(self) -> int:
        return len(self.ranks)

    @property
    def marks(self) -> list[Mark]:
        return [rank[0] for rank in self.ranks]

    def levels(self, column: Column) -> Floats:
        scale, cells = Scale(tuple(map(tuple, self.ranks))), column.source.cells[column.name]
        return np.array([scale.find(text) for text in cells.plain.to_pylist()], dtype=float)[cells.codes]

    @property
    def rising_by_words(self) -> bool | None:
        """Whether words beside the numerals, as in "7 - Good", say that the scale worsens as it rises."""
        if self.kind == "word":
            return True
        for ladder in _LADDERS[:5]:
            found = [_step_within(spelling(mark), ladder) for mark in self.marks]
            steps = [step for step in found if step is not None]
            if len(set(steps)) > 1 and steps in (sorted(steps), sorted(steps, reverse=True)):
                return steps[0] < steps[-1]
        return None


def _step_within(text: str, ladder: Sequence[Sequence[str]]) -> int | None:
    found = [(len(word), i) for i, step in enumerate(ladder) for word in step if re.search(rf"\b{word}\b", text)]
    return max(found)[1] if found else None


def in_rising_order(values: Iterable[str]) -> Ranks | None:
    spelt = {spelling(value): value for value in values}
    if not 1 <= len(spelt) <= 24:
        return None
    bare = {key: re.sub(r"^in |( condition| state)?( - \D+| \(\D+\))?$", "", key.replace("_", " ")) for key in spelt}
    for ladder in (*_LADDERS, *_AMOUNTS):
        if set(bare.values()) <= {word for step in ladder for word in step}:
            steps = [[spelt[key] for word in step for key in spelt if bare[key] == word] for step in ladder]
            return Ranks([step for step in steps if step], "amount" if ladder in _AMOUNTS else "word")
    if all(re.fullmatch(r"[a-f]\d?(\s*[-:(].*|\s.*)?", key) for key in spelt) and len(spelt) <= 12:
        return Ranks([[spelt[key]] for key in sorted(spelt)], "letter")
    return _by_numerals(spelt)


def _by_numerals(spelt: Mapping[str, str]) -> Ranks | None:
    """3, III, "3 - Fair", "健全度III", "III-2" and "IIa". A rank that no record has is filled in where it is plain."""
    found: dict[tuple[int, int], list[Mark]] = defaultdict(list)
    roman = False
    for key, value in spelt.items():
        numerals = re.findall(_NUMERAL, re.sub(r"^cs", "", key))
        if not numerals or (len(numerals) > 1 and not re.match(_NUMERAL + r" ?[-:(]? ?[^\W\d]", key)):
            return None
        numeral, part = numerals[0]
        roman |= not numeral.isdigit()
        number = int(numeral) if numeral.isdigit() else 1 + ROMAN.index(numeral.upper())
        plain = number if key.isdigit() else numeral.upper() if key == numeral else value
        # For Japanese tunnels, IIb is milder than IIa.
        found[number, {"": 0, "b": 1, "a": 2}[part] if part in "ab" else int(part[1])].append(plain)
    numbers = [number for number, _ in found]
    if max(numbers) - min(numbers) > 10:
        return None
    if all(type(mark) is int or mark in ROMAN for marks in found.values() for mark in marks):
        for number in range(1 if roman else min(numbers), min(max(numbers), 11 if roman else 99)):
            found.setdefault((number, 0), [ROMAN[number - 1] if roman else number])
    keys = sorted(found)
    ranks = [sorted(found[key], key=lambda mark: (mark not in ROMAN, len(str(mark)))) for key in keys]
    return Ranks(ranks, "roman" if roman else "number", [number for number, _ in keys])


def ranks_of(columns: Sequence[Column]) -> Ranks | None:
    """The scale of these columns. Marks for no rating, and odd values in under 2% of the cells, are set apart."""
    if any(len(column.counts) > 60 for column in columns):
        return None
    counts = sum((Counter(column.counts) for column in columns), Counter[str]())
    rated = [value for value in counts if not _NOT_RATED.fullmatch(spelling(value))]
    digits = {int(spelling(value)) for value in rated if re.fullmatch(r"[0-9]|10", spelling(value))}
    if len(digits) > 2 and max(digits) in (8, 9) and sorted(digits)[-2] <= max(digits) - 4:
        rated = [value for value in rated if spelling(value) != str(max(digits))]  # "not seen", beside 1 to 4 or 5
    failed = [value for value in rated if re.fullmatch(r"failed( condition)?", spelling(value))]
    if any(spelling(value)[:1].isdigit() for value in rated):  # rank 0 may have lost its numeral
        rated = [value for value in rated if value not in failed]
    sound = [value for value in rated if _NOT_URGENT.fullmatch(value) and columns[0].says(said.URGENCY)]
    rated = [value for value in rated if value not in sound]
    usual = [value for value in rated if counts[value] > 0.02 * counts.total()]
    kept = rated
    if not (ranks := in_rising_order(rated)) and (core := in_rising_order(usual)):
        kept = usual
        for value in sorted(set(rated) - set(usual), key=lambda value: (len(value), value)):
            wider = in_rising_order([*kept, value])
            worded = not any(spelling(one).isdigit() for one in usual)  # then "8 - Very good" is no stray note
            if wider and wider.kind == core.kind and (core.kind != "number" or worded or spelling(value).isdigit()):
                kept = [*kept, value]
        if sum(counts[value] for value in kept) >= 0.95 * sum(counts[value] for value in rated):
            ranks = in_rising_order(kept)
    if ranks and failed and ranks.kind == "number" and ranks.rising_by_words is False and ranks.numbers[0] > 0:
        ranks, kept = replace(ranks, ranks=[failed, *ranks.ranks], numbers=[0, *ranks.numbers]), [*kept, *failed]
    if ranks and sound and ranks.numbers:
        ranks = replace(ranks, ranks=[*ranks.ranks, sound], numbers=[*ranks.numbers, ranks.numbers[-1] + 1])
        kept = [*kept, *sound]
    if not ranks or len(ranks) < 2 or len(ranks) > 13:
        return None
    return replace(ranks, odd=[value for value, _ in counts.most_common() if value not in kept])
