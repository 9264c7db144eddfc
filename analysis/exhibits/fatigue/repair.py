"""Routine against major repair."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, code, label, ref, strong
from analysis.exhibits.words import MISSING, counted, exact, fixed, number, span, with_span
from analysis.steps.fatigue import FatigueResults, Initiation
from analysis.steps.fatigue.repair import Plan

_MOST_LANES = 10


def _money(value: float, currency: str = "") -> str:
    """To three figures, in words past a million: the forecasts support no more."""
    size, word = next((x for x in ((1e9, " billion"), (1e6, " million")) if abs(value) >= x[0]), (1, ""))
    return f"{number(float(f'{value / size:.3g}'))}{word} {currency}".rstrip()


def saving_words(result: Initiation, plan: Plan) -> str:
    total, (low, high) = _money(plan.chosen["saving"].sum(), result.section.currency), map(_money, plan.limits)
    return total if low == high else f"{total} (95% interval {span(low, high)})"


def _in_units(result: Initiation, plan: Plan) -> tuple[float, str]:
    largest, currency = plan.table[["routine_cost", "major_cost"]].to_numpy().max(), result.section.currency
    size, word = (1e6, "millions of ") if largest >= 1e6 else (1e3, "thousands of ") if largest >= 1e4 else (1, "")
    return size, word + (currency or "cost units")


def _costed(results: FatigueResults) -> list[tuple[Initiation, Plan]]:
    return [(result, plan) for result, plan in results.planned if len(plan.table)]


def lane_table(results: FatigueResults) -> list[Block]:
    """The assets in which major repair saves most."""
    tables: list[Block] = []
    for result, plan in _costed(results):
        size, unit = _in_units(result, plan)
        rows = [
            {
                "Asset": str(lane.asset),
                "Cracks to come": number(lane.new_cracks, 2),
                "Routine": number(lane.routine_cost / size),
                "Major": number(lane.major_cost / size),
                "Saving": with_span(*(number(x / size, 2) for x in (lane.saving, lane.saving_low, lane.saving_high))),
                "Break-even price": _money(lane.break_even),
                "Best year": fixed(lane.best_year) if np.isfinite(lane.best_year) else "never",
                "Chosen": "yes" if lane.chosen else MISSING,
            }
            for lane in plan.table.head(_MOST_LANES).itertuples()
        ]
        section = result.section
        caption = (
            f"{section.name}: the assets ranked first by the saving from major repair in year {plan.terms.major_year}. "
            f"Present values are in {unit}, with 95% intervals. The break-even price compares with the study's "
            f"{exact(plan.major_cost)}{' for a unit of area' if section.area else ''}."
        )
        tables.append(Table(label("tbl-fatigue-lanes", section.name), caption, pd.DataFrame(rows)))
    return tables


def repair_figures(results: FatigueResults) -> list[Block]:
    """Each asset's cost under the two plans."""
    caption = "The present value of each asset's repairs under the two plans. Major repair pays below the line."
    alt = "Scatter plot of each asset's cost with major repair against its cost with routine repair."
    return layout.figures("fig-fatigue-repair", caption, alt, _costed(results), _draw, lambda one: one[0].name)


def _draw(costed: tuple[Initiation, Plan], panel: Axes) -> None:
    result, plan = costed
    (size, unit), table = _in_units(result, plan), plan.table
    top = 1.05 * table[["routine_cost", "major_cost"]].to_numpy().max() / size
    panel.plot([0, top], [0, top], color=style.GREY, linewidth=0.8)
    pays = table["saving"] > 0
    for name, rows, colour, marker in (
        ("Routine repair is cheaper", ~pays, style.GREY, "."),
        ("Major repair pays, outside the budget", pays & ~table["chosen"], style.COLOURS[0], "^"),
        ("Chosen for major repair", table["chosen"], style.COLOURS[1], "s"),
    ):
        if rows.any():
            costs = table.loc[rows, "routine_cost"] / size, table.loc[rows, "major_cost"] / size
            look = {"color": colour, "alpha": 0.8, "markeredgewidth": 0, "rasterized": rows.sum() > 300}
            panel.plot(*costs, marker, label=name, **look)
    panel.set(xlabel=f"Routine repair ({unit})", ylabel=f"Major repair ({unit})")


def repair_reading(results: FatigueResults) -> list[Block]:
    """Where major repair pays, and what the budget buys."""
    blocks: list[Block] = []
    for result, plan in results.planned:
        name = result.name
        if len(plan.table):
            blocks += [
                Paragraph(f"{strong(name + '.')} {_terms(result, plan)}"),
                Paragraph(f"{_choice(result, plan)} {_timing(plan)}"),
            ]
        cautions = {
            "the evidence for a saving is weak: within the uncertainty of the forecast, the chosen repairs could cost "
            "more than they save.": plan.may_lose,
            f"the plan leaves out {counted(plan.uncosted, 'asset')} with no area, or with no forecast that the records "
            "support.": plan.uncosted,
            f"the plan assumes no future cracks in {counted(plan.never_cracked, 'asset')} of a kind in which none has "
            "been found. The cost of routine repair there is a lower limit.": plan.never_cracked,
        }
        blocks += [Caution(f"For {name}, {text}") for text, holds in cautions.items() if holds]
    needs = f"a fitted model of when cracks begin, {code('patch_cost')} and {code('major_cost')}"
    return blocks or [Paragraph(f"No repair plan is costed. That needs {needs}.")]


def _terms(result: Initiation, plan: Plan) -> str:
    section, lanes, terms = result.section, result.lanes, plan.terms
    start = (
        f"{int(lanes.as_of)}, the year of the latest inspection" if lanes.as_of else "each asset's latest inspection"
    )
    rate = f"discounted at {exact(100 * terms.discount_rate)}% a year" if terms.discount_rate else "not discounted"
    oldest = lanes.counts.age.max()
    return (
        f"Year 0 is {start}. Costs run for {counted(terms.horizon, 'year')} and are {rate}. A patch costs "
        f"{f'{exact(terms.patch_cost)} {section.currency}'.rstrip()}, "
        f"and an asset is patched at {counted(terms.patch_at, 'open crack')}. The "
        f"plan follows assets to an age of {fixed(oldest + terms.horizon)} years, on records that end at "
        f"{fixed(oldest)}."
    )


def _choice(result: Initiation, plan: Plan) -> str:
    section, table, chosen = result.section, plan.table, plan.chosen
    pays, where = (
        table[table["saving"] > 0],
        f"{ref('fig-fatigue-repair')}, {ref(label('tbl-fatigue-lanes', section.name))}",
    )
    text = (
        f"Routine repair of {counted(len(table), 'asset')} is expected to cost "
        f"{_money(table['routine_cost'].sum(), section.currency)}. "
    )
    if pays.empty:
        price = _money(table["break_even"].max())
        return text + (
            f"Major repair in year {plan.terms.major_year} pays in none of them; its price would have to fall below "
            f"{price} ({where})."
        )
    sure = (pays["saving_low"] > 0).sum()
    text += (
        f"Major repair in year {plan.terms.major_year} pays in {fixed(len(pays))} of them, and in "
        f"{fixed(sure) if sure else 'none'} even at the lower 95% limit ({where}). "
    )
    if chosen.empty:
        return text + f"The budget of {_money(plan.budget or 0)} covers none of these."
    outlay = _money(chosen["major_price"].sum())
    saving = saving_words(result, plan)
    if len(chosen) == len(pays):
        return text + f"Repairing all of these takes {outlay} and saves a net {saving}."
    text += (
        f"Within the budget of {_money(plan.budget or 0)}, the best set is {counted(len(chosen), 'asset')}, which "
        f"takes {outlay} and saves a net {saving}. With no limit, {_money(pays['major_price'].sum())} "
        f"would save {_money(pays['saving'].sum())}."
    )
    if plan.shortfall > 0:
        text += f" The search was cut short: another set may save up to {_money(plan.shortfall)} more."
    return text


def _timing(plan: Plan) -> str:
    worth = plan.table[plan.table["best_saving"] > 0]
    if worth.empty:
        return "No other year would pay either."
    years = span(fixed(worth["best_year"].min()), fixed(worth["best_year"].max()))
    return (
        f"If each asset were repaired in its own best year (year {years}), with no budget, major repair would pay in "
        f"{fixed(len(worth))} and save {_money(worth['best_saving'].sum())}."
    )
