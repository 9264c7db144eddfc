"""The methods of repair, and which are done in which year."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from analysis.exhibits.blocks import Block, Caution, Paragraph
from analysis.exhibits.plan import charts, phrases
from analysis.exhibits.plan.phrases import plan_year, programme_name, rank_name
from analysis.language import MISSING
from analysis.steps.plan.contents import OwnersPlan
from analysis.steps.plan.funding import Funding
from analysis.steps.plan.works import prices

_LARGER = 1.2  # times the mean size, above which a count of the assets that wait understates them


def methods(plan: OwnersPlan) -> list[Block]:
    """The methods that each programme may use, with the range of their prices over the ranks."""
    say, blocks = plan.say, list[Block]()
    for funding in plan.fundings:
        table = prices(plan.run, funding.result)
        unit = phrases.job_unit(plan, funding.result.currency, table["price"][table["price"] > 0])
        table["shown"] = phrases.sums(plan, table["price"], unit)
        if lump_sums := table["lump_sum"].any():
            lump = phrases.job_unit(plan, funding.result.currency, table["lump_sum"][table["lump_sum"] > 0])
            table["added"] = phrases.sums(plan, table["lump_sum"], lump)
        each = [rows for _, rows in table.groupby(["dataset", "method"], sort=False)]
        names = [rows["dataset"].iloc[0] for rows in each]
        cells = {phrases.dataset_header(plan): names} if len(funding.datasets) > 1 else {}
        cells |= {
            say("Method"): [rows["method"].iloc[0] for rows in each],
            say("For ranks"): [rank_names(plan, rows["ranks"].explode()) for rows in each],
            say("Rank after"): [rank_names(plan, rows["restores_to"].explode()) for rows in each],
            say("Years it holds"): [
                _range(plan, [say.number(years) if years else MISSING for years in sorted(rows["holds"])])
                for rows in each
            ],
            phrases.noted(plan, say("Unit price"), unit.name): [
                _range(plan, list(rows.sort_values("price")["shown"])) for rows in each
            ],
            say("Per"): [priced_per(plan, *rows[["per", "sized"]].iloc[0]) for rows in each],
        }
        if lump_sums:
            cells[phrases.noted(plan, say("Added for each job"), lump.name)] = [
                _range(plan, list(rows.sort_values("lump_sum")["added"])) for rows in each
            ]
        caption = say("Methods of repair")
        blocks.append(phrases.table(plan, "methods", caption, cells, programme_name(plan, funding), priced=True))
    return blocks or phrases.programme_note(plan)


def rank_names(plan: OwnersPlan, ranks: Iterable[str]) -> str:
    return plan.say(", ").join(rank_name(plan.run, rank) for rank in dict.fromkeys(ranks))


def priced_per(plan: OwnersPlan, unit: str, sized: bool) -> str:
    say = plan.say
    return unit or say("unit of size") if sized else say("asset")


def _range(plan: OwnersPlan, rising: list[str]) -> str:
    return rising[0] if rising[0] == rising[-1] else plan.say("{first} to {last}", first=rising[0], last=rising[-1])


def schedule(plan: OwnersPlan) -> list[Block]:
    """The jobs of each year by method, and the shares of the ranks that follow from them."""
    blocks: list[Block] = []
    for funding in plan.fundings:
        blocks += [*phrases.programme_heading(plan, funding), *_by_year(plan, funding), _ranks_figure(plan, funding)]
    return blocks or phrases.awaited(plan)


def _by_year(plan: OwnersPlan, funding: Funding) -> list[Block]:
    say, jobs = plan.say, plan.jobs_of(funding)
    jobs = jobs[jobs["year"] < plan.period]
    if jobs.empty:
        return [Paragraph(say("No work is planned in the period."))]
    later, year = jobs[(jobs["year"] > 0) & ~jobs["committed"]], plan_year(plan.run, 0)
    expected = funding.result.optimal.years["jobs"].iloc[: plan.period].sum()
    words = say.sentences(
        say.plural("The plan lists {n} job.", "The plan lists {n} jobs.", len(jobs)),
        say(
            "Preventive repair, on assets that still meet their target, accounts for {n}.",
            n=say.number(jobs["preventive"].sum()),
        ),
        say(
            "Those after {year} are candidates, each in its likeliest year. Inspections will drop some and add others, "
            "and about {n} jobs are expected to be done in all.",
            year=year,
            n=say.number(expected),
        )
        if len(later)
        else "",
    )
    counts = pd.crosstab(jobs["method"], jobs["year"]).reindex(columns=range(plan.period), fill_value=0)
    listed = dict.fromkeys([*prices(plan.run, funding.result)["method"], *counts.index])
    counts = counts.loc[[method for method in listed if method in counts.index]]
    columns = {plan_year(plan.run, year, short=True): counts[year] for year in range(plan.period)}
    columns[say("Total")] = counts.sum(axis=1)
    cells = {say("Method"): [*counts.index, say("Total")]}
    cells |= {header: list(map(say.number, [*column, column.sum()])) for header, column in columns.items()}
    caption = say("Jobs by year and method")
    return [Paragraph(words), phrases.table(plan, "jobs", caption, cells, programme_name(plan, funding), priced=True)]


def _ranks_figure(plan: OwnersPlan, funding: Funding) -> Block:
    say, result = plan.say, funding.result
    years = max(min(result.headline_years, 30), 1)
    shares = result.optimal.years[[f"share_{rank}" for rank in result.ranks]].to_numpy()[:years]
    drawing, panel = charts.chart(say("Share"), 2.2)
    same = [part for part in plan.parts if part.result.ranks == result.ranks]
    target = int(plan.assets_of(same[0])["target"].mode().iloc[0]) if same else len(result.ranks) // 2
    names, colours = (
        [rank_name(plan.run, rank) for rank in result.ranks],
        charts.rank_colours(len(result.ranks), target),
    )
    charts.stacked_bars(panel, shares[:, ::-1], names[::-1], colours[::-1])
    charts.as_percent(panel)
    panel.set_ylim(0, 1)
    charts.year_axis(panel, years, lambda year: plan_year(plan.run, year, short=True))
    caption = say("The ranks at each year's end under this plan")
    drawing = charts.finished(drawing, legend=min(len(names), 8))
    return phrases.figure(plan, "future", caption, drawing, programme_name(plan, funding), priced=True)


def first_year(plan: OwnersPlan, most: int = 20) -> list[Block]:
    """The jobs of the first year in the order of the list of assets, up to `most`."""
    say, year, blocks = plan.say, plan_year(plan.run, 0), list[Block]()
    for funding in plan.fundings:
        jobs = plan.first_jobs(funding)
        top = jobs.head(most)
        if top.empty:
            continue
        unit = phrases.job_unit(plan, funding.result.currency, top["cost"])
        cells = phrases.asset_names(plan, top) | {
            say("Rank"): [rank_name(plan.run, rank) for rank in top["rank"]],
            say("Method"): list(top["method"]),
            say("Reason"): [say(phrases.REASONS[reason]) for reason in top["reason"]],
            phrases.noted(plan, say("Cost"), unit.name): phrases.sums(plan, top["cost"], unit),
        }
        caption = say("The jobs of {year}", year=year)
        if len(jobs) > most:
            caption = say(
                "The {most} most urgent of the {n} jobs of {year}", most=most, n=say.number(len(jobs)), year=year
            )
        blocks.append(phrases.table(plan, "first", caption, cells, programme_name(plan, funding), priced=True))
    return blocks


def waiting(plan: OwnersPlan) -> str:
    """How many assets that are past target now have no job in the period, or have it after its deadline."""
    say, past = plan.say, plan.assets[plan.assets["past"] & plan.assets["funded"]]
    left, late = past[past["method"] == ""], int((past["year"] > past["due"]).sum())
    words = say.plural(
        "{n} asset in today's backlog has no job in the period.",
        "{n} assets in today's backlog have no job in the period.",
        len(left),
    )
    last = left["dataset"].map({part.name: len(part.result.ranks) - 1 for part in plan.parts}).astype(int)
    worst = ((left["rank"] == last) & (left["target"] + 1 < last)).sum()  # not where it is the only rank past target
    gravest = say.plural("{n} of them is in the worst rank.", "{n} of them are in the worst rank.", worst)
    units = {part.stock.dataset.register.size_unit for part in plan.parts if part.name in plan.funded}
    share = left["size"].sum() / (past["size"].sum() or np.nan)
    large = len(units) == 1 and past["size"].notna().all() and share > _LARGER * len(left) / max(len(past), 1)
    bulk = say("Those with no job make up {share} of it by size.", share=say.percent(share)) if large else ""
    overdue = say.plural(
        "{n} asset in today's backlog is repaired after its deadline.",
        "{n} assets in today's backlog are repaired after their deadline.",
        late,
    )
    return say.sentences(words if len(left) else "", gravest if worst else "", bulk, overdue if late else "")


def left_waiting(plan: OwnersPlan) -> list[Block]:
    """A warning where assets that are past target now must wait."""
    say, words = plan.say, waiting(plan)
    return (
        [Caution(say.sentences(words, say("Watch such assets, and restrict their use if need be.")))] if words else []
    )
