"""Tables, figures and readings of the model with unrecorded renewals.

Parameters
----------
results
    A list of what `renewal_result` returns.

Returns
-------
Blocks for `show`: a paragraph, table or figure, a list of them, or None if there is nothing to show.

Examples
--------
>>> history_reading([])
[Paragraph(text='Without a fit, nothing can be said of past renewals.')]
"""

from analysis.exhibits.renewals.checks import chain_figures, chain_reading, prior_reading, prior_table
from analysis.exhibits.renewals.histories import history_figures, history_reading
from analysis.exhibits.renewals.lives import life_reading, life_table, rate_table, share_figures, share_reading, summary

__all__ = [
    "chain_figures",
    "chain_reading",
    "history_figures",
    "history_reading",
    "life_reading",
    "life_table",
    "prior_reading",
    "prior_table",
    "rate_table",
    "share_figures",
    "share_reading",
    "summary",
]
