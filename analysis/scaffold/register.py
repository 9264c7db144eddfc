"""The columns that describe an asset: its name, size and position, and what may explain its decay."""

import re
from collections.abc import Sequence

import numpy as np

from analysis.errors import InputError
from analysis.records.positions import read_positions
from analysis.scaffold import vocabulary as said
from analysis.scaffold.draft import Line
from analysis.scaffold.options import NONE, Settled
from analysis.scaffold.survey import Column, Survey

_UNITS = {"m": "m", "mt": "m", "meters": "m", "metres": "m", "km": "km", "ft": "ft", "feet": "ft", "mi": "mi"}
_UNITS |= {"miles": "mi", "m2": "m²", "sqm": "m²", "ft2": "ft²", "sqft": "ft²"}


def register_lines(survey: Survey, settled: Settled, asset: Sequence[Column], used: Sequence[Column]) -> list[Line]:
    free = [column for column in survey.columns if column not in used and not column.parts and column.filled > 0.3]
    lines = [*_label(survey, settled, [c for c in free if c not in asset]), *_size(survey, settled, free)]
    lines += _position(survey, free)
    if details := [column.name for column in free if column.says(said.DETAILS) and column.numbers is None][:3]:
        lines.append(Line("details", details, "Shown in lists of assets."))
    return lines


def _label(survey: Survey, settled: Settled, free: Sequence[Column]) -> list[Line]:
    if settled.label:
        return [] if settled.label == NONE else [Line("label", survey.column(settled.label, "--label").name)]
    names = [c for c in free if c.points(said.AS_LABEL) >= 2 and c.numbers is None and len(c.values) > 1]
    names = [c for c in names if c.points(said.AS_LABEL) >= 3 or len(c.values) >= min(50, 0.1 * len(survey))]
    best = max(names, key=lambda column: column.points(said.AS_LABEL), default=None)
    return [Line("label", best.name, "Shown beside the ID.")] if best else []


def _size(survey: Survey, settled: Settled, free: Sequence[Column]) -> list[Line]:
    if settled.size:
        columns = [survey.column(name, "--size") for name in settled.size if name != NONE]
        if wrong := [column.name for column in columns if column.numbers is None]:
            raise InputError("--size", f'"{wrong[0]}" does not hold numbers', "Name an area, or a length and a width.")
    else:
        sized = [c for c in free if c.numbers is not None and np.mean(c.numbers > 0) > 0.6]
        sized = [c for c in sized if not any(map(c.says, (said.NOT_SIZE, said.DAMAGE, said.IDENTIFIER)))]
        sized.sort(key=lambda column: not (column.says(said.DECK) or column.says(said.ASSET)))
        areas, lengths, widths = ([c for c in sized if c.says(word)] for word in (said.AREA, said.LENGTH, said.WIDTH))
        areas = [column for column in areas if len(column.values) > 5 or len(survey) < 30]  # not a district's number
        columns = areas[:1] or (lengths[:1] + [c for c in widths if c not in lengths][:1] if lengths else [])
        if len({_unit(column) for column in columns} - {""}) > 1:  # kilometres by metres make no area
            columns = columns[:1]
    if not columns:
        return []
    names, units = [column.name for column in columns], {_unit(column) for column in columns}
    why = "The quantity that prices are per" + (": these multiplied." if len(names) > 1 else ".")
    lines = [Line("size", names if len(names) > 1 else names[0], why, check=not settled.size)]
    if len(units) == 1 and (unit := units.pop()):
        square = len(columns) == 2 or columns[0].says(said.AREA)
        lines.append(Line("size_unit", f"{unit}²" if square and not unit.endswith("²") else unit))
    return lines


def _unit(column: Column) -> str:
    return next((_UNITS[word] for word in said.words(column.name).split() if word in _UNITS), "")


def _position(survey: Survey, free: Sequence[Column]) -> list[Line]:
    """The first pair of columns, or one column of both, that puts most assets somewhere on earth."""
    north, east = ([column for column in free if column.says(word)] for word in (said.LATITUDE, said.LONGITUDE))
    pairs = [(first, second) for first in north[:3] for second in east[:3]]
    pairs += [(y, x) for y in free if said.words(y.name) == "y" for x in free if said.words(x.name) == "x"]
    both = r"(?i)point ?\(-?\d+\.\d+ -?\d+\.\d+\)|\(?-?\d\d?\.\d{3,}, ?-?\d{1,3}\.\d{3,}\)?"
    pairs += [(column, column) for column in free if re.fullmatch(both, column.values[0])]
    for first, second in pairs:
        digits = 0 if first.numbers is None else np.nanmedian(np.abs(first.numbers))
        if digits > 90 and not first.says(said.LATITUDE):  # a grid of the owner's own
            continue
        degrees = "FHWA" if digits > 10**7 else "packed" if digits > 10**5 else "decimal"
        found, _, stated = read_positions(survey.source, first.name, second.name, degrees)
        if np.isfinite(found).sum() >= max(0.9 * stated.sum(), 1):
            doubt = not first.says(said.LATITUDE) and first is not second
            lines = [Line("latitude", first.name, "For the map.", check=doubt), Line("longitude", second.name)]
            return lines + [Line("degrees", degrees, "Degrees, minutes and seconds, run together.", True)] * (
                degrees != "decimal"
            )
    return []


def covariate_lines(survey: Survey, used: Sequence[Column], fixed: Sequence[Column] = ()) -> list[Line]:
    """An offer of the columns that could explain the pace of decay. Those `fixed` look like findings, but are not."""
    others = [c.name for c in survey.columns if c not in used and not c.parts and (c in fixed or _could_explain(c))]
    why = f"Columns that may explain the pace of decay. Candidates: {', '.join(others[:12])}."
    return [Line("covariates", others[:1], why, active=False)] if others else []


def _could_explain(column: Column) -> bool:
    """Not a name, a place, a date, an age or another measure of the condition, and nearly always filled."""
    if column.says(said.AGE):  # the hazard models would explain the age of an event by itself
        return False
    others = (said.IDENTIFIER, said.NAME, said.LATITUDE, said.LONGITUDE, said.LEFT, said.DAMAGE, said.INSPECTED)
    if any(map(column.says, others)) or len(column.values) < 2 or column.filled < 0.9:
        return False
    if column.numbers is not None:
        return column.points(said.AS_RATING) < 3 and not (column.says(said.TIME) and column.years is not None)
    return len(column.values) <= 10 and column.years is None
