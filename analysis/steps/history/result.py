"""A data set's history model, and the forecasts of its stock that follow."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.arrays import Floats
from analysis.memory import remembered
from analysis.models.forecast.history import HistoryForecaster
from analysis.models.forecast.interface import Repairs
from analysis.models.history.fit import HistoryFit
from analysis.models.markov.forecast import Band
from analysis.records.inspections.assets import Assets
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.service import kept_assets
from analysis.steps.run import Run

AHEAD = 10  #: years. The model carries on the recent past, which says little of a more distant future
_MOST_ASSETS = 20_000  # in a larger stock, an even sample of this many gives the shares
_BAND_ASSETS, _BAND_DRAWS = 24, 200


@dataclass(frozen=True, eq=False)
class HistoryResult:
    """The forecasts are computed when first asked for, and need `model.fit.ok`."""

    dataset: Dataset
    model: HistoryFit
    run: Run = field(repr=False)

    @property
    def name(self) -> str:
        return self.dataset.name

    @cached_property
    def assets(self) -> Assets:
        """Those in service."""
        stock = self.dataset.stock
        assert stock.rank is not None
        elapsed = stock.elapsed * self.dataset.section.carry_forward
        whole = Assets(stock.rank, elapsed, stock.age, np.arange(len(stock)), stock.covariates)
        kept = kept_assets(self.dataset)
        return whole.take(kept) if kept.any() else whole

    @cached_property
    def shares(self) -> dict[Repairs, Band]:
        """The stock's share in each rank (column) now and in each year up to `AHEAD` (row)."""
        return {repairs: self._shares(repairs) for repairs in HistoryForecaster.repairs}

    def _shares(self, repairs: Repairs) -> Band:
        """The band is the spread of drawn forecasts for a few assets about their own estimate."""
        model, years = HistoryForecaster(self.model), np.arange(AHEAD + 1.0)
        order = np.lexsort((self.assets.age, self.assets.rank))

        def mean(most: int, draws: int = 0) -> Floats:
            size = min(most, len(order))
            some = self.assets.take(order[((np.arange(size) + 0.5) * len(order) / size).astype(int)])
            return model.forecast(some, repairs, draws, self.run.rng("history", self.name)).chances(years).mean(axis=-3)

        shares, centre, drawn = mean(_MOST_ASSETS), mean(_BAND_ASSETS), mean(_BAND_ASSETS, _BAND_DRAWS)
        low, high = np.quantile(drawn - centre, [0.025, 0.975], axis=0)
        return Band(shares, np.maximum(shares + np.minimum(low, 0), 0), np.minimum(shares + np.maximum(high, 0), 1))


@remembered
def history_result(run: Run, dataset: Dataset, model: HistoryFit) -> HistoryResult:
    """Apply a fitted history model to a data set's stock, for the exhibits in `analysis.exhibits.history`.

    Parameters
    ----------
    run
        From `open_run`. It seeds the draws behind the intervals.
    dataset
        From `asset_histories`.
    model
        From `fit_history`, on that data set's histories.

    Returns
    -------
    HistoryResult
        `shares["usual"]` and `shares["none"]` hold the stock's share in each rank for each of the next ten years, as
        `value`, `low` and `high`.

    Examples
    --------
    >>> from analysis import asset_histories, fit_history, open_run
    >>> run = open_run()
    >>> dataset, histories, rates = asset_histories(run)[0]
    >>> shares = history_result(run, dataset, fit_history(histories, markov_rates=rates)).shares
    >>> bool(shares["usual"].value[10, -1] < shares["none"].value[10, -1])
    True
    """
    return HistoryResult(dataset, model, run)
