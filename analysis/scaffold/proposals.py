"""Turns the best supported reading of a table into the sections of a study."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.records.files.cells import YES
from analysis.scaffold import ages, assets, special
from analysis.scaffold import vocabulary as said
from analysis.scaffold.clocks import Clock, name_year
from analysis.scaffold.direction import Grounds, UnorientedError, from_ages, from_main, from_moves
from analysis.scaffold.draft import Draft, Line, to_fill
from analysis.scaffold.evidence import correlation, with_age
from analysis.scaffold.findings import TOLD, Finding, limit_of, measurement_lines, rank_lines, rating_lines
from analysis.scaffold.framing import frame_lines, undated
from analysis.scaffold.layouts import Layout, finding_lines, layouts
from analysis.scaffold.options import Settled
from analysis.scaffold.register import covariate_lines, register_lines
from analysis.scaffold.survey import Column, Survey, first_holding_numbers
from analysis.scaffold.weighing import CLOSE, ENOUGH, Reading, weigh
from analysis.scaffold.works import work_lines
from analysis.study.scales import spelling

_MOST_RATINGS, _MOST_MEASUREMENTS, _MOST_OFFERS = 6, 3, 4  # from one table
_SURE = 4.0  # a finding with fewer points is marked CHECK

#: A layout, and its readings from the best down.
Weighed = tuple[Layout, list[Reading]]


def propose(survey: Survey, name: str, settled: Settled) -> list[Draft]:
    """A section for each column of findings, the main one first. `name` is the file's."""
    first = _reshaping_lines(survey)
    if first:
        survey = survey.reshaped(**{line.key: line.value for line in first})
    drafts = []
    if not (settled.rating or settled.value):
        found = special.pairs(survey, name, settled) or special.carbonation(survey, name, settled)
        drafts = [found] if found else []
    drafts = drafts or _inspections(survey, name, settled)
    for draft in drafts:
        draft.lines[:0] = first
        draft.tidy()
    return drafts


def _reshaping_lines(survey: Survey) -> list[Line]:
    """Rows that are no assets, names that are not repeated, and eras that stand in columns of their own."""
    drop = {}
    for column in survey.named(said.DELETED, said.TIME, said.ADDENDUM):
        marks = ["*削除*"] * (not column.values or any("削除" in value for value in column.values))
        marks += [value for value in column.values if spelling(value) in YES and column.says(said.DELETION)]
        if marks and (column.values or not column.name.isascii()):
            drop[column.name] = marks
    lines = [Line("drop", drop, "Rows that are marked as deleted are left out, and counted.")] * bool(drop)
    for column in survey.named(said.RECORD_TYPE)[:1]:
        if "1" in map(spelling, column.values):
            lines.append(Line("keep", {column.name: ["1"]}, "The other rows are routes under a structure."))
    if sparse := assets.named_once(survey):
        why = "These stand only on the first row of each asset, so a blank is read as the cell above."
        lines.append(Line("fill_down", sparse, why, check=True))
    eras = ages.era_columns(survey)
    return lines + [Line("eras", eras, "These years count from the era beside them.")] * bool(eras)


def _inspections(survey: Survey, name: str, settled: Settled) -> list[Draft]:
    weighed = [_weighed(layout, settled) for layout in layouts(survey, settled)]
    weighed.sort(key=lambda one: -(one[1][0].score - 100 * (not _supported(*one))))
    layout, readings = weighed[0]
    if readings[0].frame.clock.kind == "none" and not (settled.rating or settled.value):
        rated = any(one.ranks and one.prior >= 3 for one in layout.findings)
        if not rated and (counted := special.counts(survey, name)):
            return [counted]
    if not settled.asset:
        assets.refuse_damaged(layout.survey, readings[0].frame.naming)
    candidates = [(support, one, finding) for one in weighed for support, finding in _supported(*one)]
    candidates = [one for one in candidates if one[1][0].kind == layout.kind]
    candidates.sort(key=lambda one: -one[0])
    if not candidates or (candidates[0][2].prior < 2 and candidates[0][0] < _SURE - 1 and _unread(layout, readings)):
        return [_unfinished(layout, readings, name)]
    try:
        drafts = _sections(candidates, settled)
    except UnorientedError as error:
        if readings[0].frame.clock.kind != "none":
            raise
        cause = "no column was found for the date of the inspection, nor for the age"
        raise InputError(name, cause, undated(layout.survey, readings[0].frame)) from error
    live = [draft for draft in drafts if not draft.offered]
    if len(live) == 1:
        live[0].name = name
    return drafts


def _weighed(layout: Layout, settled: Settled) -> Weighed:
    """A clock that neither its header nor the records bear out is worse than none: the user is then asked."""
    readings = weigh(layout.survey, settled, layout.clocks, layout.findings) if layout.clocks else []
    readings = [one for one in readings if _timed(one, readings)]
    timeless = Clock("none", np.zeros(len(layout.survey)), -10)
    return layout, readings or weigh(layout.survey, settled, [timeless], layout.findings)


def _timed(reading: Reading, readings: Sequence[Reading]) -> bool:
    """Newer assets are better, so under any grouping the findings drift with the year built. They do not persist."""
    frame = reading.frame
    moves = frame.moves(reading.finding) if reading.finding else None
    leads = reading is next(one for one in readings if one.frame.clock is frame.clock)
    drifts = moves is not None and moves.drift > 0.5 and (frame.naming.worded or (leads and moves.persistence > 0.5))
    return drifts or frame.timing + 2 * (frame.clock.kind != "date") >= (0.9 if frame.clock.kind == "date" else 0.5)


def _supported(layout: Layout, readings: Sequence[Reading]) -> list[tuple[float, Finding]]:
    weighed = [(readings[0].frame.support(finding), finding) for finding in layout.findings]
    return [one for one in weighed if one[0] >= ENOUGH]


def _sections(candidates: Sequence[tuple[float, Weighed, Finding]], settled: Settled) -> list[Draft]:
    """The best finding that can be oriented, with its like; and the others as comments."""
    live: list[tuple[tuple[bool, int], Draft]] = []
    offers: list[Draft] = []
    taken: list[Finding] = []
    main: tuple[float, Finding] | None = None
    asked: UnorientedError | None = None
    for support, (layout, readings), finding in candidates:
        if not main and asked and support < min(candidates[0][0] - CLOSE, _SURE):
            break
        if finding.prior < TOLD and any(_is_copy(one, finding) for one in taken):
            continue
        fellow = main is None or finding.prior >= TOLD or _fellows(*main, support, finding)
        fellow = fellow and (
            finding.prior >= TOLD or len(live) < (_MOST_RATINGS if finding.ranks else _MOST_MEASUREMENTS)
        )
        if not fellow and (len(offers) >= _MOST_OFFERS or (finding.prior < 1 and support < _SURE)):
            continue
        # --best speaks of the main finding's scale, and of those that the user named.
        own = settled if fellow else replace(settled, best=None)
        beside = None
        if main and main[1] in layout.findings:
            together = correlation(main[1].level, finding.level) * (1 if live[0][1].rising else -1)
            beside = from_main(together, main[1].column.name)
        try:
            draft = _section(layout, readings, finding, own, beside)
        except UnorientedError as error:
            if finding.prior >= TOLD:
                raise
            asked = asked or error
            draft = _section(layout, readings, finding, replace(settled, best="low"))
            why = "Put the best end first." if finding.ranks else "Say which end is worse."
            draft.lines = [replace(x, why=why) if x.key in ("scale", "worse") else x for x in draft.lines]
            draft.offered = f'"{draft.name}" may be a finding too, but nothing settles which end of it is best.'
            offers.append(draft)
            continue
        except InputError:
            if not main or finding.prior >= TOLD:
                raise
            continue
        if not fellow:
            draft.offered = f'"{draft.name}" may be a finding too.'
            offers.append(draft)
            continue
        if not main:
            main = support, finding
            _mark_doubt(draft, support, asked is not None or _has_rival(candidates, support, finding))
        taken.append(finding)
        names = list(layout.survey.source.cells)
        partial = draft.component or finding.column.says(said.DAMAGE)  # what rates the whole asset comes first
        live.append(((partial, names.index((*finding.column.parts, finding.column.name)[0])), draft))
    if asked and not main:
        raise asked
    return [draft for _, draft in sorted(live, key=lambda one: one[0])] + offers[:_MOST_OFFERS]


def _is_copy(first: Finding, other: Finding) -> bool:
    """The same finding under another header. Two parts of a structure may well be rated alike."""
    parts = [said.PART.findall(said.words(one.column.name)) for one in (first, other)]
    if parts[0] != parts[1] or len(first.level) != len(other.level):
        return False
    both = np.isfinite(first.level) & np.isfinite(other.level)
    return both.sum() >= 0.9 * np.isfinite(other.level).sum() and np.array_equal(first.level[both], other.level[both])


def _fellows(best: float, main: Finding, support: float, other: Finding) -> bool:
    """Whether a second finding is as plainly one as the first, and of its kind: a deck and its substructure."""
    parts = all(one.ranks and one.column.says(said.DECK) and one.column.says(said.CONDITION) for one in (main, other))
    if parts and np.isfinite(other.level).sum() >= 30:  # culverts are rated in few rows, and in no other column
        return True
    if (main.ranks is None) != (other.ranks is None) or support < max(_SURE - 1, best - 3.5):
        return False
    if main.ranks and other.ranks and main.ranks.kind != other.ranks.kind:
        return False
    return other.prior >= max(main.prior - 0.9, 2.5) and main.column.says(said.DECK) == other.column.says(said.DECK)


def _has_rival(candidates: Sequence[tuple[float, Weighed, Finding]], best: float, main: Finding) -> bool:
    others = [(support, one) for support, _, one in candidates if one is not main and support > best - CLOSE]
    return any(not _fellows(best, main, support, one) for support, one in others)


def _mark_doubt(draft: Draft, support: float, rival: bool) -> None:
    why = "Another column is nearly as likely, and is offered below." if rival else "Its header says little."
    why += " --rating or --value settles it."
    if rival or support < _SURE:
        draft.lines = [replace(x, why=why, check=True) if x.key in ("rating", "value") else x for x in draft.lines]


def _section(
    layout: Layout, readings: Sequence[Reading], finding: Finding, settled: Settled, beside: Grounds | None = None
) -> Draft:
    frame, survey = readings[0].frame, layout.survey
    has_ages, moves = frame.age is not None, frame.moves(finding)
    once = len(moves.steps) < 0.3 * len(np.unique(frame.naming.codes[np.isfinite(finding.level)]))
    signs = [from_moves(moves), from_ages(with_age(frame.age, finding.level)), beside]
    used = [*frame.columns, finding.column]
    original = first_holding_numbers([c for c in survey.named(said.ORIGINAL) if c not in used and not c.parts])
    if finding.ranks:
        described, limit, rising = rating_lines(finding, signs, settled.best, has_ages)
    elif original and finding.column.says(said.THICKNESS) and not finding.column.says(said.DAMAGE):
        initial = np.where(np.asarray(original.numbers) > 0, np.asarray(original.numbers), np.nan)
        loss = np.maximum(100 * (1 - finding.level / initial), 0)
        why = "The original thickness. Values become the percentage lost, so higher is worse."
        described = [Line("initial", original.name, why, check=True), *rank_lines(loss, True, has_ages, 0)]
        limit, used, rising = limit_of(original, np.nan_to_num(loss), True), [*used, original], False
    else:
        described, limit, rising = measurement_lines(finding, signs, settled.best, has_ages, once)
    if layout.kind == "year_columns":
        first = finding.column.parts[0]
        described = [
            replace(x, value={first: x.value[finding.column.name]}) if x.key == "missing" else x for x in described
        ]
    damage = finding.level if rising else -finding.level
    lines = [*frame_lines(survey, readings), *work_lines(survey, frame, damage, once)]
    lines += [*finding_lines(layout, finding, used, described[0].value), *described]
    if finding.ranks and moves.conflict > 0.2 and frame.mismatch < 0.15 and frame.timing >= 3:
        why = "Many assets have several ranks at one time, and the worst counts. If a column tells their members apart"
        lines.append(Line("repeats", "worst", f"{why}, add it to `asset` instead.", check=True))
    fixed = [one.column for one in layout.findings if frame.moves(one).fixed and one.column.filled > 0.9]
    lines += register_lines(
        survey, settled, frame.naming.columns, [*used, *(c.column for c in layout.findings if c.prior >= 3)]
    )
    lines += covariate_lines(survey, used, fixed)
    kind = "measurements" if finding.ranks is None else "ratings"
    part = finding.column.says(said.PART) or finding.column.says(said.DECK)
    return Draft(kind, finding.column.name, lines, limit=limit, rising=rising, once=once, component=part)


def _unread(layout: Layout, readings: Sequence[Reading]) -> list[Column]:
    """Where no named finding bears out: the columns that are named like one."""
    used = readings[0].frame.columns
    return [c for c in layout.survey.columns if c.points(said.AS_RATING) >= 3 and c.values and c not in used]


def _unfinished(layout: Layout, readings: Sequence[Reading], name: str) -> Draft:
    """No column bears out as a finding. Those that are named like one are pointed to."""
    frame = readings[0].frame
    named = _unread(layout, readings)
    more = " Or run init again with --rating or --value."
    headers = [column.name for column in layout.survey.columns]
    figures = [text for text in headers if re.fullmatch(r"-?[\d.]+", text) and not name_year(text)]
    if len(figures) > max(1, len(headers) / 3):
        more = f" The first row ({', '.join(headers[:4])}) looks like a record: put a row of headers above it."
    elif named:
        fixed = any(one.column is named[0] and frame.moves(one).fixed for one in layout.findings)
        values = ", ".join(value[:20] for value in named[0].values[:8])
        cause = "never changes within an asset" if fixed else f"holds no scale that is known ({values}); give --scale"
        more += f' "{named[0].name}" {cause}.'
    scale = Line("scale", [1, 2, 3, 4], "List your ranks from best to worst, and remove the #.", True, False)
    return Draft("ratings", name, [*frame_lines(layout.survey, readings), to_fill("rating", "the rank", more), scale])
