"""Forecast against observed cracks, on inspections that the fit has not seen."""

import numpy as np
from matplotlib.axes import Axes

from analysis.arrays import Floats
from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block, Caution, Paragraph, ref, strong
from analysis.exhibits.words import counted, fixed, percent, span
from analysis.models.fatigue.checks import Holdout
from analysis.steps.fatigue import FatigueResults, Initiation

_GROUPS = 6
FEW_CRACKS = 10


def passed(holdout: Holdout) -> bool:
    low, high = holdout.limits
    return bool(low <= holdout.observed.sum() <= high)


def _points(result: Initiation, holdout: Holdout) -> tuple[Floats, Floats, str]:
    """One point a lane. An asset that can crack only once shows little, so those are pooled by forecast."""
    if result.lanes.counts.welds.max() > 1:
        return holdout.forecast, holdout.observed, "a point for each asset"
    # Equal forecasts stay together: the file's order may follow the outcome.
    edges = np.quantile(holdout.forecast, np.arange(1, _GROUPS) / _GROUPS)
    group = np.unique(np.searchsorted(edges, holdout.forecast), return_inverse=True)[1]
    forecast, observed = (np.bincount(group, x).astype(float) for x in (holdout.forecast, holdout.observed))
    return forecast, observed, "assets pooled by forecast"


def holdout_figures(results: FatigueResults) -> list[Block]:
    """Forecast against found cracks at the held-out inspections."""
    checked = [(result.name, *_points(result, result.holdout)) for result in results.fitted if result.holdout]
    caption = "New cracks at held-out inspections. Points on the line were forecast exactly."
    alt = "Scatter plot of the cracks found against the cracks forecast, with the line on which they are equal."
    return layout.figures("fig-fatigue-holdout", caption, alt, checked, _draw, lambda one: f"{one[0]}: {one[-1]}")


def _draw(checked: tuple[str, Floats, Floats, str], panel: Axes) -> None:
    _, forecast, observed, _ = checked
    top = 1.05 * max(forecast.max(), observed.max(), 1)
    panel.plot([0, top], [0, top], color=style.GREY, linewidth=0.8)
    panel.plot(forecast, observed, "o", alpha=0.6, markeredgewidth=0, rasterized=len(forecast) > 300)
    panel.set(xlabel="New cracks forecast", ylabel="New cracks found")


def holdout_reading(results: FatigueResults) -> list[Block]:
    """Whether each forecast passed its test."""
    blocks: list[Block] = []
    for result in results.fitted:
        name, holdout = result.name, result.holdout
        if holdout is None:
            blocks.append(
                Caution(f"The forecast for {name} is untested: the model cannot be fitted to part of the records.")
            )
            continue
        seen = holdout.observed.sum()
        held = "Each asset's latest inspection" if holdout.by_time else "The oldest quarter of the assets"
        text = (
            f"{strong(name + '.')} {held} was held out. "
            f"The model forecast {counted(round(holdout.forecast.sum()), 'new crack')} (95% prediction interval "
            f"{span(*map(fixed, holdout.limits))}), against {fixed(seen)} found ({ref('fig-fatigue-holdout')}). "
        )
        if seen < FEW_CRACKS:
            text += "So few cracks are a weak test."
        elif np.isfinite(holdout.skill):
            change = f"{percent(abs(holdout.skill))} {'less' if holdout.skill > 0 else 'more'}"
            text += f"Asset by asset, its squared error is {change} than that of one constant rate for all."
        if holdout.skipped:
            text += f" The remaining records gave no forecast for {counted(holdout.skipped, 'inspection')}."
        blocks.append(Paragraph(text))
        if not passed(holdout):
            way = "low" if seen > holdout.forecast.sum() else "high"
            blocks.append(
                Caution(
                    f"The forecast for {name} was too {way} by more than chance explains. Its longer forecasts, and "
                    f"any costs that rest on them, may be too {way} as well."
                )
            )
    return blocks or [
        Paragraph("This study has no fitted model of when cracks begin, so there is no forecast to test.")
    ]
