"""Tables, figures and readings of life-cycle cost.

Parameters
----------
results
    A list of what `lcc_result` returns.

Returns
-------
Blocks for `show`: a paragraph, table or figure, a list of them, or None if there is nothing to show.

Examples
--------
>>> from analysis import cost_cases, lcc_result, open_run, present_values, repair_options
>>> case = cost_cases(open_run())[2]
>>> settings_table([lcc_result(present_values(case, repair_options(case), 0.02))]).cells.loc[0, "Discount rate"]
'2%'
"""

from analysis.exhibits.lcc.allowed import allowed_reading, chloride_section, settings_table, steel_section
from analysis.exhibits.lcc.choice import choice_reading, choice_table, cumulative_figures, timing_section
from analysis.exhibits.lcc.findings import summary, summary_table
from analysis.exhibits.lcc.sensitivity import rate_figures, sensitivity_reading
from analysis.exhibits.lcc.stock import spending_exhibits, spending_section

firmness_reading = sensitivity_reading  # as copied chapters call it

__all__ = [
    "allowed_reading",
    "chloride_section",
    "choice_reading",
    "choice_table",
    "cumulative_figures",
    "firmness_reading",
    "rate_figures",
    "sensitivity_reading",
    "settings_table",
    "spending_exhibits",
    "spending_section",
    "steel_section",
    "summary",
    "summary_table",
    "timing_section",
]
