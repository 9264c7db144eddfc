"""The chapter's findings for the Summary."""

from collections.abc import Sequence

import pandas as pd

from analysis.exhibits.blocks import Table, ref
from analysis.exhibits.lcc.stock import total_over
from analysis.exhibits.lcc.terms import NEAR_TIE, Money, lead, option_name, rate_text
from analysis.exhibits.words import MISSING, counted, listing, percent
from analysis.steps import lcc
from analysis.steps.lcc import LccResult
from analysis.steps.lcc.stock import StockSpending
from analysis.steps.run import Run

_MOST = 6  # rows of the table


def summary(run: Run) -> str:
    """What the stocks would cost with no limit on money, and the cheapest repair of one unit."""
    results = lcc.analyse(run)
    spending = _spending(results)
    if len(results) != 1:
        return f"{spending}{ref('tbl-summary-costs')} gives the cheapest repair of one unit." if results else ""
    result, best = results[0], results[0].choice.best
    if best is None:
        return f"{spending}No repair of one unit could be priced."
    text = f"The cheapest repair of one unit is {option_name(result, best)}"
    if best.start_year and result.case.forecast:
        text += f", about {counted(best.start_year, 'year')} on from rank {result.label(result.case.rank)}"
    text += "" if spending else f" (present value {Money.for_unit(result)(result.value(best))})"
    remark = _remark(result)
    return f"{spending}{text}{f'; {remark}' if remark else ''}."


def summary_table(run: Run) -> Table | None:
    """The cheapest repair of each unit, where there are several."""
    results = lcc.analyse(run)
    if len(results) < 2:
        return None
    rows = [
        {
            "Unit": one.name,
            "Cheapest repair": option_name(one, one.choice.best) if one.choice.best else "none could be priced",
            "Remark": _remark(one) or MISSING,
        }
        for one in results[:_MOST]
    ]
    caption = "The cheapest repair of one unit over its life."
    if len(results) > _MOST:
        caption += f" These are the first {_MOST} of {len(results)}."
    return Table("tbl-summary-costs", caption, pd.DataFrame(rows), any(one.case.forecast for one in results))


def _remark(result: LccResult) -> str:
    if (margin := lead(result)) is not None and margin < NEAR_TIE:
        return "it is a near tie"
    if changes := [span.low for span in result.choice.by_rate[1:]]:
        nearest = min(changes, key=lambda rate: abs(rate - result.section.discount_rate))
        return f"that changes at a discount rate of {rate_text(nearest)}"
    return ""


def _spending(results: Sequence[LccResult]) -> str:
    """Stocks are added up only if they share a currency and a horizon, and none is counted twice."""
    stocks = [(one, one.stock) for one in results if one.stock and one.stock.total.value.any()]
    if not stocks:
        return ""
    first = stocks[0][0]
    together: dict[object, tuple[LccResult, StockSpending]] = {}
    for result, stock in stocks:
        section = result.section
        same = (section.currency, section.horizon) == (first.section.currency, first.section.horizon)
        if same and result.first_year in (first.first_year, None):
            key = result.name if section.units else (section.ratings, section.renewals, section.carbonation)
            together.setdefault(key, (result, stock))
    counted_in, added = zip(*together.values(), strict=True)
    years = sorted(added[0].sums)[:2][-1]
    total, low, high = total_over(added, years)
    money = Money.of(total, first.section.currency)
    notes = ["not discounted"]
    notes += [f"90% range {money.bare(low)} to {money.bare(high)}"] if money.bare(low) != money.bare(high) else []
    notes += [] if first.section.price_spread else ["prices taken as exact"]
    which = f" of {listing((one.name for one in counted_in), most=3)}" if len(added) < len(stocks) else ""
    rules = {one.section.repair_on if len(one.case.targets) else None for one in counted_in}
    when = "reaches its target" if rules == {"reaching"} else "falls due"
    text = f"With no limit on money, repairing every asset{which} as it {when} would cost {money(total)} over "
    text += f"{counted(years, 'year')} ({'; '.join(notes)}). "
    if total and years > 1 and (now := sum(float(stock.total.value[0]) for stock in added)):
        text += f"Of that, {percent(now / total)} is due at once"
        owed = sum(stock.overdue[1] for stock in added)
        text += f"; assets already past their target take {percent(owed / total)} of the total. " if owed else ". "
    if any(stock.unpriced or stock.unknown for stock in added):
        return text + "The total is too low, since some assets have no method or no forecast. "
    if any(stock.doubtful for stock in added):
        return text + "The evidence is weak, since it rests on parameters that the records do not identify. "
    return text
