"""The columns that tell of work on an asset, which breaks its history."""

import numpy as np

from analysis.arrays import Floats
from analysis.scaffold import vocabulary as said
from analysis.scaffold.draft import Line
from analysis.scaffold.evidence import correlation
from analysis.scaffold.survey import Survey
from analysis.scaffold.weighing import Frame


def work_lines(survey: Survey, frame: Frame, damage: Floats, once: bool) -> list[Line]:
    """A date of work is used where the findings bear it out, and is otherwise offered. Higher `damage` is worse."""
    lines, used = [], frame.columns
    for column in survey.named(said.WORK_NUMBER)[:1]:
        if column.whole and column not in used and frame.histories.disagreement(np.asarray(column.numbers)):
            lines.append(Line("work_number", column.name, "A new number marks work, which no pair spans.", check=True))
    if frame.clock.kind != "date":
        return lines
    for key, vocabulary, what in (
        ("rebuilt", said.REBUILT, "the year of rebuilding as new; ages then start again from it"),
        ("repaired", said.REPAIRED, "the date of a repair; no pair then spans it"),
    ):
        dated = [c for c in survey.named(vocabulary, said.OTHER_DATE) if c not in used and c.years is not None]
        dated = [column for column in dated if column.says(said.TIME) or column.numbers is not None]
        for column in [c for c in dated if np.nanmedian(np.asarray(c.years)) > 1900 and len(c.values) > 1][:1]:
            years = np.asarray(column.years)
            if key == "repaired":
                grounds = _improves(frame, years, damage)
            else:
                grounds = _renews(frame, years, damage) if once else ""
            why = f"Taken for {what}. {grounds}" if grounds else f"Remove the # if this is {what}."
            lines.append(Line(key, column.name, why, check=True, active=bool(grounds)))
            used = [*used, column]
    return lines


def _improves(frame: Frame, work: Floats, damage: Floats) -> str:
    across, others = frame.histories.around(work, damage)
    if min(len(across), len(others)) < 10 or np.mean(across < 0) < max(0.3, 2 * np.mean(others < 0)):
        return ""
    return f"{np.mean(across < 0):.0%} of the pairs across it improve, and {np.mean(others < 0):.0%} of the others."


def _renews(frame: Frame, work: Floats, damage: Floats) -> str:
    """With one inspection each, all that is known of decay comes from the ages."""
    if frame.age is None:
        return ""
    since = frame.time - work
    renewed = (since >= 0) & (since < frame.age)
    gain = correlation(np.where(renewed, since, frame.age), damage) - correlation(frame.age, damage)
    return "Condition follows those ages more closely." if renewed.sum() >= 10 and gain > 0.01 else ""
