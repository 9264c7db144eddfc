"""The plan's own pieces of layout, each as HTML and as a call of a function in `report/plan/plan.typ`."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.exhibits.blocks import Block, Html, Typst
from analysis.exhibits.emit import text_width
from analysis.render.literal import printable

_UPRIGHT = 118  # digits of a listing


@dataclass(frozen=True)
class Tile:
    """One large figure."""

    label: str
    figure: str
    unit: str
    notes: Sequence[str]  #: a short line each
    bad: bool = False


def _text(words: str) -> str:
    return html.escape(printable(words))


def _value(value: object) -> str:
    """As Typst writes it. A string is never read as markup."""
    if isinstance(value, str):
        return '"' + re.sub(r'[\\"]', r"\\\g<0>", printable(value)) + '"'
    if isinstance(value, list | tuple):
        return "(" + "".join(f"{_value(item)}," for item in value) + ")"
    return str(value).lower()


def _call(function: str, *arguments: object) -> Typst:
    return Typst(f"#{function}({', '.join(map(_value, arguments))})")


def masthead(kind: str, title: str, line: str, marks: Sequence[str]) -> list[Block]:
    badges = "".join(f'<span class="badge">{_text(mark)}</span>' for mark in marks)
    page = (
        f'<header class="masthead"><p class="kind"><span>{_text(kind)}</span>{badges}</p>'
        f'<p class="name" role="heading" aria-level="1">{_text(title)}</p><p>{_text(line)}</p></header>'
    )
    return [Html(page), _call("masthead", kind, title, line, list(marks))]


def mark_pages(marks: Sequence[str]) -> Typst:
    """Words for the head of every page of the PDF."""
    return _call("mark-pages", list(marks))


def wide_pages(tables: Sequence[pd.DataFrame]) -> list[Block]:
    """Turns the rest of the PDF on its side, if some `listing` is too wide for an upright page."""
    return [Typst("#show: wide-pages")] if any(sum(_widths(cells)) > _UPRIGHT for cells in tables) else []


def tiles(figures: Sequence[Tile]) -> list[Block]:
    page = "".join(
        f'<div class="tile{" bad" if tile.bad else ""}"><b>{_text(tile.label)}</b>'
        f'<span class="figure"><b>{_text(tile.figure)}</b>{_text(tile.unit)}</span>'
        f"<span>{'<br>'.join(map(_text, tile.notes))}</span></div>"
        for tile in figures
    )
    return [Html(f'<div class="tiles">{page}</div>'), _call("tiles", *(list(vars(tile).values()) for tile in figures))]


def findings(rows: Sequence[tuple[str, Sequence[str]]], wide: bool = False) -> list[Block]:
    """Statements, a line each, beside their topics, which may be `wide`. Empty ones are passed over."""
    rows = [(topic, list(filter(None, lines))) for topic, lines in rows]
    page = "".join(
        f"<dt>{_text(topic)}</dt><dd>{''.join(f'<p>{_text(line)}</p>' for line in lines)}</dd>" for topic, lines in rows
    )
    return [Html(f'<dl class="findings{" wide" if wide else ""}">{page}</dl>'), _call("findings", wide, *rows)]


def _widths(cells: pd.DataFrame) -> list[float]:
    """Room for nearly all the cells of each column. Left to itself, Typst would measure every one."""
    lengths = (cells[name].map(text_width).quantile(0.98, interpolation="higher") for name in cells)
    headers = (max(map(text_width, re.split(r"[ （]", name))) for name in cells)
    return [round(min(max(length, 1.1 * header), 44) + 2.5, 1) for length, header in zip(lengths, headers, strict=True)]


def listing(cells: pd.DataFrame, numbers: Sequence[int]) -> Typst:
    """A table for the PDF that pandoc never reads, so that it may be long. `numbers` are the columns set right."""
    return _call("listing", list(cells.columns), _widths(cells), list(numbers), cells.to_numpy().tolist())


def within(function: str, blocks: Sequence[Block]) -> list[Block]:
    """In the PDF, blocks as the body of a function such as `first-page`."""
    return [Typst(f"#{function}["), *blocks, Typst("]")]


def contents(title: str) -> list[Block]:
    return [Html(f'<nav class="contents"><p>{_text(title)}</p></nav>'), _call("contents", title)]
