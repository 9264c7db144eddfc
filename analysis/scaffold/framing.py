"""The lines that name the asset, the time and the year built, with their rivals and doubts."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import InputError
from analysis.scaffold import ages
from analysis.scaffold import vocabulary as said
from analysis.scaffold.draft import Line, to_fill
from analysis.scaffold.survey import Column, Survey
from analysis.scaffold.weighing import CLOSE, Frame, Reading


def frame_lines(survey: Survey, readings: Sequence[Reading]) -> list[Line]:
    frame = readings[0].frame
    lines = [_asset_line(readings), *_time_lines(survey, readings)]
    if frame.origin:
        (best, origin), *others = frame.ranked_origins
        lines += ages.origin_lines(survey, origin, [one for score, one in others if score > best - CLOSE / 2])
    return lines


def _asset_line(readings: Sequence[Reading]) -> Line:
    best, frame = readings[0], readings[0].frame
    if not frame.naming.columns:
        why = "No column was found that names the asset, so each row counts as one. If there is one, name it here."
        return Line("asset", "id", why, check=True, active=False)
    close = [one.frame.naming for one in readings if one.score > best.score - CLOSE and one.frame.clock is frame.clock]
    count = frame.naming.count
    rivals = [one.name for one in close if one.columns and abs(one.count - count) > 0.02 * count]
    doubts = [f"Nearly as likely: {rivals[0]}. --asset settles it."] if rivals else []
    if best.finding and best.finding.ranks and frame.moves(best.finding).erratic:
        doubts.append("They improve about as often as they worsen. If each has several members, add their column.")
    if not frame.naming.worded:
        doubts.append("The header does not say so. If each row is an asset of its own, use --asset none.")
    if frame.mismatch > 0.3:
        doubts.append("Records under one name differ in their year built, place or size.")
    order = list(frame.naming.columns[0].source.cells)
    names = sorted((column.name for column in frame.naming.columns), key=order.index)
    why = " ".join([f"Names {count:,} assets.", *doubts])
    return Line("asset", names[0] if len(names) == 1 else names, why, check=bool(doubts))


def _time_lines(survey: Survey, readings: Sequence[Reading]) -> list[Line]:
    best, clock = readings[0], readings[0].frame.clock
    if clock.kind == "none":
        return [to_fill("time", "the date of the inspection", f" Or r{undated(survey, best.frame)[1:]}")]
    close = [one for one in readings if one.score > best.score - CLOSE and _differ(best.frame, one.frame)]
    for rival in (one.frame.clock for one in close if one.score > best.score - 0.9):
        if rival.columns[:1] == clock.columns[:1] and rival.kind == clock.kind == "date" and rival.form and clock.form:
            first, second = (int(np.nanmedian(one.values)) for one in (clock, rival))
            cause = f"the dates could be read as about {first} or as about {second}"
            mend = f"Run init again with --dates {clock.form} or with --dates {rival.form}."
            raise InputError(f"column {clock.name}", cause, mend)
    lines = list(clock.lines)
    if lines and close:
        rival = close[0].frame.clock
        other = f"reading it as {rival.kind}s" if rival.columns[:1] == clock.columns[:1] else rival.name
        lines[0] = replace(lines[0], why=f"{lines[0].why} Nearly as likely: {other}. --time settles it.", check=True)
    elif clock.kind == "date" and clock.columns and _stamped(clock.columns[0]):
        why = "Every record has the same one. If it is the date of the export, use --time or --year."
        lines[0] = replace(lines[0], why=f"{lines[0].why} {why}", check=True)
    elif lines and best.frame.timing < 3 and clock.kind == "date":
        lines[0] = replace(lines[0], check=True)
    return lines


def _stamped(column: Column) -> bool:
    return len(column.values) == 1 and not column.says(said.INSPECTED)


def undated(survey: Survey, frame: Frame) -> str:
    mend = "Run init again with --time or --age, or with --year if all were inspected in one year."
    built = [one for one in frame.origins if one.key == "built" and one.score >= 1.5]
    if built and (newest := int(np.nanmax(built[0].values))) <= datetime.date.today().year:
        mend += f" The newest asset was built in {newest}."
    for column in survey.named(said.TIME):
        if column.points(said.AS_TIME) >= 2 and column.values and column.years is None:
            return f'{mend} "{column.name}" holds no known form of date ({", ".join(column.values[:3])[:60]}).'
    return mend


def _differ(first: Frame, second: Frame) -> bool:
    """Whether two frames date the records otherwise, by more than a year and its finer date would."""
    if first.clock is second.clock:
        return False
    if first.clock.kind != second.clock.kind:
        return first.clock.columns[:1] == second.clock.columns[:1]
    return bool(np.mean(np.abs(first.clock.values - second.clock.values) > 1.3) > 0.05)
