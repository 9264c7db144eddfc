"""Splits a chapter into prose and Python cells, and refuses the Quarto syntax that only Quarto knows."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import yaml

from analysis.errors import InputError, suggest
from analysis.render.project import SETTINGS, Project

NEEDS_QUARTO = "Remove it, or render with --engine quarto."
#: Options that `execute:` in _quarto.yml can set for all cells.
_SWITCHES = ("eval", "echo", "output", "include", "warning")
#: Settings that change only the look under Quarto are passed over; any other would change what the report says.
_SETTINGS = ("project", "book", "bibliography", "csl", "lang", "execute", "format", "editor", "jupyter")
_TEXTS = ("label", "code-summary", "fig-cap", "fig-alt", "tbl-cap")
_OPTIONS = (*_SWITCHES, "code-fold", *_TEXTS)
_FENCE = re.compile(r"(\s*)(`{3,}|~{3,})\s*([^`]*?)\s*")


@dataclass(frozen=True)
class Prose:
    line: int
    text: str  #: one line
    verbatim: bool = False  #: inside a code block that is only shown


@dataclass(frozen=True)
class Cell:
    line: int  #: of the first line of code
    code: str
    options: Mapping[str, Any]


def check_settings(project: Project) -> None:
    """Refuses the settings in _quarto.yml that only Quarto could follow."""
    defaults = project.settings.get("execute") or {}
    if not isinstance(defaults, dict):
        raise InputError(
            project.place(SETTINGS, "execute:"), "execute must hold options", "Write `echo: false` below it."
        )
    unknown = [("setting", name) for name in project.settings if name not in _SETTINGS]
    unknown += [("option", name) for name, value in defaults.items() if name not in _SWITCHES and value is not False]
    for kind, name in unknown:
        cause = f'the built-in renderer knows no {kind} "{name}"'
        raise InputError(project.place(SETTINGS, f"{name}:"), cause, NEEDS_QUARTO)


def parse(file: str, text: str) -> list[Prose | Cell]:
    lines = text.split("\n")
    if lines[0].rstrip() == "---":
        raise InputError(f"{file}, line 1", "the built-in renderer reads no front matter", "Start with `# Title`.")
    pieces = list(_pieces(file, enumerate(lines, start=1)))
    opened = []  # a block left open would swallow the chapters that follow
    for piece in pieces:
        if isinstance(piece, Prose) and not piece.verbatim and (fence := re.match(r":{3,}\s*([^:\s])?", piece.text)):
            if fence[1]:
                opened.append(piece.line)
            elif opened:
                opened.pop()
    if opened:
        raise InputError(f"{file}, line {opened[-1]}", "this block is never closed", "End it with a line of :::.")
    return pieces


def _pieces(file: str, lines: Iterator[tuple[int, str]]) -> Iterator[Prose | Cell]:
    for number, line in lines:
        place = f"{file}, line {number}"
        if not (fence := _FENCE.fullmatch(line)):
            _check_prose(place, line)
            yield Prose(number, line)
            continue
        indent, marks, language = fence.groups()
        body = []
        for _, inner in lines:
            if re.fullmatch(rf"\s*{marks}{marks[0]}*\s*", inner):
                break
            body.append(inner)
        else:
            raise InputError(place, "this code block is never closed", f"End it with {marks}.")
        if language == "{python}" and not indent:
            yield _cell(file, number + 1, body)
        elif re.match(r"\{\s*[\w=]", language):
            raise InputError(place, f"the built-in renderer cannot run this {language} block", NEEDS_QUARTO)
        else:
            for offset, shown in enumerate([line, *body, inner]):
                yield Prose(number + offset, shown, verbatim=True)


def _check_prose(place: str, line: str) -> None:
    if "{{<" in line:
        raise InputError(place, "the built-in renderer knows no shortcodes such as {{< include >}}", NEEDS_QUARTO)
    if other := re.search(r"(?<!`)`(\{(?!python\})\w+\}) ", line):
        raise InputError(place, f"the built-in renderer cannot run inline {other[1]} code", NEEDS_QUARTO)


def _cell(file: str, first: int, body: list[str]) -> Cell:
    count = next((i for i, line in enumerate(body) if not re.match(r"#\s?\|", line)), len(body))
    written = [re.sub(r"#\s?\| ?", "", line, count=1) for line in body[:count]]
    try:
        options = yaml.safe_load("\n".join(written)) or {}
    except yaml.YAMLError:
        options = None
    if not isinstance(options, dict):
        raise InputError(f"{file}, line {first}", "the cell's options are not valid", "Write `#| name: value`.")
    for name, value in options.items():
        place = f"{file}, line {first + next((i for i, line in enumerate(written) if line.startswith(f'{name}:')), 0)}"
        if name not in _OPTIONS:
            raise InputError(place, f'the built-in renderer knows no option "{name}"', suggest(str(name), _OPTIONS))
        special = (name, value) in (("output", "asis"), ("code-fold", "show"))
        if not special and not isinstance(value, str if name in _TEXTS else bool):
            raise InputError(place, f"the built-in renderer cannot take {name}: {value}", NEEDS_QUARTO)
    return Cell(first + count, "\n".join(body[count:]), options)
