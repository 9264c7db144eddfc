"""What the study's own budget buys, beside the bound and worst first."""

import numpy as np

from analysis.exhibits import style, words
from analysis.exhibits.blocks import Block, Caution, Figure, Paragraph, code, ref
from analysis.exhibits.programme.terms import STRATEGIES, Results, Terms, each
from analysis.exhibits.words import MISSING, counted, fixed, percent

_CLOSE = 0.05  # of the bound
_BY_SIZE = code('weight = "size"')
_BASIS = ref("sec-markov-reference")
_WIDER = {
    "deadlines": "need not keep the deadlines",
    "steady": "may let the backlog rise above today's for some years",
    "scaffolding": "lets every job share its scaffolding",
    "dear_jobs": "may pay in parts for a job that no year's budget can buy",
    "whole_jobs": "may buy a fraction of a job and pool the luck of good and bad years",
}


def strategies(results: Results) -> list[Block]:
    """The programme against the bound, worst first and no work: a reading and a table."""

    def blocks(terms: Terms) -> list[Block]:
        text = f"{_bought(terms)} {_merit(terms)} {terms.ref('fig-course')} follows it year by year."
        return [Paragraph(text), *_table(terms)]

    return each(results, blocks)


def _bought(terms: Terms) -> str:
    result = terms.result
    level = "" if np.ptp(result.optimal.budget[: terms.quoted]) == 0 else " on average"
    text = (
        ""
        if result.budget_given
        else "The study gives no budget, so this plans at the one that keeps today's condition. "
    )
    weight = "size" if result.section.weight == "size" else "importance"
    text += f"Of the {counted(result.assets, 'asset')}, {terms.amount(result.today)}"
    text += f"{'' if terms.funding.counted else f' by {weight}'} can be expected past target today. "
    text += f"With {terms.money(terms.budget(result.optimal))} a year{level}, that backlog is "
    text += (
        f"{terms.backlog(result.optimal)} {terms.after}, against {terms.backlog(result.outcomes['worst_first'])} by "
    )
    text += (
        f"worst first and {terms.backlog(result.outcomes['do_nothing'])} with no work ({terms.ref('tbl-strategies')})."
    )
    if (peak := result.hump) is not None:
        text += f" It peaks at {terms.backlog(result.optimal, peak + 1)} after {counted(peak + 1, 'year')}."
    if not result.binds and result.optimal.budget.any():
        text += f" The programme spends at most {terms.money(result.optimal.years['cost'].max())} in an average year."
    return text


def _merit(terms: Terms) -> str:
    result = terms.result
    ours, worst = result.optimal.shortfall, result.outcomes["worst_first"].shortfall
    text = "Worst first does as well."
    if ours < 0.9995 * worst:
        text = (
            f"Its shortfall is {percent(1 - ours / worst, 1 if ours > 0.9 * worst else 0)} below that of worst first."
        )
    if np.isnan(result.gap):
        return f"{text} The bound is next to nothing, so no percentage of it is given."
    if result.gap <= _CLOSE:
        return f"{text} It is within {percent(max(np.ceil(result.gap * 1000), 1) / 1000, 1)} of the best possible."
    above = f"{percent(result.gap)} above" if result.gap < 1 else f"{fixed(1 + result.gap, 1)} times"
    text += f" It is {above} the bound, and the best possible lies between the two. Unlike a real programme, "
    return f"{text}the bound {'; it '.join(_WIDER[cause] for cause in result.relaxed)}."


def _table(terms: Terms) -> list[Block]:
    result = terms.result
    years = dict.fromkeys((terms.quoted, result.headline_years))
    rows = [{"Strategy": "Bound", "Shortfall": words.number(result.optimal.bound / terms.funding.divisor, 4)}]
    for strategy, outcome in result.outcomes.items():
        rows.append(
            {"Strategy": STRATEGIES[strategy], "Shortfall": words.number(outcome.shortfall / terms.funding.divisor, 4)}
            | {f"Backlog after {counted(year, 'year')}": terms.backlog(outcome, year) for year in years}
            | {"Present value": terms.unit.bare(outcome.present_value) if outcome.present_value else MISSING}
        )
    unit = "asset-years" if terms.funding.counted else "years of the whole stock"
    caption = f"The strategies under one budget. The shortfall, in {unit}, "
    caption += (
        f"and the present value of the spending cover all {counted(len(result.optimal.budget), 'year')}. {terms.prices}"
    )
    return terms.table("strategies", caption, rows)


def cautions(results: Results) -> list[Block]:
    """Assets that the programme cannot repair or forecast, and methods that it cannot use."""
    found: list[Block] = []
    for result in results:
        terms, name = Terms(result), result.name if len(results) > 1 else ""
        for one in result.cautions:
            assets = counted(one.assets, "asset")
            text = {
                "dearer_than_budget": f"the cheapest repair of {assets} past target costs more than any year's budget, "
                f"up to {terms.money(one.amount)}. Such work is never done here. Split it, or raise one year's budget.",
                "no_method": f"no method is priced for the rank of {assets} past target, so no budget repairs them.",
                "no_forecast": f"the records give no rate of decay for {assets}. They are taken to stay within their "
                "target, which understates the need.",
                "unpriced_methods": f"the programme cannot use {counted(one.amount, 'method')} at some rank, for want "
                "of a price.",
                "reference": f"the rates of decay of {assets} lean on another stock's ({_BASIS}).",
                "from_new": f"the rates of decay of {assets} are fitted from new ({_BASIS}). They miss every repair, "
                "so the need is probably well above what is shown.",
                "unsized": f"the records give no size for {assets}, so their work is priced at the mean size.",
                "sampled": f"the ranges, the other budgets and the other rates come from a sample of {assets}.",
                "favours_small": f"every asset counts the same, so small ones come first. Of the backlog today, the "
                f"dearest {assets} would take {percent(one.amount)} of the money, and none is on the works list. "
                f"To give large assets their due, set {_BY_SIZE}.",
            }.get(one.code)
            found += [Caution(words.concerning(name, text))] if text else []
    return found


def course_figures(results: Results) -> list[Block]:
    """The backlog and the spending, year by year."""
    return [_figure(Terms(result), len(results) > 1) for result in results]


def _figure(terms: Terms, named: bool) -> Figure:
    result, unit = terms.result, terms.unit
    years, ends = result.optimal.years, np.arange(len(result.optimal.budget) + 1)
    figure, (backlog, spending) = style.panels(["Backlog", "Spending"], height=2.5)
    low, high = (terms.funding.backlogs(result.optimal, f"past_target_{end}") for end in ("low", "high"))
    backlog.fill_between(ends, low, high, color=style.COLOURS[0], alpha=0.2, linewidth=0)
    for i, (strategy, outcome) in enumerate(result.outcomes.items()):
        backlog.plot(ends, terms.funding.backlogs(outcome), label=STRATEGIES[strategy], **style.series(i))
    terms.backlog_axis(backlog)
    cost, preventive = years["cost"] / unit.divisor, years["preventive_cost"] / unit.divisor
    spending.stairs(cost, ends, fill=True, color=style.COLOURS[5], label="Within target")
    spending.stairs(np.maximum(cost - preventive, 0), ends, fill=True, color="#1f3b57", label="Past target")
    if years["budget"].min() <= 3 * years["cost"].max() or not cost.any():
        spending.stairs(years["budget"] / unit.divisor, ends, baseline=None, color=style.INK, label="Budget")
    spending.set(ylim=(0, None), ylabel=unit.unit)
    style.as_plain(spending.yaxis)
    for panel in (backlog, spending):
        panel.axvspan(result.headline_years, ends[-1], color=style.PALE, alpha=0.6, linewidth=0, zorder=0)
        panel.set(xlim=(0, ends[-1]), xlabel="Years from now")
        panel.locator_params("x", integer=True)
    style.legend_below(figure, 6)
    caption = (
        f"The expected backlog{words.aside(result.name, named)}, with the programme's 90% range, and its spending "
    )
    caption += "on assets within and past their target."
    if late := ends[-1] - result.headline_years:
        caption += f" In the last {fixed(late)} of the years, which are grey, work has little time left to pay."
    alt = "Lines of the backlog under three strategies, and the programme's yearly spending under its budget."
    return Figure(terms.label("fig-course"), f"{caption} {terms.prices}", alt, figure)
