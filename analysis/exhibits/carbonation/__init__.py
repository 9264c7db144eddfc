"""Tables, figures and readings of the carbonation model.

Parameters
----------
results
    A list of what `carbonation_result` returns.

Returns
-------
Blocks for `show`: a paragraph, table or figure, a list of them, or None if there is nothing to show.

Examples
--------
>>> depth_reading([])
[Paragraph(text='No law could be fitted, so no depth is forecast.')]
"""

from analysis.exhibits.carbonation.figures import distribution_figures, path_figures
from analysis.exhibits.carbonation.fits import fit_reading, law_table, parameter_table
from analysis.exhibits.carbonation.forecasts import depth_reading, depth_table, life_reading, life_table, summary
from analysis.exhibits.carbonation.likelihoods import likelihood_reading, simulation_figure, simulation_reading
from analysis.replication.carbonation import simulation

__all__ = [
    "depth_reading",
    "depth_table",
    "distribution_figures",
    "fit_reading",
    "law_table",
    "life_reading",
    "life_table",
    "likelihood_reading",
    "parameter_table",
    "path_figures",
    "simulation",
    "simulation_figure",
    "simulation_reading",
    "summary",
]
