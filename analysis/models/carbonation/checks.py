"""Two checks of a carbonation fit against the cores that it came from."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, fdtrc, stdtrit

from analysis.arrays import Floats, Ints
from analysis.models.core.fit import normal_quantile


@dataclass(frozen=True)
class TailCheck:
    """How many cores lie beyond the value at risk for their own age and covariates."""

    seen: int
    expected: float
    p_value: float  #: the chance of at least as many


@dataclass(frozen=True)
class BatchCheck:
    """Whether batches of cores, alike in age and covariates, differ by more than their own scatter explains."""

    ratio: float  #: variance between batches over that within; the fit's variances are about this much too small
    degrees_of_freedom: int  #: between batches
    p_value: float

    @property
    def clustered(self) -> bool:
        return self.p_value < 0.01

    @property
    def widening(self) -> float:
        """By how much 95% intervals must grow to rest on the scatter between batches."""
        if not self.clustered:
            return 1.0
        return float(np.sqrt(self.ratio) * stdtrit(self.degrees_of_freedom, 0.975) / normal_quantile())


def check_tail(log_hazard: Floats, risk: float) -> TailCheck:
    """`log_hazard` is that of each core at its own depth and age."""
    seen = int(np.sum(log_hazard > np.log(-np.log(risk))))
    return TailCheck(seen, risk * len(log_hazard), float(bdtrc(seen - 1, len(log_hazard), risk)) if seen else 1.0)


def check_batches(log_depth: Floats, regressors: Floats, batch: Ints) -> BatchCheck | None:
    """The lack-of-fit F test of a regression of log depth. None without both repeats and spare batches."""
    sizes = np.bincount(batch)
    within = float(np.sum((log_depth - (np.bincount(batch, log_depth) / sizes)[batch]) ** 2))
    coefficients, _, rank, _ = np.linalg.lstsq(regressors, log_depth)
    between = float(np.sum((log_depth - regressors @ coefficients) ** 2)) - within
    spare, repeats = len(sizes) - int(rank), len(batch) - len(sizes)
    if spare < 1 or repeats < 1 or within < 1e-12:
        return None
    ratio = max(between, 0.0) / spare / (within / repeats)
    return BatchCheck(ratio, spare, float(fdtrc(spare, repeats, ratio)))
