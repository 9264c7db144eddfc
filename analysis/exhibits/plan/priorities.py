"""The targets, and the order in which assets are taken."""

from analysis.exhibits.blocks import Block, Bullets, Paragraph
from analysis.exhibits.plan import phrases
from analysis.exhibits.plan.phrases import rank_name
from analysis.language import mark
from analysis.steps.plan.contents import OwnersPlan
from analysis.steps.plan.funding import Funding


def targets(plan: OwnersPlan) -> list[Block]:
    """Each class of asset with its target."""
    say, rows = plan.say, []
    results = list({part.result.name: part.result for part in plan.parts}.values())
    for result in results:
        levels = result.section.levels
        for level, assets in sorted(result.assets.groupby("level"), key=lambda group: group[0] % (len(levels) + 1)):
            others = say("All others") if levels else say("All assets")
            kind, service = (levels[level].importance, levels[level].service) if level >= 0 else (others, "")
            target = rank_name(plan.run, result.ranks[assets["target"].iloc[0]])
            best = rank_name(plan.run, result.ranks[0])
            kept = (
                say("Ranks {best} to {worst}", best=best, worst=target)
                if target != best
                else say("Rank {rank}", rank=best)
            )
            counts = say.number(len(assets)), say.number((assets["rank"] > assets["target"]).sum())
            rows.append((result.name, kind, kept, *counts, service))
    headers = (
        say("Group"),
        say("Class"),
        say("Target"),
        say("Assets"),
        say("Assets past target"),
        say("Level of service"),
    )
    cells = dict(zip(headers, zip(*rows, strict=True), strict=True))
    if len(results) == 1:
        del cells[headers[0]]
    if not any(result.section.levels for result in results) and len(results) > 1:
        del cells[headers[1]]
    if not any(cells[headers[-1]]):
        del cells[headers[-1]]
    return [phrases.table(plan, "targets", say("Targets"), cells)]


_WEIGHTS = {
    "count": mark("Every asset counts alike. Where a large one costs more to repair, it tends to wait for the small."),
    "size": mark("An asset counts in proportion to its size."),
}


def order(plan: OwnersPlan) -> list[Block]:
    """The rules by which each programme chooses its jobs."""
    say, blocks = plan.say, list[Block]()
    for funding in plan.fundings:
        opening = say(
            "A budget seldom covers every job at once, so the order of work can differ. It follows these rules."
        )
        blocks += [*phrases.programme_heading(plan, funding), Paragraph(opening), Bullets(_rules(plan, funding))]
    return blocks


def _rules(plan: OwnersPlan, funding: Funding) -> list[str]:
    say, section = plan.say, funding.result.section
    rules = [say("Work that is already committed is paid for first.")] if section.committed else []
    for rank, years in sorted(section.deadlines.items(), key=lambda item: item[1]):
        name = rank_name(plan.run, rank)
        within = say.plural(
            "An asset in rank {rank} is due for repair within {n} year.",
            "An asset in rank {rank} is due for repair within {n} years.",
            years,
            rank=name,
        )
        rules.append(within if years else say("An asset in rank {rank} is due for repair at once.", rank=name))
    if any(section.deadlines.values()):
        rules.append(say("A deadline runs from the start of the plan, or from the later year of reaching the rank."))
    if any(caution.code == "worst_first_is_best" for caution in funding.result.cautions):
        rules.append(say("The worst assets are repaired first, since no other order did better with these prices."))
    else:
        gain = say(
            "The money goes first to the jobs that prevent the most years past target for their cost. "
            "A cheap job on a sound asset can therefore come before a costly one on a poor asset."
        )
        steady = say("Each year, the jobs that keep the backlog from growing are paid for before the rest.")
        rules += [steady, gain] if "steady" in funding.result.relaxed else [gain]
    weight = say("An asset counts in proportion to {weight}.", weight=section.weight)
    rules.append(say(_WEIGHTS[section.weight]) if section.weight in _WEIGHTS else weight)
    if section.structure:
        rules.append(say("Jobs on one structure are done together where sharing its scaffolding saves money."))
    return rules
