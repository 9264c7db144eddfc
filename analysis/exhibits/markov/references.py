"""Forecasts that rest on a reference or on assumed pairs: which was used, the other, and what would settle it."""

import numpy as np
import pandas as pd

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Bullets, Caution, Paragraph, Table, code, ref, strong
from analysis.exhibits.markov.phrases import time, unit
from analysis.models.markov.forecast import STEPS
from analysis.models.markov.reference import Reference
from analysis.steps.markov.basis import Basis, basis_of
from analysis.steps.markov.result import MarkovResult

_AHEAD = 2 * STEPS // 5  # 20 years on a horizon of 50


def with_and_without_reference(results: list[MarkovResult]) -> list[Block]:
    """The forecast under both, for each data set that has a reference or rests on pairs from new."""
    found = [basis for result in results if (basis := basis_of(result))]
    if not found:
        return [Paragraph("Here every fit rests on pairs of real inspections, and the study names no reference.")]
    rows = [_row(basis, result) for basis in found for result in (basis.used, basis.other) if result]
    caption = (
        "The forecast under each set of rates, with 95% intervals. The share is that of the stock in the rank "
        "named or worse if nothing is repaired. Drops are the assets that the next round would find in a worse rank."
    )
    if any(result and result.rests_on_new for basis in found for result in (basis.used, basis.other)):
        caption += " Times from new are shown for comparison, and are not findings."
    return [
        Paragraph(f"{ref('tbl-markov-basis')} shows which rates were used, and what follows from them."),
        Table("tbl-markov-basis", caption, pd.DataFrame(rows)),
        Bullets([f"{strong(f'{basis.name}.')} {_in_full(basis)}" for basis in found]),
    ]


def from_new_caution(results: list[MarkovResult]) -> Caution | None:
    if not (names := [result.name for result in results if result.model.fit.ok and result.rests_on_new]):
        return None
    return Caution(
        f"For {words.listing(names, most=5)}, the rates rest mostly on the assumption that each asset was in the best "
        "rank when built and has not been repaired since. On bridges that were later followed, such fits made lives "
        "two to three times too long. No time in this chapter is a finding for these data sets, and their forecasts "
        f"are too hopeful unless nothing was ever repaired. Name a {code('reference')} in the study."
    )


def reference_reading(results: list[MarkovResult]) -> Paragraph | None:
    """Said before any rate is shown, so that a borrowed figure is not taken for the owner's own."""
    sentences = []
    for basis in (basis_of(result) for result in results if result.model.prior):
        if basis and basis.reference:
            how = "are weighed against" if basis.real_pairs else "are not measured here, but borrowed from"
            sentences.append(f"The rates of {basis.name} {how} {_named(basis.reference)}.")
    return Paragraph(f"{' '.join(sentences)} See {ref('sec-markov-reference')}.") if sentences else None


def _named(reference: Reference) -> str:
    if reference.source:
        return f"the {reference.name} reference"
    return f"the rates of {reference.name}" if reference.name else "the stated rates"


def _life(basis: Basis, result: MarkovResult) -> str:
    ranks, mean = result.model.ranks, words.with_span(*(time(result, value) for value in basis.life(result)))
    return (
        f"An asset that is not repaired takes on average {mean} {unit(result)} to go from rank {ranks[0]} to rank "
        f"{ranks[basis.rank]}."
    )


def _resting(basis: Basis) -> str:
    assert basis.reference is not None
    named = _named(basis.reference)
    if not basis.real_pairs:
        return f"That figure is borrowed from {named}, since no asset here has two usable inspections."
    pairs, share = words.counted(basis.real_pairs, "pair"), words.percent(basis.own_share)
    return f"In that figure, the weight of {pairs} of real inspections is {share}, and the rest is that of {named}."


def _settling(basis: Basis) -> str:
    later = basis.second_round
    if basis.code == "reference" and basis.own_share > 0.9:
        return ""
    again = "Another" if basis.real_pairs else "A second"
    text = f"{again} round of inspections, {words.exact(later.after)} {unit(basis.used)} after the last, "
    text += f"should find about {words.fixed(later.drops)} of {words.counted(later.assets, 'asset')} in a worse rank"
    if np.isfinite(later.other_drops) and basis.other and basis.reference:
        other = "the fit from new" if basis.other.rests_on_new else "the records alone"
        other = other if basis.code == "reference" else _named(basis.reference)
        text += f", against {words.fixed(later.other_drops)} by {other}"
    if later.factor < 10:
        rank = basis.used.model.ranks[basis.rank]
        return f"{text}. It would fix the time to rank {rank} to within a factor of {words.fixed(later.factor, 1)}."
    return f"{text}."


def _in_full(basis: Basis) -> str:
    reference, prior, ranks = basis.reference, basis.used.model.prior, basis.used.model.ranks
    if prior is None or reference is None:
        parts = ["The report uses the fit from new."]
        if reference:
            parts.append(f"{code(f'reference = {chr(34)}{reference.name}{chr(34)}')} would use the other.")
    else:
        parts = [_life(basis, basis.used), _resting(basis)]
        if prior.raised.any():
            raised = words.listing(ranks[rank] for rank in np.flatnonzero(prior.raised))
            parts.append(f"Even fitted from new, assets leave rank {raised} faster than that, so the rate was raised.")
        if not basis.other and basis.used.dataset.section.has_ages and not basis.used.pairs.assumed.any():
            parts.append(f"{code('new_when_built = true')} would show the fit from new beside it.")
        if basis.rank < len(ranks) - 1:
            parts.append(f"Too few changes lie behind the rates past rank {ranks[basis.rank]} to quote a time.")
    if reference and reference.source:
        parts.append(f"The {reference.name} reference comes from {reference.source}.")
    return " ".join([*parts, _settling(basis)]).strip()


def _row(basis: Basis, result: MarkovResult) -> dict[str, str]:
    used, prior, later = result is basis.used, result.model.prior, basis.second_round
    rates = "From new" if result.rests_on_new else "Own pairs alone"
    if prior:
        rates = f"Reference: {prior.reference.name or 'stated'}"
    share, life = words.MISSING, words.with_span(*(time(result, value) for value in basis.life(result)))
    if stock := result.from_stock:
        ahead = f"{words.exact(stock.outlook.times[_AHEAD])} {unit(result)}"
        share = f"{words.percent(stock.outlook.shares.value[_AHEAD, basis.rank :].sum())} in {ahead}"
    return {
        "Data set": basis.name,
        "Rates": rates,
        "Used": "yes" if used else "no",
        "To rank": result.model.ranks[basis.rank],
        "Mean time": life,
        "Share": share,
        "Drops": words.fixed(later.drops if used else later.other_drops),
    }
