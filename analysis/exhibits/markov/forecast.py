"""The forecast shares of the ranks and the expected path, from new and from the stock."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.lib.stride_tricks import sliding_window_view

from analysis.exhibits import style, words
from analysis.exhibits.blocks import Block, Figure, Paragraph, Table, ref
from analysis.exhibits.markov.phrases import common_unit, fitted, quotable, unit
from analysis.models.markov.forecast import STEPS, Outlook
from analysis.steps.markov.result import MarkovResult, StockOutlook

#: The steps of the forecast that tables show: now, and 10, 20 and 50 years ahead on a horizon of 50.
_SHOWN = (0, STEPS // 5, 2 * STEPS // 5, STEPS)
_MOST_ROWS = 4  # of panels in one figure


def _stocks(results: list[MarkovResult]) -> list[tuple[MarkovResult, StockOutlook]]:
    return [(result, result.from_stock) for result in fitted(results) if result.from_stock is not None]


def worst_share(outlook: Outlook, step: int) -> str:
    """The share in the last rank at a step, with its interval."""
    shares = outlook.shares
    return words.with_span(*(words.percent(part[step, -1]) for part in (shares.value, shares.low, shares.high)))


def forecast_figures(results: list[MarkovResult]) -> list[Block]:
    """The shares of the ranks and the expected rank, for a new asset and for the stock."""
    blocks: list[Block] = []
    for suffix, page in style.in_pages(fitted(results), _MOST_ROWS):
        titles = []
        for result in page:
            start = f"from rank {result.model.ranks[result.life.start]}" if result.life.start else "a new asset"
            titles += [f"{result.name}: {start}", "From the stock", "Expected rank"]
        drawing, axes = style.panels(titles, columns=3, height=1.85 if len(page) > 1 else 2.2)
        for i, result in enumerate(page):
            new, stock, path = axes[3 * i : 3 * i + 3]
            draw_shares(new, result, result.from_new)
            new.set_ylabel("Share of assets")
            _draw_path(path, result, result.from_new, 0, "A new asset")
            if result.from_stock is None:
                stock.set_axis_off()
            else:
                draw_shares(stock, result, result.from_stock.outlook)
                _draw_path(path, result, result.from_stock.outlook, 1, "From the stock")
        style.legend_below(drawing)
        names = words.listing(result.name for result in page)
        caption = (
            f"Forecast without repair for {names}. Left and middle: the share in each rank, darker being worse; dotted "
            "lines are the 95% limits of the share in the last rank. Right: the expected rank with its 95% band."
        )
        alt = f"Stacked areas of the share in each rank over time, and curves of the expected rank, for {names}."
        blocks.append(Figure(f"fig-markov-forecast{suffix}", caption, alt, drawing))
    return blocks


def draw_shares(panel: Axes, result: MarkovResult, outlook: Outlook) -> None:
    ranks, shares, times = result.model.ranks, outlook.shares.value[:, ::-1], outlook.times
    colours = style.rank_colours(len(ranks))[::-1]
    panel.stackplot(times, shares.T, colors=colours, edgecolor="white", linewidth=0.3)
    for limit in (outlook.shares.low, outlook.shares.high):
        panel.plot(times, limit[:, -1], color="white", linestyle=":", linewidth=0.9)
    tops = shares.cumsum(axis=1)
    for i, name in enumerate(map(_short, ranks[::-1])):
        # A name goes where the tallest box of its width fits inside its own band.
        width = min(2 + 3 * len(name), STEPS)
        high = sliding_window_view(tops[:, i], width).min(axis=1)
        low = sliding_window_view(tops[:, i] - shares[:, i], width).max(axis=1)
        at = int(np.argmax(high - low))
        if high[at] - low[at] > 0.06:
            place = times[at : at + width].mean(), (high[at] + low[at]) / 2
            panel.text(
                *place, name, ha="center", va="center", color=style.ink_on(len(ranks) - 1 - i, len(ranks)), fontsize=7
            )
    panel.set(xlim=(0, result.horizon), ylim=(0, 1), xlabel=f"Time ahead ({unit(result)})", yticks=[0, 0.5, 1])
    panel.grid(False)
    style.as_percent(panel.yaxis)


def _draw_path(panel: Axes, result: MarkovResult, outlook: Outlook, series: int, name: str) -> None:
    ranks, path = result.model.ranks, outlook.mean_rank
    panel.fill_between(outlook.times, path.low, path.high, color=style.COLOURS[series], alpha=0.2, linewidth=0)
    panel.plot(outlook.times, path.value, label=name, **style.series(series))
    ticks = range(0, len(ranks), 1 + (len(ranks) - 1) // 8)
    panel.set_yticks(ticks, [_short(ranks[rank]) for rank in ticks])
    panel.set(xlim=(0, result.horizon), ylim=(len(ranks) - 0.9, -0.1), xlabel=f"Time ahead ({unit(result)})")


def _short(rank: str) -> str:
    return textwrap.fill(rank, 14, max_lines=1, placeholder="…") if " " in rank else rank[:14]


def stock_table(results: list[MarkovResult]) -> Table | None:
    """The stock's share in the last rank, now and at three later times."""
    stocks = _stocks(results)
    if not stocks:
        return None
    alike = common_unit(results) and len({result.horizon for result, _ in stocks}) == 1
    rows = []
    for result, stock in stocks:
        as_of = result.dataset.stock.as_of
        row = {"Data set": result.name, "Last rank": result.model.ranks[-1], "Assets": words.fixed(stock.assets)}
        for step in _SHOWN:
            ahead = f"In {words.exact(stock.outlook.times[step])} {unit(result)}" if alike else f"At {step / STEPS:.0%}"
            row[ahead if step else "Now"] = worst_share(stock.outlook, step)
        if as_of is not None:
            row["Data set"] += f" ({int(as_of)})"
        if not alike:
            row["Horizon"] = f"{words.exact(result.horizon)} {unit(result)}"
        rows.append(row)
    caption = "Share of the stock in the last rank if nothing is repaired, with 95% intervals."
    if any(result.dataset.stock.as_of is not None for result, _ in stocks):
        caption += " The year in brackets is the one taken as now."
    return Table("tbl-markov-stock", caption, pd.DataFrame(rows))


def forecast_reading(results: list[MarkovResult]) -> list[Block]:
    """Where the share in the last rank grows most, and which assets are left out."""
    if not fitted(results):
        return [Paragraph("With no fitted model there is no forecast.")]
    figures = [ref(f"fig-markov-forecast{suffix}") for suffix, _ in style.in_pages(fitted(results), _MOST_ROWS)]
    text = f"{words.listing(figures)} follow{'s' * (len(figures) == 1)} a new typical asset and the present stock."
    if stocks := _stocks(results):
        step = _SHOWN[2]
        result, stock = max(stocks, key=lambda pair: np.diff(pair[1].outlook.shares.value[[0, step], -1])[0])
        now, later = (words.percent(share) for share in stock.outlook.shares.value[[0, step], -1])
        where = f"It grows most for {result.name}:" if len(stocks) > 1 else "It goes"
        change = (
            f"It stays at {now} for" if now == later and len(stocks) == 1 else f"{where} from {now} now to {later} in"
        )
        text += (
            f" {ref('tbl-markov-stock')} gives the share in the last rank. {change} "
            f"{words.exact(stock.outlook.times[step])} {unit(result)}."
        )
        if 0 < (rank := quotable(result)) < len(result.model.ranks) - 1:
            now, later = map(words.percent, stock.outlook.shares.value[[0, step], rank:].sum(axis=1))
            name = result.model.ranks[rank]
            text += f" The share in rank {name} or worse, which is better known, goes from {now} to {later}."
    notes = _stock_notes(fitted(results))
    if open_ended := [result.name for result in fitted(results) if result.model.gaps]:
        notes.append(f"The forecasts of {words.listing(open_ended)} rest on rates that are not identified.")
    return [Paragraph(" ".join([text, *notes]))]


def _stock_notes(results: list[MarkovResult]) -> list[str]:
    notes, left_out, gone = [], [], []
    if lacking := [result.name for result in results if result.from_stock is None]:
        notes.append(f"No asset of {words.listing(lacking, 'or')} has the rates and covariates for a stock forecast.")
    for result, stock in _stocks(results):
        if stock.left_out:
            left_out.append(f"{words.fixed(stock.left_out)} of {result.name}")
        if stock.gone:
            gone.append(f"{words.fixed(stock.gone)} of {result.name}")
    if left_out:
        notes.append(
            f"The stock leaves out assets with a missing covariate or an unknown rate ahead: {words.listing(left_out)}."
        )
    if gone:
        notes.append(f"Assets that are gone or overdue are not in the stock: {words.listing(gone)}.")
    return notes
