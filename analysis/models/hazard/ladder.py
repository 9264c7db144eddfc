"""The hazard models of several thresholds, read together as one course of deterioration (Yasuda 2008, 5.5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.models.hazard.curves import Curve, fit_curves
from analysis.models.hazard.fitted import HazardFit

QUARTILES = np.array([0.25, 0.5, 0.75])
#: Two survival curves in the wrong order by less than this share of the assets are not called crossed.
CROSSING_SLACK = 0.01


@dataclass(frozen=True)
class Crossing:
    """The model of a worse threshold has more assets reaching it than that of a milder one, which cannot be."""

    milder: int
    worse: int
    age: float  #: where the excess is largest
    excess: float


@dataclass(frozen=True)
class Ladder:
    """Arrays are (threshold, quartile), and NaN where a threshold has no estimate."""

    levels: Floats
    ages: Floats
    low: Floats
    high: Floats
    curves: list[list[Curve]]  #: for each quartile, best first
    crossings: list[Crossing]


def ladder(
    models: Sequence[HazardFit | None], levels: Floats, covariates: pd.DataFrame | None, oldest: float
) -> Ladder:
    """`models` run from the mildest threshold to the worst, and all describe the one row of `covariates`.

    Crossings are looked for up to the age `oldest`, or the last median if that is later.
    """
    ages, low, high = np.full((3, len(models), len(QUARTILES)), np.nan)
    usable = {i: model for i, model in enumerate(models) if model and model.identified(covariates).all()}
    for i, model in usable.items():
        ages[i] = model.quantile(QUARTILES, covariates)
        low[i], high[i] = model.quantile_interval(QUARTILES, covariates)
    known = np.isfinite(ages) & (ages > 0)
    curves = [fit_curves(ages[found, q], levels[found]) for q, found in enumerate(known.T)]

    last = ages[known[:, 1], 1].max(initial=oldest)
    grid = np.union1d(np.linspace(0, oldest, 101), np.linspace(oldest, last, 101))
    survival = {i: model.survival(grid, covariates) for i, model in usable.items()}
    crossings = []
    for milder, worse in combinations(usable, 2):
        excess = survival[milder] - survival[worse]
        if excess.max() > CROSSING_SLACK:
            crossings.append(Crossing(milder, worse, float(grid[excess.argmax()]), float(excess.max())))
    return Ladder(levels, ages, low, high, curves, crossings)
