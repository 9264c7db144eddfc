"""How precision grows with the number of records."""

import numpy as np
import pandas as pd
from matplotlib import ticker

from analysis.exhibits import style
from analysis.exhibits.blocks import Block, Figure, Paragraph, Table, ref
from analysis.exhibits.comparison.names import MODELS, TITLES, about, named
from analysis.exhibits.words import MISSING, fixed, listing, percent
from analysis.steps.comparison import Comparison
from analysis.steps.comparison.curves import Median

_AIM = 0.1
_WIDEST = 10.0  # past this margin the records say next to nothing, and the square-root rule does not yet hold


def _wholes(result: Comparison) -> dict[str, Median]:
    return {model: median for model, median in result.curves.projectable.items() if median.margin < _WIDEST}


def _more(median: Median) -> str:
    return "0" if median.margin <= _AIM else about(median.inspections_for(_AIM) - median.inspections)


def precision_table(results: list[Comparison]) -> Table | None:
    """The margin of each median age, and the inspections that would narrow it."""
    rows = []
    for result in results:
        if wholes := _wholes(result):
            row = {"Data set": result.name, "Inspections": fixed(next(iter(wholes.values())).inspections)}
            row |= {f"Margin, {TITLES[m]}": percent(wholes[m].margin) if m in wholes else MISSING for m in MODELS}
            rows.append(row | {f"More, {TITLES[m]}": _more(wholes[m]) if m in wholes else MISSING for m in MODELS})
    if not rows:
        return None
    caption = (
        f"The 95% margin of the median ages of {ref('tbl-comparison-medians')}, and about how many more inspections "
        f"would bring it to {percent(_AIM)}."
    )
    if any(result.dataset.inspections is None for result in results):
        caption += " A ready-made pair counts as one."
    return Table("tbl-comparison-precision", caption, pd.DataFrame(rows))


def precision_reading(results: list[Comparison]) -> Paragraph:
    """Each data set is judged by the model that did better in its backtest, or else by the less precise one."""
    enough, short, open_ = [], [], []
    for result in results:
        wholes, verdict = _wholes(result), result.backtest.verdict
        if not wholes:
            open_.append(result)
            continue
        chosen = wholes.get(verdict.model or "") if verdict.kind in ("clear", "alone") else None
        median = chosen or max(wholes.values(), key=lambda median: median.margin)
        if median.margin <= _AIM:
            enough.append(result)
        else:
            short.append(f"{_more(median)} more for {result.name}")
    said = []
    if enough:
        said.append(
            f"The median age for {listing(f'{r.name} at {r.curves.key_level.threshold.label}' for r in enough)} is "
            f"already known to within {percent(_AIM)} ({ref('tbl-comparison-precision')}). More of the same "
            "inspections would add little to it; whether the model is right matters more."
        )
    if short:
        said.append(
            f"To know the median age to within {percent(_AIM)} would take more inspections: about {listing(short)} "
            f"({ref('tbl-comparison-precision')}). That is for the model recommended below, or for the less precise "
            "one where none is."
        )
    if enough or short:
        said.append(f"{ref('fig-comparison-precision')} shows how the margin changes with the number of inspections.")
    if open_:
        said.append(
            f"The records of {named(open_)} do not yet bound a median age on their own, so no projection can be made."
        )
    return Paragraph(" ".join(said))


def precision_figures(results: list[Comparison]) -> list[Block]:
    """The margin against the number of inspections."""
    blocks: list[Block] = []
    for suffix, page in style.in_pages([result for result in results if _wholes(result)], most=8):
        models = [model for model in MODELS if any(model in _wholes(result) for result in page)]
        figure, axes = style.panels([f"{TITLES[model]} model" for model in models], height=2.7)
        for panel, model in zip(axes, models, strict=True):
            panel.axhline(np.log1p(_AIM), color=style.INK, linewidth=0.7)
            for i, result in enumerate(page):
                if whole := _wholes(result).get(model):
                    refits = [one for one in result.curves.refits[model] if one.margin < _WIDEST]
                    sizes, widths = [one.inspections for one in refits], np.log1p([one.margin for one in refits])
                    line = np.array(
                        [
                            min(whole.inspections / 8, whole.inspections_for(_AIM)),
                            max(whole.inspections, whole.inspections_for(_AIM)),
                        ]
                    )
                    colour = style.series(i)["color"]
                    panel.plot(line, widths[-1] * np.sqrt(whole.inspections / line), color=colour, linewidth=0.8)
                    panel.plot(sizes, widths, style.MARKERS[i], color=colour, markersize=4.5, label=result.name)
            panel.set(xscale="log", yscale="log", xlabel="Inspections", ylabel="Margin of the median age")
            low, high = panel.get_ylim()
            margins = [
                m for m in (0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5) if low <= np.log1p(m) <= high
            ]
            panel.set_yticks(np.log1p(margins), [f"{100 * margin:g}%" for margin in margins])
            panel.yaxis.set_minor_locator(ticker.NullLocator())
            panel.xaxis.set_major_locator(
                ticker.LogLocator(subs=(1, 3) if np.ptp(np.log10(panel.get_xlim())) < 2 else (1,))
            )
            panel.xaxis.set_minor_locator(ticker.NullLocator())
            style.as_plain(panel.xaxis)
        style.legend_below(figure, columns=3)
        caption = (
            "The margin when an eighth, a quarter, a half and all of the assets are used (markers), and the "
            f"square-root rule drawn through the last (lines). The level line is {percent(_AIM)}. Both axes are "
            "logarithmic."
        )
        alt = "Margins that fall with the number of inspections along straight lines, towards a line at 10%."
        blocks.append(Figure(f"fig-comparison-precision{suffix}", caption, alt, figure))
    return blocks
