"""The sentences that answer a finance office: what is needed, what it buys, and how sure that is."""

from analysis.exhibits.plan.phrases import backlog, backlog_cell, plan_year
from analysis.steps.plan.contents import OwnersPlan
from analysis.steps.plan.funding import Funding

_NEXT_TO_NONE = 0.01  # a simulation cannot tell a smaller chance from none


def needed(plan: OwnersPlan, funding: Funding) -> list[str]:
    """The level budgets that meet the deadlines, keep today's condition and clear the backlog."""
    say, finance, currency = plan.say, funding.result.finance, funding.result.currency
    keep, clear = finance.keep_condition, finance.clear_backlog
    amount = say.money(keep.budget, currency)
    first = say.plural(
        "Holding the backlog at today's level over {n} year takes {amount} a year.",
        "Holding the backlog at today's level over {n} years takes {amount} a year.",
        keep.year,
        amount=amount,
    )
    if not keep.attainable:
        first = say(
            "No budget keeps today's condition with these methods. {amount} a year comes closest.", amount=amount
        )
    goal = {"amount": say.money(clear.budget, currency), "year": plan_year(plan.run, clear.year - 1)}
    second = say("Clearing the backlog by {year} takes {amount} a year.", **goal)
    if not clear.attainable:
        left = backlog(plan, funding, funding.as_backlog(clear.goal))
        second = say(
            "{amount} a year cuts the backlog to {left} by {year}, close to the least possible.", left=left, **goal
        )
    if (deadlines := finance.meet_deadlines) and deadlines.attainable:
        amount = say.money(deadlines.budget, currency)
        return [say("Meeting the deadlines for repair takes {amount} a year.", amount=amount), first, second]
    return [first, second]


def bought(plan: OwnersPlan, funding: Funding) -> list[str]:
    """The backlog at the start, and at the end of the period with the budget and with no work."""
    say, result = plan.say, funding.result
    values = {
        "amount": say.money(funding.budget(), result.currency),
        "today": backlog(plan, funding, funding.as_backlog(result.today)),
        "then": backlog(plan, funding, funding.backlog()),
        "none": backlog(plan, funding, funding.backlog(result.outcomes["do_nothing"])),
        "year": plan_year(plan.run, funding.quoted - 1),
    }
    seen = plan.assets.loc[plan.assets["dataset"].isin(funding.datasets), "past"].sum()
    found = [
        say("With decay since the inspections, the backlog starts at about {today}.", **values)
        if funding.counted and round(result.today) > seen
        else say("The backlog starts at {today}.", **values),
        say(
            "On {amount} a year it is expected to be {then} at the end of {year}, against {none} with no work.",
            **values,
        ),
    ]
    if (year := result.hump) is not None:
        peak = backlog(plan, funding, funding.backlogs(result.optimal)[year + 1])
        rise = say("It peaks at {peak} in {year}, and falls after that.", peak=peak, year=plan_year(plan.run, year))
        found[-1] = say.sentences(found[-1], rise)
    return found


def chance(plan: OwnersPlan, funding: Funding) -> str:
    """The range of the backlog at the end of the period, and the chance that it has not grown."""
    say, result, year = plan.say, funding.result, plan_year(plan.run, funding.quoted - 1)
    held = result.risk.by_year[funding.quoted - 1]
    odds = say.percent(held)
    if held > 1 - _NEXT_TO_NONE:
        odds = say("over {share}", share=say.percent(1 - _NEXT_TO_NONE))
    elif held < _NEXT_TO_NONE:
        odds = say("under {share}", share=say.percent(_NEXT_TO_NONE))
    low, high = (funding.backlogs(result.optimal, f"past_target_{end}")[funding.quoted] for end in ("low", "high"))
    spread = say(
        "Nine times in ten, the backlog would then be {low} to {high}.",
        low=backlog_cell(plan, funding, low),
        high=backlog(plan, funding, high),
    )
    return say.sentences(
        say("The chance that the backlog is no larger by the end of {year} is {chance}.", year=year, chance=odds),
        spread if backlog_cell(plan, funding, low) != backlog_cell(plan, funding, high) else "",
    )


def other_speeds(plan: OwnersPlan, funding: Funding) -> str:
    say, result = plan.say, funding.result
    if len(result.risk.speeds) != 2 or not all(speed.keep_condition.attainable for speed in result.risk.speeds):
        return ""
    low, high = (say.money(speed.keep_condition.budget, result.currency) for speed in result.risk.speeds)
    return say(
        "Keeping today's condition takes {low} a year if decay is half as fast, or {high} if twice.",
        low=low,
        high=high,
    )


def firm_jobs(plan: OwnersPlan, funding: Funding) -> str:
    say, first = plan.say, funding.result.works.query("year == 0")
    if first.empty:
        return ""
    return say(
        "Of the jobs of the first year, {kept} out of {n} would stay in it whether decay is half or twice as fast.",
        kept=say.number(first["robust"].sum()),
        n=say.number(len(first)),
    )


def other_fits(plan: OwnersPlan, funding: Funding) -> list[str]:
    """What keeps today's condition, with and without borrowed rates of decay."""
    say, found = plan.say, []
    for other in funding.result.alternatives:
        if other.keep_condition.attainable:
            amount = say.money(other.keep_condition.budget, funding.result.currency)
            if other.code == "reference":
                words = say(
                    "Without the borrowed rates, keeping today's condition takes {amount} a year.", amount=amount
                )
            else:
                words = say(
                    "At published rates of decay, keeping today's condition takes {amount} a year.", amount=amount
                )
            found.append(say("{names}: {words}", names=other.dataset, words=words) if len(plan.parts) > 1 else words)
    return found


def delay(plan: OwnersPlan, funding: Funding) -> str:
    say, result = plan.say, funding.result
    if (late := result.finance.delay) is None:
        return ""
    words = say(
        "If work were put off for {n} years, the backlog would by then be {late}, against {planned} under the plan.",
        n=late.years,
        late=backlog(plan, funding, funding.backlogs(late.outcome)[late.years]),
        planned=backlog(plan, funding, funding.backlogs(result.optimal)[late.years]),
    )
    catch_up = say(
        "Catching up by {year} would then take {amount} a year.",
        year=plan_year(plan.run, late.catch_up.year - 1),
        amount=say.money(late.catch_up.budget, result.currency),
    )
    return say.sentences(words, catch_up if late.catch_up.attainable else "")
