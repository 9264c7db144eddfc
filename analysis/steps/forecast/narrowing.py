"""A measurement's ranks run from the best value seen to the worst, so held-out values would shape a backtest's fit.

A fit is therefore made on the ranks that its own records would have given, and says nothing of the others.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.models.forecast.interface import Forecast, Forecaster, Repairs
from analysis.models.forecast.markov import Unfitted
from analysis.records.inspections.assets import Assets
from analysis.records.inspections.binning import bin_values
from analysis.records.inspections.datasets import Dataset
from analysis.study.inspections import Measurements


def on_own_ranks(fit: Callable[[Dataset], Forecaster], dataset: Dataset, from_new: bool) -> Forecaster:
    """`fit` of the data set, on its own ranks. With `from_new`, an asset starts in the best of those."""
    ranks, (best, worst) = dataset.ranks or (), _rank_range(dataset)
    if worst - best + 1 == len(ranks):
        return fit(dataset)
    if worst <= best:
        return Unfitted(len(ranks), "every value falls in one rank")
    inspections, pairs = dataset.inspections, dataset.pairs
    assert inspections is not None and inspections.rank is not None and pairs is not None
    own = replace(
        dataset,
        ranks=ranks[best : worst + 1],
        edges=dataset.edges[best:worst],
        inspections=replace(inspections, rank=inspections.rank - best),
        pairs=replace(pairs, before=np.maximum(pairs.before - best, 0), after=pairs.after - best),
    )
    return _Widened(fit(own), best, len(ranks), from_new)


def _rank_range(dataset: Dataset) -> tuple[int, int]:
    """A `reference` is given for the whole scale, and so fixes it."""
    section, inspections, last = dataset.section, dataset.inspections, len(dataset.ranks or ()) - 1
    if not isinstance(section, Measurements) or not inspections or not section.rank_width or section.reference:
        return 0, last
    assert inspections.rank is not None and inspections.value is not None
    if inspections.rank.min() == last:
        return last, last
    soundest = inspections.value.min() if section.worse == "higher" else inspections.value.max()
    first_edge = bin_values(np.array([soundest]), section.rank_width, section)[2][0]
    best = round(abs(first_edge - dataset.edges[0]) / section.rank_width)
    return best, last if section.rank_end is not None else int(inspections.rank.max())


class _Widened(Forecaster):
    """A model of the ranks from `best` on, put back on a scale of `ranks`."""

    def __init__(self, model: Forecaster, best: int, ranks: int, from_new: bool) -> None:
        self.name, self.repairs = model.name, model.repairs
        self._model, self._best, self._ranks, self._from_new = model, best, ranks, from_new

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> Forecast:
        start = assets.rank if self._from_new else assets.rank - self._best
        own = self._model.forecast(replace(assets, rank=np.maximum(start, 0)), repairs, draws, rng)
        return _WidenedForecast(assets, self._ranks, own, self._best, start < 0)


class _WidenedForecast(Forecast):
    def __init__(self, assets: Assets, ranks: int, own: Forecast, best: int, outside: Bools) -> None:
        self.assets, self.ranks, self._own, self._best, self._outside = assets, ranks, own, best, outside

    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        own = np.array(ranks) - self._best
        found = self._own.exceedance(np.clip(own, 0, self._own.ranks - 1), years)
        return np.where(self._outside[:, None, None] | (own >= self._own.ranks), np.nan, found)
