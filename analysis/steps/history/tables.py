"""The history step's share of `results.json` and of the CSV tables."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.steps.contract import Export, fit_entry, stacked
from analysis.steps.history.result import HistoryResult


def export(results: list[HistoryResult]) -> Export:
    makers = {
        "history-rates": lambda result: result.model.rates(),
        "history-effects": lambda result: result.model.effects(),
        "history-forecast": _forecast,
    }
    fitted = [result for result in results if result.model.fit.ok]
    tables = {name: stacked([_led(result, make(result)) for result in fitted]) for name, make in makers.items()}
    return Export(last_fits=[_entry(result) for result in results], tables=tables)


def _led(result: HistoryResult, table: pd.DataFrame) -> pd.DataFrame:
    table.insert(0, "dataset", result.name)
    return table


def _entry(result: HistoryResult) -> dict[str, Any]:
    """The priors hold the parameters back, so their number is no measure for AIC or BIC."""
    model = result.model
    own = {"ranks": model.ranks, "half_life": model.half_life, "early_pairs": model.early}
    return fit_entry(result.name, model.fit, aic=None, bic=None, **own)


def _forecast(result: HistoryResult) -> pd.DataFrame:
    tables = []
    for repairs, band in result.shares.items():
        years, rank = np.indices(band.value.shape).reshape(2, -1)
        limits = {"share": band.value.ravel(), "low": band.low.ravel(), "high": band.high.ravel()}
        cases = {"repairs": repairs, "years": years, "rank": np.array(result.model.ranks)[rank]}
        tables.append(pd.DataFrame(cases | limits))
    return stacked(tables)
