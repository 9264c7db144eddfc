"""The Markov chapter's tables, figures and readings."""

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
