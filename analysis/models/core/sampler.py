"""Metropolis-Hastings sampling of a smooth posterior with few parameters, all chains at once.

Most proposals are drawn afresh from a heavy-tailed approximation of the posterior, so that thousands can be
evaluated in one call. Random-walk steps in between explore where that approximation is poor.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.models.core.fit import Fit
from analysis.models.core.optimise import maximise

#: Points, one a row -> the log density of each, up to a constant.
LogDensity = Callable[[Floats], Floats]

CHAINS = 4
R_HAT_LIMIT, FEWEST_EFFECTIVE = 1.01, 400
_FREEDOM = 7  # of the Student t proposals
_BLOCK = 20  # fresh proposals between random-walk steps
_THINNING = (1, 4)  # proposals for each draw kept: at first, and again if the chains have not converged


@dataclass(frozen=True)
class Chains:
    draws: Floats  #: (chain, draw, parameter)
    r_hat: Floats
    effective: Floats

    @classmethod
    def of(cls, draws: Floats) -> "Chains":
        """With each parameter's rank-normalised split R-hat and bulk effective sample size."""
        from arviz_stats.base import array_stats  # it loads scipy.stats, which a study without chains can spare

        with np.errstate(invalid="ignore", divide="ignore"):  # a chain that never moved has no variance
            r_hat, effective = (test(draws, chain_axis=0, draw_axis=1) for test in (array_stats.rhat, array_stats.ess))
        return cls(draws, np.where(np.isnan(r_hat), np.inf, r_hat), np.nan_to_num(effective, nan=1.0))

    @property
    def converged(self) -> bool:
        return bool(self.r_hat.max() < R_HAT_LIMIT and self.effective.min() >= FEWEST_EFFECTIVE)

    @property
    def pooled(self) -> Floats:
        return self.draws.reshape(-1, self.draws.shape[-1])


def find_mode(density: LogDensity, start: Floats, names: list[str]) -> Fit:
    """The peak of the density and its curvature there, from differences taken in one call."""
    steps = 1e-4 * np.eye(len(start))
    first, second = np.triu_indices(len(start), 1)
    offsets = np.vstack([steps, steps[first] + steps[second]])

    def objective(theta: Floats) -> tuple[float, Floats, Floats]:
        values = density(np.vstack([theta, theta + offsets, theta - offsets]))
        up, down = (values[1:] - values[0]).reshape(2, -1)
        bend = (up + down) / 1e-8
        hessian = np.diag(bend[: len(theta)])
        hessian[first, second] = hessian[second, first] = (bend[len(theta) :] - bend[first] - bend[second]) / 2
        return float(values[0]), (up - down)[: len(theta)] / 2e-4, hessian

    return maximise("mode", objective, start, names, 0)


def sample(density: LogDensity, mode: Floats, covariance: Floats, draws: int, rng: np.random.Generator) -> Chains:
    """Run the chains from scattered starts. The proposal is tuned in a warm-up that is then discarded."""
    root = np.linalg.cholesky(covariance)
    at = mode + 2 * rng.standard_normal((CHAINS, len(mode))) @ root.T
    path = _run(density, at, mode, root, max(draws // 4, _BLOCK), rng)
    for thinning in _THINNING:
        settled = path[:, path.shape[1] // 4 :].reshape(-1, len(mode))
        distinct = len(np.unique(settled[:, 0]))
        trust = distinct / (distinct + 10 * len(mode))
        centre = trust * settled.mean(axis=0) + (1 - trust) * mode
        root = np.linalg.cholesky(trust * np.cov(settled.T) + (1 - trust) * covariance)
        path = _run(density, path[:, -1], centre, root, draws * thinning, rng)
        chains = Chains.of(path[:, ::thinning])
        if chains.converged:
            break
    return chains


def _run(
    density: LogDensity, at: Floats, centre: Floats, root: Floats, length: int, rng: np.random.Generator
) -> Floats:
    size, whiten = len(centre), np.linalg.inv(root)

    def excess(points: Floats) -> tuple[Floats, Floats]:
        """The log density, and the log of its ratio to the proposal's."""
        value = density(points)
        distance = (((points - centre) @ whiten.T) ** 2).sum(axis=1)
        return value, value + (_FREEDOM + size) / 2 * np.log1p(distance / _FREEDOM)

    stretch = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (length, CHAINS, 1)))
    fresh = centre + stretch * rng.standard_normal((length, CHAINS, size)) @ root.T
    # A state is the point followed by its two log values, so that one assignment moves a chain.
    offers = np.dstack([fresh, *(part.reshape(length, CHAINS) for part in excess(fresh.reshape(-1, size)))])
    slack = rng.exponential(size=(length, CHAINS))
    state = np.column_stack([at, *excess(at)])
    path = np.empty((CHAINS, length, size))
    for i in range(length):
        accept = offers[i, :, -1] + slack[i] > state[:, -1]
        state[accept] = offers[i, accept]
        if i % _BLOCK == 0:
            near = state[:, :size] + 2.38 / np.sqrt(size) * rng.standard_normal((CHAINS, size)) @ root.T
            offer = np.column_stack([near, *excess(near)])
            accept = offer[:, -2] + rng.exponential(size=CHAINS) > state[:, -2]
            state[accept] = offer[accept]
        path[:, i] = state[:, :size]
    return path
