"""The tables, figures and readings of the Hazard chapter.

Parameters
----------
results
    A list of what `hazard_result` returns.

Returns
-------
Blocks for `show`: a paragraph, table or figure, a list of them, or None if there is nothing to show.

Examples
--------
>>> life_reading([])
[Paragraph(text='No threshold has a model, so these records give no life.')]
"""

from analysis.exhibits.hazard.choice import (
    candidate_table,
    choice_reading,
    lives_reading,
    lives_table,
    turnbull_figure,
    turnbull_reading,
)
from analysis.exhibits.hazard.course import course
from analysis.exhibits.hazard.effects import life_factors, treatment_reading, treatment_table
from analysis.exhibits.hazard.life import hazard_figure, life_reading, life_table, residual_figure, summary

__all__ = [
    "candidate_table",
    "choice_reading",
    "course",
    "hazard_figure",
    "life_factors",
    "life_reading",
    "life_table",
    "lives_reading",
    "lives_table",
    "residual_figure",
    "summary",
    "treatment_reading",
    "treatment_table",
    "turnbull_figure",
    "turnbull_reading",
]
