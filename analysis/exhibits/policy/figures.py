"""Risk against time, and cost against the rank of renewal."""

import numpy as np
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block
from analysis.exhibits.policy.phrases import by_section, from_records, spaced
from analysis.models.markov.transitions import reach_probability
from analysis.steps.policy import Policies, PolicyResult


def risk_figures(found: Policies) -> list[Block]:
    """The chance of the last rank against the time since inspection."""
    caption = "How the risk grows from each rank. The level line is the limit, and a dot marks the next inspection."
    alt = "For each policy, rising curves of the chance of the last rank, one for each rank, against the limit."
    firsts = [results[0] for results in by_section(found)]
    return layout.figures("fig-policy-risk", caption, alt, firsts, _draw_risk, from_records=from_records(found))


def _draw_risk(result: PolicyResult, panel: Axes) -> None:
    case, limit, last = result.case, result.policy.risk_limit, len(result.case.rates)
    ranks, colours = np.array(spaced(last)), style.rank_colours(last + 1)
    times = 1.25 * result.best.intervals[0] * np.linspace(0, 1, 70) ** 2
    risks = reach_probability(result.policy.rates, ranks[:, None], last, times)
    chosen = reach_probability(result.policy.rates, ranks, last, result.best.intervals[ranks])
    for i, rank in enumerate(ranks):
        look = style.series(i) | style.rank_line(colours[rank])
        panel.plot(times, risks[i], **look, label=f" {case.ranks[rank]}")
    panel.plot(result.best.intervals[ranks], chosen, "o", color=style.INK, clip_on=False)
    panel.axhline(limit, color=style.INK, linewidth=0.6)
    panel.set(xlabel="Years since inspection", ylabel="Chance of the last rank", xlim=(0, times[-1]))
    panel.set_ylim(0, min(2 * limit, 1))
    style.legend_beside(panel, title="Rank", handlelength=1.8)
    style.as_percent(panel.yaxis)


def cost_figures(found: Policies) -> list[Block]:
    """The cost by the first rank that is renewed."""
    firsts = [results[0] for results in by_section(found)]
    caption = "The discounted cost of a new asset, by the first rank at which it is renewed."
    if any(result.by_first_rank.cost.max() > 4 * result.fixed.cost for result in firsts):
        caption += " The tallest bars are cut off."
    alt = "For each policy, stacked bars of renewal and inspection costs, one bar for each first rank of renewal."
    return layout.figures("fig-policy-costs", caption, alt, firsts, _draw_costs, from_records=from_records(found))


def _draw_costs(result: PolicyResult, panel: Axes) -> None:
    plans, ranks = result.by_first_rank, result.case.ranks
    x = np.arange(len(ranks))
    panel.bar(x, plans.renewal_cost, 0.65, color=style.COLOURS[0], label="Renewals")
    panel.bar(x, plans.inspection_cost, 0.65, plans.renewal_cost, color=style.COLOURS[4], label="Inspections")
    panel.axhline(float(result.fixed.cost), color=style.INK, ls="--", lw=1, label="Best fixed interval")
    panel.axhline(float(result.best.cost), color=style.INK, lw=0.6, label="Best policy")
    ticks = spaced(len(ranks))
    panel.set_xticks(ticks, [ranks[i] for i in ticks], rotation=30 if sum(len(ranks[i]) for i in ticks) > 30 else 0)
    currency = result.case.section.currency
    panel.set(xlabel="Renewed from rank", ylabel="Expected cost" + (f" ({currency})" if currency else ""))
    panel.set_ylim(0, 1.05 * float(np.clip(plans.cost.max(), result.fixed.cost, 4 * result.fixed.cost)))
    panel.grid(axis="x", visible=False)
    style.as_plain(panel.yaxis)
