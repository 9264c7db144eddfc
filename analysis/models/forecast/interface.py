"""What the backtest, Targets, costs and the programme know of a model.

A `Forecaster` is a fitted model. Given `Assets`, it returns a `Forecast`: the chance of each rank at any time.
Times are in years from now. Results have one row an asset, after a leading axis of draws if any were asked for, and
are NaN where the model cannot say.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Bools, Floats, Ints
from analysis.records.inspections.assets import Assets

#: Years. A longer wait is counted as this long.
LONGEST = 500
#: "usual": repairs go on as they have in the records. "none": nothing is repaired.
Repairs = Literal["usual", "none"]


class Forecast(ABC):
    """The future of some assets under one model. A model has only to give `exceedance`."""

    assets: Assets
    ranks: int  #: how many the scale has

    @abstractmethod
    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        """The chance of being in each of `ranks` or worse: (..., asset, time, rank).

        `years` has one row an asset, or one row for all. An asset is then `years + elapsed` past its inspection.
        """

    def chances(self, years: ArrayLike) -> Floats:
        """The chance of each rank: (..., asset, time, rank). `years` is a list of times, or one such list an asset."""
        worse = self.exceedance(range(1, self.ranks), np.atleast_2d(np.asarray(years, dtype=float)))
        worse = np.minimum.accumulate(np.clip(worse, 0, 1), axis=-1)  # separate models of the ranks can cross
        return np.abs(np.diff(worse, axis=-1, prepend=1.0, append=0.0))

    def reached(self, rank: int, years: int) -> Floats:
        """The chance of being in `rank` or worse after 0, 1, ... `years` years: (..., asset, year)."""
        return self.exceedance([rank], np.arange(years + 1.0)[None])[..., 0]

    def time_to(self, rank: int, chances: Sequence[float]) -> Floats:
        """The years by which `rank` has been reached with each chance: (asset, chance). Infinite past `LONGEST`."""
        curve = np.maximum.accumulate(self.reached(rank, LONGEST), axis=-1)
        times = []
        for chance in chances:
            year = (curve < chance).sum(axis=-1, keepdims=True)
            low, high = (np.take_along_axis(curve, np.clip(at, 0, LONGEST), -1) for at in (year - 1, year))
            time = year - (high - chance) / np.maximum(high - low, 1e-300)
            times.append(np.where(year > LONGEST, np.inf, np.maximum(time, 0)) + 0 * curve[..., -1:])
        return np.concatenate(times, axis=-1)

    def sample(self, rng: np.random.Generator) -> Floats:
        """One history an asset: the year in which it reaches each rank (last axis).

        The chances do not say how the ranks' years go together, so an asset that is early at one is early at all.
        """
        curves = np.broadcast_arrays(*(self.reached(rank, LONGEST)[..., 1:] for rank in range(self.ranks)))
        earliness = rng.random((*curves[0].shape[:-1], 1))
        years = [np.where(np.isnan(curve[..., 0]), np.nan, (curve < earliness).sum(axis=-1)) for curve in curves]
        return np.stack(years, axis=-1)


@dataclass(frozen=True)
class Lack:
    """Why a model gives no forecast."""

    code: Literal["no_model", "unidentified_rate", "no_hazard_model", "no_threshold"]
    rank: int | None = None  #: the rank that is left at that rate, or that the threshold would begin
    detail: str = ""  #: the fit's own status


class Forecaster(ABC):
    """A fitted model of condition. A model has only to give `forecast`, and `traits` if it tells assets apart."""

    name = ""  #: the method, as the study and the tables write it
    repairs: tuple[Repairs, ...] = ("none",)  #: the forecasts that it offers; asked for another, it gives "none"

    @abstractmethod
    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> Forecast:
        """At the estimate, or at `draws` draws of the fit. Equal generators give equal draws, whichever the assets."""

    def traits(self, assets: Assets) -> list[Any]:
        """Columns that, with the rank and the time since inspection, set one asset's forecast apart from another's."""
        return []

    def typical(self) -> Mapping[str, object]:
        """The covariates of `Assets.typical`."""
        return {}

    def lack(self, start: int, rank: int) -> Lack | None:
        """Why the records do not say how long the typical asset takes from `start` to `rank`; None if they do."""
        return None

    def unidentified(self, assets: Assets, rank: int) -> Bools:
        """Whether each asset's way to `rank` rests on a parameter that the records do not identify."""
        return np.zeros(len(assets), dtype=bool)


def or_worse(chances: Floats, ranks: Sequence[int] | Ints) -> Floats:
    """From the chance of each rank (last axis), that of each of `ranks` or worse."""
    return np.minimum(np.cumsum(chances[..., ::-1], axis=-1)[..., ::-1][..., list(ranks)], 1.0)


def by_year(reached: Floats) -> Floats:
    """The chance of arriving in each year, from `Forecast.reached`. Year 0 includes what has arrived already."""
    return np.diff(reached[..., 1:], axis=-1, prepend=0.0)
