"""The Comparison chapter's tables, figures and readings.

Parameters
----------
results
    A list with one result of `analysis.compare` for each data set. The functions that serve other chapters take the
    `run` instead, and speak of the study's own backtests.

Returns
-------
Blocks for `analysis.show`; or, for other chapters, text and names.

Examples
--------
>>> from analysis import backtest, backtest_splits, compare, open_run
>>> run = open_run()
>>> dataset, split, _ = backtest_splits(run)[0]
>>> list(score_table([compare(run, dataset, backtest(split, {}))]).cells)
['Data set', 'No change', 'Count matrix']
"""

from analysis.exhibits.comparison.advice import beaten, decay_advice, markov_cautions, recommendations, untested
from analysis.exhibits.comparison.calibration import arrival_reading, arrival_table, calibration_figures
from analysis.exhibits.comparison.curves import (
    curve_figures,
    disagreement,
    from_new_caution,
    median_reading,
    median_table,
)
from analysis.exhibits.comparison.precision import precision_figures, precision_reading, precision_table
from analysis.exhibits.comparison.ranking import (
    losers,
    losers_caution,
    ranking_reading,
    ranking_table,
    summary,
    verdicts,
)
from analysis.exhibits.comparison.scores import score_reading, score_table, split_table

__all__ = [
    "arrival_reading",
    "arrival_table",
    "beaten",
    "calibration_figures",
    "curve_figures",
    "decay_advice",
    "disagreement",
    "from_new_caution",
    "losers",
    "losers_caution",
    "markov_cautions",
    "median_reading",
    "median_table",
    "precision_figures",
    "precision_reading",
    "precision_table",
    "ranking_reading",
    "ranking_table",
    "recommendations",
    "score_reading",
    "score_table",
    "split_table",
    "summary",
    "untested",
    "verdicts",
]
