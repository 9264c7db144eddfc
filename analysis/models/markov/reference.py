"""Another stock's rates as a prior, for owners who have few pairs of real inspections, or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.arrays import Bools, Floats
from analysis.models.core.optimise import Objective

#: How far one owner's log rates are taken to lie from another's, as standard deviations: all together, and each alone.
TOGETHER_SD, ALONE_SD = 0.3, 0.3
_EFFECT_SD = 0.5  # of a covariate's effect, per standard deviation or level
_FREE_SD = 30.0  # as good as no prior, but it keeps the estimate finite


@dataclass(frozen=True)
class Reference:
    """The rate of leaving each rank but the last, in the unit of time of the pairs to be fitted."""

    rates: Floats
    errors: Floats  #: standard errors of their logs in the fit that they come from; zeros if they are simply stated
    name: str = ""  #: of a built-in fit or a data set; empty for stated rates
    source: str = ""  #: of a built-in fit

    def merged(self, starts: Sequence[int], observed: Sequence[float] | Floats | None = None) -> "Reference":
        """On a coarser scale, whose ranks begin at `starts` on this one.

        A merged rank is left from its last part, so its rate is that part's times its share of the time `observed` in
        the parts. That is what a fit on the coarser scale finds. Without those times, the mean stays add up.
        """
        time = 1 / self.rates if observed is None else np.asarray(observed, dtype=float)
        rates = [self.rates[end - 1] * time[end - 1] / time[start:end].sum() for start, end in pairwise(starts)]
        return Reference(np.array(rates), self.errors[np.array(starts[1:]) - 1], self.name, self.source)

    @property
    def covariance(self) -> Floats:
        """Of the owner's log rates about these."""
        return TOGETHER_SD**2 + np.diag(ALONE_SD**2 + self.errors**2)


@dataclass(frozen=True)
class ReferencePrior:
    """A normal prior on the log rates of the average asset.

    Pairs that assume a new asset miss every repair since it was built, so they understate decay by an unknown amount.
    They get rates of their own, and tell only of the covariates' effects. But what they understate is still a lower
    limit: where it is clearly above the reference, it takes the reference's place.
    """

    reference: Reference
    floor: Floats  #: the lower limit of each rate by the assumed pairs; NaN where they give none

    @property
    def raised(self) -> Bools:
        return self.floor > self.reference.rates

    @property
    def centre(self) -> Floats:
        return np.log(np.fmax(self.reference.rates, self.floor))

    def added_to(self, objective: Objective, average: Floats, free: int) -> Objective:
        """`average @ theta` are the average asset's log rates. The last `free` parameters are the assumed pairs'."""
        rates, size = average.shape
        precision, centre = np.linalg.inv(self.reference.covariance), self.centre
        ridge = np.repeat([0, _EFFECT_SD**-2, _FREE_SD**-2], [rates, size - rates - free, free])
        curvature = average.T @ precision @ average + np.diag(ridge)

        def posterior(theta: Floats) -> tuple[float, Floats, Floats]:
            value, gradient, hessian = objective(theta)
            assert hessian is not None
            away = average @ theta - centre
            value -= (away @ precision @ away + ridge @ theta**2) / 2
            return value, gradient - away @ precision @ average - ridge * theta, hessian - curvature

        return posterior
