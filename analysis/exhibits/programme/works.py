"""The works list, and the owner's constraints."""

from typing import Any

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Bullets, Caution, Paragraph, code
from analysis.exhibits.comparison.names import IN_TEXT
from analysis.exhibits.lcc.terms import Money, chance_text
from analysis.exhibits.programme.terms import Results, Terms, each
from analysis.exhibits.words import counted, fixed, listing, percent

_WORKS = "tables/programme-works.csv"
_REASONS = {
    "committed": "Committed",
    "past_target": "Past target",
    "prevention": "Prevention",
    "renewal": "Renewal",
    "shared_scaffolding": "Shares scaffolding",
}


def first_jobs(results: Results, most: int = 15) -> list[Block]:
    """The first jobs in order of priority, each with its reason."""
    return each(results, lambda terms: _first_jobs(terms, most))


def _first_jobs(terms: Terms, most: int) -> list[Block]:
    result = terms.result
    works, first = result.works, result.works.query("year == 0")
    if works.empty:
        return [Paragraph(f"No job is likely enough to be listed in the first {counted(result.list_years, 'year')}.")]
    text = "No work is planned for the first year."
    if len(first):
        text = f"The first year has {counted(len(first), 'job')}, for {terms.money(first['cost'].sum())}."
        text += (
            f" Of that money, {percent(first['cost'][first['preventive']].sum() / (first['cost'].sum() or 1))} goes "
        )
        text += "to assets that are still within their target."
    text += f" {terms.ref('tbl-jobs')} has the head of the list, and {code(_WORKS)} all of it."
    if others := {name: model for name, model in result.ordered_by.items() if model != "markov"}:
        names = {model: [name for name in others if others[name] == model] for model in others.values()}
        models = (
            IN_TEXT[one] + words.aside(listing(names[one]), len(names[one]) < len(result.ordered_by)) for one in names
        )
        text += f" Following the backtest, ties within a rank are broken by {listing(models)}."
    shown = works.head(most)
    money, several = Money.of(shown["cost"].median(), result.currency), len(result.ordered_by) > 1

    def row(job: Any) -> dict[str, str]:
        cells = {"Asset": f"{job.label} ({job.asset})" if job.label not in ("", job.asset) else job.asset}
        cells |= {"Part": job.dataset} if several else {}
        cells |= {"Year": terms.year(job.year), "Rank": job.rank, "Method": job.method, "Cost": money.bare(job.cost)}
        firm = not job.year or job.reason == "committed"
        cells |= {"Chance": "firm" if firm else chance_text(job.chance)} if shown["year"].any() else {}
        cells["Why"] = _REASONS.get(job.reason) or f"Due by {terms.year(job.due)}"
        return cells | {"Robust": words.MISSING if job.year else "yes" if job.robust else "no"}

    caption = (
        f"The first {counted(len(shown), 'job')} of {fixed(len(works))}, in order of priority. The rank is the one "
    )
    caption += "expected when the work is done. A robust job stays in the first year if decay is half or twice as "
    caption += f"fast. Costs are in {money.unit}"
    caption += ", at invented prices." if result.invented_prices else "."
    return [Paragraph(text), *terms.table("jobs", caption, list(map(row, shown.itertuples())))]


def works_by_year(results: Results) -> list[Block]:
    """For each year of the list: the money that named jobs take, and what is not yet assigned."""

    def blocks(terms: Terms) -> list[Block]:
        result, bare = terms.result, terms.unit.bare
        listed = result.works["year"].value_counts()
        rows = [
            {
                "Year": terms.year(year["year"]),
                "Budget": bare(year["budget"]),
                "Spending": bare(year["cost"]),
                "Jobs listed": fixed(listed.get(year["year"], 0)),
                "Assigned": bare(year["assigned"]),
                "Not yet assigned": bare(year["unassigned"] * (year["unassigned"] > 1e-3 * year["cost"])),
                "Backlog": terms.amount(year["past_target"]),
            }
            for year in result.optimal.years.head(result.list_years).to_dict("records")
        ]
        caption = (
            f"The works list by year{words.aside(result.name, len(results) > 1)}. Spending, and the backlog at the "
        )
        caption += (
            f"year's end, are expected values. A listed job is assigned its cost times its chance. {terms.prices}"
        )
        text = f"{terms.ref('tbl-years')} shows how much of each year's money the listed jobs take."
        return [Paragraph(text), *terms.table("years", caption, rows)] if rows else []

    return [block for result in results for block in blocks(Terms(result))]


def constraints(results: Results) -> list[Block]:
    """The committed work, deadlines and shared scaffolding, and by how much the budget fails them in which year."""
    return each(results, _constraints)


def _constraints(terms: Terms) -> list[Block]:
    result, section, items = terms.result, terms.result.section, []
    if section.committed:
        jobs, cost = result.committed
        items.append(f"The committed work is {counted(jobs, 'job')}, for {terms.money(cost)}.")
    if section.deadlines:
        limits = (
            f"rank {rank} within {counted(years, 'year')}" if years else f"rank {rank} at once"
            for rank, years in section.deadlines.items()
        )
        items.append(f"Repair is due at {listing(limits)}.")
    if section.structure:
        shared = int((result.works["reason"] == "shared_scaffolding").sum())
        more = f" That alone puts {counted(shared, 'job')} on the list." if shared else ""
        items.append(f"Jobs on one structure share its scaffolding.{more}")
    if not items:
        return [Paragraph("The study sets none of these.")]
    if not result.unmet:
        met = "The budget meets them" + (", but for a chance of under 5% in any year." if section.deadlines else ".")
        return [Bullets(items), *([Paragraph(met)] if section.committed or section.deadlines else [])]
    return [Bullets(items), Caution(_unmet(terms)), *_unmet_table(terms)]


def _unmet(terms: Terms) -> str:
    result, sentences = terms.result, []
    if first := next((one for one in result.unmet if one.kind == "committed"), None):
        sentences.append(
            f"In {terms.year(first.year)} the committed work exceeds the budget by {terms.money(first.lacking)}. It is "
            "counted as done all the same."
        )
    if first := next((one for one in result.unmet if one.kind == "deadline"), None):
        lacking = f", for want of {terms.money(first.lacking)}" if first.lacking else ""
        sentences.append(
            f"Deadlines are first missed in {terms.year(first.year)}, with a chance of {chance_text(first.chance)}: by "
            f"{words.number(first.assets, 2)} assets on average{lacking}."
        )
        if (need := result.finance.meet_deadlines) and not need.attainable:
            sentences.append("No budget meets them all with these methods.")
        elif need and need.budget > terms.budget(result.optimal):
            sentences.append(f"Meeting them for {counted(need.year, 'year')} takes {terms.money(need.budget)} a year.")
    return f"{' '.join(sentences)} {terms.ref('tbl-unmet')} gives each year."


def _unmet_table(terms: Terms) -> list[Block]:
    rows = [
        {
            "Year": terms.year(one.year),
            "Constraint": "Committed work" if one.kind == "committed" else "Deadlines",
            "Chance": "certain" if one.kind == "committed" else chance_text(one.chance),
            "Assets": fixed(one.assets, 0 if one.kind == "committed" else 1),
            "Money lacking": terms.unit.bare(one.lacking),
        }
        for one in terms.result.unmet
    ]
    caption = "Where the budget falls short. For deadlines, the assets that miss theirs in that year and the money "
    caption += f"lacking are averages, which count the runs with none. {terms.prices}"
    return terms.table("unmet", caption, rows, most=8, rest="tables/programme-unmet.csv")
