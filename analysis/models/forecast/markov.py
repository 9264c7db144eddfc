"""The Markov model's forecast."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.models.forecast.interface import LONGEST, Forecast, Forecaster, Lack, Repairs
from analysis.models.markov.fit import MarkovFit
from analysis.models.markov.transitions import rank_distribution, reach_probability, reach_quantile, transition_matrix
from analysis.records.inspections.assets import Assets


class MarkovForecast(Forecast):
    """From each asset's `rates` a year: (..., asset, rank)."""

    def __init__(self, assets: Assets, rates: Floats) -> None:
        self.assets, self.rates, self.ranks = assets, rates, rates.shape[-1] + 1

    @cached_property
    def now(self) -> Floats:
        """The chance of each rank now: (..., asset, rank). An unknown rate holds the asset where it is."""
        return rank_distribution(np.nan_to_num(self.rates), self.assets.rank, self.assets.elapsed)

    @cached_property
    def transitions(self) -> Floats:
        """The one-year matrix: (..., asset, from, to). An unknown rate holds the asset where it is."""
        return transition_matrix(np.nan_to_num(self.rates))

    def unknown(self, rank: int) -> Bools:
        """Whether nothing is known of a rate on each asset's way to `rank`."""
        on_the_way = np.arange(rank) >= self.assets.rank[:, None]
        return np.asarray((np.isnan(self.rates[..., :rank]) & on_the_way).any(axis=-1))

    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        rates, start, time = self.rates[..., None, :], self.assets.rank[:, None], years + self.assets.elapsed[:, None]
        return np.stack([reach_probability(rates, start, rank, time) for rank in ranks], axis=-1)

    def reached(self, rank: int, years: int) -> Floats:
        chances = advance(self.now, self.transitions, rank, years)
        chances[..., self.assets.rank >= rank, :] = 1.0
        chances[self.unknown(rank)] = np.nan
        return chances

    def time_to(self, rank: int, chances: Sequence[float]) -> Floats:
        times = [reach_quantile(self.rates, self.assets.rank, rank, chance) - self.assets.elapsed for chance in chances]
        return np.maximum(np.stack(times, axis=-1), 0.0)

    def sample(self, rng: np.random.Generator) -> Floats:
        with np.errstate(divide="ignore"):
            stays = rng.standard_exponential(self.rates.shape) / self.rates
        stays = np.where(np.arange(self.ranks - 1) >= self.assets.rank[:, None], stays, 0.0)
        times = np.concatenate([np.zeros_like(stays[..., :1]), stays.cumsum(axis=-1)], axis=-1)
        return np.floor(np.clip(times - self.assets.elapsed[:, None], 0, LONGEST))


def advance(state: Floats, matrix: Floats, rank: int, steps: int) -> Floats:
    """The chance of `rank` or worse after 0, 1, ... `steps` steps (last axis) of a chain that never improves."""
    chances = np.empty((*state.shape[:-1], steps + 1))
    chances[..., 0] = state[..., rank:].sum(axis=-1)
    state, leaving, matrix = state[..., :rank], matrix[..., :rank, rank:].sum(axis=-1), matrix[..., :rank, :rank]
    for step in range(1, steps + 1):
        chances[..., step] = chances[..., step - 1] + np.einsum("...i,...i->...", state, leaving)
        state = np.einsum("...i,...ij->...j", state, matrix)
    return np.minimum(chances, 1.0)


@dataclass(frozen=True)
class MarkovForecaster(Forecaster):
    """An asset takes its group's fit if that identifies every rate, and else the pooled `model`."""

    model: MarkovFit
    groups: Mapping[str, MarkovFit] = field(default_factory=dict)
    per_year: float = 1.0  #: of the fit's unit of time
    name = "markov"

    def rates(self, covariates: pd.DataFrame, group: pd.Categorical | None = None) -> Floats:
        """One row of rates an asset, in the fit's unit of time."""
        rates = self.model.rates(covariates)
        for _, model, members in self._members(group):
            rates[members] = model.rates(covariates[members])
        return rates

    def rate_draws(
        self, rng: np.random.Generator, size: int, covariates: pd.DataFrame, group: pd.Categorical | None = None
    ) -> Floats:
        """Draws of `rates`, on a new first axis."""
        streams = dict(zip([None, *self.groups], rng.spawn(1 + len(self.groups)), strict=True))
        draws = self.model.rate_draws(streams[None], size, covariates)
        for name, model, members in self._members(group):
            draws[:, members] = model.rate_draws(streams[name], size, covariates[members])
        return draws

    def _members(self, group: pd.Categorical | None) -> Iterator[tuple[str, MarkovFit, Bools]]:
        for name, members in by_group(group):
            model = self.groups.get(name)
            if model is not None and model.fit.ok and not model.gaps:
                yield name, model, members

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> MarkovForecast:
        rng, model = np.random.default_rng(rng), self.model
        if assets.covariates is None:
            one = (model.rate_draws(rng, draws) if draws else model.rates())[..., None, :]
            return MarkovForecast(assets, np.repeat(one, len(assets), axis=-2) * self.per_year)
        rates = self.rates(assets.covariates, assets.group)
        if draws:
            rates = self.rate_draws(rng, draws, assets.covariates, assets.group) + 0 * rates  # the unknown stays so
        return MarkovForecast(assets, rates * self.per_year)

    def traits(self, assets: Assets) -> list[Any]:
        columns = [] if assets.covariates is None else [column for _, column in assets.covariates.items()]
        return columns if assets.group is None else [*columns, assets.group]

    def typical(self) -> Mapping[str, object]:
        return self.model.design.typical

    def lack(self, start: int, rank: int) -> Lack | None:
        at_once = self.model.rates() >= 1e6  # adds no wait. A rate of which nothing is known is NaN
        settled = self.model.identified() | at_once
        return next((Lack("unidentified_rate", step) for step in range(start, rank) if not settled[step]), None)

    def unidentified(self, assets: Assets, rank: int) -> Bools:
        unknown = ~self.model.identified(assets.covariates)
        return np.asarray((unknown[..., :rank] & (np.arange(rank) >= assets.rank[:, None])).any(axis=1))


@dataclass(frozen=True)
class Unfitted(Forecaster):
    """Stands in for a model that the records could not give. Only what has been seen already is known."""

    ranks: int
    reason: str
    name = "markov"

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> MarkovForecast:
        return MarkovForecast(assets, np.full((*([draws] if draws else []), len(assets), self.ranks - 1), np.nan))

    def lack(self, start: int, rank: int) -> Lack | None:
        return Lack("no_model", detail=self.reason) if rank > start else None


def by_group(group: pd.Categorical | None) -> Iterator[tuple[str, Bools]]:
    """Each group that occurs, with its members."""
    if group is not None:
        for code in np.unique(group.codes[group.codes >= 0]):
            yield str(group.categories[code]), group.codes == code
