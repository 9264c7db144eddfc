"""One timed fit in a process of its own: `python -m benchmarks.fits NAME FILE`.

It prints elapsed seconds, processor seconds and the log-likelihood. Imports and reading are outside the time, and
standard errors are inside it, for us and for every peer. The name `read_csv` times the reading alone.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

_Fit = Callable[[], tuple[float, object]]
_XYZ = ["x", "y", "z"]


def markov(table: pd.DataFrame) -> _Fit:
    from analysis import fit_markov

    def run() -> tuple[float, object]:
        fit = fit_markov(table["before"], table["after"], table["interval"], range(6), table[["x", "z"]]).fit
        return fit.log_likelihood, fit.se

    return run


def weibull(table: pd.DataFrame) -> _Fit:
    from analysis import fit_hazard

    def run() -> tuple[float, object]:
        fit = fit_hazard(table["lower"], table["upper"], table[_XYZ]).fit
        return fit.log_likelihood, fit.se

    return run


def poisson(table: pd.DataFrame) -> _Fit:
    from analysis import fit_counts

    def run() -> tuple[float, object]:
        fit = fit_counts(table["count"], table[_XYZ]).fit
        return fit.log_likelihood, fit.se

    return run


def lifelines(table: pd.DataFrame) -> _Fit:
    from lifelines import WeibullAFTFitter

    table["lower"] = table["lower"].clip(lower=1e-9)  # it takes no zero

    def run() -> tuple[float, object]:
        fit = WeibullAFTFitter().fit_interval_censoring(table, "lower", "upper")
        return fit.log_likelihood_, fit.standard_errors_

    return run


def statsmodels(table: pd.DataFrame) -> _Fit:
    from statsmodels.api import Poisson  # Newton's method; quicker here than its GLM

    def run() -> tuple[float, object]:
        fit = Poisson(table["count"].to_numpy(), np.column_stack([np.ones(len(table)), table[_XYZ]])).fit(disp=False)
        return fit.llf, fit.bse

    return run


def _timed(fitter: _Fit, repeats: int) -> None:
    seconds = []
    for _ in range(repeats):
        start = np.array([time.perf_counter(), time.process_time()])
        log_likelihood, _ = fitter()
        seconds.append([time.perf_counter(), time.process_time()] - start)
    print(*np.median(seconds, axis=0), log_likelihood)


if __name__ == "__main__":
    name, file = sys.argv[1:]
    fitters = {each.__name__: each for each in (markov, weibull, poisson, lifelines, statsmodels)}
    if name == "read_csv":
        _timed(lambda: (np.nan, pd.read_csv(file)), 1)
    else:
        _timed(fitters[name](pd.read_csv(file)), 5)
