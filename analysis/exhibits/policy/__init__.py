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
>>> from analysis import inspection_policy, open_run, policy_cases, policy_results
>>> case = policy_cases(run := open_run())[0]
>>> costs = {"inspection_cost": 495, "renewal_cost": 3800, "discount_factor": 0.96}
>>> found = policy_results(run, {case: inspection_policy(case.rates, risk_limit=0.1, **costs)})
>>> cost_table(found).cells.loc[0, ["Renew", "Total"]].tolist()
['from rank 4', '1,808']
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
