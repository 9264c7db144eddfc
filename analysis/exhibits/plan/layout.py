"""The plan's own pieces of layout, each as HTML and as a call of a function in `report/plan/plan.typ`."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.exhibits.blocks import Block, Html, Typst
from analysis.render.literal import printable


@dataclass(frozen=True)
class Tile:
    """One large figure."""

    label: str
    figure: str
    unit: str
    note: str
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
    """`marks` also head every later page of the PDF."""
    badges = "".join(f'<span class="badge">{_text(mark)}</span>' for mark in marks)
    page = (
        f'<header class="masthead"><p class="kind"><span>{_text(kind)}</span>{badges}</p>'
        f'<p class="name" role="heading" aria-level="1">{_text(title)}</p><p>{_text(line)}</p></header>'
    )
    return [Html(page), _call("masthead", kind, title, line, list(marks))]


def tiles(figures: Sequence[Tile]) -> list[Block]:
    page = "".join(
        f'<div class="tile{" bad" if tile.bad else ""}"><b>{_text(tile.label)}</b>'
        f'<span class="figure"><b>{_text(tile.figure)}</b>{_text(tile.unit)}</span>'
        f"<span>{_text(tile.note)}</span></div>"
        for tile in figures
    )
    return [Html(f'<div class="tiles">{page}</div>'), _call("tiles", *(list(vars(tile).values()) for tile in figures))]


def findings(rows: Sequence[tuple[str, str]]) -> list[Block]:
    """Sentences, each group beside its topic."""
    page = "".join(f"<dt>{_text(topic)}</dt><dd>{_text(words)}</dd>" for topic, words in rows)
    return [Html(f'<dl class="findings">{page}</dl>'), _call("findings", *rows)]


def listing(cells: pd.DataFrame, widths: Sequence[float], numbers: Sequence[int], size: float = 7.5) -> Typst:
    """A table for the PDF that pandoc never reads, so that it may be long. `numbers` are the columns set right."""
    return _call("listing", list(cells.columns), list(widths), list(numbers), cells.to_numpy().tolist(), size)


def short_listing(cells: pd.DataFrame, widths: Sequence[float], numbers: Sequence[int]) -> list[Block]:
    """A table with no number and no caption, in both formats."""

    def row(tag: str, values: Sequence[str]) -> str:
        styles = (' style="text-align: right"' if i in numbers else "" for i in range(len(values)))
        return "<tr>" + "".join(f"<{tag}{s}>{_text(v)}</{tag}>" for s, v in zip(styles, values, strict=True)) + "</tr>"

    body = "".join(row("td", values) for values in cells.to_numpy().tolist())
    page = f'<div class="scrolls"><table><thead>{row("th", list(cells))}</thead><tbody>{body}</tbody></table></div>'
    return [Html(page), listing(cells, widths, numbers, 8.5)]


def within(function: str, blocks: Sequence[Block]) -> list[Block]:
    """In the PDF, blocks as the body of a function such as `first-page`."""
    return [Typst(f"#{function}["), *blocks, Typst("]")]


def contents(title: str) -> list[Block]:
    return [Html(f'<nav class="contents"><p>{_text(title)}</p></nav>'), _call("contents", title)]
