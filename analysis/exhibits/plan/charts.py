"""What the plan's charts share: type, colours, and an axis of fiscal years."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from analysis.arrays import Floats
from analysis.exhibits import style

ACCENT, ALERT, AMBER, GREY, PALE = "#17456b", "#a8400f", "#d9822b", "#6b747c", "#b9cbdb"
_FAMILY = ["Noto Sans CJK JP", "DejaVu Sans"]


def rank_colours(ranks: int, target: int) -> list[str]:
    """Blues down to the target, then orange to dark red. Each side darkens as it worsens."""

    def ramp(light: str, dark: str, count: int) -> list[str]:
        shades = colors.LinearSegmentedColormap.from_list("", [light, dark])
        return [colors.to_hex(shades(step)) for step in np.linspace(0, 1, count)]

    within = ramp("#d3e2ee", "#86aed0" if target < 2 else "#5b8db8", target + 1)
    return (
        within
        + (ramp("#e08a2e", "#7a1c10", ranks - target - 1) if ranks - target > 2 else [ALERT])[: ranks - target - 1]
    )


def chart(unit: str, height: float = 2.3, width: float = 6.5) -> tuple[Figure, Axes]:
    """One panel. The unit stands above the axis, where Japanese need not be turned on its side."""
    figure = Figure(figsize=(width, height), layout="constrained")
    panel = figure.add_subplot()
    panel.set_title(unit, color=GREY, fontsize=8, y=1.0)
    panel.grid(axis="x", visible=False)
    panel.spines["left"].set_visible(False)
    panel.tick_params(axis="y", length=0)
    panel.tick_params(labelsize=8, labelfontfamily=_FAMILY[0], color=GREY)
    panel.locator_params(axis="y", nbins=5)
    style.as_plain(panel.yaxis)
    return figure, panel


def finished(figure: Figure, legend: int = 0) -> Figure:
    """In the plan's type, with a legend of so many columns."""
    if legend:
        style.legend_below(figure, legend)
    texts = [text for panel in figure.axes for text in panel.get_children() if isinstance(text, Text)]
    for text in texts + [text for key in figure.legends for text in key.get_texts()]:
        text.set_fontfamily(_FAMILY)
    return figure


def year_axis(panel: Axes, years: int, name: Callable[[int], str]) -> None:
    """Ticks for the years 0 to `years` - 1."""
    ticks = range(0, years, 1 if years <= 12 else 2 if years <= 21 else 5 * -(-years // 60))
    panel.xaxis.set_major_locator(ticker.FixedLocator(list(ticks)))
    panel.xaxis.set_major_formatter(ticker.FixedFormatter([name(year) for year in ticks]))


def stacked_bars(panel: Axes, heights: Floats, labels: Sequence[str], colours: Sequence[str]) -> None:
    """`heights` is (bar, part). Each part is one shape, which draws far faster than a rectangle for each bar."""
    edges = (np.arange(len(heights))[:, None] + [-0.4, 0.4]).ravel()
    tops = np.repeat(np.cumsum(heights, axis=1), 2, axis=0)[:-1].astype(float)
    tops[1::2] = 0
    bottoms = np.column_stack([np.zeros(len(tops)), tops[:, :-1]])
    for part, (label, colour) in enumerate(zip(labels, colours, strict=True)):
        panel.stairs(tops[:, part], edges, baseline=bottoms[:, part], fill=True, color=colour, label=label, lw=0)
    panel.set_xlim(-0.6, len(heights) - 0.4)
    panel.set_ylim(bottom=0)


def as_percent(panel: Axes) -> None:
    style.as_percent(panel.yaxis)


def share_bars(
    shares: Floats, bars: Sequence[str], parts: Sequence[str], colours: Sequence[str], percent: Callable[[float], str]
) -> Figure:
    """A bar across the page for each row of `shares`, with the figure on each part that has room for it."""
    figure, panel = chart("", 0.55 + 0.3 * len(bars))
    starts = np.cumsum(shares, axis=1) - shares
    for part, (name, colour) in enumerate(zip(parts, colours, strict=True)):
        panel.barh(
            range(len(bars)), shares[:, part], 0.72, starts[:, part], color=colour, label=name, ec="white", lw=0.5
        )
        ink = "white" if np.dot(colors.to_rgb(colour), (0.3, 0.59, 0.11)) < 0.5 else style.INK
        for row in np.flatnonzero(shares[:, part] >= 0.045).tolist():
            middle = starts[row, part] + shares[row, part] / 2
            panel.text(middle, row, percent(shares[row, part]), ha="center", va="center", color=ink, fontsize=8)
    panel.set_yticks(range(len(bars)), bars)
    panel.set(xlim=(0, 1), ylim=(len(bars) - 0.5, -0.5), xticks=[])
    panel.grid(visible=False)
    panel.spines["bottom"].set_visible(False)
    return finished(figure, legend=min(len(parts), 8))


def end_labels(panel: Axes, x: float, ends: Sequence[tuple[float, str, str]]) -> None:
    """Each line's (height, name, colour) at its right end, moved apart where they would touch."""
    low, high = panel.get_ylim()
    last = -np.inf
    for height, name, colour in sorted(ends):
        last = max(height, last + 0.11 * (high - low), low + 0.04 * (high - low))
        place = {"xytext": (6, 0), "textcoords": "offset points", "annotation_clip": False}
        panel.annotate(name, (x, last), va="center", color=colour, fontsize=8.5, **place)  # type: ignore[arg-type]
