"""The first page, which must stand alone."""

import numpy as np
import pandas as pd

from analysis.exhibits.blocks import Block, Table
from analysis.exhibits.plan import answers, cautions, charts, condition, layout, phrases, stock, works
from analysis.exhibits.plan.layout import Tile
from analysis.exhibits.plan.phrases import plan_year
from analysis.steps.plan.assets import aged
from analysis.steps.plan.contents import OwnersPlan
from analysis.steps.plan.funding import Funding

_MOST_CAUTIONS = 3


def first_page(plan: OwnersPlan, jobs: int = 5) -> list[Block]:
    """The state of the stock, the money needed, what it buys, the first `jobs` and how far to trust it."""
    say, study, marks = plan.say, plan.run.study, phrases.marks(plan)
    funding = plan.fundings[0] if plan.fundings else None
    first, last = plan_year(plan.run, 0), plan_year(plan.run, plan.period - 1)
    line = say("{first} to {last}", first=first, last=last) + (f"\u2003{study.author}" if study.author else "")
    page = layout.masthead(say("Maintenance plan"), plan.title, line, marks)
    page += layout.tiles(_tiles(plan, funding))
    today = [*condition.standing(plan), condition.by_deck_area(plan), stock.ageing_sentence(plan)]
    rows = [(say("The stock today"), today)]
    if funding:
        rows += [
            (say("Money needed"), _needed(plan, funding)),
            (say("What it buys"), [*answers.bought(plan, funding), works.waiting(plan)]),
        ]
        page += [*layout.findings(rows), _backlog_figure(plan, funding)]
    else:
        rows += [(say("With no work"), [condition.outlook(plan)])]
        rows += [(say("Money needed"), [phrases.needs_programme(plan)])]
        page += [*layout.findings(rows), *condition.outlook_figure(plan, "front")]
    page += _first_jobs(plan, funding, jobs) if funding else _most_urgent(plan, jobs)
    page += layout.findings([(say("How sure it is"), _trust(plan, funding))])
    return [layout.mark_pages(marks), *layout.within("first-page", page)]


def _tiles(plan: OwnersPlan, funding: Funding | None) -> list[Tile]:
    say, assets = plan.say, plan.assets

    def count(figure: str) -> str:
        return say.plural("{figure} asset", "{figure} assets", 1 if figure == "1" else 2, figure="")

    past = int(assets["past"].sum())
    seen, whole = say.number(past), say.number(len(assets))
    share = say("{share} of all {n}", share=say.percent(past / len(assets)), n=whole)
    tiles = [Tile(say("Assets past target"), seen, count(seen), [share, say("as last inspected")], past > 0)]
    if funding is None:
        old = aged(assets)["share"]
        if old.notna().all():
            note = say("{share} in 20 years", share=say.percent(old[20]))
            tiles.append(Tile(say("50 years old or more"), say.percent(old[0]), "", [note]))
        if assets["past_in_10"][~assets["past"]].notna().any():
            expected = say.number(assets["past_in_10"].sum())
            tiles.append(Tile(_past_in(plan, 10), expected, count(expected), [say("with no work")], True))
        return [Tile(say("Assets covered"), whole, count(whole), [stock.total_size(plan)]), *tiles]
    result, need = funding.result, funding.need

    def unit(backlog: str) -> str:
        return count(backlog) if funding.counted else ""

    aim = say("to keep today's condition") if need.attainable else say("to slow the decline")
    aim = say("to meet the deadlines") if need is result.finance.meet_deadlines else aim
    total = say.plural(
        "{total} in {n} year", "{total} in {n} years", plan.period, total=say.money(funding.spending(), result.currency)
    )
    yearly = say("a year") if funding.is_level else say("a year on average")
    then, without = (
        phrases.backlog_cell(plan, funding, funding.backlog(result.outcomes[way])) for way in ("optimal", "do_nothing")
    )
    part = [] if plan.covers_all(funding) and len(plan.fundings) == 1 else [say("{name} only", name=result.name)]
    weight = result.section.weight
    basis = say("by size, on this budget") if weight == "size" else say("by {weight}, on this budget", weight=weight)
    notes = [
        say("on this budget") if funding.counted else basis,
        say("{backlog} with no work", backlog=without + unit(without)),
        *part,
    ]
    worse = funding.backlog() > 1.02 * funding.as_backlog(result.today)
    return [
        *tiles,
        Tile(say("Money needed"), *say.money_parts(need.budget, result.currency), [say("a year"), aim, *part]),
        Tile(say("Budget"), *say.money_parts(funding.budget(), result.currency), [yearly, total, *part]),
        Tile(_past_in(plan, funding.quoted), then, unit(then), notes, worse),
    ]


def _past_in(plan: OwnersPlan, years: int) -> str:
    return plan.say.plural("Past target in {n} year", "Past target in {n} years", years)


def _needed(plan: OwnersPlan, funding: Funding) -> list[str]:
    say, result = plan.say, funding.result
    scope = say.plural(
        "The money on this page is for {name}, which covers {n} asset.",
        "The money on this page is for {name}, which covers {n} assets.",
        result.assets,
        name=result.name,
    )
    whole = plan.covers_all(funding) and len(plan.fundings) == 1
    return ["" if whole else scope, *answers.needed(plan, funding), *cautions.unmet(plan, funding)]


def _backlog_figure(plan: OwnersPlan, funding: Funding) -> Block:
    say, result = plan.say, funding.result
    years = min(max(funding.quoted, 20), max(result.headline_years, 1))
    drawing, panel = charts.chart(say("Assets past target") if funding.counted else say("Share past target"), 1.95, 6.9)
    x, ends = np.arange(-1, years), []
    looks = {"do_nothing": (charts.GREY, ":"), "worst_first": (charts.AMBER, "--"), "optimal": (charts.ACCENT, "-")}
    for strategy, outcome in result.outcomes.items():
        colour, dash = looks[strategy]
        line = funding.backlogs(outcome)[: years + 1]
        panel.plot(x, line, color=colour, linestyle=dash, linewidth=2.2 if strategy == "optimal" else 1.4)
        ends.append((float(line[-1]), say(phrases.STRATEGIES[strategy]), colour))
    low, high = (funding.backlogs(result.optimal, f"past_target_{end}")[: years + 1] for end in ("low", "high"))
    panel.fill_between(x, low, high, color=charts.ACCENT, alpha=0.15, linewidth=0)
    panel.set(xlim=(-1, years - 1), ylim=(0, None))
    ticks = [-1, *(range(4, years, 5) if years >= 10 else range(years))]
    panel.set_xticks(ticks, [say("Start"), *(plan_year(plan.run, year) for year in ticks[1:])])
    if not funding.counted:
        charts.as_percent(panel)
    charts.end_labels(panel, years - 1, ends)
    caption = say(
        "The backlog at each year's end, with this plan's 90% range shaded. "
        "Worst first spends the same budget on assets already past target"
    )
    return phrases.figure(plan, "front", caption, charts.finished(drawing), phrases.programme_name(plan, funding), True)


def _first_jobs(plan: OwnersPlan, funding: Funding, most: int) -> list[Block]:
    say, currency, jobs, year = plan.say, funding.result.currency, plan.first_jobs(funding), plan_year(plan.run, 0)
    if jobs.empty:
        return layout.findings([(say("First jobs"), [say("No work is planned for {year}.", year=year)])])
    words = say.plural(
        "{year} has {n} job, which costs {cost}.",
        "{year} has {n} jobs, which cost {cost}.",
        len(jobs),
        year=year,
        cost=say.money(jobs["cost"].sum(), currency),
    )
    top = jobs.head(most)
    unit = phrases.job_unit(plan, currency, top["cost"])
    cells = phrases.asset_names(plan, top) | {
        say("Rank"): [phrases.rank_name(plan.run, rank) for rank in top["rank"]],
        say("Method"): list(top["method"]),
        phrases.noted(plan, say("Cost"), unit.name): phrases.sums(plan, top["cost"], unit),
    }
    words = say.sentences(words, say("The most urgent of them are below.") if len(jobs) > most else "")
    return [*layout.findings([(say("First jobs"), [words])]), Table(None, "", pd.DataFrame(cells))]


def _most_urgent(plan: OwnersPlan, most: int) -> list[Block]:
    say, top = plan.say, plan.assets.sort_values(["past", "priority"], ascending=[False, True]).head(most)
    cells = phrases.asset_names(plan, top) | {
        say("Rank"): [phrases.rank_name(plan.run, rank) for rank in top["rating"]],
        say("Target"): [phrases.rank_name(plan.run, rank) for rank in top["target_label"]],
    }
    words = say("These assets need attention first.")
    return [*layout.findings([(say("Most urgent"), [words])]), Table(None, "", pd.DataFrame(cells))]


def _trust(plan: OwnersPlan, funding: Funding | None) -> list[str]:
    say, found = plan.say, cautions.sentences(plan, brief=True)
    more = say("The last section has further cautions.") if len(found) > _MOST_CAUTIONS else ""
    odds = [answers.chance(plan, funding), answers.other_speeds(plan, funding)] if funding else []
    return [say.sentences(*cautions.pretence(plan)), say.sentences(*found[:_MOST_CAUTIONS], more), *odds]


def contents(plan: OwnersPlan) -> list[Block]:
    """The list of sections."""
    return layout.contents(plan.say("Contents"))
