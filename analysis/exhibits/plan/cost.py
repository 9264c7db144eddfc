"""What the plan costs, what other budgets buy, and prevention against correction."""

import numpy as np

from analysis.exhibits.blocks import Block, Caution, Paragraph
from analysis.exhibits.plan import answers, cautions, charts, phrases
from analysis.exhibits.plan.phrases import backlog_cell, columns_of_sums, noted, plan_year, programme_name
from analysis.language import mark
from analysis.steps.plan.contents import OwnersPlan
from analysis.steps.plan.funding import Funding
from analysis.steps.programme.result import Scenario

_KINDS = {
    "own": mark("This plan"),
    "keep_condition": mark("Keeps today's condition"),
    "clear_backlog": mark("Clears the backlog"),
}
_CLOSEST = {"keep_condition": mark("Closest to today's condition"), "clear_backlog": mark("Closest to no backlog")}


def spending(plan: OwnersPlan) -> list[Block]:
    """The budget and the spending of each year of the period."""
    say, blocks = plan.say, list[Block]()
    if plan.invented_prices:
        blocks.append(Caution(say(cautions.INVENTED)))
    for funding in plan.fundings:
        result = funding.result
        years = result.optimal.years.iloc[: plan.period]
        words = say.sentences(
            say.plural(
                "Over {n} year the plan is expected to cost {total}.",
                "Over {n} years the plan is expected to cost {total}.",
                plan.period,
                total=say.money(funding.spending(), result.currency),
            ),
            "" if result.budget_given else say("No budget was given, so it is set at what keeps today's condition."),
            *answers.needed(plan, funding),
        )
        unit = say.unit(years["budget"].max(), result.currency)
        money = {
            say("Budget"): years["budget"],
            say("Expected cost"): years["cost"],
            say("Of which preventive"): years["preventive_cost"],
            say("Of which corrective"): years["cost"] - years["preventive_cost"],
            say("Not yet assigned"): years["unassigned"],
        }
        cells = {say("Year"): [*(plan_year(plan.run, year) for year in range(plan.period)), say("Total")]}
        cells |= columns_of_sums(plan, {header: [*one, one.sum()] for header, one in money.items()}, unit)
        left = funding.backlogs(result.optimal)[1 : plan.period + 1]
        cells[say("Backlog at year's end")] = [*(backlog_cell(plan, funding, value) for value in left), ""]
        table = phrases.table(
            plan, "spending", say("Spending by year"), cells, programme_name(plan, funding), True, unit
        )
        listed, expected = plan.first_jobs(funding)["cost"].sum(), years["cost"].iloc[0]
        apart = say(
            "The jobs listed for {year} cost {amount}. The expected cost also allows for decay since the inspections.",
            year=plan_year(plan.run, 0),
            amount=say.money(listed, result.currency),
        )
        warnings: list[Block] = [Paragraph(apart)] if len(set(phrases.sums(plan, [listed, expected], unit))) > 1 else []
        unassigned = say(
            "Of the expected cost, {amount} is not yet assigned. "
            "It is for assets that later inspections will single out.",
            amount=say.money(years["unassigned"].sum(), result.currency),
        )
        warnings += [Paragraph(unassigned)] if years["unassigned"].sum() > 0.005 * funding.spending() else []
        warnings += map(Caution, cautions.unmet(plan, funding))
        blocks += [*phrases.programme_heading(plan, funding), Paragraph(words), table, *warnings]
    return blocks or phrases.programme_note(plan)


def prevention(plan: OwnersPlan) -> list[Block]:
    """Preventive against corrective repair over 50 years, each with no limit on money."""
    say, blocks = plan.say, list[Block]()
    for funding in plan.fundings:
        finance, currency = funding.result.finance, funding.result.currency
        ways = {say("Preventive"): finance.preventive, say("Corrective"): finance.corrective}
        early, late = (float(way.years["cost"].sum()) for way in ways.values())
        years, gap = len(finance.preventive.years), abs(late - early)
        difference = {"amount": say.money(gap, currency), "share": say.percent(gap / late if late else np.nan)}
        if gap <= 0.005 * late:
            verdict = say("With these prices the two cost about the same.")
        elif early < late:
            verdict = say("Prevention saves {amount}, or {share}.", **difference)
        else:
            verdict = say("With these prices prevention costs {amount} more, or {share}.", **difference)
        totals = {"early": say.money(early, currency), "late": say.money(late, currency), "n": years}
        words = say("Over {n} years, preventive repair costs {early} and corrective repair {late}.", **totals)
        unit, name = say.unit(max(early, late), currency), programme_name(plan, funding)
        now, later = (way.present_value for way in ways.values())
        if gap > 0.005 * late and (early < late) != (now < later):
            verdict = say.sentences(
                verdict, say("In present value, which discounts later sums, the order is reversed.")
            )
        money = {
            say("Total"): [early, late],
            say("Mean for a year"): [early / years, late / years],
            say("Present value"): [now, later],
        }
        cells = {
            "": list(ways),
            **columns_of_sums(plan, money, unit),
            say("Mean backlog"): [
                backlog_cell(plan, funding, funding.backlogs(way)[1:].mean()) for way in ways.values()
            ],
        }
        drawing, panel = charts.chart(noted(plan, say("Cost so far"), unit.name), 2.1)
        ends = []
        for (way, outcome), colour, dash in zip(ways.items(), (charts.ACCENT, charts.AMBER), ("-", "--"), strict=True):
            line = outcome.years["cost"].cumsum().to_numpy() / unit.size
            panel.plot(line, color=colour, linestyle=dash, linewidth=2)
            ends.append((float(line[-1]), way, colour))
        panel.set(xlim=(0, years - 1), ylim=(0, 1.1 * max(early, late) / unit.size or 1))
        charts.end_labels(panel, years - 1, ends)
        charts.year_axis(panel, years, lambda year: plan_year(plan.run, year, short=True))
        caption = say("Preventive and corrective repair over {n} years", n=years)
        blocks += [*phrases.programme_heading(plan, funding), Paragraph(say.sentences(words, verdict))]
        blocks += [phrases.table(plan, "prevention", caption, cells, name, True, unit)]
        caption = say("The cost of each policy, added up year by year")
        blocks += [phrases.figure(plan, "prevention", caption, charts.finished(drawing), name, priced=True)]
    return blocks or phrases.awaited(plan)


def levelling(plan: OwnersPlan) -> list[Block]:
    """The spending of the plan beside what each year would need with no limit."""
    say, blocks = plan.say, list[Block]()
    for funding in plan.fundings:
        result = funding.result
        years = min(max(result.headline_years, 1), len(result.finance.preventive.years))
        need, spent = (one.years["cost"].to_numpy()[:years] for one in (result.finance.preventive, result.optimal))
        words = say(
            "Doing each job when it falls due would take {peak} in {year}, its dearest year. "
            "The plan spends at most {most} in a year.",
            peak=say.money(need.max(), result.currency),
            year=plan_year(plan.run, int(need.argmax())),
            most=say.money(spent.max(), result.currency),
        )
        ratio = spent.sum() / (need.sum() or np.nan)
        whole = {"n": years, "share": say.percent(ratio)}
        if ratio < 0.95:
            more = say(
                "Over {n} years it spends {share} of what those jobs would cost, so some assets must wait.", **whole
            )
        elif ratio > 1.05:
            more = say(
                "Over {n} years it spends {share} of what those jobs would cost, since jobs that wait cost more "
                "or it does more preventive work.",
                **whole,
            )
        else:
            more = ""
        unit = say.unit(max(need.max(), spent.max()), result.currency)
        drawing, panel = charts.chart(noted(plan, say("Cost"), unit.name), 2.2)
        charts.stacked_bars(panel, need[:, None] / unit.size, [say("Before levelling")], [charts.PALE])
        edges = np.arange(years + 1) - 0.5
        panel.stairs(
            spent / unit.size, edges, baseline=None, color=charts.ACCENT, lw=2, label=say("This plan, levelled")
        )
        panel.set_ylim(0, 1.05 * max(need.max(), spent.max()) / unit.size or 1)
        charts.year_axis(panel, years, lambda year: plan_year(plan.run, year, short=True))
        caption, name = say("Spending before and after levelling"), programme_name(plan, funding)
        words = say.sentences(words, more)
        blocks += [*phrases.programme_heading(plan, funding), Paragraph(words)]
        blocks += [phrases.figure(plan, "levelling", caption, charts.finished(drawing, legend=2), name, priced=True)]
    return blocks or phrases.awaited(plan)


def scenario_name(plan: OwnersPlan, funding: Funding, scenario: Scenario) -> str:
    say = plan.say
    if scenario.kind == "scaled":
        return say("{share} of the budget", share=say.percent(scenario.factor)) if scenario.factor else say("No work")
    if scenario.kind != "own" and not getattr(funding.result.finance, scenario.kind).attainable:
        return say(_CLOSEST[scenario.kind])
    return say(_KINDS[scenario.kind])


def scenarios(plan: OwnersPlan) -> list[Block]:
    """What each budget buys, what a delay costs, and the chance that the budget is enough."""
    say, blocks = plan.say, list[Block]()
    for funding in plan.fundings:
        result, year = funding.result, plan_year(plan.run, funding.quoted - 1)
        cases, unit = result.scenarios, say.unit(funding.budget(result.scenarios[-1].optimal), result.currency)
        money = {
            say("Budget a year"): [funding.budget(case.optimal) for case in cases],
            say("Cost in the period"): [funding.spending(case.optimal) for case in cases],
        }
        cells = {
            say("Scenario"): [scenario_name(plan, funding, case) for case in cases],
            **columns_of_sums(plan, money, unit),
            say("Backlog, by this plan's rules"): [
                backlog_cell(plan, funding, funding.backlog(c.optimal)) for c in cases
            ],
            say("Backlog, worst first"): [backlog_cell(plan, funding, funding.backlog(c.worst_first)) for c in cases],
        }
        caption = say("The backlog at the end of {year} under each budget", year=year)
        blocks += [*phrases.programme_heading(plan, funding), Paragraph(say.sentences(*answers.bought(plan, funding)))]
        blocks += [phrases.table(plan, "scenarios", caption, cells, programme_name(plan, funding), True, unit)]
        risk = say.sentences(
            *(say_it(plan, funding) for say_it in (answers.chance, answers.other_speeds, answers.firm_jobs))
        )
        blocks += [Paragraph(words) for words in (answers.delay(plan, funding), risk) if words]
    return blocks or phrases.awaited(plan)
