"""Depth against age, and the distributions of depth and of remaining life."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block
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


def path_figures(results: list[CarbonationResult]) -> list[Block]:
    """The mean depth and the value at risk against age."""
    return layout.figures(
        "fig-carbonation-paths",
        "The mean path of carbonation, with the cores as dots (left), and the value at risk (right). Grey marks ages "
        "outside the records. A thin level line is the cover, where it is known.",
        "For each data set, curves of mean depth and of the value at risk against age, one curve a group.",
        fitted(results),
        _paths,
        lambda result: (f"{result.name}: mean", f"{result.name}: {risk_text(result)} value at risk"),
        height=1.9,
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
    style.legend_beside(right, fontsize=7)


def distribution_figures(results: list[CarbonationResult]) -> list[Block]:
    """The distributions of depth and of remaining life."""
    return layout.figures(
        "fig-carbonation-distributions",
        "The distribution of depth at the forecast age (left). Where the cover is known, the chance that bars not "
        "reached at a group's present age are still not reached later (right); a dot marks the time to repair.",
        "For each data set, densities of depth and falling curves of the chance that the bars are not reached.",
        fitted(results),
        _distributions,
        lambda r: (f"{r.name}: depth at age {rounded(r.forecast_age)}", f"{r.name}: remaining life"),
        height=1.9,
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
        style.legend_beside(right, fontsize=7)
    else:
        right.set_title("", y=1.0)
        right.set_axis_off()
        right.legend(*left.get_legend_handles_labels(), loc="upper left")
