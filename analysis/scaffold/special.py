"""Tables that are not histories of inspections: ready-made pairs, carbonation depths and counts of defects."""

import re
from collections import defaultdict

import numpy as np

from analysis.arrays import Floats
from analysis.scaffold import assets
from analysis.scaffold import vocabulary as said
from analysis.scaffold.ages import origins
from analysis.scaffold.clocks import clocks, unit_of
from analysis.scaffold.direction import from_moves
from analysis.scaffold.draft import Draft, Line, no_value, to_fill
from analysis.scaffold.evidence import Moves, correlation
from analysis.scaffold.findings import Finding, rating_lines
from analysis.scaffold.options import Settled
from analysis.scaffold.ranks import ranks_of
from analysis.scaffold.register import covariate_lines, register_lines
from analysis.scaffold.survey import Column, Survey, first_holding_numbers


def pairs(survey: Survey, name: str, settled: Settled) -> Draft | None:
    """Two dated inspections in a row are left to `stack` where it would keep more: ages, or assets seen once."""
    ends = _ends(survey)
    if not ends or not (ranks := ranks_of(ends)):
        return None
    sides = (survey.named(side, said.REPAIRED, said.BUILT) for side in (said.BEFORE, said.AFTER))
    dates = list(dict.fromkeys(c for side in sides for c in [c for c in side if c.years is not None][:1]))
    spans = survey.named(said.INTERVAL, said.PLANNED) + ([] if dates else survey.named(said.AGE, said.LIFETIME))
    spans = [c for c in dict.fromkeys(spans) if c not in (*ends, *dates) and not c.says(said.RATING)]
    spans = [column for column in spans if column.numbers is not None]
    steps = ranks.levels(ends[1]) - ranks.levels(ends[0])
    rivals = sorted((c for c in spans if c.says(said.SPAN)), key=lambda column: -_bears_on(steps, column))
    interval = next(iter(rivals or spans), None)
    rounds = len(dates) == 2 and all(column.says(said.ROUND) for column in (*ends, *dates))
    if rounds and (survey.named(said.BUILT) or ends[0].filled < ends[1].filled):
        return None
    if len(dates) == 2 and not (interval and interval.says(said.SPAN)):
        timing = [Line("interval", [column.name for column in dates], "The dates of the two inspections.")]
    elif interval and (interval.says(said.SPAN) or interval.says(said.AGE)):
        unit = unit_of(interval)
        doubt = bool(np.mean(np.asarray(interval.numbers) <= 0) > 0.05)
        why = "Many of these are not above zero. Is it the time between the two inspections?" if doubt else ""
        if len(rivals) > 1:
            why = f'{why} "{rivals[1].name}" may be the interval too, but the changes of rank follow it less.'.strip()
        timing = [
            Line("interval", interval.name, why, bool(why)),
            Line("time_unit", unit or "years", "Of the intervals.", not unit),
        ]
    else:
        return None
    signs = [from_moves(Moves(steps, np.ones(len(steps)), 0, 0)), None]
    scale, limit, _ = rating_lines(Finding(ends[1], ranks, 0), signs, settled.best, has_ages=False)
    scale += no_value(ends[0], [*ranks.odd, *ends[0].codes_for_none], "Not on the scale")
    used = [*ends, *dates, *([interval] if interval else [])]
    named = [one for one in assets.namings(survey, settled) if one.prior >= 1.5 and not set(one.columns) & set(used)]
    asset = list(named[0].columns) if named else []
    lines = [Line("asset", [c.name for c in asset] if len(asset) > 1 else asset[0].name)] if asset else []
    lines += [Line("before", ends[0].name, "Each row is a pair of inspections."), Line("after", ends[1].name)]
    used += [*asset, *survey.named(said.BEFORE), *survey.named(said.AFTER)]
    lines += [*timing, *scale, *register_lines(survey, settled, asset, used), *covariate_lines(survey, used)]
    return Draft("ratings", name, lines, limit=limit)


def _bears_on(steps: Floats, interval: Column) -> float:
    """An interval is above zero, and ranks change more in a long one."""
    spans = np.asarray(interval.numbers)
    return float(np.mean(spans > 0) + np.nan_to_num(correlation(spans, np.abs(steps))))


def _ends(survey: Survey) -> tuple[Column, Column] | None:
    """The ranks before and after: by those words, or two like columns of which the second is hardly ever better."""
    before, after = (
        [c for c in survey.named(side) if c.points(said.AS_RATING) > -3.5 and (len(c.values) == 1 or ranks_of([c]))]
        for side in (said.BEFORE, said.AFTER)
    )
    if named := next(((a, b) for a in before for b in after if a is not b and _alike(a, b)), None):
        return named
    alike = defaultdict(list)
    for column in survey.columns if survey.named(said.INTERVAL, said.PLANNED) else ():
        if found := re.fullmatch(r"(.+) [012ij]", said.words(column.name)):
            alike[found[1]].append(column)
    for stem, ends in alike.items():
        rated = said.points(stem, said.AS_RATING) >= 3 or said.INSPECTED.search(stem)
        if len(ends) == 2 and rated and not said.TIME.search(stem) and (ranks := ranks_of(ends)):
            steps = ranks.levels(ends[1]) - ranks.levels(ends[0])
            if from_moves(Moves(steps, np.ones(len(steps)), 0, 0)):
                return ends[0], ends[1]
    return None


def _alike(before: Column, after: Column) -> bool:
    """Both are named as findings, or by their side alone; "from node" and "to node" are no pair."""
    rests = [said.AFTER.sub("", said.BEFORE.sub("", said.words(c.name))).strip() for c in (before, after)]
    return all(not rest or said.points(rest, said.AS_RATING) >= 3 for rest in rests)


def carbonation(survey: Survey, name: str, settled: Settled) -> Draft | None:
    named = survey.named(said.CARBONATION, said.RATING)
    if said.CARBONATION.search(said.words(name)):
        named += survey.named(said.DEPTH, said.COVER)
    named.sort(key=lambda column: not (column.says(said.DEPTH) or column.says(said.UNIT)))
    if not (depth := first_holding_numbers(named)):
        return None
    found = [clock for clock in clocks(survey, settled) if clock.score > 0 and depth not in clock.columns]
    aged, dated = ([clock for clock in found if clock.kind == kind and clock.columns] for kind in ("age", "date"))
    built = sorted((one for one in origins(survey, settled) if one.key == "built"), key=lambda one: -one.score)
    used, lines = [depth], [to_fill("age", "the age of the concrete")]
    if aged and not settled.time:
        used, lines = [depth, *aged[0].columns], list(aged[0].lines)
    elif dated and built and built[0].score >= 3:
        used = [depth, dated[0].columns[0], built[0].column]
        lines = [line for line in dated[0].lines if line.key in ("time", "dates", "missing")]
        lines.append(Line("built", built[0].column.name, "Gives the ages."))
    lines.append(Line("depth", depth.name, "The depth of carbonation."))
    lines += no_value(depth, depth.codes_for_none, "Far outside the other values")
    if unit := said.UNIT.search(said.words(depth.name)):
        lines.append(Line("unit", unit[0]))
    if cover := first_holding_numbers([column for column in survey.named(said.COVER) if column is not depth]):
        lines.append(Line("cover", cover.name, "The depth of the bars."))
    else:
        lines.append(Line("cover", 50, "Give the depth of the bars, to get the years until repair.", True, False))
    return Draft("carbonation", name, lines + covariate_lines(survey, [*used, *([cover] if cover else [])]))


def counts(survey: Survey, name: str) -> Draft | None:
    named = survey.named(said.COUNT, said.UNIT, said.TRAFFIC)
    if not (count := first_holding_numbers([column for column in named if column.whole])):
        return None
    lines = [Line("count", count.name, "The number of defects.", check=True)]
    lines += no_value(count, count.codes_for_none, "Far outside the other values")
    if exposure := first_holding_numbers([column for column in survey.named(said.EXPOSURE) if column is not count]):
        lines.append(Line("exposure", exposure.name, "Counts are taken to be in proportion to this.", check=True))
    return Draft("counts", name, lines + covariate_lines(survey, [count, *([exposure] if exposure else [])]))
