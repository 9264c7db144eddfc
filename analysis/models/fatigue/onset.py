"""The distribution of the age at which a weld cracks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from analysis.arrays import Bools, Floats, Ints

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(10)


@dataclass(frozen=True)
class Onset:
    """A Weibull distribution for each of several lanes."""

    log_lambda: Floats
    alpha: Floats
    reference_age: float
    #: Where a lane's own lambda is in doubt, the shape of its gamma distribution; `log_lambda` gives its mean.
    #: This is what is known at one age, and chances must start from that age.
    certainty: Floats | None = None

    def take(self, rows: Ints | Bools | slice) -> "Onset":
        certainty = None if self.certainty is None else self.certainty[rows]
        return Onset(self.log_lambda[rows], self.alpha[rows], self.reference_age, certainty)

    def log_hazard(self, age: Floats) -> Floats:
        """The log of the cumulative hazard. The last axis of `age` runs over the lanes."""
        with np.errstate(divide="ignore"):
            return np.minimum(self.log_lambda + self.alpha * np.log(age / self.reference_age), 200)

    def hazard(self, age: Floats) -> Floats:
        return np.exp(self.log_hazard(age))

    def chance(self, start: Floats, end: Floats, welds: int = 1) -> Floats:
        """The chance that any of so many welds, sound at age `start`, has cracked by age `end`."""
        rise = welds * (self.hazard(end) - self.hazard(start))
        return -np.expm1(-rise if self.certainty is None else -self.certainty * np.log1p(rise / self.certainty))

    def chance_variance(self, start: Floats, end: Floats) -> Floats:
        """Of one weld's chance of cracking, from the doubt about its lane's own rate."""
        one = self.chance(start, end)
        return np.maximum(2 * one - self.chance(start, end, 2) - one**2, 0) * (self.certainty is not None)

    def scaled(self, factor: Floats) -> "Onset":
        """With lambda known to be this multiple of its mean."""
        return Onset(self.log_lambda + np.log(np.maximum(factor, 1e-300)), self.alpha, self.reference_age)

    def mixture(self) -> Iterator[tuple[Floats | float, "Onset"]]:
        """Weights and known rates, for a mean over the doubt about lambda.

        Most lanes may hardly crack and a few crack fast, so the nodes are quantiles of the factor weighted by its
        size, and the weight that is left goes to a factor of zero.
        """
        if self.certainty is None:
            yield 1.0, self
            return
        left = np.ones(len(self.certainty))
        for share, weight in zip((_POINTS + 1) / 2, _WEIGHTS / 2, strict=True):
            factor = gammaincinv(self.certainty + 1, share) / self.certainty
            left = left - weight / factor
            yield weight / factor, self.scaled(factor)
        yield left, self.scaled(0 * left)
