"""Blocks as Quarto Markdown. All literal text is escaped here, and nowhere else."""

import io
import re
import unicodedata
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.backends.backend_svg import FigureCanvasSVG

from analysis.exhibits import style  # noqa: F401  # gives a helper process the fonts
from analysis.exhibits.blocks import (
    FENCE,
    Attachment,
    Block,
    Bullets,
    Caution,
    Figure,
    Heading,
    Html,
    Only,
    Paragraph,
    Table,
    Typst,
    strong,
)
from analysis.exhibits.words import MISSING
from analysis.render import background, parts
from analysis.render.execution import FIGURES
from analysis.render.literal import literal

#: Widths are counted in digits of the PDF's tables.
_PAGE, _PADDING, _LONGEST_WORD = 106.0, 2.2, 22.0
_BLANK = re.compile(rf"|{MISSING}|\([a-z]\)")  # a letter in brackets points to a note
_NUMERIC = re.compile(r"[<>≤≥≈±+−\-–(]*\s?\d[\d\s.,%×⁻⁰¹²³⁴⁵⁶⁷⁸⁹()<>≤≥±+−\-–/*†]*((to|of) .*)?")


def markdown(block: Block, synthetic: bool) -> str:
    """The Markdown of a block. A figure is saved under `_figures` in the folder where the cells run."""
    match block:
        case Paragraph():
            return _inline(block.text)
        case Bullets():
            return "\n".join(f"- {_inline(item)}" for item in block.items)
        case Caution():
            return f"::: {{.callout-caution}}\n{_inline(block.text)}\n:::"
        case Heading():
            return f"{'#' * block.level} {_inline(block.text)}" + (f" {{#{block.label}}}" if block.label else "")
        case Table():
            caption = f"\n\n: {_caption(block, synthetic)} {{#{block.label}}}" if block.label else ""
            return _table(block) + caption
        case Html():
            return parts.html(block.markup)
        case Typst():
            return parts.typst(block.markup)
        case Only():
            return parts.only(block.form, "\n\n".join(markdown(inner, synthetic) for inner in block.blocks))
        case Attachment():
            parts.attach(block.name, block.content)
            return ""
        case Figure():
            FIGURES.mkdir(exist_ok=True)
            path = FIGURES / f"{block.label}.svg"
            settings = {key: value for key, value in dict.items(matplotlib.rcParams) if key != "backend"}
            background.soon(block.label, partial(_save, block.drawing, path.absolute(), settings))
            # Quarto runs shortcodes inside attributes even when escaped, so an invisible joiner parts the braces.
            alt = literal(_shown(block.alt).replace("{<", "{\u2060<"))
            return f'![{_caption(block, synthetic)}](/{path.as_posix()}){{#{block.label} fig-alt="{alt}"}}'


def _save(drawing: matplotlib.figure.Figure, path: Path, settings: dict[Any, Any]) -> None:
    """As `savefig`, without the rehearsal that it draws first, which a figure of fixed size does not need."""
    drawing.set_dpi(settings["savefig.dpi"])  # of the parts drawn with rasterized=True
    with matplotlib.rc_context(settings):
        FigureCanvasSVG(drawing).print_svg(svg := io.StringIO(), metadata={"Date": None, "Creator": None})
    # Each label is repeated in a comment, where a control character from the records would make the file invalid.
    path.write_text(re.sub(r"<!--.*?-->", "", svg.getvalue(), flags=re.DOTALL), encoding="utf-8", newline="\n")


def _inline(text: str) -> str:
    parts = text.replace(strong(""), "").split(FENCE)
    parts[::2] = map(literal, parts[::2])
    for i in range(1, len(parts), 2):
        # Bare text that touches markup can become part of it or undo it: "$x$1" is not maths, nor "a@b" a citation.
        parts[i + 1] = re.sub(r"^[^&]" if parts[i] == "**" else r"^[\w%]", _reference, parts[i + 1])
        if parts[i].startswith("@"):
            parts[i - 1] = re.sub(r"[\w.]$", _reference, parts[i - 1])
    return "".join(parts).strip(" ")


def _reference(character: re.Match[str]) -> str:
    return f"&#{ord(character[0])};"


def _shown(text: str) -> str:
    """Roughly what the reader sees of a text, with the markup taken out."""
    parts = text.split(FENCE)
    parts[1::2] = [
        "Section 0.0" if part[0] == "@" else re.sub(r"\\[a-z]{2,}(?=.)|[\\$*`{}_^]", "", part) for part in parts[1::2]
    ]
    return "".join(parts)


def _caption(block: Table | Figure, synthetic: bool) -> str:
    text = block.caption.rstrip()
    if synthetic and block.from_records:
        text += f"{'' if not text or _shown(text).endswith(('.', '?', '!')) else '.'} Synthetic records."
    # Quarto would take braces for the caption's attributes, but does not look inside a span.
    return re.sub("&#12[35];", r"[\g<0>]{}", _inline(text))


def _table(table: Table) -> str:
    header = [str(name) for name in table.cells.columns]
    rows = [[str(cell) for cell in row] for row in table.cells.itertuples(index=False)]
    columns = [[_shown(row[i]) for row in rows] for i in range(len(header))]
    numeric = [_is_numeric(column) for column in columns]
    numeric[0] = False  # the first column names the rows, even where the names are numbers
    # Pandoc takes the widths from the dashes whenever a line is long, which this one always is.
    dashes = ["-" * max(round(200 * share), 1) for share in _shares(list(map(_shown, header)), columns)]
    rule = [f"{line}:" if right else f":{line}" for line, right in zip(dashes, numeric, strict=True)]
    lines = [list(map(_inline, header)), rule, *(list(map(_inline, row)) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _is_numeric(column: Sequence[str]) -> bool:
    """Mostly numbers: a few short words, such as "never", may stand among them."""
    filled = [cell for cell in column if not _BLANK.fullmatch(cell.strip())]
    words = [cell for cell in filled if not _NUMERIC.fullmatch(cell)]
    return 2 * len(words) <= len(filled) and all(len(cell) <= 26 for cell in words)


def _shares(header: Sequence[str], columns: Sequence[Sequence[str]]) -> list[float]:
    """Each column's share of the page. Room goes to whole words first, then short cells, long cells and headers."""
    stages = []
    for name, cells in zip(header, columns, strict=True):
        title, cell = 1.08 * text_width(name), max(map(text_width, cells), default=0)  # the header is bold
        words = [1.08 * text_width(word) for word in name.split()] + [
            text_width(word) for text in cells for word in text.split()
        ]
        word = min(max(words, default=1), _LONGEST_WORD)
        stages.append([0, min(word, 8), word, min(cell, 22), 0.55 * title * (title < 40), min(cell, 90), title])
    widths = np.maximum.accumulate(np.array(stages), axis=1) + _PADDING
    totals = widths.sum(axis=0)
    spare = max(_PAGE - totals[-1], 0) / len(header)
    fitted = np.array([np.interp(_PAGE, totals, column) for column in widths]) + spare
    return list(fitted / fitted.sum())


def text_width(text: str) -> float:
    """In digits."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in " .,:;'()[]|!-/fijlrtI":
        return 0.66
    if unicodedata.east_asian_width(letter) in "WF" or ("Ⅰ" <= letter <= "◯" and letter != "−"):
        return 2.15
    if letter in "mwMW%":
        return 1.75
    return 1.0 if letter.isdigit() else 1.06 if letter.islower() else 1.35
