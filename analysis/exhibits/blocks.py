"""The pieces that a chapter shows: paragraphs, headings, tables and figures.

Every string in a block is literal text, so a name from the user's records can go into an f-string as it is.
Markup enters only through `ref`, `cite`, `strong`, `math` and `code`, which fence it with a mark that no
input can hold.
"""

import hashlib
import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import matplotlib.figure
import pandas as pd

#: Splitting a string on this gives literal text at even positions and Markdown at odd ones.
FENCE = f"\ufdd0{secrets.token_hex(8)}\ufdd0"


def _markup(markdown: str) -> str:
    return f"{FENCE}{markdown}{FENCE}"


def ref(target: str) -> str:
    """A numbered reference to `sec-...`, `fig-...`, `tbl-...` or `eq-...`."""
    return _markup(f"@{target}")


def cite(key: str) -> str:
    """A citation in running text: Author (year)."""
    return _markup(f"@{key}")


def strong(text: str) -> str:
    return f"{_markup('**')}{text}{_markup('**')}"


def math(tex: str) -> str:
    """Inline TeX of our own, never the user's text."""
    return _markup(f"${tex}$")


def code(text: str) -> str:
    """A key, file or function name of our own, never the user's text."""
    return _markup(f"`{text}`")


def label(prefix: str, name: str) -> str:
    """A label for one data set's exhibit, distinct for distinct names in any script."""
    plain = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    if plain == name.replace(" ", "-") and "-" not in name:
        return f"{prefix}-{plain}"
    return f"{prefix}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Caution:
    """A warning that the reader must not miss, set apart from the text."""

    text: str


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2
    label: str | None = None


@dataclass(frozen=True)
class Table:
    """Cells are strings, formatted with `words`. Alignment and column widths follow from the cells."""

    label: str | None  #: `tbl-...`; None for a table with no number and no caption
    caption: str
    cells: pd.DataFrame
    from_records: bool = True  #: if so, the caption of a synthetic study says that the records are synthetic


@dataclass(frozen=True)
class Figure:
    label: str  #: `fig-...`
    caption: str
    alt: str
    drawing: matplotlib.figure.Figure
    from_records: bool = True


@dataclass(frozen=True)
class Html:
    """Markup and script of our own, for the HTML alone. Nothing in it is escaped."""

    markup: str


@dataclass(frozen=True)
class Typst:
    """Markup of our own, for the PDF alone. Nothing in it is escaped. It may call what the template defines."""

    markup: str


@dataclass(frozen=True)
class Only:
    """Blocks that are shown in one format."""

    form: Literal["html", "pdf"]
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Attachment:
    """A further file for the output folder. It shows nothing."""

    name: str
    content: bytes


Block = Paragraph | Bullets | Caution | Heading | Table | Figure | Html | Typst | Only | Attachment
