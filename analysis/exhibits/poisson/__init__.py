"""Tables, figures and readings of the count models.

Parameters
----------
results
    A list of what `count_result` returns.

Returns
-------
Blocks for `show`: a paragraph, table or figure, a list of them, or None if there is nothing to show.

Examples
--------
>>> from analysis import count_records, count_result, fit_counts, open_run
>>> records = count_records(open_run())[0]
>>> fits = [fit_counts(records.counts, distribution=name) for name in ("poisson", "negative_binomial")]
>>> dispersion_table([count_result(records, *fits)]).cells.loc[0, ["Spread ratio", "Model used"]].tolist()
['6.70', 'Negative binomial']
"""

from analysis.exhibits.poisson.chances import chance_figures, chance_reading, chance_tables, summary
from analysis.exhibits.poisson.effects import effect_reading, effect_table
from analysis.exhibits.poisson.spread import dispersion_reading, dispersion_table, frequency_figures, records_table

__all__ = [
    "chance_figures",
    "chance_reading",
    "chance_tables",
    "dispersion_reading",
    "dispersion_table",
    "effect_reading",
    "effect_table",
    "frequency_figures",
    "records_table",
    "summary",
]
