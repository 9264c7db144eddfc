"""One look for every figure. Ranks darken as they worsen, and series differ by dash as well as by colour."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib import font_manager, patheffects, rcsetup, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from analysis.render import fonts

T = TypeVar("T")

WIDTH = 6.3  #: inches: the width of the PDF's text
INK, GREY, PALE = "#1a1a1a", "#767676", "#d9d9d9"
#: Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 2)), (0, (1, 3)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")


def _family(path: Path) -> str:
    font_manager.fontManager.addfont(path)
    return font_manager.FontProperties(fname=path).get_name()


_SETTINGS: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", _family(fonts.japanese_font()), _family(fonts.full_font())],
    "font.size": 8,
    "text.parse_math": False,  # a "$" in the user's text stays a "$"
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": rcsetup.cycler(color=COLOURS),
    "grid.color": "#ebebeb",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "svg.fonttype": "path",
    "svg.hashsalt": "deterioration",
    "savefig.dpi": 200,  # of the parts drawn with rasterized=True
}
matplotlib.rcParams.update(_SETTINGS)


def panels(titles: Sequence[str], columns: int = 2, height: float = 2.1) -> tuple[Figure, list[Axes]]:
    """A figure as wide as the page, with a panel for each title. `height` is that of one row, in inches."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure(figsize=(WIDTH, 2.4 if len(titles) == 1 else height * rows + 0.3), layout="constrained")
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    for panel, title in zip(axes, titles, strict=True):
        width = (84 if title.isascii() else 56) // columns
        panel.set_title(textwrap.fill(title, width, max_lines=2, placeholder="…"), y=1.0)
        panel.locator_params(nbins=5)
    return figure, axes


def in_pages(items: Sequence[T], most: int = 6) -> Iterator[tuple[str, Sequence[T]]]:
    """Split panels among figures that each fit a page. Yields a suffix for the label, and that figure's items."""
    size = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    for page, first in enumerate(range(0, len(items), size), start=1):
        yield ("" if page == 1 else f"-{page}"), items[first : first + size]


def series(i: int) -> dict[str, Any]:
    """Colour and dash of the i-th line."""
    return {"color": COLOURS[i % len(COLOURS)], "linestyle": _DASHES[i % len(_DASHES)]}


def rank_colours(ranks: int) -> list[Any]:
    """From pale for the best rank to dark for the worst, evenly in lightness."""
    return list(matplotlib.colormaps["cividis"](np.linspace(0.97, 0.03, ranks)))


def rank_line(colour: Any) -> dict[str, Any]:
    """A line in a rank's colour. A pale one is edged, or it would vanish in greyscale."""
    edge = [patheffects.withStroke(linewidth=2.3, foreground=GREY)]
    return {"color": colour, "path_effects": edge if sum(colour[:2]) > 1.6 else []}


def ink_on(rank: int, ranks: int) -> str:
    """The colour of text that stands on a rank's colour."""
    return INK if rank < (ranks - 1) / 2 else "white"


def legend_below(figure: Figure, columns: int = 4) -> None:
    """One legend for all the panels."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    place: Any = "outside lower center"
    figure.legend(list(entries.values()), list(entries), loc=place, ncols=columns)


def legend_beside(panel: Axes, **look: Any) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2, **look)


def as_percent(axis: Axis) -> None:
    """Show shares from 0 to 1 as percentages."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda share, _: f"{100 * share:.6g}%"))


def as_plain(axis: Axis) -> None:
    """Plain numbers with separators. Call it on every logarithmic axis, whose default labels need TeX."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:z,.12g}".replace("-", "−")))
    axis.set_minor_formatter(ticker.NullFormatter())
