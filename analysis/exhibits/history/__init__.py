"""The History chapter's tables, figures and readings.

Parameters
----------
results : list of HistoryResult
    What every function takes: one entry a data set, from `history_result`.

Returns
-------
Blocks for `show`.

Examples
--------
>>> from analysis import asset_histories, fit_history, history_result, open_run
>>> run = open_run()
>>> dataset, histories, rates = asset_histories(run)[0]
>>> fit_table([history_result(run, dataset, fit_history(histories, markov_rates=rates))]).label
'tbl-history-fits'
"""

from analysis.exhibits.history.fits import effects, fit_reading, fit_table, rates_table
from analysis.exhibits.history.forecast import backtest_reading, forecast_figures, forecast_reading, forecast_table

__all__ = [
    "backtest_reading",
    "effects",
    "fit_reading",
    "fit_table",
    "forecast_figures",
    "forecast_reading",
    "forecast_table",
    "rates_table",
]
