"""Tables, figures and readings of fatigue cracks.

Parameters
----------
results
    What `fatigue_results` returns.

Returns
-------
Blocks for `show`: a paragraph, table or figure, a list of them, or None if there is nothing to show.

Examples
--------
>>> from analysis import fatigue_results, open_run
>>> holdout_reading(fatigue_results(open_run(), {}))[0].text
'This study has no fitted model of when cracks begin, so there is no forecast to test.'
"""

from analysis.exhibits.fatigue.findings import summary
from analysis.exhibits.fatigue.growth import growth_figures, growth_reading, growth_table
from analysis.exhibits.fatigue.holdout import holdout_figures, holdout_reading
from analysis.exhibits.fatigue.initiation import effect_table, initiation_reading, initiation_table
from analysis.exhibits.fatigue.repair import lane_table, repair_figures, repair_reading

__all__ = [
    "effect_table",
    "growth_figures",
    "growth_reading",
    "growth_table",
    "holdout_figures",
    "holdout_reading",
    "initiation_reading",
    "initiation_table",
    "lane_table",
    "repair_figures",
    "repair_reading",
    "summary",
]
