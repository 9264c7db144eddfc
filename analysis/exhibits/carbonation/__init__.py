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
>>> from analysis import carbonation_records, carbonation_result, fit_carbonation, open_run
>>> cores = carbonation_records(open_run())[0]
>>> fits = [fit_carbonation(cores.age, cores.depth, cores.covariates, root_t=held) for held in (False, True)]
>>> law_table([carbonation_result(cores, *fits)]).cells.loc[0, "α (95% interval)"]
'0.67 (0.62 to 0.73)'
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
