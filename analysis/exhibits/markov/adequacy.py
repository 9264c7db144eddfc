"""Observed against expected transitions."""

import numpy as np

from analysis.exhibits import style, words
from analysis.exhibits.blocks import Block, Bullets, Figure, Paragraph, ref, strong
from analysis.exhibits.markov.phrases import fitted, misfits, unit
from analysis.steps.markov.result import MarkovResult


def _checkable(results: list[MarkovResult]) -> list[MarkovResult]:
    """A reference gives a model where there are no pairs to check it against."""
    return [result for result in fitted(results) if len(result.adequacy.intervals)]


def fit_figure(results: list[MarkovResult]) -> Figure | None:
    """Observed against expected counts, by kind of change and by length of interval."""
    results = _checkable(results)
    if not fitted(results):
        return None
    drawing, (cells, moves) = style.panels(["Each kind of transition", "Short and long intervals"], height=2.5)
    for i, result in enumerate(fitted(results)[: len(style.MARKERS)]):
        marker, colour = style.MARKERS[i], style.COLOURS[i]
        tally, worsened = result.adequacy.transitions, result.adequacy.worsened
        shown = (tally.observed > 0) | (tally.expected > 0.1)
        cells.plot(tally.expected[shown], tally.observed[shown], marker, color=colour, mfc="none", label=result.name)
        cells.plot(tally.expected[tally.misfit], tally.observed[tally.misfit], marker, color=colour, markersize=5)
        ratio = worsened.observed / np.maximum(worsened.expected, 1e-9)
        moves.plot(result.adequacy.intervals, ratio, marker=marker, color=colour, mfc="none", linewidth=0.7)
        moves.plot(
            result.adequacy.intervals[worsened.misfit], ratio[worsened.misfit], marker, color=colour, markersize=5
        )
    top = 2 * max(*cells.get_xlim(), *cells.get_ylim())
    cells.plot([0, top], [0, top], color=style.GREY, linewidth=0.7, zorder=0)
    cells.set_xscale("symlog", linthresh=1, linscale=0.4)
    cells.set_yscale("symlog", linthresh=1, linscale=0.4)
    cells.set(xlim=(-0.3, top), ylim=(-0.3, top), xlabel="Expected (pairs)", ylabel="Observed (pairs)")
    style.as_plain(cells.xaxis)
    style.as_plain(cells.yaxis)
    moves.axhline(1, color=style.GREY, linewidth=0.7, zorder=0)
    units = words.listing(dict.fromkeys(unit(result) for result in fitted(results)), "or")
    moves.set(xlabel=f"Mean interval ({units})", ylabel="Changes seen ÷ expected")
    moves.set(xlim=(0, 1.1 * moves.get_xlim()[1]), ylim=(0, max(2, moves.get_ylim()[1])))
    style.legend_below(drawing)
    caption = "Observed against expected. A perfect fit lies on the grey line; filled marks are clear misfits."
    if len(fitted(results)) > len(style.MARKERS):
        caption += f" The first {len(style.MARKERS)} data sets are drawn."
    alt = "Observed against expected numbers of each transition, and their ratio against the length of the interval."
    return Figure("fig-markov-fit", caption, alt, drawing)


def fit_reading(results: list[MarkovResult]) -> list[Block]:
    """The counts of changes that the model clearly misses, and what could explain them."""
    if not fitted(results):
        return [Paragraph("There is no fitted model to check.")]
    if not (results := _checkable(results)):
        return [Paragraph("There are no pairs of real inspections against which to check the reference.")]
    bad = [result for result in fitted(results) if misfits(result)]
    good = [result.name for result in fitted(results) if not misfits(result)]
    text = f"{ref('fig-markov-fit')} shows the comparison."
    if good:
        text += f" There is no clear misfit for {words.listing(good)}, though a small sample could hide one."
    if not bad:
        return [Paragraph(text)]
    blocks: list[Block] = [Paragraph(f"{text} These are clear misfits:"), Bullets([_faults(result) for result in bad])]
    causes = []
    if skipping := [result.name for result in bad if _skips(result)]:
        clause = (
            "ranks are skipped more often than steady decay explains. Sudden damage, ratings that are updated less "
            "often than they are recorded, or assets that differ in ways not modelled would each do that."
        )
        causes.append(words.concerning(words.listing(skipping) if len(bad) > 1 else "", clause))
    if uneven := [result.name for result in bad if result.adequacy.worsened.misfit.any()]:
        clause = "one set of constant rates does not suit both short and long intervals."
        causes.append(words.concerning(words.listing(uneven) if len(bad) > 1 else "", clause))
    return [*blocks, Paragraph(" ".join(causes))] if causes else blocks


def _skips(result: MarkovResult) -> bool:
    tally = result.adequacy.transitions
    return bool(np.triu(tally.misfit & (tally.observed > tally.expected), 2).any())


def _faults(result: MarkovResult) -> str:
    ranks, tally, worsened = result.model.ranks, result.adequacy.transitions, result.adequacy.worsened
    parts = []
    if tally.misfit.any():
        cells = np.argwhere(tally.misfit)
        cells = cells[np.argsort(-np.abs(tally.deviate[tally.misfit]), kind="stable")]
        listed = [
            f"{ranks[i]} to {ranks[j]} "
            f"({words.fixed(tally.observed[i, j])} seen, {_expected(tally.expected[i, j])} expected)"
            for i, j in cells
        ]
        parts.append(f"Changes of rank: {words.listing(listed, most=4)}.")
    if worsened.misfit.any():
        at = int(np.argmax(np.abs(worsened.deviate) * worsened.misfit))
        parts.append(
            f"Over intervals of about {words.duration(result.adequacy.intervals[at], np.inf)} {unit(result)}, "
            f"{words.fixed(worsened.observed[at])} pairs changed rank against {_expected(worsened.expected[at])} "
            "expected."
        )
    return f"{strong(f'{result.name}.')} {' '.join(parts)}"


def _expected(count: float) -> str:
    return "under 0.1" if count < 0.1 else words.fixed(count, 1 if count < 10 else 0)
