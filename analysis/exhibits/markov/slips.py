"""How often a rating is one rank out, and what that does to the lifetimes."""

import numpy as np
import pandas as pd

from analysis.exhibits import words
from analysis.exhibits.blocks import Block, Caution, Paragraph, Table, code, label, ref
from analysis.models.markov.rating_error import RatingErrorFit
from analysis.records.inspections.datasets import Dataset

_LARGE = 0.15  # with a greater share of the improvements beyond one rank, slips are a poor account of them


def rating_error(models: list[tuple[Dataset, RatingErrorFit]]) -> list[Block]:
    """For each data set with its fit from `fit_rating_error`: the share of slips, and the lives with and without."""
    if not models:
        text = f"This study takes every rating as right. {code('rating_error = true')} fits the model above."
        return [Paragraph(text)]
    return [block for dataset, model in models for block in _one(dataset, model)]


def _one(dataset: Dataset, model: RatingErrorFit) -> list[Block]:
    name, unit = dataset.name, dataset.section.time_unit
    if not model.fit.ok:
        return [Paragraph(f"For {name}, the records give no estimate of rating error ({model.fit.failure}).")]
    slips, lives, table = model.slips(), model.lives(), label("tbl-markov-slips", name)
    good, bad = (words.percent(share, 1) for share in slips["share"].iloc[:2])
    either = words.with_span(*(words.percent(share, 1) for share in slips.loc["either"]))
    text = f"For {name}, {either} of the ratings are one rank out: {good} too good and {bad} too bad."
    if len(both := lives.dropna(subset=["mean", "face_value"])):
        to, mean, _, _, plain = both.iloc[-1]
        text += (
            f" Allowing for that, the mean time from rank {model.ranks[0]} to rank {to} is {words.duration(mean)} "
            f"{unit}, against {words.duration(plain)} with the ratings taken as right ({ref(table)})."
        )
    else:
        text += f" {ref(table)} gives the times that the records allow."
    if model.repairs:
        text += f" Repair is assumed for {words.counted(model.repairs, 'improvement')} too large for any slip."
    rows = [
        [to, words.duration(plain), words.with_span(*map(words.duration, (mean, low, high))), _change(mean / plain)]
        for to, mean, low, high, plain in lives.itertuples(index=False)
    ]
    columns = ["To rank", "Ratings taken as right", "Allowing for slips", "Change"]
    caption = f"Mean time in {unit} from rank {model.ranks[0]} ({name}), without covariates, with 95% intervals."
    blocks: list[Block] = [Paragraph(text), Table(table, caption, pd.DataFrame(rows, columns=columns))]
    small, large = model.improvements
    if large > _LARGE * (small + large):
        blocks.insert(
            0,
            Caution(
                f"For {name}, {words.fixed(large)} of the {words.fixed(small + large)} improvements are of two ranks "
                "or more, which points to repairs. This model takes repairs for slips, so do not rely on what follows."
            ),
        )
    return blocks


def _change(ratio: float) -> str:
    return f"{'+' * bool(ratio >= 1.005)}{words.fixed(100 * (ratio - 1))}%" if np.isfinite(ratio) else words.MISSING
