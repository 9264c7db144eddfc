"""Finds the messages of a Quarto document: each heading, paragraph and list item outside the code."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

_FENCE = re.compile(r"\s*(`{3,}|~{3,})[^`]*")
_OPENING = re.compile(r"#{1,6} +|\s*(?:[-*]|\d+\.) +")
_ATTRIBUTES = re.compile(r" +\{[#.][^{}]*\}$")


@dataclass(frozen=True)
class Passage:
    lines: range
    opening: str  #: the marks of a heading or of a list item
    message: str
    closing: str  #: a heading's attributes


def passages(text: str) -> Iterator[Passage]:
    groups: list[list[tuple[int, str]]] = [[]]
    until = ""  # what ends the code or the comment that is being passed over
    for number, line in enumerate(text.split("\n")):
        if until:
            until = "" if line.rstrip().endswith(until) and (until == "-->" or _FENCE.fullmatch(line)) else until
        elif fence := _FENCE.fullmatch(line):
            until = fence[1]
        elif line.startswith("<!--"):
            until = "" if "-->" in line else "-->"
        elif line.strip() and not line.startswith(":::"):
            if _OPENING.match(line):
                groups.append([])
            groups[-1].append((number, line))
            if not line.startswith("#"):
                continue
        groups.append([])
    for group in filter(None, groups):
        opening = found[0] if (found := _OPENING.match(group[0][1])) else ""
        body = " ".join(" ".join(line for _, line in group)[len(opening) :].split())
        closing = found[0] if (found := _ATTRIBUTES.search(body)) else ""
        yield Passage(range(group[0][0], group[-1][0] + 1), opening, body.removesuffix(closing), closing)


def translated(text: str, lookup: Callable[[str], str | None]) -> str:
    """Every line keeps its number, so that an error names the line of the source. Unknown prose stays as it is."""
    lines = text.split("\n")
    for passage in passages(text):
        if words := lookup(passage.message):
            first, stop = passage.lines.start, passage.lines.stop
            lines[first:stop] = [passage.opening + words + passage.closing] + [""] * (stop - first - 1)
    return "\n".join(lines)
