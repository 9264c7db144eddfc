"""The forecasts that a model has to beat: "no change", and the count matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.models.forecast.interface import Forecast, Forecaster, Repairs, or_worse
from analysis.models.markov.count_matrix import CountMatrix, usual_interval
from analysis.records.inspections.assets import Assets


@dataclass(frozen=True)
class Constant(Forecaster):
    """The same chances at every time: a row of `matrix` for each rank last seen. The identity is "no change"."""

    matrix: Floats

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> Forecast:
        return _ConstantForecast(assets, np.tile(self.matrix, (draws, 1, 1)) if draws else self.matrix)


class _ConstantForecast(Forecast):
    def __init__(self, assets: Assets, matrix: Floats) -> None:
        self.assets, self.ranks, self._matrix = assets, matrix.shape[-1], matrix

    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        return np.repeat(or_worse(self._matrix, ranks)[..., self.assets.rank, None, :], years.shape[1], axis=-2)


@dataclass(frozen=True)
class CountForecaster(Forecaster):
    """Powers of the shares of the steps of the usual length, mixed in proportion where a time lies between two.

    With repairs as usual every step counts. With none, those that improved are left out and the last rank absorbs.
    """

    counts: dict[Repairs, Ints]
    steps: dict[Repairs, float]  #: their usual length in years
    name = "count_matrix"
    repairs = ("usual", "none")

    @classmethod
    def of(cls, before: Ints, after: Ints, years: Floats, repaired: Bools, ranks: int) -> "CountForecaster":
        counts, steps = {}, {}
        pairs: dict[Repairs, Bools] = {"usual": np.ones_like(repaired), "none": ~repaired}
        for repairs, used in pairs.items():
            steps[repairs], near = usual_interval(years[used]) if used.any() else (1.0, used[used])
            counts[repairs] = CountMatrix.of(before[used][near], after[used][near], ranks).counts
        return cls(counts, steps)

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> Forecast:
        counts = self.counts[repairs]
        drawn = np.random.default_rng(rng).standard_gamma(counts, (draws, *counts.shape)) if draws else counts
        return _CountForecast(assets, drawn.astype(float), self.steps[repairs], repairs)


class _CountForecast(Forecast):
    """A rank from which no step starts holds its assets; with no repairs, what rests on it is not known."""

    def __init__(self, assets: Assets, counts: Floats, step: float, repairs: Repairs) -> None:
        self.assets, self.ranks, self._step = assets, counts.shape[-1], step
        unseen = counts.sum(axis=-1) == 0
        counts = counts + np.eye(self.ranks) * unseen[..., None]
        self._one = counts / counts.sum(axis=-1, keepdims=True)
        self._unknown = unseen & (np.arange(self.ranks) < self.ranks - 1) & (repairs == "none")

    def _after(self, steps: int, ranks: Sequence[int] | Ints) -> Floats:
        matrix = np.linalg.matrix_power(self._one, steps).copy()
        if steps:
            waiting = (np.linalg.matrix_power(self._one, steps - 1) > 0) & self._unknown[..., None, :]
            matrix[np.cumsum(waiting, axis=-1) > 0] = np.nan
        return 1 - (matrix.cumsum(axis=-1)[..., np.array(ranks) - 1] * (np.array(ranks) > 0))

    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        whole, part = np.divmod(np.round((years + self.assets.elapsed[:, None]) / self._step, 9), 1)
        powers, which = np.unique(whole.astype(int), return_inverse=True)
        tables = (np.stack([self._after(power + more, ranks) for power in powers], axis=-3) for more in (0, 1))
        low, high = (table[..., which.reshape(whole.shape), self.assets.rank[:, None], :] for table in tables)
        return np.where(part[..., None] > 0, low + part[..., None] * (high - low), low)
