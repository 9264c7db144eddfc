"""The measured damage as it stands: its spread, and its straight trend with age (Yasuda 2008, section 4.1).

Parameters
----------
run
    From `open_run`.

Returns
-------
Blocks for `show`.

Examples
--------
>>> from analysis import open_run
>>> heading, reading, table, *figures = overview(open_run())
>>> table.cells.loc[0, ["Damage", "Slope"]].tolist()
['crack length (m)', '0.54 (0.15 to 0.93)']
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Figure, Heading, Paragraph, Table, ref
from analysis.exhibits.style import COLOURS, INK, as_plain, in_pages, panels
from analysis.records.inspections.datasets import Dataset
from analysis.steps.hazard.damage import Damage, describe
from analysis.steps.run import Run
from analysis.study.inspections import Measurements

__all__ = ["overview"]

_MOST_SETS = 16
_MOST_POINTS = 1500
#: A line that explains less of the spread than this is no forecast for a single asset.
_LOOSE = 0.5


def measured_label(dataset: Dataset) -> str:
    """The title of an axis of measured values."""
    section = dataset.section
    assert isinstance(section, Measurements)
    what = "Value" if section.initial is None else "Loss"
    return f"{what} ({section.unit})" if section.unit else what


def overview(run: Run) -> list[Block]:
    """A section for the Records chapter; nothing if the study has no measurements."""
    found = describe(run)
    if not found:
        return []
    shown = found[:_MOST_SETS]
    text = f"{ref('tbl-measurements')} and {ref('fig-measurements')} describe the measured values."
    if len(found) > len(shown):
        text += f" They show the first {len(shown)} of {len(found)} data sets."
    blocks: list[Block] = [Heading("Measured damage"), Paragraph(f"{text} {_reading(shown)}"), _statistics(shown)]
    for suffix, page in in_pages(shown, most=4):
        drawing, axes = panels([damage.dataset.name for damage in page for _ in range(2)], height=1.5)
        for damage, left, right in zip(page, axes[::2], axes[1::2], strict=True):
            _draw_histogram(left, damage)
            _draw_trend(right, damage)
        caption = "Measured values: their spread (left), and their straight trend (right)."
        if any(len(damage.x) > _MOST_POINTS for damage in page):
            caption += f" At most {words.fixed(_MOST_POINTS)} points are drawn; the line is fitted to all."
        alt = "For each kind of damage, a histogram, and a scatter plot against age with a fitted line."
        blocks.append(Figure(f"fig-measurements{suffix}", caption, alt, drawing))
    return blocks


def _range(low: float, high: float) -> str:
    """Both ends to the place of the third figure of the distance between them."""
    decimals = 2 - int(np.floor(np.log10(high - low or abs(high) or 1)))
    return words.span(*(words.exact(round(end, max(decimals, 0))) for end in (low, high)))


def _statistics(found: list[Damage]) -> Table:
    rows = []
    for damage in found:
        numbers, trend, unit = damage.statistics, damage.trend, damage.section.unit
        slope = (np.nan,) * 3 if trend is None else (trend.slope, trend.slope_low, trend.slope_high)
        rows.append(
            {
                "Damage": damage.dataset.name + (f" ({unit})" if unit else ""),
                "Values": words.fixed(numbers["values"]),
                "Mean": words.number(numbers["mean"]),
                "SD": words.number(numbers["standard_deviation"]),
                "Median": words.number(numbers["median"]),
                "Range": _range(numbers["minimum"], numbers["maximum"]),
                "Slope": words.with_span(*(words.number(value, 2) for value in slope)),
                "R²": words.fixed(None if trend is None else trend.r_squared, 2),
            }
        )
    units = words.listing(dict.fromkeys(damage.section.time_unit for damage in found), "or")
    caption = (
        f"Measured values, and the slope of a straight line through them, with time in {units}. The slope's 95% "
        "interval allows for repeated measurements of one asset."
    )
    return Table("tbl-measurements", caption, pd.DataFrame(rows))


def _reading(found: list[Damage]) -> str:
    verdicts: dict[str, list[str]] = {}
    for damage in found:
        trend = damage.trend
        if trend is None or np.isnan(trend.slope_low):
            verdict = "The records are too few or too alike to show a trend"
        elif trend.slope_low <= 0 <= trend.slope_high:
            verdict = "There is no clear trend"
        elif (trend.slope > 0) == (damage.section.worse == "higher"):
            verdict = f"The condition clearly worsens with {'age' if damage.by_age else 'time'}"
        else:
            verdict = (
                "The condition appears to improve, which points to repairs or to a scale read the wrong way round,"
            )
        verdicts.setdefault(verdict, []).append(damage.dataset.name)
    sentences = [f"{verdict} for {words.listing(names)}." for verdict, names in verdicts.items()]
    loose = {damage.dataset.name: damage.trend.r_squared for damage in found if damage.trend}
    if loose := {name: share for name, share in loose.items() if share < _LOOSE}:
        most = ("at most " if len(loose) > 1 else "") + words.percent(max(loose.values()))
        sentences.append(
            f"For {words.listing(loose)} the line explains {most} of the variance. Assets of one age differ too "
            "much for it to forecast any one of them, which takes a model of the whole spread."
        )
    return " ".join(sentences)


def _draw_histogram(panel: Axes, damage: Damage) -> None:
    counts, edges = np.histogram(damage.values, bins=int(np.clip(np.sqrt(len(damage.values)), 5, 30)))
    panel.stairs(counts, edges, fill=True, color=COLOURS[0], alpha=0.75)
    panel.set(xlabel=measured_label(damage.dataset), ylabel="Inspections")
    panel.locator_params(axis="y", integer=True)
    as_plain(panel.yaxis)


def _draw_trend(panel: Axes, damage: Damage) -> None:
    x, y = damage.x, damage.y
    at = np.unique(np.linspace(0, len(x) - 1, min(len(x), _MOST_POINTS)).astype(int))
    panel.plot(x[at], y[at], "o", markersize=2.2, markeredgewidth=0, alpha=0.5, rasterized=len(at) > 500)
    if damage.trend:
        ends = np.array([x.min(), x.max()])
        panel.plot(ends, damage.trend.intercept + damage.trend.slope * ends, color=INK, linewidth=1)
    xlabel = f"Age ({damage.section.time_unit})" if damage.by_age else "Year of inspection"
    panel.set(xlabel=xlabel, ylabel=measured_label(damage.dataset))
