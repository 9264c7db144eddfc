"""Tables, figures and readings of the inspection policies.

Parameters
----------
found
    What `policy_results` returns.

Returns
-------
Blocks for `show`: a paragraph, table or figure, a list of them, or None if there is nothing to show.

Examples
--------
>>> from analysis import open_run, policy_results
>>> cost_reading(policy_results(open_run(), {}))
[Paragraph(text='No policy could be found, so there is nothing to show.')]
"""

from analysis.exhibits.policy.costs import (
    cost_reading,
    cost_table,
    fixed_reading,
    fixed_table,
    simulation_reading,
    simulation_table,
    summary,
)
from analysis.exhibits.policy.figures import cost_figures, risk_figures
from analysis.exhibits.policy.intervals import interval_reading, interval_table, rate_cautions, settings_table

__all__ = [
    "cost_figures",
    "cost_reading",
    "cost_table",
    "fixed_reading",
    "fixed_table",
    "interval_reading",
    "interval_table",
    "rate_cautions",
    "risk_figures",
    "settings_table",
    "simulation_reading",
    "simulation_table",
    "summary",
]
