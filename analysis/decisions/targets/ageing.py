"""When assets reach a rank, from where they stand now, under either kind of fitted model.

Times are in years from now. Arrays have one entry an asset, after any leading axis of parameter draws.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.models.hazard.fitted import HazardFit
from analysis.models.markov.transitions import rank_distribution, reach_quantile, transition_matrix

#: Years. A longer wait is counted as this long.
LONGEST = 500


class Ageing(Protocol):
    def reached(self, rank: int, years: int) -> Floats:
        """The chance of being in `rank` or worse after 0, 1, ... `years` years (last axis). NaN if not known."""

    def time_to(self, rank: int, chance: float) -> Floats:
        """The time by which `rank` has been reached with this chance."""

    def sample(self, rng: np.random.Generator, ranks: int) -> Floats:
        """One history an asset: the year in which it reaches each rank (last axis)."""


@dataclass(frozen=True)
class MarkovAgeing:
    rates: Floats  #: a year; (..., asset, rank)
    rank: Ints  #: at the latest inspection
    elapsed: Floats  #: since then

    @cached_property
    def _chain(self) -> tuple[Floats, Floats]:
        """The chance of each rank now, and the one-year matrix. An unknown rate holds the asset where it is."""
        rates = np.nan_to_num(self.rates)
        return rank_distribution(rates, self.rank, self.elapsed), transition_matrix(rates)

    def reached(self, rank: int, years: int) -> Floats:
        state, matrix = self._chain
        chances = np.empty((*state.shape[:-1], years + 1))
        chances[..., 0] = state[..., rank:].sum(axis=-1)
        state, leaving, matrix = state[..., :rank], matrix[..., :rank, rank:].sum(axis=-1), matrix[..., :rank, :rank]
        for year in range(1, years + 1):
            chances[..., year] = chances[..., year - 1] + np.einsum("...i,...i->...", state, leaving)
            state = np.einsum("...i,...ij->...j", state, matrix)
        chances[..., self.rank >= rank, :] = 1.0
        chances[(np.isnan(self.rates[..., :rank]) & (np.arange(rank) >= self.rank[:, None])).any(axis=-1)] = np.nan
        return np.minimum(chances, 1.0)

    def time_to(self, rank: int, chance: float) -> Floats:
        return np.maximum(reach_quantile(self.rates, self.rank, rank, chance) - self.elapsed, 0.0)

    def sample(self, rng: np.random.Generator, ranks: int) -> Floats:
        with np.errstate(divide="ignore"):
            stays = rng.standard_exponential(self.rates.shape) / self.rates
        stays = np.where(np.arange(ranks - 1) >= self.rank[:, None], stays, 0.0)
        times = np.concatenate([np.zeros_like(stays[..., :1]), stays.cumsum(axis=-1)], axis=-1)
        return np.floor(np.clip(times - self.elapsed[:, None], 0, LONGEST))


@dataclass(frozen=True)
class HazardAgeing:
    """Each rank has its own model of the age at which it is reached, given that it had not been at `age`."""

    models: Mapping[int, HazardFit]
    thetas: Mapping[int, Floats]  #: for each model, its estimate or draws of it
    covariates: pd.DataFrame | None  #: None for the typical asset
    rank: Ints
    age: Floats  #: at the latest inspection; this and `elapsed` are in the models' unit of time
    elapsed: Floats
    per_year: float = 1.0  #: of that unit

    def reached(self, rank: int, years: int) -> Floats:
        draws = next((theta.shape[:-1] for theta in self.thetas.values()), ())
        chances = np.full((*draws, years + 1, len(self.rank)), np.nan)
        if model := self.models.get(rank):
            ages = self.age + self.elapsed + self.per_year * np.arange(years + 1)[:, None]
            chances = 1 - model.survival(ages, self.covariates, given=self.age, theta=self.thetas[rank])
        return np.where(self.rank >= rank, 1.0, chances).swapaxes(-1, -2)

    def time_to(self, rank: int, chance: float) -> Floats:
        ages = np.full(len(self.rank), np.nan)
        if model := self.models.get(rank):
            ages = model.quantile(chance, self.covariates, given=self.age, theta=self.thetas[rank])
        return np.where(self.rank >= rank, 0.0, np.maximum(ages - self.age - self.elapsed, 0) / self.per_year)

    def sample(self, rng: np.random.Generator, ranks: int) -> Floats:
        """The models say nothing of each other, so an asset that is early at one rank is taken to be early at all."""
        curves = np.broadcast_arrays(*(self.reached(rank, LONGEST)[..., 1:] for rank in range(ranks)))
        earliness = rng.random((*curves[0].shape[:-1], 1))
        years = [np.where(np.isnan(curve[..., 0]), np.nan, (curve < earliness).sum(axis=-1)) for curve in curves]
        return np.stack(years, axis=-1)


def by_year(reached: Floats) -> Floats:
    """The chance of arriving in each year, from `Ageing.reached`. Year 0 includes what has arrived already."""
    return np.diff(reached[..., 1:], axis=-1, prepend=0.0)
