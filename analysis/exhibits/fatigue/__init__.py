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
>>> from analysis import crack_records, fatigue_results, fit_initiation, open_run
>>> section, lanes = crack_records(run := open_run())[0][0]
>>> results = fatigue_results(run, {section.name: fit_initiation(lanes.counts)})
>>> initiation_table(results).cells.loc[0, ["Cracked", "Shape α"]].tolist()
['1,145', '0.631 (0.559 to 0.712)']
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
