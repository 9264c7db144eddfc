"""The hazard models' forecast. Each rank has its own model of the age at which it is reached."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.models.forecast.interface import Forecast, Forecaster, Lack, Repairs
from analysis.models.hazard.fitted import HazardFit
from analysis.records.inspections.assets import Assets


@dataclass(frozen=True)
class HazardForecaster(Forecaster):
    models: Mapping[int, HazardFit]  #: by the rank that each one's threshold begins
    ranks: int
    tried: Collection[int] = ()  #: the ranks for which a fit was attempted
    per_year: float = 1.0  #: of the fits' unit of time
    name = "hazard"

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> "HazardForecast":
        rng = np.random.default_rng(rng)
        thetas = {rank: model.draws(rng, draws) if draws else model.fit.theta for rank, model in self.models.items()}
        return HazardForecast(assets, self, thetas, (draws,) if draws else ())

    def traits(self, assets: Assets) -> list[Any]:
        table = assets.first_covariates
        return [assets.age, *([] if table is None else [column for _, column in table.items()])]

    def typical(self) -> Mapping[str, object]:
        """Each threshold's model picks its own typical asset; only what they agree on is named."""
        first, *others = [model.design.typical for model in self.models.values()] or [{}]
        return {name: value for name, value in first.items() if all(other.get(name) == value for other in others)}

    def lack(self, start: int, rank: int) -> Lack | None:
        if rank <= start or (rank in self.models and self.models[rank].identified()):
            return None
        return Lack("no_hazard_model" if rank in self.tried else "no_threshold", rank)

    def unidentified(self, assets: Assets, rank: int) -> Bools:
        known = self.models[rank].identified(assets.first_covariates) if rank in self.models else np.True_
        return ~known & (assets.rank < rank)


class HazardForecast(Forecast):
    """The chance of reaching a rank, given that the asset had not at the age at which it was last seen."""

    def __init__(
        self, assets: Assets, fitted: HazardForecaster, thetas: Mapping[int, Floats], draws: tuple[int, ...]
    ) -> None:
        self.assets, self.ranks, self._fitted, self._thetas, self._draws = assets, fitted.ranks, fitted, thetas, draws
        self._age = assets.age * fitted.per_year

    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        assets = self.assets
        ages = self._age + self._fitted.per_year * (assets.elapsed + years.T)
        found = np.full((len(ranks), *self._draws, *ages.shape), np.nan)
        for chances, rank in zip(found, ranks, strict=True):
            if model := self._fitted.models.get(rank):
                lasting = model.survival(ages, assets.first_covariates, given=self._age, theta=self._thetas[rank])
                chances[:] = 1 - lasting
            chances[..., assets.rank >= rank] = 1.0
        return np.moveaxis(found, 0, -1).swapaxes(-2, -3)

    def time_to(self, rank: int, chances: Sequence[float]) -> Floats:
        assets, ages = self.assets, np.full((len(chances), len(self.assets)), np.nan)
        if model := self._fitted.models.get(rank):
            ages = model.quantile(np.array(chances)[:, None], assets.first_covariates, given=self._age)
        left = np.maximum((ages - self._age) / self._fitted.per_year - assets.elapsed, 0)
        return np.where(assets.rank >= rank, 0.0, left).T
