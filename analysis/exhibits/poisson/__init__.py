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
>>> chance_reading([])
[Paragraph(text='No model could be fitted, so no chances can be given.')]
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
