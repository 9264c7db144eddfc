"""`tables/forecast-assets.csv`: each asset's chance of each rank, under every model that is fitted."""

import numpy as np
import pandas as pd

from analysis.models.forecast.interface import Forecaster, Repairs
from analysis.models.forecast.markov import Unfitted
from analysis.records.inspections.assets import Assets
from analysis.records.inspections.datasets import Dataset
from analysis.steps import hazard
from analysis.steps.contract import stacked
from analysis.steps.datasets import datasets
from analysis.steps.forecast.fitting import COUNT_MATRIX, HAZARD, HISTORY, MARKOV, fitted
from analysis.steps.forecast.stock import Kinds, assets_of, on_plan_date, service_of
from analysis.steps.run import Run


def forecast_table(run: Run) -> pd.DataFrame:
    """For the data sets with `forecast_years`. An overdue asset is kept, since it may exist; a removed one is not."""
    parts = []
    for dataset in datasets(run):
        if dataset.section.forecast_years:
            assets = assets_of(dataset, on_plan_date(run, dataset)).take(~service_of(run)[dataset.name].removed)
            models = _models(run, dataset) if len(assets) else []
            parts += [_rows(dataset, assets, model, repairs) for model in models for repairs in model.repairs]
            if not models:
                dataset.ledger.note(
                    len(assets), "the forecast table leaves the asset out, since no model can be fitted"
                )
    for column in ("dataset", "asset", "model", "repairs", "rank") if parts else ():  # so that they stay categories
        names = pd.Index(np.concatenate([part[column].cat.categories for part in parts])).unique()
        parts = [part.assign(**{column: part[column].cat.set_categories(names)}) for part in parts]
    return stacked(parts)


def _models(run: Run, dataset: Dataset) -> list[Forecaster]:
    wanted = {
        MARKOV: True,
        HISTORY: True,
        HAZARD: any(result.dataset is dataset and result.by_information for result in hazard.analyse(run)),
        COUNT_MATRIX: dataset.pairs is not None and not dataset.pairs.assumed.all(),
    }
    models = (fitted(run, dataset, name, every_rank=True) for name, applies in wanted.items() if applies)
    return [model for model in models if not isinstance(model, Unfitted)]


def _rows(dataset: Dataset, assets: Assets, model: Forecaster, repairs: Repairs) -> pd.DataFrame:
    years, ranks = np.unique(dataset.section.forecast_years), dataset.ranks or ()
    kinds = Kinds.of(assets, model, np.zeros(len(assets), np.intp))
    chances = np.empty((len(kinds.example), len(years), len(ranks)))
    for _, batch in kinds.batches():
        chances[batch] = model.forecast(assets.take(kinds.example[batch]), repairs).chances(years)
    known = np.isfinite(chances.sum(axis=(1, 2)))[kinds.of_asset]
    rule = f"the forecast table leaves the asset out under {model.name}, {repairs}, which cannot give all its chances"
    dataset.ledger.note(int((~known).sum()), rule)
    asset, year, rank = np.indices((int(known.sum()), len(years), len(ranks)), dtype=np.int32).reshape(3, -1)

    def same(text: str) -> pd.Categorical:
        return pd.Categorical.from_codes(np.zeros(len(asset), np.int8), [text])

    columns = {
        "dataset": same(dataset.name),
        "asset": pd.Categorical.from_codes(assets.position[known][asset], dataset.stock.names.astype(str)),
        "model": same(model.name),
        "repairs": same(repairs),
        "years": years[year],
        "rank": pd.Categorical.from_codes(rank, ranks),
        "position": rank,
        "chance": chances[kinds.of_asset[known]].ravel(),
    }
    return pd.DataFrame(columns)
