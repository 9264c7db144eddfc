"""Spending on whole stocks."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Bullets, Caution, Figure, Heading, Paragraph, Table, code, ref, strong
from analysis.exhibits.lcc.terms import Money, at_ranks, filled, heading
from analysis.exhibits.targets.standing import STALE, stale_caution
from analysis.exhibits.words import counted, fixed, listing, number, percent
from analysis.steps.lcc import LccResult
from analysis.steps.lcc.stock import StockSpending, under_other_rule


def _stocks(results: Sequence[LccResult]) -> list[tuple[LccResult, StockSpending]]:
    return [(result, result.stock) for result in results if result.stock]


def total_over(stocks: Sequence[StockSpending], years: int) -> tuple[float, float, float]:
    """Expected spending over the first years, and its 90% range."""
    low, high = np.quantile(np.sum([stock.sums[years] for stock in stocks], axis=0), [0.05, 0.95])
    total = sum(float(stock.total.value[:years].sum()) for stock in stocks)
    return total, min(low, total), max(high, total)  # a rate estimated at zero lies below all its draws


def _year(result: LccResult, year: int) -> str:
    return f"year {year}" + ("" if result.first_year is None else f" ({result.first_year + year})")


def spending_section(results: Sequence[LccResult]) -> list[Block]:
    """`spending_exhibits` under a heading, for a chapter that has none of its own."""
    return [Heading("What will the whole stock cost?"), *spending_exhibits(results)] if _stocks(results) else []


def spending_exhibits(results: Sequence[LccResult]) -> list[Block]:
    """Each stock's spending by year with no limit on money: its reading, cautions, table and figure."""
    if not (stocks := _stocks(results)):
        return [Paragraph("No section of the study has a stock, so only single units are priced.")]
    blocks: list[Block] = []
    priced = [(result, stock) for result, stock in stocks if stock.total.value.any()]
    if priced:
        text = f"{ref('tbl-lcc-spending')} gives the totals, {ref('fig-lcc-spending')} the peaks, and "
        blocks.append(Paragraph(f"{text}{code('tables/lcc-spending.csv')} each year."))
        blocks.append(Bullets([_reading(*one) for one in priced]))
    blocks += [caution for one in stocks for caution in _cautions(*one)]
    if exact := [result.name for result, _ in priced if not result.section.price_spread]:
        text = f"The ranges for {listing(exact)} take the prices as exact, and so are narrower than a budget should "
        blocks.append(Paragraph(text + f"allow. The study's {code('price_spread')} would widen them."))
    forecasts = {one.name: one for result, _ in stocks if (one := result.case.forecast)}
    blocks += stale_caution(list(forecasts.values()))
    return [*blocks, _table(priced), *_figures(priced)] if priced else blocks


def _reading(result: LccResult, stock: StockSpending) -> str:
    total, currency = stock.total.value, result.section.currency
    used: dict[str, list[str]] = {}
    for row, tariff in stock.tariffs.items():
        if stock.repairs[row].any():
            used.setdefault(tariff.method, []).extend(filter(None, [result.label(row % result.case.ranks)]))
    methods = "; ".join(name + at_ranks(ranks) for name, ranks in used.items())
    due, (late, owed) = stock.repairs[list(stock.tariffs), 0].sum(), stock.overdue
    money = Money.of(total[0], currency)
    case, best = result.case, result.choice.best
    text = f"{strong(result.name)}: {counted(len(case.sizes), 'asset')} of mean quantity "
    text += f"{number(case.sizes.mean())}, {_timing(result)}. The work is {methods}. "
    text += f"In {_year(result, 0)} the expected need is {money(total[0])} for about "
    text += f"{counted(round(due), 'asset')}, or {percent(total[0] / total.sum())} of all spending to the horizon."
    if 0 < round(late) < round(due) and len(case.targets) and case.section.repair_on == "reaching":
        text += f" Of that, {Money.of(owed, currency)(owed)} is for the {fixed(late)} that are past their target; the "
        text += "others are at it, and are repaired to keep them from passing it."
    if total[1:].any():
        peak, money = 1 + int(total[1:].argmax()), Money.of(total[1:].mean(), currency)
        cause = "first repairs" if 2 * stock.first[peak] > total[peak] else "renewals"
        text += f" Later years average {money(total[1:].mean())}, and the highest is {_year(result, peak)} at "
        text += f"{money(total[peak])}, mostly for {cause}."
    if (other := under_other_rule(case)) is not None and not stock.unpriced:
        rule, money = "leaving" if case.section.repair_on == "reaching" else "reaching", Money.of(total.sum(), currency)
        text += f" Repair on {rule} the target rank would cost {money(other.sum())} to the horizon, against "
        text += f"{money(total.sum())}, with {percent(other[0] / (other.sum() or 1))} of it in year 0."
    if best and case.forecast and (best.rank or 0) < case.due(case.target):
        text += f" The unit's cheapest option, {best.name} at rank {result.label(best.rank)}, comes sooner, "
        text += "so earlier work on assets that are still sound may cost less than this."
    return text


def _timing(result: LccResult) -> str:
    section = result.section
    if section.carbonation:
        return f"repaired as carbonation nears their bars ({section.carbonation})"
    if section.units:
        return "all repaired as the unit is"
    text = f"repaired on {section.repair_on} their target rank"
    if section.service_life:
        text += f" or {counted(section.service_life, 'year')} after they were last new"
    if section.renewals:
        text += ", at the rates that allow for unrecorded renewals"
    if not section.coatings and any(one.role == "coating" for one in result.case.catalogue.methods):
        text += ", with coatings left out"
    return text


def _cautions(result: LccResult, stock: StockSpending) -> list[Block]:
    texts = []
    if stock.unpriced:
        gaps = listing(f"rank {result.label(rank)} ({number(count)})" for rank, count in stock.unpriced.items())
        text = f"Assets of {result.name} are expected to fall due where no method can be used: at {gaps}. "
        texts.append(text + "They are not in the totals, which are therefore too low.")
    if stock.unknown:
        text = f"The fitted model gives no forecast for {counted(stock.unknown, 'asset')} of {result.name}. "
        texts.append(text + "They are not in the totals, which are therefore too low.")
    if stock.doubtful:
        text = f"For {counted(stock.doubtful, 'asset')} of {result.name}, the year of repair rests on a parameter that "
        texts.append(text + "the records do not identify. Their spending may be far from what is shown.")
    if (records := result.case.records) and (old := (result.case.elapsed(records) > STALE).mean()):
        text = f"Of the records of {result.name}, {percent(old)} are over {STALE} years old in year 0. Nothing is "
        texts.append(text + "taken to have been repaired since, so the need in year 0 may be much too high.")
    if not texts and not stock.total.value.any():
        return [Paragraph(f"No asset of {result.name} is expected to fall due within the horizon.")]
    return [Caution(text) for text in texts]


def _table(stocks: Sequence[tuple[LccResult, StockSpending]]) -> Table:
    rows = []
    for result, stock in stocks:
        money = Money.of(total_over([stock], sorted(stock.sums)[:2][-1])[0], result.section.currency)
        rows.append({"Period": heading(result, money)})
        for years in stock.sums:
            rows.append(
                {
                    "Period": f"Years 0 to {years - 1}" if years > 1 else "Year 0",
                    "First repairs": fixed(stock.repairs[list(stock.tariffs), :years].sum()),
                    "Spending": money.spanned(*total_over([stock], years)),
                }
            )
    caption = "Expected number of first repairs, and spending with its 90% range from the fit, the timing and any "
    return Table("tbl-lcc-spending", caption + "spread of prices that the study gives.", filled(rows))


def _figures(stocks: Sequence[tuple[LccResult, StockSpending]]) -> list[Block]:
    figures: list[Block] = []
    for suffix, page in style.in_pages(stocks, most=4):
        figure, panels = style.panels([result.name for result, _ in page], columns=1, height=1.8)
        for (result, stock), panel in zip(page, panels, strict=True):
            _draw(panel, result, stock)
        style.legend_below(figure)
        caption = (
            "Expected spending by year, with its 95% interval from the fit and any spread of prices. Work done in "
        )
        caption += "one year comes back as a peak each time that it is renewed."
        alt = "Bars of spending in each year, split into first repairs and renewals."
        figures.append(Figure(f"fig-lcc-spending{suffix}", caption, alt, figure))
    return figures


def _draw(panel: Axes, result: LccResult, stock: StockSpending) -> None:
    """A backlog that dwarfs the later years is cut off, and its height is written beside it."""
    later = stock.total.high[1:].max(initial=0)
    cut = 0 < 2 * later < stock.total.value[0]
    top = 1.25 * later if cut else 1.05 * max(stock.total.high.max(), stock.total.value.max())
    money = Money.of(top / 5, result.section.currency)
    years = (result.first_year or 0) + np.arange(len(stock.first))
    edges = np.append(years, years[-1] + 1) - 0.5
    first, total = stock.first / money.divisor, stock.total.value / money.divisor
    panel.stairs(total, edges, fill=True, color=style.COLOURS[4], label="Renewals")
    panel.stairs(first, edges, fill=True, color=style.COLOURS[0], label="First repairs")
    limits = stock.total.low / money.divisor, stock.total.high / money.divisor
    panel.vlines(years, *limits, color=style.INK, linewidth=0.7, label="95% interval")
    if cut:
        place = (edges[1], 0.96 * top / money.divisor)
        panel.annotate(f" ↑ {money.bare(stock.total.value[0])}, off the scale", place, va="top", fontsize=7.5)
    xlabel = "Year" if result.first_year else "Years from now"
    panel.set(xlim=(edges[0], edges[-1]), ylim=(0, top / money.divisor), xlabel=xlabel, ylabel=money.unit)
    panel.locator_params(axis="x", nbins=10, integer=True)
    style.as_plain(panel.yaxis)
