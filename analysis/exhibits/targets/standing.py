"""The targets, and how the assets and larger units stood at their latest inspection."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Caution, Figure, Heading, Paragraph, Table, code, label, ref, strong
from analysis.exhibits.words import MISSING, counted, exact, fixed, listing, percent, span
from analysis.steps.forecast.stock import StockForecast
from analysis.steps.targets import TargetsResult, unit_names

_MOST_UNITS = 10
STALE = 6  # years; the longest usual cycle of inspections is five


def seen_past(result: TargetsResult) -> pd.Series:
    return result.assets["rank"] > result.assets["target"]


def rank_tables(results: Sequence[TargetsResult]) -> list[Block]:
    """What each rank means, and how many assets are in it."""
    tables: list[Block] = []
    for result in results:
        counts = np.bincount(result.assets["rank"], minlength=len(result.ranks))
        cells = {"Rank": list(result.ranks)}
        meanings = {result.stocks[0].scale.position(meaning.rank): meaning for meaning in result.section.ranks}
        for key, header in (("action", "Action"), ("performance", "Performance")):
            if any(getattr(meaning, key) for meaning in meanings.values()):
                cells[header] = [getattr(meanings.get(rank), key, "") or MISSING for rank in range(len(counts))]
        cells |= {"Assets": list(map(fixed, counts)), "Share": [percent(count / counts.sum()) for count in counts]}
        caption = f"The ranks from best to worst, and the assets in each at their latest inspection ({result.name})."
        tables.append(Table(label("tbl-targets-ranks", result.name), caption, pd.DataFrame(cells)))
    return tables


def class_tables(results: Sequence[TargetsResult]) -> list[Block]:
    """The target of each class of importance, for the sections that have classes."""
    tables: list[Block] = []
    for result in (result for result in results if result.section.levels):
        section, past, rows = result.section, seen_past(result), []
        classes = [(i, one.importance, one.service, one.target) for i, one in enumerate(section.levels)]
        for i, name, service, target in classes + ([(-1, "any other", "", section.target)] if section.target else []):
            members = result.assets["level"] == i
            rank = result.ranks[result.stocks[0].scale.position(target)]
            rows.append(
                (name, service, rank, fixed(members.sum()), fixed(past[members].sum()), percent(past[members].mean()))
            )
        cells = pd.DataFrame(rows, columns=["Class", "Service level", "Target", "Assets", "Past it", "Share"])
        cells = cells if cells["Service level"].any() else cells.drop(columns="Service level")
        caption = f"The target of each class of importance, and the assets seen past it ({result.name})."
        tables.append(Table(label("tbl-targets-classes", result.name), caption, cells))
    return tables


def standing_reading(results: Sequence[TargetsResult]) -> list[Block]:
    """How many assets were past their target when last seen."""
    blocks: list[Block] = []
    for result in results:
        past, assets = seen_past(result), result.assets
        targets = [result.ranks[target] for target in np.unique(assets["target"])]
        text = f"{strong(result.name)}: the target is rank {listing(targets, 'or')}"
        text += ", by class of importance" if len(targets) > 1 else ""
        text += f" ({ref(label('tbl-targets-classes', result.name))}). " if result.section.levels else ". "
        text += f"Of {counted(len(assets), 'asset')}, {fixed(past.sum())} ({percent(past.mean())}) "
        text += f"{'was' if past.sum() == 1 else 'were'} past it at the latest inspection, and "
        text += f"{fixed((assets['rank'] == assets['target']).sum())} stood at it, one step from passing it. "
        text += f"{ref(label('tbl-targets-ranks', result.name))} counts them by rank."
        if years := sorted({int(stock.stock.as_of) for stock in result.stocks if stock.stock.as_of is not None}):
            text += f" Forecasts count from {listing(map(str, years), 'or')}"
            text += ", according to the data set." if len(years) > 1 else "."
        blocks += [Paragraph(text), *stale_caution(result.stocks)]
    return blocks


def stale_caution(stocks: Sequence[StockForecast]) -> list[Block]:
    """The assets that are left out as gone or overdue, and those that are kept on an old rating."""

    def among(counts: dict[str, int]) -> str:
        return listing(f"{counted(count, 'asset')} ({name})" for name, count in counts.items() if count)

    said = []
    if overdue := among({stock.name: int(stock.service.overdue.sum()) for stock in stocks}):
        said.append(f"Gone or overdue: check {overdue}. Unseen for several of the usual inspection rounds, these are ")
        said[-1] += (
            "left out of the priorities and the spending. If they are still in service, the figures are too low."
        )
    if stale := among({stock.name: int((stock.elapsed > STALE).sum()) for stock in stocks}):
        said.append(f"The latest inspection is over {STALE} years old for {stale}. Such an asset is taken to be in ")
        said[-1] += "service and unrepaired. If it has been replaced or renumbered since, these figures are too high."
    return [Caution(text) for text in said]


def asset_names(result: TargetsResult, assets: pd.DataFrame) -> list[str]:
    """By label where there is one, with the identifier, and with the data set where there are several."""
    names = []
    for row in assets.itertuples():
        notes = [row.asset if row.label else "", row.dataset if len(result.stocks) > 1 else ""]
        within = ", ".join(filter(None, notes))
        names.append(f"{row.label or row.asset} ({within})" if within else row.asset)
    return names


def gone_tables(results: Sequence[TargetsResult]) -> list[Block]:
    """The assets that have missed several inspection rounds, and the number marked as removed."""
    blocks: list[Block] = []
    for result in results:
        gone = result.gone
        overdue, said, name = gone[~gone["removed"]], [], label("tbl-targets-gone", result.name)
        if removed := len(gone) - len(overdue):
            said.append(f"{counted(removed, 'asset')} marked as removed {'is' if removed == 1 else 'are'} left out.")
        if len(overdue):
            stock = next(stock for stock in result.stocks if stock.service.overdue.any())
            rounds, usual = stock.dataset.section.missed_rounds or 0, stock.service.round or 0
            past = (overdue["rank"] > result.assets["target"].max()).sum()
            said.append(
                f"{counted(len(overdue), 'asset')} went unseen for {exact(rounds)} or more rounds of about "
                f"{counted(round(usual), 'year')} ({ref(name)}). When last seen, {fixed(past)} stood past "
                f"{'every' if result.section.levels else 'the'} target."
            )
        if said:
            said.append(f"The whole list is in {code('tables/targets-gone.csv')}.")
            blocks.append(Paragraph(f"{strong(result.name)}: {' '.join(said)}"))
        if len(shown := overdue.head(_MOST_UNITS)):
            cells = {"Asset": asset_names(result, shown), "Last rank": [result.ranks[rank] for rank in shown["rank"]]}
            cells["Years unseen"] = list(map(fixed, shown["unseen"]))
            caption = f"Gone or overdue: check. Those last seen in the worst state come first ({result.name})."
            blocks.append(Table(name, caption, pd.DataFrame(cells)))
    return blocks


def governing_level(result: TargetsResult) -> str:
    """The largest unit of which there are enough to make a list, or else the smallest."""
    return next((name for name, units in result.units.items() if len(units) > 5), list(result.units)[-1])


def roll_up_section(results: Sequence[TargetsResult]) -> list[Block]:
    """The larger units under the rank of their worst member, for the sections that name any."""
    blocks: list[Block] = []
    for result in (result for result in results if result.units):
        blocks += [_roll_up_reading(result), _roll_up_figure(result), _unit_table(result)]
    return [Heading("From members to larger units"), *blocks] if blocks else []


def _roll_up_reading(result: TargetsResult) -> Paragraph:
    counts = [
        f"{fixed((units['members_past'] > 0).sum())} of {fixed(len(units))} by {name}"
        for name, units in reversed(result.units.items())
    ]
    text = f"{strong(result.name)}: {percent(seen_past(result).mean())} of the members are past their target. That "
    text += f"puts these larger units past theirs: {listing(counts)} "
    text += f"({ref(label('fig-targets-units', result.name))}). "
    return Paragraph(text + f"{ref(label('tbl-targets-units', result.name))} lists the worst.")


def _roll_up_figure(result: TargetsResult) -> Figure:
    levels = [("members", result.assets["rank"])]
    levels += [(f"by {name}", units["rank"]) for name, units in reversed(result.units.items())]
    shares = np.array([np.bincount(ranks, minlength=len(result.ranks)) / len(ranks) for _, ranks in levels])
    figure, (panel,) = style.panels([""])
    figure.set_figheight(0.9 + 0.28 * len(levels) + 0.2 * (len(result.ranks) // 6))
    for rank, colour in enumerate(style.rank_colours(len(result.ranks))):
        left, name = shares[:, :rank].sum(axis=1), f"Rank {result.ranks[rank]}"
        panel.barh(range(len(levels)), shares[:, rank], left=left, color=colour, edgecolor="white", label=name)
    panel.set_yticks(range(len(levels)), [f"{name[:30]} ({fixed(len(ranks))})" for name, ranks in levels])
    panel.set(xlim=(0, 1), ylim=(len(levels) - 0.4, -0.6), xlabel="Share in each rank")
    panel.grid(False)
    style.as_percent(panel.xaxis)
    style.legend_below(figure, columns=6)
    caption = f"Ranks of the members, and of larger units when the worst member governs ({result.name})."
    alt = "Stacked bars of the share in each rank, one bar for the members and one for each size of unit."
    return Figure(label("fig-targets-units", result.name), caption, alt, figure)


def _unit_table(result: TargetsResult) -> Table:
    level = governing_level(result)
    units = result.units[level].head(_MOST_UNITS)
    cells = {
        "Unit": list(unit_names(units.index.to_frame(index=False))),
        "Worst rank": [result.ranks[rank] for rank in units["rank"]],
        "Members": list(map(fixed, units["members"])),
        "Members past target": list(map(fixed, units["members_past"])),
    }
    caption = (
        f"The {fixed(len(units))} worst of {counted(len(result.units[level]), 'unit')} by {level} ({result.name})."
    )
    if (units["members_past"] == 0).any():
        limits = zip(units["past_in_10_low"], units["past_in_10"], strict=True)
        cells["Past in 10 years"] = [
            MISSING if np.isnan(high) else span(percent(low), percent(high)) for low, high in limits
        ]
        caption += (
            " The chance runs from that for members that age together to that for members that age independently."
        )
    return Table(label("tbl-targets-units", result.name), caption, pd.DataFrame(cells))
