"""The Markov chapter's tables, figures and readings.

Parameters
----------
results : list of MarkovResult
    One entry a data set, from `markov_result`. `rating_error` takes (dataset, fit) from `fit_rating_error` instead.
beaten : list of str
    The data sets on which the model lost its backtest.

Returns
-------
Blocks for `show`.

Examples
--------
>>> forecast_reading([])
[Paragraph(text='With no fitted model there is no forecast.')]
"""

from analysis.exhibits.markov.adequacy import fit_figure, fit_reading
from analysis.exhibits.markov.effects import covariates, groups
from analysis.exhibits.markov.forecast import forecast_figures, forecast_reading, stock_table
from analysis.exhibits.markov.rates import cautions, fit_table, rates_reading
from analysis.exhibits.markov.references import with_and_without_reference
from analysis.exhibits.markov.slips import rating_error
from analysis.exhibits.markov.workings import first_in_full, rest_in_full

__all__ = [
    "cautions",
    "covariates",
    "first_in_full",
    "fit_figure",
    "fit_reading",
    "fit_table",
    "forecast_figures",
    "forecast_reading",
    "groups",
    "rates_reading",
    "rating_error",
    "rest_in_full",
    "stock_table",
    "with_and_without_reference",
]
