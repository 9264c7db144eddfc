"""The history model's forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.models.forecast.interface import Forecast, Forecaster, Lack, Repairs, or_worse
from analysis.models.history.fit import HistoryFit
from analysis.models.history.traits import Histories
from analysis.records.inspections.assets import Assets


@dataclass(frozen=True)
class HistoryForecaster(Forecaster):
    """An asset's `position` is its place among the assets of the model's own histories."""

    model: HistoryFit
    name = "history"
    repairs = ("usual", "none")

    @cached_property
    def _latest(self) -> Histories:
        return self.model.histories.latest

    def _described(self, assets: Assets) -> Histories:
        """One that is not in the records, or was rebuilt since it was seen, has the history of the typical asset."""
        seen = self._latest.take(np.maximum(assets.position, 0))
        known = np.where((assets.position >= 0) & (assets.rank == seen.rank) & ~(assets.age < seen.age), 1.0, np.nan)
        covariates = assets.covariates
        if covariates is None:
            covariates = pd.DataFrame(np.nan, range(len(assets)), seen.covariates.columns)
        history = {name: getattr(seen, name) * known for name in ("change", "position", "failing")}
        components = seen.components.mul(known, axis=0)
        return replace(seen, rank=assets.rank, age=assets.age, components=components, covariates=covariates, **history)

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> Forecast:
        fit = self.model.fit
        theta = fit.draws(np.random.default_rng(rng), draws) if draws else fit.theta
        return _HistoryForecast(assets, self.model, self._described(assets), repairs, theta)

    def traits(self, assets: Assets) -> list[Any]:
        described = self._described(assets)
        return [described.age, *self.model.terms.matrix(described)]

    def lack(self, start: int, rank: int) -> Lack | None:
        return next((Lack("unidentified_rate", step) for step in range(start, rank) if self.model.guessed[step]), None)

    def unidentified(self, assets: Assets, rank: int) -> Bools:
        return np.asarray((self.model.guessed[:rank] & (np.arange(rank) >= assets.rank[:, None])).any(axis=1))


class _HistoryForecast(Forecast):
    def __init__(self, assets: Assets, model: HistoryFit, seen: Histories, repairs: Repairs, theta: Floats) -> None:
        self.assets, self.ranks = assets, len(model.ranks)
        self._model, self._described, self._repairs, self._theta = model, seen, repairs, theta

    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        since = years + self.assets.elapsed[:, None]
        return or_worse(self._model.chances(since, self._repairs, self._described, self._theta), ranks)
