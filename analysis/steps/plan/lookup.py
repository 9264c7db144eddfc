"""What can be looked up about one asset: its inspections, its forecast, and its jobs under each budget."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.steps.plan.assets import Part
from analysis.steps.plan.calendar import calendar, has_years_only
from analysis.steps.plan.works import programmes
from analysis.steps.programme.result import ProgrammeResult
from analysis.steps.run import Run

AHEAD = (0, 5, 10, 20)  #: years from now


@dataclass(frozen=True)
class Histories:
    """Every inspection of a data set. Those of the asset at `position` p are `start[p]:start[p + 1]`, oldest first."""

    start: Ints
    time: Floats  #: the owner's year if `dated`, or else the age
    rank: Ints
    dated: bool


def histories(run: Run, part: Part) -> Histories:
    """Ready-made pairs have no histories."""
    dataset = part.stock.dataset
    seen, assets = dataset.inspections, np.arange(len(dataset.stock) + 1)
    if seen is None or seen.rank is None:
        return Histories(np.zeros_like(assets), np.zeros(0), assets[:0], False)
    time = seen.time / (dataset.section.per_year or 1)
    if seen.dated:
        time = calendar(run).year_of(time, has_years_only(dataset))
    return Histories(np.searchsorted(seen.asset, assets), time, seen.rank, seen.dated)


def forecasts(part: Part, positions: Ints) -> tuple[Ints, Floats]:
    """The distinct forecasts without repair, (forecast, `AHEAD`, rank), and which each of these assets has.

    An asset that is out of service has none: -1.
    """
    stock = part.stock
    kinds = stock.kinds(stock.rank)
    of_position = np.full(len(stock.dataset.stock), -1)
    of_position[stock.assets.position] = kinds.of_asset
    wanted = of_position[positions]
    used = np.unique(wanted[wanted >= 0])
    if not len(used):
        return wanted, np.zeros((0, len(AHEAD), len(stock.scale)))
    return np.where(wanted < 0, -1, np.searchsorted(used, wanted)), stock.of(kinds.example[used]).chances(AHEAD)


def out_of_service(run: Run, part: Part) -> pd.DataFrame:
    """The assets that are gone or overdue, in those columns of `asset_list` that still hold for them."""
    dataset, service = part.stock.dataset, part.stock.service
    at = np.flatnonzero(~service.kept)
    assert dataset.stock.rank is not None
    table = dataset.register.frame().iloc[at].filter(["asset", "label", "size", "built", "built_estimated"])
    return table.astype({"asset": str}).assign(
        dataset=part.name,
        position=at,
        rank=dataset.stock.rank[at],
        inspected=calendar(run).year_of(dataset.register.inspected[at], has_years_only(dataset)),
        removed=service.removed[at],
    )


def governing(run: Run) -> list[tuple[ProgrammeResult, list[str]]]:
    """Each programme with the data sets whose jobs it lists. Where two cover a data set, the first lists them."""
    rated = {section.name: section.ratings for section in run.study.lcc}
    taken: set[str | None] = {None}
    found = []
    for result in programmes(run):
        if names := [str(rated[name]) for name in result.section.sections if rated[name] not in taken]:
            found.append((result, names))
            taken.update(names)
    return found
