"""The programme's findings, over the same years as the first page of the owner's plan."""

import numpy as np
import pandas as pd

from analysis.exhibits.blocks import Block, Bullets, Table, ref
from analysis.exhibits.lcc.terms import Money, chance_text
from analysis.exhibits.summary.findings import answer
from analysis.exhibits.words import counted, fixed, listing, percent
from analysis.steps.catalogue import has_chapter
from analysis.steps.plan.funding import Funding
from analysis.steps.plan.works import datasets_of, period, programmes
from analysis.steps.programme.result import Need
from analysis.steps.run import Run

_QUESTION = "What does the budget buy?"
_MOST = 4  # programmes in the table


def programme(run: Run) -> list[Block]:
    """What the budget buys, what would be needed, the first jobs, and the chance that the money is enough."""
    if not has_chapter(run, "programme"):
        return []
    fundings = [Funding(result, period(run), datasets_of(run, result)) for result in programmes(run)]
    link = f"({ref('sec-programme')})"
    if len(fundings) > 1:
        worse = sum(one.backlog() > one.as_backlog(one.result.today) for one in fundings)
        text = f"The backlog past target grows under {worse or 'none'} of the {len(fundings)} programmes"
        text += f" ({ref('tbl-summary-programmes')})."
        if short := [one.result.name for one in fundings if one.result.unmet]:
            text += f" The budget of {listing(short, most=3)} does not meet all committed work and deadlines."
        return [*answer(_QUESTION, text, link), _table(fundings)]
    (funding,) = fundings
    points = (_needs(funding), _unmet(funding), _first_jobs(funding), _odds(funding))
    return [*answer(_QUESTION, _bought(funding), link), Bullets(list(filter(None, points)))]


def _money(funding: Funding, amount: float) -> str:
    return Money.of(amount, funding.result.currency)(amount)


def _backlog(funding: Funding, value: float) -> str:
    return fixed(value) if funding.counted else percent(value, 1)


def _bought(funding: Funding) -> str:
    result = funding.result
    today, later, unrepaired = (
        _backlog(funding, value)
        for value in (
            funding.as_backlog(result.today),
            funding.backlog(),
            funding.backlog(result.outcomes["do_nothing"]),
        )
    )
    stock = counted(result.assets, "asset")
    if not funding.counted:
        stock += f", by {'size' if result.section.weight == 'size' else 'importance'},"
    budget = result.optimal.budget[: funding.quoted]
    return (
        f"With {_money(funding, budget.mean())} a year{' on average' if np.ptp(budget) else ''}, {later} of the "
        f"{stock} can be expected past target after {counted(funding.quoted, 'year')}, against {today} now and "
        f"{unrepaired} with no work, by the Markov rates. Repairing the worst first would leave "
        f"{_backlog(funding, funding.backlog(result.outcomes['worst_first']))}."
    )


def _needs(funding: Funding) -> str:
    result = funding.result
    keep, clear = result.finance.keep_condition, result.finance.clear_backlog
    text = f"Keeping today's condition for {counted(keep.year, 'year')} takes {_money(funding, keep.budget)} a year."
    if not keep.attainable:
        text = f"No budget keeps today's condition; {_money(funding, keep.budget)} a year comes close to the best."
    if not result.budget_given:
        text += " The study gives no budget, so that is the one planned."
    aim = "Clearing the backlog" if clear.attainable else "Cutting the backlog as far as it will go"
    return f"{text} {aim} within {counted(clear.year, 'year')} takes {_money(funding, clear.budget)} a year."


def _unmet(funding: Funding) -> str:
    if not funding.result.unmet:
        return ""
    if not (short := [unmet for unmet in funding.result.unmet if unmet.lacking]):
        return "No budget meets every deadline, since no method is priced for some ranks."
    worst = max(short, key=lambda unmet: unmet.lacking)
    what = "the committed work" if worst.kind == "committed" else "the deadlines"
    when = f"{counted(worst.year, 'year')} from now" if worst.year else "in the first year"
    text = f"The budget falls short of {what}, at worst by {_money(funding, worst.lacking)} {when}."
    if (need := funding.result.finance.meet_deadlines) and need.attainable:
        text += f" Meeting the deadlines takes {_money(funding, need.budget)} a year."
    return text


def _first_jobs(funding: Funding) -> str:
    jobs = funding.result.works.query("year == 0")
    if jobs.empty:
        return "No work is planned for the first year."
    names = jobs["label"].where(jobs["label"] != "", jobs["asset"]).drop_duplicates().head(3)
    return (
        f"The first year has {counted(len(jobs), 'job')}, for {_money(funding, jobs['cost'].sum())}, "
        f"{'the first funded being on' if len(jobs) > len(names) else 'on'} {listing(names)}."
    )


def _odds(funding: Funding) -> str:
    risk = funding.result.risk
    half, twice = (_money(funding, speed.keep_condition.budget) for speed in risk.speeds)
    return (
        f"The chance of no larger a backlog than today's, on average and at the end, is {chance_text(risk.chance)}. "
        f"To keep today's condition if decay were half as fast would take {half} a year, and if twice as fast {twice}."
    )


def _table(fundings: list[Funding]) -> Table:
    def needed(funding: Funding, need: Need) -> str:
        return _money(funding, need.budget) if need.attainable else "out of reach"

    rows = [
        {
            "Programme": one.result.name,
            "Budget a year": _money(one, one.budget()),
            "Backlog now": _backlog(one, one.as_backlog(one.result.today)),
            "Years": fixed(one.quoted),
            "Backlog then": _backlog(one, one.backlog()),
            "To keep today's condition": needed(one, one.result.finance.keep_condition),
            "Chance that it is kept": chance_text(one.result.risk.chance),
        }
        for one in fundings[:_MOST]
    ]
    caption = "The programmes. A backlog is the expected number of assets past target, or their share by weight."
    if len(fundings) > _MOST:
        caption += f" These are the first {_MOST} of {len(fundings)}."
    return Table("tbl-summary-programmes", caption, pd.DataFrame(rows))
