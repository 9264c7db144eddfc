"""Texts to latitudes and longitudes, and which of those can be believed."""

import re

import numpy as np
import pyarrow.compute as pc

from analysis.arrays import Bools, Floats
from analysis.records.files.cells import Cells
from analysis.records.numbers import readings
from analysis.records.source import Source

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<lead>[-+nsew]|北緯|南緯|東経|西経)? ?(?P<d>{_NUMBER}) ?"
    rf"(?:[°度d: ] ?(?:(?P<m>{_NUMBER}) ?(?:['′’分m: ] ?(?:(?P<s>{_NUMBER}) ?(?:[\"”秒]|''|′′)?)?)?)?)?"
    r" ?(?P<side>[nsew])?"
)
_FAR = 10  # times the distance from the middle within which nine assets in ten lie
_NEAR = 2.0  # degrees within which no asset is a stray


def read_positions(source: Source, latitude: str, longitude: str, degrees: str) -> tuple[Floats, Floats, Bools]:
    """Each record's degrees north and east, NaN where they are no place on earth; and which records give any."""
    columns = [source.cells[latitude], source.cells[longitude]]
    if latitude == longitude:
        columns = _halves(columns[0])
    north, east = (_degrees(cells, degrees)[cells.codes] for cells in columns)
    if degrees == "FHWA":  # west is positive there; Guam and the Marianas alone lie east
        east = np.where((north < 21) & (np.abs(east) > 144) & (np.abs(east) < 147), np.abs(east), -np.abs(east))
    unset = (north == 0) & (east == 0)
    stated = (source.filled(latitude) | source.filled(longitude)) & ~unset
    known = stated & (np.abs(north) <= 90) & (np.abs(east) <= 180) & (north != 0) & (east != 0)
    return np.where(known, north, np.nan), np.where(known, east, np.nan), stated


def plausible(north: Floats, east: Floats) -> Bools:
    """Which positions are known, and not far from all the others, as a lost sign or digit would put them."""
    known = ~np.isnan(north + east)
    if known.sum() < 5:
        return known
    middle = np.median(north[known]), np.median(east[known])
    distance = np.hypot(north - middle[0], ((east - middle[1] + 180) % 360 - 180) * np.cos(np.radians(middle[0])))
    return distance <= max(_FAR * float(np.quantile(distance[known], 0.9, method="lower")), _NEAR)


def _halves(cells: Cells) -> list[Cells]:
    """The latitude and the longitude of "36.28,137.95", or of "POINT (137.95 36.28)", which has them the other way."""
    texts = pc.replace_substring_regex(cells.plain, r"(?i)^point ?z? ?\( ?(\S+) ([^ )]+).*$", r"\2,\1")
    pair = r"(?s)^(?:.*[(\[])?\s*([^,;/]+?)\s*[,;/]\s*([^,;/)\]]+)[)\]]?$|^(\S+) +(\S+)$|^.*$"
    return [Cells(cells.codes, pc.replace_substring_regex(texts, pair, half)) for half in (r"\1\3", r"\2\4")]


def _degrees(cells: Cells, degrees: str) -> Floats:
    found = readings(cells.plain)
    values = np.where(np.isnan(found["."]), found[","], found["."])
    commas = pc.match_substring(cells.plain, ",").to_numpy(zero_copy_only=False)
    values[commas] = found[","][commas]
    if degrees != "decimal":
        packed = np.abs(values) / (100 if degrees == "FHWA" else 1)  # DDMMSS.ss
        minutes, seconds = packed // 100 % 100, packed % 100
        unpacked = np.sign(values) * (packed // 10_000 + minutes / 60 + seconds / 3600)
        values = np.where((minutes < 60) & (seconds <= 60), unpacked, np.inf)
    for i in np.flatnonzero(np.isnan(values)):
        if parts := _ANGLE.fullmatch(cells.plain[int(i)].as_py().casefold()):
            d, m, s = (float((parts[name] or "0").replace(",", ".")) for name in "dms")
            sign = -1 if {parts["lead"], parts["side"]} & {"-", "s", "w", "南緯", "西経"} else 1
            values[i] = sign * (d + m / 60 + s / 3600) if m < 60 and s <= 60 else np.inf
    return values
