"""The two shapes that most exhibits take: a table of rows, and a figure with panels for each data set."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import pandas as pd

from analysis.exhibits import style, words
from analysis.exhibits.blocks import Block, Figure, Table, code

T = TypeVar("T")


def table(
    label: str,
    caption: str,
    rows: Sequence[Any],
    columns: Sequence[str] | None = None,
    *,
    most: int | None = None,
    rest: str = "results.json",
    from_records: bool = True,
) -> Table | None:
    """None if there are no rows. Past `most` rows, the caption names the file that holds the `rest`."""
    if most is not None and len(rows) > most:
        caption += f" These are the first {most} of {words.fixed(len(rows))} rows; all are in {code(rest)}."
    cells = pd.DataFrame(rows[:most], columns=columns).fillna(words.MISSING)
    return Table(label, caption, cells, from_records) if rows else None


def figures(
    label: str,
    caption: str,
    alt: str,
    items: Sequence[T],
    draw: Callable[..., None],
    title: Callable[[Any], str | Sequence[str]] = lambda item: item.name,
    *,
    height: float = 2.1,
    narrow: bool = False,
    from_records: bool = True,
) -> list[Block]:
    """As many figures as the items need. `draw(item, *panels)` gets one panel for each of the item's titles.

    Panels stand two to a row, or three if `narrow` and that suits their number. Those with no legend share one below.
    """
    titled = [(item, [names] if isinstance(names := title(item), str) else names) for item in items]
    each = len(titled[0][1]) if titled else 1
    blocks: list[Block] = []
    for suffix, page in style.in_pages(titled, 6 // each):
        columns = 3 if narrow and len(page) in (3, 5, 6) else 2
        drawing, axes = style.panels([name for _, names in page for name in names], columns, height)
        for i, (item, _) in enumerate(page):
            draw(item, *axes[each * i : each * (i + 1)])
        if not any(panel.get_legend() for panel in axes) and any(p.get_legend_handles_labels()[0] for p in axes):
            style.legend_below(drawing)
        blocks.append(Figure(f"{label}{suffix}", caption, alt, drawing, from_records))
    return blocks
