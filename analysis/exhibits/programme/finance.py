"""The questions that a finance office asks."""

import numpy as np

from analysis.exhibits import style, words
from analysis.exhibits.blocks import Block, Figure, Paragraph
from analysis.exhibits.programme.terms import STRATEGIES, Results, Terms, each
from analysis.exhibits.words import counted, percent
from analysis.steps.programme.result import Outcome

_KINDS = {"own": "The study's", "keep_condition": "Keeps today's condition", "clear_backlog": "Clears the backlog"}


def needs(results: Results) -> list[Block]:
    """The least level budgets that keep today's condition and clear the backlog, and what each budget buys."""
    return each(results, lambda terms: [Paragraph(_needs(terms)), *_budgets(terms)])


def _needs(terms: Terms) -> str:
    keep, clear = terms.result.finance.keep_condition, terms.result.finance.clear_backlog
    text = f"Keeping today's condition for {counted(keep.year, 'year')} takes {terms.money(keep.budget)} a year."
    if not keep.attainable:
        text = (
            f"No budget keeps today's condition with these methods. {terms.money(keep.budget)} a year comes close to "
        )
        text += f"the best, with a backlog of up to {terms.amount(keep.goal)}."
    if (due := terms.result.finance.meet_deadlines) and due.budget > keep.budget:
        text += " That would not meet the deadlines."
    aim = "Clearing the backlog"
    if not clear.attainable:
        aim = f"No budget clears the backlog. Cutting it to {terms.amount(clear.goal)}"
    text += f" {aim} within {counted(clear.year, 'year')} takes {terms.money(clear.budget)} a year."
    return f"{text} {terms.ref('tbl-budgets')} and {terms.ref('fig-budgets')} show what other budgets buy."


def _budgets(terms: Terms) -> list[Block]:
    result = terms.result
    failed = {"keep_condition": result.finance.keep_condition, "clear_backlog": result.finance.clear_backlog}
    kinds = _KINDS | {kind: "Comes closest" for kind, need in failed.items() if not need.attainable}
    kinds |= {} if result.budget_given else {"own": kinds["keep_condition"]}
    rows = [
        {
            "Budget": kinds.get(one.kind) or f"{percent(one.factor)} of it",
            "A year": terms.unit.bare(terms.budget(one.optimal)),
            f"Backlog {terms.after}": terms.backlog(one.optimal),
            "By worst first": terms.backlog(one.worst_first),
            "Shortfall": words.number(one.optimal.shortfall / terms.funding.divisor),
            "Present value": terms.unit.bare(one.optimal.present_value),
        }
        for one in result.scenarios
    ]
    caption = f"What each budget buys. Percentages are of the budget that is planned. {terms.prices}"
    return terms.table("budgets", caption, rows)


def budget_curve(results: Results) -> list[Block]:
    """The backlog against the yearly budget."""
    return [_curve(Terms(result), len(results) > 1) for result in results]


def _curve(terms: Terms, named: bool) -> Figure:
    result, years = terms.result, list(dict.fromkeys((terms.quoted, terms.result.headline_years)))
    figure, panels = style.panels([f"After {counted(year, 'year')}" for year in years], height=2.3)
    for year, panel in zip(years, panels, strict=True):
        for i, strategy in enumerate(("optimal", "worst_first")):
            outcomes: list[Outcome] = [getattr(one, strategy) for one in result.scenarios]
            points = sorted(
                (one.budget[:year].mean() / terms.unit.divisor, terms.funding.backlogs(one)[year]) for one in outcomes
            )
            panel.plot(*np.transpose(points), marker=style.MARKERS[i], label=STRATEGIES[strategy], **style.series(i))
        panel.axhline(result.today / terms.funding.divisor, color=style.GREY, linestyle=":", label="Today")
        planned = result.optimal.budget[:year].mean() / terms.unit.divisor
        panel.axvline(planned, color=style.GREY, linewidth=0.8, label="Planned budget")
        panel.set(xlim=(0, None), xlabel=f"Budget a year, {terms.unit.unit}")
        style.as_plain(panel.xaxis)
        terms.backlog_axis(panel)
    style.legend_below(figure)
    caption = f"The expected backlog{words.aside(result.name, named)} under each budget. {terms.prices}"
    alt = "Curves of the backlog against the yearly budget, for the programme and for worst first."
    return Figure(terms.label("fig-budgets"), caption, alt, figure)


def prevention(results: Results) -> list[Block]:
    """What preventive and corrective repair each cost over 50 years, with no limit on money."""
    return each(results, _prevention)


def _prevention(terms: Terms) -> list[Block]:
    finance = terms.result.finance
    early, late = finance.preventive, finance.corrective
    text = f"Over {counted(len(early.budget), 'year')}, preventive repair has a present value of "
    text += f"{terms.money(early.present_value)}, and corrective repair {terms.money(late.present_value)}"
    if late.present_value and abs(change := early.present_value / late.present_value - 1) >= 0.02:
        text += f": prevention costs {percent(abs(change))} {'more' if change > 0 else 'less'}"
    rows = [
        {
            "Repair": name,
            "Total": terms.unit.bare(one.years["cost"].sum()),
            "Present value": terms.unit.bare(one.present_value),
            "First year": terms.unit.bare(one.years["cost"].iloc[0]),
            "Mean later year": terms.unit.bare(one.years["cost"].iloc[1:].mean()),
            "Mean backlog": terms.amount(one.years["past_target"].mean()),
        }
        for name, one in (("Preventive", early), ("Corrective", late))
    ]
    caption = f"The two ways of repair, with no limit on money. The total is not discounted. {terms.prices}"
    return [Paragraph(f"{text} ({terms.ref('tbl-prevention')})."), *terms.table("prevention", caption, rows)]


def delay(results: Results) -> list[Block]:
    """What putting the programme off for five years does to the backlog, and what catching up costs."""
    return each(results, _delay)


def _delay(terms: Terms) -> list[Block]:
    result = terms.result
    if (late := result.finance.delay) is None:
        return [Paragraph("The programme is too short, or has no money in its first years, so no delay is tried.")]
    need = late.catch_up
    text = f"If work were put off for {late.years} years, the backlog would by then be "
    text += f"{terms.backlog(late.outcome, late.years)}, against {terms.backlog(result.optimal, late.years)}. With the "
    text += f"same budget from then on, it would be {terms.backlog(late.outcome, need.year)} after {need.year} years, "
    text += f"against {terms.backlog(result.optimal, need.year)}."
    if not need.attainable:
        return [Paragraph(f"{text} No budget would catch up by then.")]
    text += f" Catching up by then would take {terms.money(need.budget)} a year once work starts."
    return [Paragraph(text)]
