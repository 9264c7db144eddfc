"""The renewals that the records do not show."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.exhibits import layout, style
from analysis.exhibits.blocks import Block, Paragraph, ref
from analysis.exhibits.renewals.lives import sampled
from analysis.exhibits.words import counted, number, percent
from analysis.steps.renewals import RenewalResult

_LIKELY = 0.9


def history_figures(results: list[RenewalResult]) -> list[Block]:
    """The chance of a past renewal, by age and rank."""
    caption = "The chance that an asset has been renewed at least once, by its recorded age and the rank found."
    alt = "Chance of renewal against age, one line for each rank."
    return layout.figures("fig-renewals-histories", caption, alt, sampled(results), _draw)


def _draw(result: RenewalResult, panel: Axes) -> None:
    survey, ranks = result.survey, result.model.posterior.ranks
    table = pd.DataFrame({"age": survey.age, "chance": result.histories.renewed})
    band = (survey.age / survey.age.max() * 20).astype(int)
    for rank, colour in enumerate(style.rank_colours(len(ranks))):
        means = table.groupby(np.where(survey.rank == rank, band, np.nan)).mean()
        look = {"color": colour, "marker": style.MARKERS[rank % len(style.MARKERS)], "markeredgecolor": style.INK}
        panel.plot(means["age"], means["chance"], markeredgewidth=0.4, label=f"Found in rank {ranks[rank]}", **look)
    panel.set(xlabel="Years since first installation", ylabel="Chance of a past renewal", ylim=(-0.02, 1.02))
    style.as_percent(panel.yaxis)


def history_reading(results: list[RenewalResult]) -> list[Block]:
    """How many assets are replacements."""
    blocks: list[Block] = []
    for result in sampled(results):
        found = result.histories
        since = np.nansum(found.since * found.renewed) / found.renewed.sum()
        text = (
            f"For {result.name}, about {percent(found.renewed.mean())} of the assets are replacements, after some "
            f"{number(float(f'{found.renewals.sum():.2g}'), 2)} renewals in all ({ref('fig-renewals-histories')}). "
            f"A replacement is {number(since, 2)} years old on average."
        )
        if likely := (found.renewed > _LIKELY).sum():
            text += f" For {counted(likely, 'asset')}, the chance of being one is above {percent(_LIKELY)}."
        blocks.append(Paragraph(text))
    return blocks or [Paragraph("Without a fit, nothing can be said of past renewals.")]
