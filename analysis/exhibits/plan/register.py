"""The list of assets that closes the PDF."""

import pandas as pd

from analysis.exhibits.blocks import Block, Heading, Only, Paragraph
from analysis.exhibits.plan import layout, phrases
from analysis.exhibits.plan.phrases import rank_name
from analysis.language import MISSING
from analysis.steps.plan.contents import OwnersPlan

_BEYOND = 300  # rows of a stock that is over the limit, unless its backlog is longer
_MOST_DETAILS = 2


def _shown(plan: OwnersPlan) -> pd.DataFrame:
    assets, limit = plan.assets, plan.run.study.plan.list_limit
    if len(assets) <= limit:
        return assets
    count = min(limit, max(_BEYOND, assets["past"].sum()))
    chosen = assets.sort_values(["past", "priority"], ascending=[False, True]).index[:count]
    return assets.loc[chosen.sort_values()]


def wide_pages(plan: OwnersPlan) -> list[Block]:
    """Turns the rest of the PDF on its side, if the list of assets needs it."""
    groups = _shown(plan).groupby("group", sort=False)
    return layout.wide_pages([pd.DataFrame(_cells(plan, rows)[0]) for _, rows in groups])


def asset_list(plan: OwnersPlan) -> list[Block]:
    """For the PDF: every asset, or the most urgent where there are more than the study's `list_limit`."""
    say, assets = plan.say, _shown(plan)
    words = [say("Assets are in order of priority. The work shown is each asset's first in the period.")]
    if not plan.fundings:
        words = [say("Assets are in order of priority.")]
    if len(assets) < len(plan.assets):
        values = {"n": say.number(len(assets)), "total": say.number(len(plan.assets))}
        words.append(say("These are the first {n} of {total}. The workbook and the web page hold them all.", **values))
    if assets["built_estimated"].any():
        words.append(say("A year built with * is an estimate."))
    blocks: list[Block] = [Paragraph(say.sentences(*words))]
    for name, rows in (groups := assets.groupby("group", sort=False)):
        cells, numbers = _cells(plan, rows)
        blocks += [*([Heading(name, 3)] if len(groups) > 1 else []), layout.listing(pd.DataFrame(cells), numbers)]
    return [Only("pdf", blocks)]


def _cells(plan: OwnersPlan, rows: pd.DataFrame) -> tuple[dict[str, list[str]], list[int]]:
    """The columns that have anything to show, and the positions of those that hold numbers."""
    say, run = plan.say, plan.run

    def years(column: str) -> list[str]:
        return [say.year(year, short=True) for year in rows[column]]

    units = {part.stock.dataset.register.size_unit for part in plan.parts if part.name in set(rows["dataset"])}
    size = phrases.noted(plan, say("Size"), *(units if len(units) == 1 else ()))
    cells = {say("Priority"): list(map(say.number, rows["priority"]))} | phrases.asset_names(plan, rows, headed=True)
    cells |= phrases.further(plan, rows, _MOST_DETAILS)
    cells |= {
        size: [say.number(value, int(value < 100)) for value in rows["size"]],
        say("Year built"): [
            MISSING if pd.isna(year) else f"{year:.0f}{'*' if guess else ''}"
            for year, guess in zip(rows["built"], rows["built_estimated"], strict=True)
        ],
        say("Rank"): [rank_name(run, rank) for rank in rows["rating"]],
    }
    if rows["target"].nunique() > 1:
        cells[say("Target")] = [rank_name(run, rank) for rank in rows["target_label"]]
    cells |= {say("Last inspection"): years("inspected"), say("Next inspection"): years("next_inspection")}
    numeric = [say("Priority"), size]
    if currencies := set(rows.loc[rows["method"] != "", "currency"]):
        cells[say("Method")] = [method or MISSING for method in rows["method"]]
        cells[say("Year of work")] = [phrases.plan_year(run, year, short=True) for year in rows["year"]]
        unit = phrases.job_unit(plan, min(currencies), rows["cost"].dropna())
        numeric.append(phrases.noted(plan, say("Cost"), unit.name if len(currencies) == 1 else ""))
        mixed = map(say.money, rows["cost"], rows["currency"])
        cells[numeric[-1]] = phrases.sums(plan, rows["cost"], unit) if len(currencies) == 1 else list(mixed)
    cells = {header: column for header, column in cells.items() if set(column) - {MISSING, ""}}
    return cells, [i for i, header in enumerate(cells) if header in numeric]
