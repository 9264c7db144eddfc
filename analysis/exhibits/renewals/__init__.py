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
>>> from analysis import fit_markov, fit_renewals, open_run, renewal_result, renewal_surveys
>>> survey, per_year = renewal_surveys(run := open_run())[0]
>>> model = fit_renewals(survey.age, survey.rank, "123", per_year=per_year, rng=run.rng("poles"), draws=100)
>>> naive = fit_markov(0 * survey.rank, survey.rank, survey.age, "123")
>>> life_table([renewal_result(survey, model, naive)]).cells.loc[0, "Renewals ignored"]
'89.6 (86.8 to 92.6)'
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
