"""Depth against age, and the distributions of depth and of remaining life."""

import textwrap
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Figure
from analysis.exhibits.carbonation.forecasts import fitted, risk_text, shown
from analysis.exhibits.words import rounded
from analysis.models.carbonation.law import CarbonationLaw
from analysis.steps.carbonation import CarbonationResult

_MOST_DOTS = 500


def _curves(result: CarbonationResult) -> Iterator[tuple[pd.Series, CarbonationLaw, dict[str, Any]]]:
    """Each group that has a forecast, with its law and its look."""
    for i, (at, row) in enumerate(shown(result).iterrows()):
        if np.isfinite(row["mean_depth"]):
            name = textwrap.fill(row["group"].replace(" = ", "="), 24, max_lines=2, placeholder="…")
            yield row, result.model.law(result.groups.covariates.loc[[at]]), style.series(i) | {"label": f" {name}"}


def _legend(panel: Axes) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.2, fontsize=7)


def _side_by_side(
    results: list[CarbonationResult],
    titles: Callable[[CarbonationResult], tuple[str, str]],
    draw: Callable[[CarbonationResult, Axes, Axes], None],
    *,
    name: str,
    caption: str,
    alt: str,
) -> list[Block]:
    """A row of two panels for each data set."""
    blocks: list[Block] = []
    for suffix, page in style.in_pages(fitted(results), most=3):
        figure, axes = style.panels([f"{r.name}: {what}" for r in page for what in titles(r)], height=1.9)
        for result, left, right in zip(page, axes[::2], axes[1::2], strict=True):
            draw(result, left, right)
        blocks.append(Figure(f"fig-carbonation-{name}{suffix}", caption, alt, figure))
    return blocks


def path_figures(results: list[CarbonationResult]) -> list[Block]:
    return _side_by_side(
        results,
        lambda result: ("mean", f"{risk_text(result)} value at risk"),
        _paths,
        name="paths",
        caption="The mean path of carbonation, with the cores as dots (left), and the value at risk (right). Grey "
        "marks ages outside the records. A thin level line is the cover, where it is known.",
        alt="For each data set, curves of mean depth and of the value at risk against age, one curve a group.",
    )


def _paths(result: CarbonationResult, left: Axes, right: Axes) -> None:
    records, section = result.records, result.section
    end = max(result.forecast_age, 1.05 * records.age.max())
    ages = end * np.linspace(0, 1, 60) ** 2
    cores = np.flatnonzero(records.relation == 0)
    cores = cores[:: max(-(-len(cores) // _MOST_DOTS), 1)]
    member = result.groups.member
    dots: dict[str, Any] = {"alpha": 0.45, "markeredgewidth": 0, "markersize": 4}
    if member is None:
        left.plot(records.age[cores], records.depth[cores], ".", color=style.GREY, **dots)
    top = 0.0
    for row, law, look in _curves(result):
        left.plot(ages, law.mean_depth(ages), **look)
        right.plot(ages, law.depth_at_risk(ages, section.risk), **look)
        top = max(top, law.depth_at_risk(end, section.risk)[0])
        if member is not None:
            own = cores[member[cores] == row.name]
            left.plot(records.age[own], records.depth[own], ".", color=look["color"], **dots)
    covers = shown(result)["cover"].dropna().unique()
    seen = max([records.depth.max(), *covers])
    for panel in (left, right):
        panel.hlines(covers, 0, end, color=style.INK, linewidth=0.6)
        for outside in ((0, records.age.min()), (records.age.max(), end)):
            panel.axvspan(*outside, color=style.PALE, alpha=0.45, linewidth=0, zorder=0)
        panel.set(xlabel=f"Age ({section.time_unit})", xlim=(0, end), ylim=(0, 1.05 * np.clip(top, seen, 1.5 * seen)))
    left.set_ylabel(f"Depth ({section.unit})")
    _legend(right)


def distribution_figures(results: list[CarbonationResult]) -> list[Block]:
    return _side_by_side(
        results,
        lambda result: (f"depth at age {rounded(result.forecast_age)}", "remaining life"),
        _distributions,
        name="distributions",
        caption="The distribution of depth at the forecast age (left). Where the cover is known, the chance that bars "
        "not reached at a group's present age are still not reached later (right); a dot marks the time to repair.",
        alt="For each data set, densities of depth and falling curves of the chance that the bars are not reached.",
    )


def _distributions(result: CarbonationResult, left: Axes, right: Axes) -> None:
    section, age = result.section, result.forecast_age
    lives = shown(result)["median_residual_life"].dropna()
    end = min(2 * lives.max(), max(4 * lives.min(), 2 * age)) if len(lives) else np.nan
    for row, law, look in _curves(result):
        depths = law.depth_at_risk(age, 0.001) * np.linspace(0.01, 1, 80)
        left.plot(depths, law.depth_density(depths, age), **look)
        if np.isfinite(row["time_to_repair"]):
            more = end * np.linspace(0, 1, 80) ** 2
            right.plot(more, law.remaining_life(row["cover"], row["current_age"], more), **look)
            right.plot(row["time_to_repair"], 1 - section.risk, "o", color=look["color"])
    left.set(xlabel=f"Depth ({section.unit})", ylabel=f"Density (per {section.unit})", xlim=(0, None), ylim=(0, None))
    if len(lives):
        right.set(xlabel=f"Time ahead ({section.time_unit})", ylabel="Not reached", xlim=(0, end), ylim=(0, 1.03))
        style.as_percent(right.yaxis)
        _legend(right)
    else:
        right.set_title("", y=1.0)
        right.set_axis_off()
        right.legend(*left.get_legend_handles_labels(), loc="upper left")
