"""The state of the assets now, and what it becomes with no work."""

import numpy as np
import pandas as pd

from analysis.decisions.targets.priorities import AHEAD, CHANCES
from analysis.exhibits.blocks import Block, Caution, Paragraph, code
from analysis.exhibits.plan import charts, phrases
from analysis.exhibits.plan.phrases import rank_name
from analysis.language import mark
from analysis.steps.plan.assets import Part, good_fair_poor
from analysis.steps.plan.contents import OwnersPlan

#: The four ranks of Japan's periodic inspections of road structures.
_JAPAN = (
    mark("Sound"),
    mark("Preventive repair is advisable"),
    mark("Early repair is needed"),
    mark("Emergency action is needed"),
)
_US = (mark("Good (7 to 9)"), mark("Fair (5 or 6)"), mark("Poor (4 or less)"))


def _groups(plan: OwnersPlan) -> list[list[Part]]:
    """The data sets whose ranks have the same names and meanings."""
    groups: dict[object, list[Part]] = {}
    for part in plan.parts:
        groups.setdefault((tuple(part.result.ranks), repr(part.result.section.ranks)), []).append(part)
    return list(groups.values())


def _components(plan: OwnersPlan) -> list[str]:
    """An owner counts bridges, where the plan counts their decks and piers."""
    say, past = plan.say, plan.assets.groupby("structure")["past"].any()
    words = say(
        "Counted as whole structures, {n} of {total} ({share}) had a component past target.",
        total=say.number(len(past)),
        n=say.number(past.sum()),
        share=say.percent(past.mean()),
    )
    return [words] if plan.has_components else []


def standing(plan: OwnersPlan) -> list[str]:
    """The target, and how many assets are past it."""
    say, assets = plan.say, plan.assets
    past, total = int(assets["past"].sum()), say.number(len(assets))
    ranks, targets = plan.parts[0].result.ranks, assets["target_label"].unique()
    target = say("Each asset has a target rank, and those that are worse make up the backlog.")
    if len(targets) == 1:
        rank = rank_name(plan.run, targets[0])
        target = say("The target is {rank}, and worse assets make up the backlog.", rank=rank)
    if alike := all(part.result.ranks == ranks for part in plan.parts):
        scale = plan.parts[0].stock.scale
        ends = ranks if len(scale.marks) == len(ranks) else scale.marks
        best, last = rank_name(plan.run, str(ends[0])), rank_name(plan.run, str(ends[-1]))
        target = say.sentences(say("Ranks run from {best} (best) to {worst}.", best=best, worst=last), target)
    if not past:
        return [target, say("Every asset met its target when it was last inspected.")]
    words = say.plural(
        "{n} of {total} assets ({share}) was past its target when last inspected.",
        "{n} of {total} assets ({share}) were past their target when last inspected.",
        past,
        total=total,
        share=say.percent(past / len(assets)),
    )
    worst = int((assets["rank"] == len(ranks) - 1).sum())
    if worst in (0, past) or not alike:
        return [target, words, *_components(plan)]
    rank = rank_name(plan.run, ranks[-1])
    last = say.plural("{n} is in the worst rank, {rank}.", "{n} are in the worst rank, {rank}.", worst, rank=rank)
    return [target, say.sentences(words, last), *_components(plan)]


def ranks(plan: OwnersPlan) -> list[Block]:
    """The assets in each rank, as a table and as a chart by age or by data set."""
    blocks: list[Block] = [Paragraph(plan.say.sentences(*standing(plan)))]
    for parts in (groups := _groups(plan)):
        name = plan.say.listing(dict.fromkeys(part.result.name for part in parts)) if len(groups) > 1 else ""
        blocks += [_rank_table(plan, parts, name), _rank_figure(plan, parts, name)]
    return blocks


def _rank_table(plan: OwnersPlan, parts: list[Part], name: str) -> Block:
    say, result = plan.say, parts[0].result
    assets, positions = pd.concat(map(plan.assets_of, parts)), range(len(result.ranks))
    cells = {say("Rank"): [rank_name(plan.run, rank) for rank in result.ranks]}
    stated = {parts[0].stock.position(one.rank, result.section.place): one for one in result.section.ranks}
    if stated:
        meanings = [stated[i].action or stated[i].performance if i in stated else "" for i in positions]
        cells[say("Meaning")] = meanings
    elif parts[0].custom == "japan" and len(result.ranks) == len(_JAPAN):
        cells[say("Meaning")] = list(map(say, _JAPAN))
    for part in parts if 1 < len(parts) <= 4 else []:
        counts = np.bincount(plan.assets_of(part)["rank"], minlength=len(positions))
        cells[f"{part.name} "] = list(map(say.number, counts))  # the space keeps a name apart from our own headers
    counts = np.bincount(assets["rank"], minlength=len(positions))
    cells |= {
        say("Assets") if len(parts) == 1 else say("Total"): list(map(say.number, counts)),
        say("Share"): [say.percent(n / len(assets), 1) for n in counts],
    }
    if len(parts) == 1 and (total := assets["size"].sum()):
        sizes = np.bincount(assets["rank"], assets["size"].fillna(0), len(positions))
        cells[say("Share by size")] = [say.percent(size / total, 1) for size in sizes]
    return phrases.table(plan, "ranks", say("Assets by rank at the last inspection"), cells, name)


def _rank_figure(plan: OwnersPlan, parts: list[Part], name: str) -> Block:
    say, labels = plan.say, parts[0].result.ranks
    assets = pd.concat(map(plan.assets_of, parts))
    bars, caption = [(say("All"), assets)], say("Shares of the ranks, with the number of assets in brackets")
    if len(parts) > 1:
        bars += [(part.name, plan.assets_of(part)) for part in parts[:12]]
    elif (bands := assets["age"].clip(0, 70).add(10) // 20).nunique() > 1:
        caption = say("Shares of the ranks by age, with the number of assets in brackets")
        for band, rows in assets.groupby(bands):
            low, high = max(20 * int(band) - 10, 0), 20 * int(band) + 9
            bars.append(
                (
                    say("{age} years or more", age=low)
                    if band == 4
                    else say("{low} to {high} years", low=low, high=high),
                    rows,
                )
            )
    shares = np.array([np.bincount(rows["rank"], minlength=len(labels)) / len(rows) for _, rows in bars])
    colours = charts.rank_colours(len(labels), int(assets["target"].mode().iloc[0]))
    names = [phrases.noted(plan, bar[:24], say.number(len(rows))) for bar, rows in bars]
    drawing = charts.share_bars(shares, names, [rank_name(plan.run, rank) for rank in labels], colours, say.percent)
    return phrases.figure(plan, "ranks", caption, drawing, name)


def _classes(plan: OwnersPlan) -> pd.DataFrame | None:
    parts = [part for part in plan.parts if part.custom == "us"]
    return good_fair_poor(pd.concat(map(plan.assets_of, parts))) if parts else None


def by_deck_area(plan: OwnersPlan) -> str:
    """The two measures that US states report. Empty on other scales, or without sizes."""
    say, classes = plan.say, _classes(plan)
    if classes is None or not (total := classes["size"].sum()):
        return ""
    good, _, poor = (say.percent(size / total, 1) for size in classes["size"])
    return say("By deck area, {good} is in good condition and {poor} is poor.", good=good, poor=poor)


def federal_classes(plan: OwnersPlan) -> list[Block]:
    """On a US scale, the shares that are good, fair and poor, by number and by deck area."""
    say, parts = plan.say, [part for part in plan.parts if part.custom == "us"]
    if (classes := _classes(plan)) is None:
        return []
    counts, total = classes["count"], classes["size"].sum()
    cells = {
        say("Condition"): list(map(say, _US)),
        phrases.structures(plan): list(map(say.number, counts)),
        say("Share"): [say.percent(count / counts.sum(), 1) for count in counts],
    }
    rule = say(
        "Each structure is classed by the lowest of its ratings in this plan: {names}.",
        names=say.listing(part.name for part in parts),
    )
    caption = say("Good, fair and poor")
    if not total:
        note = say("The shares by deck area need each structure's area. Name its columns with {key}.", key=code("size"))
        if len(parts) == 1 and len(parts[0].result.ranks) == len(_US):  # the ranks are the classes
            return [Caution(note)]
        return [Paragraph(rule), phrases.table(plan, "classes", caption, cells), Caution(note)]
    cells[say("Share of deck area")] = [say.percent(size / total, 1) for size in classes["size"]]
    unsized = int(counts.sum() - classes["sized"].sum())
    words = say.sentences(
        by_deck_area(plan),
        rule,
        say("The area is not known for {n}.", n=say.number(unsized)) if unsized else "",
    )
    return [Paragraph(words), phrases.table(plan, "classes", caption, cells)]


def _expected(plan: OwnersPlan) -> pd.Series | None:
    """The number past target by years ahead. None if no asset that meets its target has a forecast.

    Where one programme covers the stock these are its figures, so that the plan has one forecast throughout.
    """
    assets = plan.assets
    if plan.fundings and plan.covers_all(funding := plan.fundings[0]) and funding.result.section.years >= max(AHEAD):
        idle = funding.result.outcomes["do_nothing"].years["assets_past_target"]
        now = funding.result.today if funding.counted else assets[CHANCES[0]].sum()
        return pd.Series([now, *idle.iloc[np.array(AHEAD[1:]) - 1]], AHEAD)
    if not assets["past"].all() and assets.loc[~assets["past"], CHANCES[-1]].isna().all():
        return None
    return assets[list(CHANCES)].sum().set_axis(AHEAD)


def outlook(plan: OwnersPlan) -> str:
    say = plan.say
    if (expected := _expected(plan)) is None:
        return say("A forecast needs a second inspection of the same assets, or published rates of decay to stand in.")
    now, ten, twenty = (say.number(expected[years]) for years in (0, 10, 20))
    since = say("Allowing for decay since the inspections, about {n} are past target at the start of the plan.", n=now)
    return say.sentences(
        since if now != say.number(plan.assets["past"].sum()) else "",
        say("With no work, about {ten} would be past target in 10 years, and {twenty} in 20.", ten=ten, twenty=twenty),
    )


def outlook_figure(plan: OwnersPlan, name: str) -> list[Block]:
    say = plan.say
    if (expected := _expected(plan)) is None:
        return [_rank_figure(plan, _groups(plan)[0], say("Summary"))] if name == "front" else []
    drawing, panel = charts.chart(say("Assets past target"), 1.9)
    names = [say.plural("In {n} year", "In {n} years", years) if years else say("Start") for years in AHEAD]
    heights = [plan.assets["past"].sum(), *expected]
    bars = panel.bar(
        [say("Last inspection"), *names], heights, 0.55, color=[charts.ALERT, *[charts.AMBER] * len(names)]
    )
    panel.bar_label(bars, list(map(say.number, heights)), padding=2, fontsize=8.5)
    panel.margins(y=0.12)
    return [phrases.figure(plan, name, say("Assets past target if no work is done"), charts.finished(drawing))]


def without_work(plan: OwnersPlan) -> list[Block]:
    """How many assets would be past target in 5, 10 and 20 years."""
    if _expected(plan) is None:
        return [Caution(outlook(plan))]
    return [Paragraph(outlook(plan)), *(outlook_figure(plan, "outlook") if plan.fundings else [])]


def most_urgent(plan: OwnersPlan, most: int = 10) -> list[Block]:
    """The first assets of each order of priority, with their first jobs. Several orders show half as many each."""
    say, run, blocks = plan.say, plan.run, list[Block]()
    for name, assets in (groups := plan.assets.groupby("group", sort=False)):
        top = assets.head(most if len(groups) == 1 else -(-most // 2))
        cells = {say("Priority"): list(map(say.number, top["priority"]))} | phrases.asset_names(plan, top, headed=True)
        cells[say("Rank")] = [rank_name(run, rank) for rank in top["rating"]]
        if top["inspected"].notna().any():
            cells[say("Last inspection")] = list(map(say.year, top["inspected"]))
        if plan.fundings:
            cells[say("Method")] = [method or say("No job in the period") for method in top["method"]]
            cells[say("Year of work")] = [phrases.plan_year(run, year) for year in top["year"]]
        blocks.append(
            phrases.table(plan, "urgent", say("The most urgent assets"), cells, name if len(groups) > 1 else "")
        )
    return blocks
