"""A proposed section, and its text in the study file."""

import json
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.scaffold.survey import Column
from analysis.study.scales import Mark


@dataclass(frozen=True)
class Line:
    key: str
    value: Any
    why: str = ""
    check: bool = False  #: a guess that the user is asked to check
    active: bool = True  #: False writes the line as a comment, for the user to take up


@dataclass
class Draft:
    kind: str
    name: str
    lines: list[Line] = field(default_factory=list)
    offered: str = ""  #: why the whole section is only a comment, for the user to take up
    #: For a target: the worst acceptable rank, or the measured value past which an asset is not acceptable; and why.
    limit: tuple[Mark, str] | None = None
    rising: bool = True  #: the finding's values, or the positions of its ranks, rise as the condition worsens
    once: bool = False  #: few assets were inspected twice
    component: bool = False  #: it rates a part of the assets, which is repaired apart from the others

    @property
    def complete(self) -> bool:
        return not any(line.value == UNKNOWN for line in self.lines)

    @property
    def keys(self) -> dict[str, Any]:
        return {line.key: line.value for line in self.lines if line.active}

    def tidy(self) -> None:
        """Join the lines that share a key, and write a table by column as a plain value where that is the same."""
        keys = self.keys
        for key in ("missing", "dates"):
            if not (lines := [line for line in self.lines if line.key == key and isinstance(line.value, dict)]):
                continue
            value: Any = {}
            for name, own in (item for line in lines for item in line.value.items()):
                value[name] = list(dict.fromkeys(value.get(name, []) + own)) if key == "missing" else own
            if key == "dates" and isinstance(order := _plain(self.lines, key), str):
                value[keys["time"]] = order
            elif key == "dates" and list(value) == [keys.get("time")]:
                value = value[keys["time"]]
            elif key == "missing" and "year_columns" in keys and list(value) == [keys["year_columns"][0]]:
                value = value[keys["year_columns"][0]]
            elif key == "missing" and value == {keys.get("value"): [0]}:
                value = [0]
            elif key == "missing" and "year_columns" in keys and keys["year_columns"][0] in value:
                value |= dict.fromkeys(keys["year_columns"], value[keys["year_columns"][0]])
            at = self.lines.index(lines[0])
            joined = Line(key, value, " ".join(line.why for line in lines), any(line.check for line in lines))
            self.lines = [
                joined if i == at else line for i, line in enumerate(self.lines) if i == at or line.key != key
            ]

    def text(self) -> str:
        rows = [f"[[{self.kind}]]", f"name = {toml(self.name)}"]
        for line in self.lines:
            setting = f"{'' if line.active else '# '}{line.key} = {toml(line.value)}"
            why = printable(f"CHECK: {line.why}" if line.check else line.why)
            if why and len(setting) + len(why) < 100:
                rows.append(f"{setting}  # {why}")
            else:
                rows += [*(f"# {part}" for part in textwrap.wrap(why, 100)), setting]
        if self.offered:
            note = textwrap.wrap(printable(f"{self.offered} To use it, remove the first # of each line below."), 100)
            rows = [f"# {row}" for row in (*note, *rows)]
        return "\n".join(rows)


def _plain(lines: list[Line], key: str) -> Any:
    return next((line.value for line in lines if line.key == key and not isinstance(line.value, dict)), None)


UNKNOWN = "COLUMN"


def to_fill(key: str, what: str, more: str = "") -> Line:
    """A key that the section needs, and that no column could be found for."""
    return Line(key, UNKNOWN, f"No column was found for {what}. Name it here, and remove the #.{more}", True, False)


def no_value(column: Column, texts: Sequence[object], what: str) -> list[Line]:
    """A few texts that would stop the reading, as marks for no value. Their records are then left out and counted."""
    if not texts or len(texts) > 60:
        return []
    marks = [
        int(text) if isinstance(text, str) and re.fullmatch(r"0|-?[1-9][0-9]{0,8}", text) else text for text in texts
    ]
    count = sum(column.counts.get(str(text), 0) for text in texts)
    why = f"{what}, so taken for no value" + (f" ({count:,} of {len(column.source):,} cells)." if count else ".")
    return [Line("missing", {column.name: marks}, why, check=True)]


def toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{toml(key)} = {toml(item)}' for key, item in value.items())} }}"
    if isinstance(value, float):
        return f"{value:.12g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def printable(text: str) -> str:
    """Text that stays on its line, in a comment or on a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)
