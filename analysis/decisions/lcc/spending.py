"""Expected spending on a stock of assets, year by year.

An asset is repaired in the year that it reaches the rank at which it is due, or in year 0 if it is there or beyond, by
the method chosen for the rank that it is then in. From then on it follows that method's renewals.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.models.forecast.interface import Forecast, by_year


@dataclass(frozen=True)
class Tariff:
    """A method's cost by year from the first repair: `per_size` times the asset's size, plus `per_asset`."""

    method: str
    per_size: Floats
    per_asset: Floats


@dataclass(frozen=True)
class Arrivals:
    """For each kind of asset, the chance of each outcome. Leading axes are parameter draws."""

    backlog: Floats  #: (..., kind, rank): in this rank now, which is the target or worse
    later: Floats  #: (..., kind, year): reaches the target rank in this year
    unknown: Floats  #: (..., kind): 1 where the model gives no forecast


def arrivals(forecast: Forecast, target: int, horizon: int) -> Arrivals:
    observed, ranks = forecast.assets.rank, forecast.ranks
    reached = forecast.reached(target, horizon)
    unknown = np.asarray(np.isnan(reached).any(axis=-1))
    reached = np.where(unknown[..., None], 0.0, reached)
    beyond = np.zeros((*unknown.shape, ranks + 1))
    beyond[..., : target + 1] = reached[..., :1]
    for rank in range(target + 1, ranks):
        now = forecast.reached(rank, 0)[..., 0]
        beyond[..., rank] = np.minimum(np.where(np.isnan(now), observed >= rank, now), beyond[..., rank - 1])
    return Arrivals(beyond[..., :-1] - beyond[..., 1:], by_year(reached - reached[..., :1]), unknown.astype(float))


def due_in(years: Floats, rank: int, ranks: int, horizon: int) -> Arrivals:
    """For assets that fall due at one rank after known times: minus infinity if overdue, and NaN if not known."""
    backlog = np.isneginf(years)[..., None] * np.eye(ranks)[rank]
    return Arrivals(backlog, (np.floor(years)[..., None] == np.arange(horizon)) * 1.0, np.isnan(years) * 1.0)


def or_sooner(found: Arrivals, young: Floats) -> Arrivals:
    """With a limit on age as well. `young` is the chance of being within it at the end of each year: (kind, year)."""
    waiting = 1 - found.unknown[..., None] - found.backlog.sum(axis=-1, keepdims=True)
    left = (waiting - found.later.cumsum(axis=-1)) * young
    return Arrivals(found.backlog, np.maximum(-np.diff(left, axis=-1, prepend=waiting), 0), found.unknown)


def first_repairs(found: Arrivals, target: int, weights: Floats) -> Floats:
    """The expected weight of the assets that are first repaired at each rank and year: (..., rank, year)."""
    repairs = np.zeros((*found.later.shape[:-2], found.backlog.shape[-1], found.later.shape[-1]))
    repairs[..., 0] = weights @ found.backlog
    repairs[..., target, :] += weights @ found.later
    return repairs


def with_coatings(repairs: Floats, tariffs: Mapping[int, Tariff], coat_by: int) -> Floats:
    """`first_repairs` with a second row for each rank: the assets that are coated, as they fall due by `coat_by`.

    A rank's coating is the tariff of that row.
    """
    ranks, horizon = repairs.shape[-2:]
    coated = np.isin(ranks + np.arange(ranks), list(tariffs))[:, None] & (np.arange(horizon) <= coat_by)
    return np.concatenate([repairs * ~coated, repairs * coated], axis=-2)


def spending(assets: Floats, sizes: Floats, tariffs: Mapping[int, Tariff], renewals: bool = True) -> Floats:
    """Cost by rank of first repair and by year, from `first_repairs` by number and by size."""
    total = np.zeros_like(assets)
    horizon = total.shape[-1]
    for rank, tariff in tariffs.items():
        for lag in np.flatnonzero(tariff.per_size + tariff.per_asset) if renewals else [0]:
            due = sizes[..., rank, :] * tariff.per_size[lag] + assets[..., rank, :] * tariff.per_asset[lag]
            total[..., rank, lag:] += due[..., : horizon - lag]
    return total


def timing_variance(
    found: Arrivals, target: int, moments: Floats, tariffs: Mapping[int, Tariff], years: int, coat_by: int = -1
) -> float:
    """The variance of all spending in the first `years` years, for assets that age independently.

    `moments` has three rows: for each kind, the number of assets, the sum of their sizes and that of their squares.
    Up to the year `coat_by`, a rank's coating is used if it has one: see `with_coatings`.
    """
    ranks = found.backlog.shape[-1]
    chances = np.concatenate([found.backlog, found.later[:, :years]], axis=1)
    costs = np.zeros((2, ranks + years))  # of each outcome: per asset, and per size
    for row, tariff in sorted(tariffs.items(), key=lambda one: one[0]):
        totals = np.cumsum([tariff.per_asset[:years], tariff.per_size[:years]], axis=1)
        rank, until = row % ranks, years if row < ranks else coat_by + 1
        if until:
            costs[:, rank] = totals[:, -1]
        if rank == target:
            costs[:, ranks : ranks + until] = totals[:, ::-1][:, :until]
    means = chances @ costs.T
    variance = sum(
        moments[i + j] @ (chances @ (costs[i] * costs[j]) - means[:, i] * means[:, j]) for i, j in np.ndindex(2, 2)
    )
    return max(float(variance), 0.0)
