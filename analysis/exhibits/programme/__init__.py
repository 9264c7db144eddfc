"""The Programme chapter's tables, figures and readings.

Parameters
----------
results : list of ProgrammeResult
    From `programme_result`.
run : Run
    From `open_run`, for the functions that name years or compare with another chapter.

Returns
-------
Blocks for `analysis.show`. Where there are several programmes, each has a heading.

Examples
--------
>>> from dataclasses import replace
>>> from analysis import open_run, plan_repairs, programme_result, programme_stocks
>>> stock = programme_stocks(open_run())[0]
>>> result = programme_result(stock, plan_repairs(replace(stock.problem, years=3), 50_000_000), factors=())
>>> list(strategies([result])[1].cells["Strategy"])
['Bound', 'This programme', 'Worst first', 'No work']
"""

from analysis.exhibits.programme.finance import budget_curve, delay, needs, prevention
from analysis.exhibits.programme.outcome import cautions, course_figures, strategies
from analysis.exhibits.programme.risk import chance, other_fits, other_speeds
from analysis.exhibits.programme.units import against_one_unit
from analysis.exhibits.programme.works import constraints, first_jobs, works_by_year

__all__ = [
    "against_one_unit",
    "budget_curve",
    "cautions",
    "chance",
    "constraints",
    "course_figures",
    "delay",
    "first_jobs",
    "needs",
    "other_fits",
    "other_speeds",
    "prevention",
    "strategies",
    "works_by_year",
]
