"""FHWA's files of the US National Bridge Inventory, whose form is known and needs no weighing."""

import re
import tomllib
from collections import Counter
from typing import Any

from analysis.records.files.grids import header_key
from analysis.records.identifiers import asset_names
from analysis.records.ledger import Ledger
from analysis.records.source import open_source
from analysis.resources import ROOT
from analysis.scaffold.draft import Draft, Line
from analysis.scaffold.evidence import Histories
from analysis.scaffold.survey import Column
from analysis.scaffold.tables import Table

_NEEDED = ("STRUCTURE_NUMBER_008", "DECK_COND_058", "DATE_OF_INSPECT_090")
_WHY = {
    "scale": "Best to worst. 9 is best in the National Bridge Inventory. 4 and below (poor) are merged.",
    "keep": "The other rows are routes under a structure.",
    "dates": "419 is April 2019.",
}
#: The keys of the register, in sets that stand or fall together. A culvert under fill has no deck width.
_REGISTER: tuple[dict[str, Any], ...] = (
    {"label": "FACILITY_CARRIED_007"},
    {"latitude": "LAT_016", "longitude": "LONG_017", "degrees": "FHWA"},
)
_DECK_AREA = {"size": ["STRUCTURE_LEN_MT_049", "DECK_WIDTH_MT_052"], "size_unit": "m²"}
_LENGTH = {"size": "STRUCTURE_LEN_MT_049", "size_unit": "m"}
_COLUMNS = ("rating", "built", "rebuilt", "keep", "label", "size", "latitude", "longitude")


def inventory_drafts(table: Table, encoding: str | None) -> list[Draft]:
    """The ready study's sections and one for culverts, less what these files lack. Empty for any other files."""
    present = set(map(header_key, table.columns))

    def has(keys: dict[str, Any]) -> bool:
        named = [[value] if isinstance(value, str) else value for key, value in keys.items() if key in _COLUMNS]
        return all(header_key(name) in present for names in named for name in names)

    if not present.issuperset(map(header_key, _NEEDED)):
        return []
    ready = tomllib.loads((ROOT / "data" / "national-bridge-inventory.toml").read_text(encoding="utf-8"))["ratings"]
    ready.append(ready[0] | {"name": "culvert", "rating": "CULVERT_COND_062"})
    sections = [section for section in ready if has({"rating": section["rating"]})]
    asset = [name for name in ready[0]["asset"] if header_key(name) in present]
    more = [*(section["rating"] for section in sections), *["LAT_016"] * has(_REGISTER[1])]
    source = open_source(table.section(encoding), [*asset, _NEEDED[2], *more], Ledger("init"))
    if not all(re.fullmatch(r"\d{1,4}(\.0)?", text) for text in _commonest(Column(_NEEDED[2], source))):
        return []  # someone has rewritten the dates, and perhaps more
    if (time := Column(_NEEDED[2], source).dated("MMYY")) is None:
        return []
    packed = "LAT_016" in more and all(
        len(text) > 6 and "." not in text for text in _commonest(Column("LAT_016", source)) if text != "0"
    )
    once = Histories(asset_names(source, asset).codes, time).recurrence < 0.3
    drafts = []
    for section in (section for section in sections if Column(section["rating"], source).values):
        keys = {key: value for key, value in section.items() if has({key: value}) and key not in ("name", "file")}
        keys["asset"] = asset
        if "built" not in keys:
            del keys["thresholds"]
        for group in filter(has, (*_REGISTER, _LENGTH if section["name"] == "culvert" else _DECK_AREA)):
            keys |= {key: value for key, value in group.items() if key != "degrees" or packed}
        lines = [Line(key, value, _WHY.get(key, ""), key == "scale") for key, value in keys.items()]
        limit = (5, "On the US scale, 4 and below is poor.")
        drafts.append(Draft("ratings", section["name"], lines, limit=limit, once=once, component=True))
    return drafts


def _commonest(column: Column) -> list[str]:
    return [text for text, _ in Counter(column.counts).most_common(3)]
