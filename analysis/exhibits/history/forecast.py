"""The stock's next ten years, with repairs going on as they have and with none."""

import numpy as np
import pandas as pd

from analysis.exhibits import style, words
from analysis.exhibits.blocks import Block, Figure, Paragraph, Table, ref
from analysis.exhibits.history.fits import fitted
from analysis.models.forecast.interface import Repairs
from analysis.steps.comparison import ranking_of
from analysis.steps.history.result import AHEAD, HistoryResult

_REPAIRS: dict[Repairs, str] = {"usual": "As usual", "none": "Stopped"}


def _worst(result: HistoryResult, repairs: Repairs, year: int) -> str:
    band = result.shares[repairs]
    return words.with_span(*(words.percent(part[year, -1], 1) for part in (band.value, band.low, band.high)))


def forecast_reading(results: list[HistoryResult]) -> Paragraph:
    """The first data set's share in the last rank, now and in ten years under both forecasts."""
    if not fitted(results):
        return Paragraph("With no fitted model there is no forecast.")
    result = fitted(results)[0]
    usual, none = (result.shares[repairs].value[:, -1] for repairs in _REPAIRS)
    figures = words.listing(ref(f"fig-history-forecast{suffix}") for suffix, _ in style.in_pages(fitted(results)))
    return Paragraph(
        f"For {result.name}, {words.percent(usual[0], 1)} of the {words.fixed(len(result.assets))} assets in service "
        f"are in rank {result.model.ranks[-1]} now. In {AHEAD} years that will be {words.percent(usual[-1], 1)} if "
        f"repairs go on as they have, and {words.percent(none[-1], 1)} if they stop ({ref('tbl-history-stock')}, "
        f"{figures})."
    )


def forecast_table(results: list[HistoryResult]) -> Table | None:
    """The share in the last rank now, in five years and in ten."""
    rows = [
        [result.name, result.model.ranks[-1], name, words.percent(result.shares[repairs].value[0, -1], 1)]
        + [_worst(result, repairs, year) for year in (AHEAD // 2, AHEAD)]
        for result in fitted(results)
        for repairs, name in _REPAIRS.items()
    ]
    columns = ["Data set", "Last rank", "Repairs", "Now", f"In {AHEAD // 2} years", f"In {AHEAD} years"]
    caption = (
        "Share of the stock in the last rank by the history model, with 95% intervals. Each forecast starts from the "
        "assets' last inspections, so the two can differ even now."
    )
    return Table("tbl-history-stock", caption, pd.DataFrame(rows, columns=columns)) if rows else None


def forecast_figures(results: list[HistoryResult]) -> list[Block]:
    """The share in the last rank year by year, under both forecasts."""
    blocks: list[Block] = []
    for suffix, page in style.in_pages(fitted(results)):
        drawing, axes = style.panels([f"{result.name}: rank {result.model.ranks[-1]}" for result in page], 3, 1.8)
        for panel, result in zip(axes, page, strict=True):
            for i, (repairs, name) in enumerate(_REPAIRS.items()):
                band, years = result.shares[repairs], np.arange(AHEAD + 1)
                panel.fill_between(years, band.low[:, -1], band.high[:, -1], color=style.COLOURS[i], alpha=0.2, lw=0)
                panel.plot(years, band.value[:, -1], label=f"Repairs: {name.lower()}", **style.series(i))
            panel.set(xlim=(0, AHEAD), ylim=(0, None), xlabel="Years ahead")
            style.as_percent(panel.yaxis)
        axes[0].set_ylabel("Share of assets")
        style.legend_below(drawing)
        caption = "The share of the stock in the last rank, with repairs as usual and with none, and 95% bands."
        alt = f"Two curves of the share in the last rank over {AHEAD} years, for {words.listing(r.name for r in page)}."
        blocks.append(Figure(f"fig-history-forecast{suffix}", caption, alt, drawing))
    return blocks


def backtest_reading(results: list[HistoryResult]) -> Paragraph:
    """How the study's own history models did against the count matrix, on inspections that they had not seen."""
    scored = []
    for result in fitted(results):
        ranking = ranking_of(result.run, result.name)
        if ranking and not ranking.thin and np.isfinite(gain := ranking.gain("history")).all():
            scored.append(f"{words.with_span(*(words.percent(part, 1) for part in gain))} for {result.name}")
    if not scored:
        return Paragraph("These records are too few or too short to test this model on later inspections.")
    return Paragraph(
        f"In the backtest ({ref('sec-comparison')}), the share of the count matrix's error that this model removed was "
        f"{words.listing(scored)}. A share below zero means that it did worse."
    )
