"""GeoJSON, and other JSON that lists records: each feature is a row, and its geometry gives a position."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from analysis.errors import InputError
from analysis.records.files.encodings import to_utf8
from analysis.records.files.grids import Grid, Wanted, header_key
from analysis.records.files.headers import Header

_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"(?:[^"\\]|\\.)*"\s*:')
_MEND = "Export the layer again, as GeoJSON or CSV."


def is_json(data: bytes) -> bool:
    return _JSON.match(data[:2000]) is not None


def read_json(data: bytes, name: str, wanted: Wanted, encoding: str | None) -> Grid:
    """Rows are numbered as the features stand, from 1."""
    try:
        content = json.loads(to_utf8(data, encoding, name)[0], parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}", f"the JSON is damaged ({error.msg})", _MEND) from None
    except RecursionError:
        raise InputError(name, "the JSON is nested too deeply", _MEND) from None
    features = content.get("features", _longest_list(content)) if isinstance(content, dict) else content
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError(name, "this is JSON, but not a list of features or of records", _MEND)
    rows = [_flat(_facts(feature)) for feature in features]
    names = list(dict.fromkeys(key for row in rows for key in row))
    if any(positions := [_position(feature.get("geometry")) for feature in features]):
        taken = {"latitude", "longitude"} & set(map(header_key, names))
        added = ["geometry " * bool(taken) + axis for axis in ("longitude", "latitude")]
        names += added[::-1]
        for row, position in zip(rows, positions, strict=True):
            row.update(zip(added, position, strict=False))
    header = Header([names], 0, wanted)
    columns = {
        column: pa.chunked_array([pa.array([_text(row.get(names[i])) for row in rows], pa.string())])
        for column, i in header.choose(name).items()
    }
    form = (
        "GeoJSON, a row for each feature"
        if isinstance(content, dict) and "features" in content
        else "JSON, a row for each object"
    )
    return Grid(name, form, columns, np.arange(1, len(rows) + 1, dtype=np.int32), header=header.names)


def _longest_list(content: dict[str, Any]) -> list[Any] | None:
    """A web service puts its records beside some facts about the request, or one level further in."""
    values = [inner for value in content.values() for inner in (value.values() if isinstance(value, dict) else [value])]
    lists = [value for value in values if isinstance(value, list) and value and isinstance(value[0], dict)]
    return max(lists, key=len, default=None)


def _flat(facts: dict[str, Any], prefix: str = "", depth: int = 5) -> dict[str, Any]:
    """{"site": {"name": 1}} gives the column "site.name"."""
    flat: dict[str, Any] = {}
    for key, value in facts.items():
        nested = isinstance(value, dict) and depth
        flat |= _flat(value, f"{prefix}{key}.", depth - 1) if nested else {prefix + key: value}
    return flat


def _facts(feature: dict[str, Any]) -> dict[str, Any]:
    for key in ("properties", "attributes"):  # the second is ArcGIS's
        if key in feature:
            facts = feature[key] if isinstance(feature[key], dict) else {}
            return {"id": feature["id"]} | facts if "id" in feature else facts
    return feature


def _position(geometry: Any) -> tuple[str, ...]:
    """The longitude and the latitude of a point, or the means of those of a line's or an area's corners."""
    if not isinstance(geometry, dict):
        return ()
    nested = next((geometry[key] for key in ("coordinates", "paths", "rings") if key in geometry), None)
    try:
        points = list(dict.fromkeys(_points([geometry.get("x"), geometry.get("y")] if nested is None else nested)))
    except (ValueError, TypeError, RecursionError):
        return ()
    return tuple(f"{sum(axis) / len(axis):.8f}" for axis in zip(*points, strict=True))


def _points(nested: Any) -> Iterator[tuple[float, float]]:
    if isinstance(nested, list) and len(nested) > 1 and isinstance(nested[0], str):
        yield float(nested[0]), float(nested[1])
    elif isinstance(nested, list):
        for part in nested:
            yield from _points(part)


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if text.isascii() else text.encode(errors="replace").decode()  # JSON may hold half a character
