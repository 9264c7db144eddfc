"""The Targets chapter's tables, figures and readings.

Parameters
----------
results
    A list with one result of `analysis.priority_list` for each `[[targets]]` section. `summary` takes the `run`.

Returns
-------
Blocks for `analysis.show`; `summary` gives text.

Examples
--------
>>> from analysis import open_run, planning_model, priority_list, target_stocks
>>> run = open_run()
>>> section, stocks = target_stocks(run)[0]
>>> result = priority_list(section, stocks, [planning_model(run, stock.dataset, "markov") for stock in stocks])
>>> list(rank_tables([result])[0].cells["Rank"])
['5', '4', '3', '2', '1']
"""

from analysis.exhibits.targets.priorities import outlook_figures, outlook_reading, priority_tables, summary
from analysis.exhibits.targets.standing import class_tables, gone_tables, rank_tables, roll_up_section, standing_reading

__all__ = [
    "class_tables",
    "gone_tables",
    "outlook_figures",
    "outlook_reading",
    "priority_tables",
    "rank_tables",
    "roll_up_section",
    "standing_reading",
    "summary",
]
