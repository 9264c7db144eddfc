"""One model for the years that a backtest covers, and the Markov rates beyond."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.models.forecast.interface import Forecast, Forecaster, Lack, Repairs, or_worse
from analysis.models.forecast.markov import MarkovForecast, MarkovForecaster, advance
from analysis.models.markov.transitions import transition_matrix
from analysis.records.inspections.assets import Assets


@dataclass(frozen=True)
class Spliced(Forecaster):
    """`near` for `span` years from each inspection. The ranks that it leads to then decay at the rates of `far`.

    An asset of which `near` cannot speak follows `far` throughout. Nothing is repaired.
    """

    near: Forecaster
    far: MarkovForecaster
    span: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.near.name)

    def forecast(
        self, assets: Assets, repairs: Repairs = "none", draws: int = 0, rng: np.random.Generator | None = None
    ) -> Forecast:
        rng, as_seen = np.random.default_rng(rng), replace(assets, elapsed=np.zeros(len(assets)))
        far = self.far.forecast(assets, "none", draws, rng)
        return _SplicedForecast(self.near.forecast(as_seen, "none", draws, rng), far, self.span)

    def traits(self, assets: Assets) -> list[Any]:
        return [*self.near.traits(assets), *self.far.traits(assets)]

    def typical(self) -> Mapping[str, object]:
        return self.far.typical()

    def lack(self, start: int, rank: int) -> Lack | None:
        return self.far.lack(start, rank)

    def unidentified(self, assets: Assets, rank: int) -> Bools:
        return self.near.unidentified(assets, rank) | self.far.unidentified(assets, rank)


class _SplicedForecast(Forecast):
    def __init__(self, near: Forecast, far: MarkovForecast, span: float) -> None:
        self.assets, self.ranks, self._near, self._far, self._span = far.assets, far.ranks, near, far, span
        self._wait = np.ceil(np.maximum(span - far.assets.elapsed, 0)).astype(int)  # whole years to the change of model

    @cached_property
    def _early(self) -> Floats:
        """The near model's chances in each whole year from now, as far as the span; the last is at its end."""
        years = self.assets.elapsed[:, None] + np.arange(self._wait.max(initial=0) + 1)
        return self._near.chances(np.minimum(years, self._span))

    @cached_property
    def _silent(self) -> Bools:
        return np.asarray(np.isnan(self._early).any(axis=(-1, -2)))

    @cached_property
    def _handed_over(self) -> Floats:
        """The chance of each rank in the first whole year past the span."""
        over = np.maximum(self.assets.elapsed + self._wait - self._span, 0)
        matrix = transition_matrix(np.nan_to_num(self._far.rates), over)
        return np.einsum("...i,...ij->...j", self._early[..., -1, :], matrix)

    def exceedance(self, ranks: Sequence[int] | Ints, years: Floats) -> Floats:
        since = years + self.assets.elapsed[:, None]
        chances = self._near.chances(np.minimum(since, self._span))
        if (since > self._span).any():
            rates = np.nan_to_num(self._far.rates)[..., None, :]
            chances = np.einsum(
                "...i,...ij->...j", chances, transition_matrix(rates, np.maximum(since - self._span, 0))
            )
        unknown = np.stack([self._far.unknown(rank) for rank in ranks], axis=-1)[..., None, :]
        found = np.where(unknown & (since > self._span)[..., None], np.nan, or_worse(chances, ranks))
        silent = np.isnan(chances).any(axis=(-1, -2), keepdims=True)
        return np.where(silent, self._far.exceedance(ranks, years), found) if silent.any() else found

    def reached(self, rank: int, years: int) -> Floats:
        late = advance(self._handed_over, self._far.transitions, rank, years)
        lag = np.arange(years + 1) - self._wait[:, None]
        chances = np.take_along_axis(late, np.broadcast_to(np.maximum(lag, 0), late.shape), axis=-1)
        early = or_worse(self._early, [rank])[..., : years + 1, 0]
        count = early.shape[-1]
        chances[..., :count] = np.where(lag[:, :count] < 0, early, chances[..., :count])
        if self._silent.any():
            chances = np.where(self._silent[..., None], self._far.reached(rank, years), chances)
        chances[..., self.assets.rank >= rank, :] = 1.0
        chances[self._far.unknown(rank)] = np.nan
        return chances
