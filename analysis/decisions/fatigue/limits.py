"""95% limits of the saving from major repair.

A saving is bounded on both sides: at worst the price is lost, and at best every weld is spared a patch. Limits from
its slope would pass those bounds, and would shrink to nothing near them. So we move each lane's forecast of cracking
to its own limits, on a log scale, and cost the lane again there.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import gammaincinv, ndtr

from analysis.arrays import Bools, Floats
from analysis.decisions.fatigue.repair import Lanes, Terms, compare
from analysis.models.core.fit import Fit, normal_quantile
from analysis.models.fatigue.onset import Onset

_STEP = 1e-5


class SavingLimits:
    """`onset_at` gives the lanes' `onset` for other coefficients. Limits are NaN for a lane with no estimate."""

    def __init__(
        self, lanes: Lanes, terms: Terms, saving: Floats, fit: Fit, onset_at: Callable[[Floats], Onset]
    ) -> None:
        self._lanes, self._terms, self._saving, self._fit = lanes, terms, saving, fit

        def place(onset: Onset) -> Floats:
            return np.array([onset.log_hazard(lanes.age), np.log(onset.alpha)])

        self._place = place(lanes.onset)
        moves = [place(onset_at(fit.theta + h)) - place(onset_at(fit.theta - h)) for h in _STEP * np.eye(fit.k)]
        self._slopes = np.stack(moves, axis=-1) / (2 * _STEP)
        alpha = lanes.onset.alpha
        by_alpha = (self._log_stake(alpha * np.exp(_STEP)) - self._log_stake(alpha)) / _STEP
        self._gradient = self._slopes[0] + by_alpha[:, None] * self._slopes[1]
        shared, certainty = fit.standard_error(self._gradient), lanes.onset.certainty
        own = 0 * shared if certainty is None else certainty**-0.5
        self._error = np.hypot(shared, own)
        self._own_share = own / self._error

        ends = []
        for reach in normal_quantile() * np.array([-1, 1]):
            onset = self._moved(self._gradient, reach * shared / self._error)
            if certainty is not None:
                onset = onset.scaled(gammaincinv(certainty, ndtr(reach * self._own_share)) / certainty)
            ends.append(compare(replace(lanes, onset=onset), terms).saving)
        self._ends = np.array(ends)
        self.low, self.high = np.min([saving, *ends], axis=0), np.max([saving, *ends], axis=0)

    def total(self, chosen: Bools) -> tuple[float, float]:
        """Of the sum over some lanes. Errors in the coefficients move all the lanes; each one's own factor does not."""
        if not chosen.any():
            return 0.0, 0.0
        saving, swing = self._saving[chosen], (self._ends[1] - self._ends[0])[chosen]
        direction = ((swing + 1e-9 * saving) / self._error[chosen]) @ self._gradient[chosen]
        moves = [0.0]
        for reach in normal_quantile() * np.array([-1, 1]):
            lanes = replace(self._lanes, onset=self._moved(direction, reach)).take(chosen)
            moves.append(float((compare(lanes, self._terms).saving - saving).sum()))
        down, up = (np.abs(end[chosen] - saving) for end in (self.low, self.high))
        # A lane's own limits are lopsided, but the sum of many is less so.
        below, above = (np.linalg.norm(self._own_share[chosen] * np.maximum(x, (down + up) / 2)) for x in (down, up))
        return (
            float(saving.sum() - min(np.hypot(min(moves), below), down.sum())),
            float(saving.sum() + min(np.hypot(max(moves), above), up.sum())),
        )

    def _log_stake(self, alpha: Floats) -> Floats:
        """The log of the discounted hazard that major repair removes, where the hazard so far is 1."""
        lanes, terms = self._lanes, self._terms
        time = np.linspace(terms.major_year, terms.horizon, 21)[:, None]
        hazard = np.exp(np.minimum(alpha * np.log1p((lanes.elapsed + time) / lanes.age), 600))
        return np.log((np.diff(hazard, axis=0) / (1 + terms.discount_rate) ** time[1:]).sum(axis=0) + 1e-300)

    def _moved(self, direction: Floats, errors: Floats | float) -> Onset:
        """With the coefficients so many standard errors off, in the way that most changes `direction @ theta`."""
        error, onset = self._fit.standard_error, self._lanes.onset
        unit = direction / error(direction)[..., None]
        covariance = (error(self._slopes + unit) ** 2 - error(self._slopes - unit) ** 2) / 4
        log_hazard, log_alpha = self._place + errors * covariance
        alpha = np.exp(np.minimum(log_alpha, 10))
        log_lambda = log_hazard - alpha * np.log(self._lanes.age / onset.reference_age)
        return replace(onset, log_lambda=log_lambda, alpha=alpha)
