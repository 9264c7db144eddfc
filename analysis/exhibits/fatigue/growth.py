"""How cracks lengthen."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, code, math, ref, strong
from analysis.exhibits.words import counted, listing, number, rounded, span, with_span
from analysis.steps.fatigue import SHARES, FatigueResults, Growth

_MOST_POINTS = 3000


def _fitted(results: FatigueResults) -> list[Growth]:
    return [result for result in results.growth if result.model.fit.ok]


def headline(result: Growth) -> float:
    """The longest threshold that some crack has reached, or else the shortest."""
    return max((x for x in result.thresholds if x <= result.lengths.length.max()), default=result.thresholds[0])


def time_words(result: Growth) -> str:
    section, length = result.section, headline(result)
    value, low, high = map(number, result.model.time_to(length, 0.5))
    start = "from age zero" if result.model.initial_length else "after they begin"
    return (
        f"reach {rounded(length, 4)} {section.unit} within {value} {section.time_unit} (95% interval "
        f"{span(low, high)}) {start}"
    )


def growth_table(results: FatigueResults) -> Table | None:
    """The time that cracks take to reach each length."""
    rows = [
        {
            "Records": result.name,
            "Length": f"{rounded(length, 4)} {result.section.unit}"
            + (" (extrapolated)" if length > result.lengths.length.max() else ""),
            "Time in": result.section.time_unit,
            **{
                heading: with_span(*map(number, result.model.time_to(length, share)))
                for heading, share in zip(("Fastest 5%", "Half of cracks"), SHARES, strict=True)
            },
        }
        for result in _fitted(results)
        for length in result.thresholds
    ]
    caption = "Time from the start of a crack until it reaches a length, with 95% intervals."
    return layout.table("tbl-fatigue-growth", caption, rows)


def growth_figures(results: FatigueResults) -> list[Block]:
    """The measured lengths and the fitted curve."""
    caption = "Crack lengths and the fitted growth curve."
    alt = "Measured crack lengths against time, with the fitted median curve and curves for 5% and 95% of cracks."
    return layout.figures("fig-fatigue-growth", caption, alt, _fitted(results), _draw)


def _draw(result: Growth, panel: Axes) -> None:
    model, section = result.model, result.section
    some = np.unique(np.linspace(0, len(model.elapsed) - 1, _MOST_POINTS).astype(int))
    look: dict[str, Any] = {"color": style.GREY, "alpha": 0.35, "markeredgewidth": 0, "rasterized": True}
    panel.plot(model.elapsed[some], result.lengths.length[some], ".", label="Measured", **look)
    time = model.elapsed.max() * np.linspace(0.02, 1, 80) ** 2
    panel.plot(time, model.length(time), label="Median", **style.series(0))
    for share in (0.05, 0.95):
        panel.plot(time, model.length(time, share), label="5% and 95% of cracks", **style.series(1))
    panel.set(xlabel=f"Time since the crack began ({section.time_unit})", ylabel=f"Length ({section.unit})")


def _curve(result: Growth) -> str:
    fit, terms = result.model.fit, result.model.terms
    found = np.column_stack([fit.estimate, *fit.interval()])[2:]
    values = listing(f"{math(term)} = {with_span(*map(number, row))}" for term, row in zip(terms, found, strict=True))
    if "c" in terms:
        return (
            "Cracks speed up more than a power law allows, so the curve has "
            f"{values}{'' if 'b' in terms else ', and no power term'}."
        )
    _, low, high = found[0]
    pace = "speed up as they grow" if low > 1 else "slow down as they grow" if high < 1 else "may grow at a steady pace"
    return f"The curve is a power law with {values}, so cracks {pace}."


def growth_reading(results: FatigueResults) -> list[Block]:
    """The form of each curve, and how far it can be trusted."""
    blocks: list[Block] = []
    for result in results.growth:
        name, fit, lengths = result.name, result.model.fit, result.lengths
        if not fit.ok:
            blocks.append(Caution(f"For {name}, growth cannot be estimated ({fit.failure})."))
            continue
        text = (
            f"{strong(name + '.')} The fit uses {counted(fit.n, 'length')} of "
            f"{counted(lengths.crack.max() + 1, 'crack')} ({ref('fig-fatigue-growth')}). {_curve(result)} Half of "
            f"them {time_words(result)} ({ref('tbl-fatigue-growth')})."
        )
        if not result.model.weibull_start and not result.model.initial_length:
            text += " No model of when cracks begin was used, so every age in a window was taken as equally likely."
        if max(result.thresholds) > lengths.length.max():
            text += f" No crack has been measured above {number(lengths.length.max())} {result.section.unit}."
        blocks.append(Paragraph(text))
        if result.model.bent:
            way = "speed up" if result.model.bend > 0 else "slow down"
            text = (
                f"For {name}, the curve's form is rejected at the 1% level: older cracks {way} more than it allows. "
                "Its times are less sure than their intervals suggest, and it should not be extrapolated."
            )
            if result.model.bend > 0 and not result.model.initial_length:
                text += f" If every crack had one length at age zero, give it as {code('initial_length')}."
            blocks.append(Caution(text))
    return blocks or [
        Paragraph(f"No records in this study give crack lengths ({code('length')}), so growth is not fitted.")
    ]
