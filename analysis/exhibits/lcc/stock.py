"""Spending on whole stocks, and the chapter's finding for the Summary."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Bullets, Caution, Figure, Heading, Paragraph, Table, code, ref, strong
from analysis.exhibits.lcc.terms import NEAR_TIE, Money, filled, heading, lead, option_name, rate_text
from analysis.exhibits.targets.standing import stale_caution
from analysis.exhibits.words import concerning, counted, fixed, listing, number, percent
from analysis.steps import lcc
from analysis.steps.lcc import LccResult
from analysis.steps.lcc.stock import StockSpending
from analysis.steps.run import Run


def _stocks(results: Sequence[LccResult]) -> list[tuple[LccResult, StockSpending]]:
    return [(result, result.stock) for result in results if result.stock]


def _total(stocks: Sequence[StockSpending], years: int) -> tuple[float, float, float]:
    """Expected spending over the first years, and its 90% range."""
    low, high = np.quantile(np.sum([stock.sums[years] for stock in stocks], axis=0), [0.05, 0.95])
    total = sum(float(stock.total.value[:years].sum()) for stock in stocks)
    return total, min(low, total), max(high, total)  # a rate estimated at zero lies below all its draws


def _year(result: LccResult, year: int) -> str:
    return f"year {year}" + ("" if result.first_year is None else f" ({result.first_year + year})")


def spending_section(results: Sequence[LccResult]) -> list[Block]:
    if not (stocks := _stocks(results)):
        return []
    method = (
        "Here every asset starts from its own latest inspection, and keeps its own covariates, size and target. It is "
        "repaired on reaching its target rank, so that it never passes it, or in year 0 if it is there or beyond "
        "already. The method is the cheapest for the rank that it is then in, and its renewals follow. Amounts are at "
        "today's prices and are not discounted."
    )
    if any(one.role == "coating" for result, _ in stocks for one in result.case.catalogue.methods):
        method += " Coatings are left out, because each asset would need its own chloride test."
    blocks: list[Block] = [Heading("What will the whole stock cost?"), Paragraph(method)]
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
    for rank, tariff in stock.tariffs.items():
        if stock.repairs[rank].any():
            used.setdefault(tariff.method, []).append(str(result.label(rank)))
    methods = "; ".join(f"{name} at rank{'s' * (len(ranks) > 1)} {listing(ranks)}" for name, ranks in used.items())
    due, (late, owed) = stock.repairs[list(stock.tariffs), 0].sum(), stock.overdue
    money = Money.of(total[0], currency)
    case, best = result.case, result.choice.best
    text = f"{strong(result.name)}: {counted(len(case.sizes), 'asset')} of mean quantity "
    text += f"{number(case.sizes.mean())}. The plan uses {methods}. "
    text += f"In {_year(result, 0)} the expected need is {money(total[0])} for about "
    text += f"{counted(round(due), 'asset')}, or {percent(total[0] / total.sum())} of all spending to the horizon."
    if 0 < round(late) < round(due):
        text += f" Of that, {Money.of(owed, currency)(owed)} is for the {fixed(late)} that are past their target; the "
        text += "others are at it, and are repaired to keep them from passing it."
    if total[1:].any():
        peak, money = 1 + int(total[1:].argmax()), Money.of(total[1:].mean(), currency)
        cause = "first repairs" if 2 * stock.first[peak] > total[peak] else "renewals"
        text += f" Later years average {money(total[1:].mean())}, and the highest is {_year(result, peak)} at "
        text += f"{money(total[peak])}, mostly for {cause}."
    if best and _is_early(result):
        text += f" The unit's cheapest option, {best.name} at rank {result.label(best.rank)}, comes before the target, "
        text += "so earlier work on assets that are still sound may cost less than this plan."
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
    if not texts and not stock.total.value.any():
        return [Paragraph(f"No asset of {result.name} is expected to fall due within the horizon.")]
    return [Caution(text) for text in texts]


def _table(stocks: Sequence[tuple[LccResult, StockSpending]]) -> Table:
    rows = []
    for result, stock in stocks:
        money = Money.of(_total([stock], sorted(stock.sums)[:2][-1])[0], result.section.currency)
        rows.append({"Period": heading(result, money)})
        for years in stock.sums:
            rows.append(
                {
                    "Period": f"Years 0 to {years - 1}" if years > 1 else "Year 0",
                    "First repairs": fixed(stock.repairs[list(stock.tariffs), :years].sum()),
                    "Spending": money.spanned(*_total([stock], years)),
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


def summary(run: Run) -> str:
    results = lcc.analyse(run)
    chosen = [(result, result.choice.best) for result in results if result.choice.best]
    spending = _spending_summary(results)
    said = [spending.strip()]
    for result, best in chosen[: 2 if spending else 3]:
        text = f"the cheapest repair of one unit is {option_name(result, best)}"
        if best.start_year and result.case.forecast:
            text += f", about {counted(best.start_year, 'year')} on from rank {result.label(result.case.rank)}"
        text += "" if spending else f" (present value {Money.for_unit(result)(result.value(best))})"
        rate, reigns = result.section.discount_rate, result.choice.reigns
        if (margin := lead(result)) is not None and margin < NEAR_TIE:
            text += ", but it is a near tie"
        elif changes := [reign.low for reign in reigns[1:]]:
            text += f"; that changes at a discount rate of {rate_text(min(changes, key=lambda at: abs(at - rate)))}"
        if spending and result.stock and (usual := _usual_method(result.stock)) not in (None, best.name):
            text += f". The plan for the stock{' waits for the target, and' * _is_early(result)} most often uses "
            text += str(usual)
        said.append(concerning(result.name * (len(results) > 1), f"{text}."))
    if len(chosen) < len(results):
        said.append(f"No repair could be priced for {listing((r.name for r in results if not r.choice.best), most=3)}.")
    return " ".join(said).strip()


def _usual_method(stock: StockSpending) -> str | None:
    repairs: dict[str, float] = {}
    for rank, tariff in stock.tariffs.items():
        repairs[tariff.method] = repairs.get(tariff.method, 0) + float(stock.repairs[rank].sum())
    return max((method for method in repairs if repairs[method]), key=lambda method: repairs[method], default=None)


def _is_early(result: LccResult) -> bool:
    """Whether the unit's cheapest option comes before the target, at which the plan for the stock acts."""
    case, best = result.case, result.choice.best
    return case.forecast is not None and best is not None and bool((best.rank or 0) < case.target)


def _spending_summary(results: Sequence[LccResult]) -> str:
    """Stocks are added up only if they share a currency and a horizon, and no data set is counted twice."""
    stocks = [(result, stock) for result, stock in _stocks(results) if stock.total.value.any()]
    if not stocks:
        return ""
    first = stocks[0][0]
    together: dict[str | None, tuple[str, StockSpending]] = {}
    for result, stock in stocks:
        same = (result.section.currency, result.section.horizon) == (first.section.currency, first.section.horizon)
        if same and result.first_year == first.first_year:
            together.setdefault(result.section.ratings, (result.name, stock))
    names, added = zip(*together.values(), strict=True)
    years = sorted(added[0].sums)[:2][-1]
    total, low, high = _total(added, years)
    money = Money.of(total, first.section.currency)
    notes = ["not discounted"]
    notes += [f"90% range {money.bare(low)} to {money.bare(high)}"] if money.bare(low) != money.bare(high) else []
    notes += [] if first.section.price_spread else ["prices taken as exact"]
    text = f"Keeping {listing(names, most=3)} to target is expected to cost {money(total)} over "
    text += f"{counted(years, 'year')} ({'; '.join(notes)})"
    text += ". "
    if total and years > 1 and (now := sum(float(stock.total.value[0]) for stock in added)):
        text += f"Of that, {percent(now / total)} is due at once"
        owed = sum(stock.overdue[1] for stock in added)
        text += f"; assets already past their target take {percent(owed / total)} of the total. " if owed else ". "
    if any(stock.unpriced or stock.unknown for stock in added):
        return text + "The total is too low, since some assets have no method or no forecast. "
    if any(stock.doubtful for stock in added):
        return text + "The evidence is weak, since it rests on parameters that the records do not identify. "
    return text
