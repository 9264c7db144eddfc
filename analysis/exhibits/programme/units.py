"""The programme's main repair beside the cheapest for one unit."""

from analysis.exhibits.blocks import Block, Bullets, Paragraph, strong
from analysis.exhibits.programme.terms import Results, each
from analysis.exhibits.words import percent
from analysis.steps.programme.units import Difference, differences
from analysis.steps.run import Run

_TIMING = {
    "same": "",
    "earlier": "It repairs sooner, because an asset that waits may pass its target before the money reaches it.",
    "later": "It repairs later, because an asset nearer its target gains more from the same money.",
    "backlog": "Those assets are past their target already, which the choice for one unit does not allow for.",
}
_CHOICE = {
    "same": "",
    "cheaper_now": "There, {rival} is cheaper to own but dearer to do, so a year's money would reach fewer assets.",
    "cheaper_in_horizon": "There, {rival} is cheaper to own but dearer to do, and the programme pays only for the "
    "renewals that it needs before its horizon.",
    "keeps_better": "There, {rival} is cheaper to own, but the programme buys time within target first, and saves "
    "money only second.",
}


def against_one_unit(run: Run, results: Results) -> list[Block]:
    """Where the programme's main repair is not the one that Life-cycle cost finds cheapest, and why."""

    def blocks(found: list[Difference]) -> list[Block]:
        return [Bullets(list(map(_reading, found)))] if found else [Paragraph("There are no repairs to compare.")]

    return each(results, lambda terms: blocks(differences(run, terms.result)))


def _reading(one: Difference) -> str:
    text = f"{strong(one.name)}: the cheapest for one unit is {one.cheapest} at rank {one.cheapest_rank}."
    if one.timing == one.choice == "same":
        return f"{text} The programme agrees, and gives it {percent(one.share)} of the listed money."
    text += f" The programme's main repair is {one.method} at rank {one.rank},"
    text += f" with {percent(one.share)} of the listed money."
    return " ".join(filter(None, (text, _TIMING[one.timing], _CHOICE[one.choice].format(rival=one.rival))))
