"""The cheapest repair, and early repair against late."""

from collections.abc import Sequence

import numpy as np

from analysis.decisions.lcc.cash_flow import Option, discounts
from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Bullets, Caution, Figure, Heading, Paragraph, Table, code, ref, strong
from analysis.exhibits.lcc.terms import (
    Money,
    chance_text,
    drawn,
    filled,
    heading,
    lead,
    legend_under,
    line_label,
    option_name,
)
from analysis.exhibits.words import MISSING, counted, exact, fixed, listing, percent, with_span
from analysis.steps.lcc import LccResult

_MOST_OPTIONS = 5


def _when(result: LccResult, option: Option) -> str:
    if option.stopgap:
        return f"changing over in year {option.start_year}"
    if np.count_nonzero(option.start) == 1:
        return f"in year {option.start_year}" if option.start_year else "now"
    return f"on reaching rank {result.label(option.rank)}, typically in year {option.start_year}"


def _scope(result: LccResult) -> str:
    case = result.case
    if case.forecast and (case.rank or 0) <= case.target:
        return " within its target"
    return "" if case.rank is None else f" at rank {result.label(case.rank)}"


def choice_reading(results: Sequence[LccResult]) -> list[Block]:
    """The cheapest repair of each unit, and its lead."""
    items: list[str] = []
    cautions: list[Block] = []
    for result in results:
        choice, money, case = result.choice, Money.for_unit(result), result.case
        if choice.best is None:
            text = f"No repair of {result.name} could be priced{_scope(result)}. "
            cautions.append(Caution(text + "Its cost is unknown, not zero."))
            continue
        text = f"{strong(result.name)}: {choice.best.name}, {_when(result, choice.best)}"
        text += (
            ""
            if case.forecast or choice.best.rank is None
            else f", for a unit in rank {result.label(choice.best.rank)}"
        )
        text += f". Its present value is {money(result.value(choice.best))}"
        if (margin := lead(result)) is None:
            items.append(f"{text}, and it has no rival.")
        else:
            more = percent(margin, 1 if margin < 0.1 else 0)
            items.append(f"{text}; {option_name(result, choice.ranked[1])} costs {more} more.")
        if case.forecast and (
            gaps := [one.rank for one in choice.unpriced if not one.method and (one.rank or 0) <= case.due(case.target)]
        ):
            text = (
                f"For {result.name}, repair at rank {listing(str(result.label(rank)) for rank in gaps)} would meet the "
            )
            cautions.append(Caution(text + "target but has no price, so the choice is only the cheapest of the rest."))
    if not items:
        return cautions
    text = f"{ref('tbl-lcc-choice')} ranks the leading options, and {ref('fig-lcc-cumulative')} shows how their costs "
    text += f"build up. Every option is in {code('tables/lcc-options.csv')}, and its cash flow in "
    text += f"{code('tables/lcc-cash-flows.csv')}. The cheapest for each unit is:"
    return [Paragraph(text), Bullets(items), *cautions]


def choice_table(results: Sequence[LccResult]) -> Table | None:
    """The present value of each option that meets the target."""
    rows = []
    for result in (result for result in results if result.choice.best):
        money, ranked = Money.for_unit(result), result.choice.ranked
        uncertain = result.section.price_spread or len({one.rank for one in ranked}) > 1
        rows.append({"Method": heading(result, money)})
        for option in ranked[:_MOST_OPTIONS]:
            spread = result.choice.spreads[option]
            rows.append(
                {
                    "Method": option.name,
                    "Rank": result.label(option.rank) or MISSING,
                    "Year": fixed(option.start_year),
                    "First cost": money.bare(option.payments.first),
                    "Life": "/".join(exact(life) for _, life in option.payments.cycles),
                    "Present value": money.spanned(result.value(option), spread.low, spread.high),
                    "Annual cost": money.bare(option.annual_cost(result.section.discount_rate)),
                    "Chance cheapest": chance_text(spread.chance_cheapest) if uncertain and ranked[1:] else MISSING,
                }
            )
    if not rows:
        return None
    caption = f"Up to {_MOST_OPTIONS} options for each unit, the cheapest first: the rank and median year of the first "
    caption += "repair, its cost, the years between renewals, the expected present value with any 90% range, and the "
    caption += "equivalent annual cost."
    return Table("tbl-lcc-choice", caption, filled(rows), from_records=any(one.case.forecast for one in results))


def cumulative_figures(results: Sequence[LccResult]) -> list[Block]:
    """How the cost of the cheapest options mounts over the years."""
    figures: list[Block] = []
    for suffix, page in style.in_pages([result for result in results if result.choice.best], most=4):
        figure, panels = style.panels([result.name for result in page], height=2.4)
        for result, panel in zip(page, panels, strict=True):
            money, section = Money.for_unit(result), result.section
            for i, option in enumerate(drawn(result)):
                flow = option.cash_flow(option.start_year)
                total = np.append(0, np.cumsum(flow * discounts(section.discount_rate, len(flow)))) / money.divisor
                name = line_label(option_name(result, option))
                panel.step(np.append(0, np.arange(len(flow))), total, where="post", label=name, **style.series(i))
            panel.axvline(section.horizon, color=style.GREY, linewidth=0.8)
            panel.set(ylim=(0, None), xlabel="Years from now", ylabel=money.unit)
            style.as_plain(panel.yaxis)
            legend_under(panel)
        caption = "Cumulative discounted cost of the leading options, each started in its median year. "
        caption += "The upright line is the horizon; an option that starts late runs past it."
        alt = "Stepped lines of cumulative cost over the years, one for each option."
        linked = any(result.case.forecast for result in page)
        figures.append(Figure(f"fig-lcc-cumulative{suffix}", caption, alt, figure, from_records=linked))
    return figures


def timing_section(results: Sequence[LccResult]) -> list[Block]:
    """Preventive against corrective repair, for the units that have prices at several ranks."""
    ranked = [result for result in results if len(result.choice.cheapest_by_rank()) > 1]
    if not ranked:
        return []
    rows = []
    for result in ranked:
        money, rate = Money.for_unit(result), result.section.discount_rate
        rows.append({"Cheapest method": heading(result, money)})
        for option in result.choice.cheapest_by_rank():
            years = (">300" if year > 300 else fixed(year) for year in map(option.start_by, (0.5, 0.05, 0.95)))
            rows.append(
                {
                    "Cheapest method": option.name,
                    "Rank": f"{result.label(option.rank)}{'*' if _past_target(result, option) else ''}",
                    "Year": with_span(*years),
                    "If done now": money.bare(float(option.payments.value(rate))),
                    "With the wait": money.bare(result.value(option)) if result.case.forecast else MISSING,
                    "Within horizon": money.bare(option.within_horizon(rate)) if result.case.forecast else MISSING,
                }
            )
    linked = any(result.case.forecast for result in ranked)
    caption = "Present value of the cheapest repair at each rank."
    if linked:
        caption += " The year is the median, with a 90% range; * marks a rank past the target. The last column leaves"
        caption += " out what falls after the horizon, which flatters late repair, and is not used to choose."
    table = Table("tbl-lcc-timing", caption, filled(rows), from_records=linked)
    text = "Repair at a worse rank may need more restoration, but it comes later. "
    text += f"{ref('tbl-lcc-timing')} keeps the two effects apart."
    return [Heading("Repair early or late?"), Paragraph(text), Bullets(list(map(_timing_reading, ranked))), table]


def _past_target(result: LccResult, option: Option) -> bool:
    return result.case.forecast is not None and (option.rank or 0) > result.case.due(result.case.target)


def _timing_reading(result: LccResult) -> str:
    options, rate, money = result.choice.cheapest_by_rank(), result.section.discount_rate, Money.for_unit(result)
    today = [float(option.payments.value(rate)) for option in options]
    text = f"{strong(result.name)}: "
    if np.allclose(today, today[0]):
        text += "the work itself costs the same at every rank."
    else:
        low, high = (result.label(options[int(pick(today))].rank) for pick in (np.argmin, np.argmax))
        more = percent(max(today) / min(today) - 1)
        text += f"the work itself costs least at rank {low}, and {more} more at rank {high}."
    if not result.case.forecast:
        return f"{text} With no fitted model the wait is unknown, so this does not show whether waiting pays."
    overall, best = min(options, key=result.value), result.choice.best
    text += f" With the wait discounted, repair at rank {result.label(overall.rank)} is the cheapest"
    if not _past_target(result, overall):
        return f"{text}, and it meets the target."
    text += f", after typically {counted(overall.start_year, 'year')}" if overall.start_year else ""
    text += ". That is past the target, and no price is put on the risk."
    if best is None or overall in result.choice.candidates:
        return text
    early = "Repair now" if _past_target(result, best) else "Keeping to the target"
    return f"{text} {early} costs {money(result.value(best) - result.value(overall))} more."
