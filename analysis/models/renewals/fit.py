"""The Bayesian Markov hazard model for assets inspected once, whose renewals went unrecorded (Tanaka et al.).

Only assets in the last rank were renewed. The likelihood sums over every history that could have led to the rank
seen, and the budget gives a prior on how many renewals the rates imply for recent years.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from analysis.arrays import Floats, Ints
from analysis.memory import remembered
from analysis.models.core.arguments import checked_covariates
from analysis.models.core.design import Design
from analysis.models.core.fit import normal_quantile
from analysis.models.core.merging import row_codes
from analysis.models.core.reasons import Reason
from analysis.models.core.sampler import Chains, find_mode, sample
from analysis.models.renewals.chain import FASTEST, Histories, TieredChain

MODEL = "markov_renewals"
RATE_SD, EFFECT_SD = 2.0, 1.5  #: of the normal priors on log rates and on effects
_HISTORY_DRAWS = 200
_OUTLYING = (2.0, 5.0)  # standard deviations of a covariate, past which a kind's rates can be extreme


@dataclass(frozen=True)
class Budget:
    """About `per_year` assets were renewed in each of the last `years`; 95% surely within `factor` of that."""

    per_year: float
    years: float
    factor: float


class Posterior:
    """The parameters are each decay rate's coefficients in turn, and then the log rate of renewal."""

    def __init__(self, age: Floats, rank: Ints, ranks: Sequence[str], covariates: pd.DataFrame, budget: Budget) -> None:
        self.ranks, self.budget = tuple(ranks), budget
        self.years = min(budget.years, float(age.max()))
        self._log_ceiling = np.log(FASTEST / age.max())
        self.design = Design.of(covariates)
        kind, _ = row_codes(np.zeros(len(age)), *(covariates[name] for name in covariates))
        self.cell, _ = row_codes(kind, age, rank)
        _, first, weight = np.unique(self.cell, return_index=True, return_counts=True)
        self._matrix = self.design.matrix(covariates.iloc[np.unique(kind, return_index=True)[1]])
        tier = np.searchsorted(_OUTLYING, np.abs(self._matrix).max(axis=1))
        cells = kind[first], age[first], rank[first], weight.astype(float)
        self.chain = TieredChain(tier, *cells, len(ranks), self.years)
        self.empty = [label for i, label in enumerate(ranks) if not (rank == i).any()]

        decays, terms = len(ranks) - 1, self.design.terms
        self.names = [f"{name}[{label}]" for label in ranks[:-1] for name in self.design.names("log_rate")]
        self.names.append("log_renewal_rate")
        self.to_user = block_diag(*[self.design.to_user] * decays, 1.0)
        usual = float(age.mean())
        self.centre = np.array([np.log(decays / usual), *(0.0 for _ in terms)] * decays + [np.log(4 / usual)])
        self.spread = np.array([RATE_SD, *(EFFECT_SD for _ in terms)] * decays + [RATE_SD])

    def rates(self, theta: Floats, matrix: Floats | None = None) -> Floats:
        """(rank, kind, draw), for the kinds in the records or for the rows of a design matrix."""
        matrix = self._matrix if matrix is None else matrix
        logs = np.empty((len(self.ranks), len(matrix), len(theta)))
        logs[:-1] = matrix @ theta[:, :-1].T.reshape(len(self.ranks) - 1, self.design.size, -1)
        logs[-1] = theta[:, -1]
        # The ceiling is rounded off, so that the density stays smooth. A tenth of the way up, it moves a rate by 1e-9.
        return np.exp(-np.logaddexp(-8 * np.maximum(logs, -100), -8 * self._log_ceiling) / 8)

    def __call__(self, theta: Floats) -> Floats:
        value, renewals = self.chain.evaluate(self.rates(theta))
        miss = np.log(np.maximum(renewals, 1e-300) / (self.budget.per_year * self.years))
        miss *= normal_quantile() / np.log(self.budget.factor)
        return value - (miss**2 + (((theta - self.centre) / self.spread) ** 2).sum(axis=1)) / 2


@dataclass(frozen=True)
class RenewalFit:
    """Draws from the posterior, or the reason that there are none."""

    posterior: Posterior = field(repr=False)
    chains: Chains | None
    failure: Reason | None = None  #: why there are no chains, or why they are not to be relied on

    @property
    def draws(self) -> Floats:
        if self.chains is None:
            raise ValueError(str(self.failure))
        return self.chains.pooled

    @property
    def converged(self) -> bool:
        return self.chains is not None and self.chains.converged

    @property
    def testable(self) -> bool:
        """Whether there is an estimate for other priors to test."""
        return self.converged and not self.posterior.empty

    @property
    def from_prior(self) -> list[str]:
        """Parameters that the records hardly narrow, or that belong to a rank in which no asset was seen."""
        posterior = self.posterior
        weak = self.draws.std(axis=0) > posterior.spread / 3
        for label in posterior.empty:
            weak[posterior.ranks.index(label) * posterior.design.size] = True
        return [name for name, flag in zip(posterior.names, weak, strict=True) if flag]

    @property
    def status(self) -> str:
        if self.failure:
            return str(self.failure)
        unknown = [*self.from_prior, *self.posterior.design.redundant]
        return f"unidentified: {', '.join(unknown)}" if unknown else "ok"

    @property
    def coefficients(self) -> Floats:
        """The draws in the user's units, one column for each of `posterior.names`."""
        return self.draws @ self.posterior.to_user.T

    @property
    def log_likelihood(self) -> float:
        """At the posterior mean."""
        return float(self.posterior.chain.evaluate(self.posterior.rates(self.draws.mean(axis=0)[None]))[0][0])

    def rates(self, covariates: pd.DataFrame | None = None) -> Floats:
        """(rank, row of `covariates`, draw); the last rank's rate is that of renewal."""
        return self.posterior.rates(self.draws, self.posterior.design.matrix(covariates))

    @cached_property
    def renewals_per_year(self) -> Floats:
        """Draws of the expected yearly number of renewals in the budget's years."""
        return self.posterior.chain.evaluate(self._some_rates(1000))[1] / self.posterior.years

    def histories(self) -> Histories:
        """Each asset's hidden history."""
        cells = self.posterior.chain.histories(self._some_rates(_HISTORY_DRAWS))
        return Histories(*(column[self.posterior.cell] for column in vars(cells).values()))

    def rank_chances(self) -> Floats:
        """The chance of each rank (column) for each asset's kind and age (row), whatever rank it was found in."""
        return self.posterior.chain.rank_chances(self._some_rates(_HISTORY_DRAWS))[self.posterior.cell]

    def _some_rates(self, most: int) -> Floats:
        return self.posterior.rates(self.draws[:: max(len(self.draws) // most, 1)])


@remembered
def fit_renewals(
    age: ArrayLike,
    rank: ArrayLike,
    ranks: Sequence[str],
    covariates: pd.DataFrame | None = None,
    *,
    per_year: float,
    years: float = 10,
    factor: float = 1.5,
    rng: np.random.Generator,
    draws: int = 1000,
) -> RenewalFit:
    """Sample the posterior of the rates of decay and renewal, from one survey and a budget.

    Parameters
    ----------
    age, rank
        Each asset's years since the first installation, and the position in `ranks` at which it was found.
    ranks
        The names of the ranks, from best to worst.
    covariates
        One row an asset, of numbers or categories.
    per_year, years, factor
        The prior: about `per_year` were renewed in each of the last `years`, and 95% surely within `factor` of that.
    rng, draws
        A fresh generator, and the length of each of the four chains.

    Returns
    -------
    RenewalFit
        With `status`, `converged`, `chains`, and `rates(covariates)`, which gives draws of each rate.

    Examples
    --------
    >>> rank = [0] * 90 + [1] * 10
    >>> model = fit_renewals([20] * 100, rank, ["sound", "failed"], per_year=3, rng=np.random.default_rng(0))
    >>> model.converged, round(1 / np.median(model.rates()[0]))  # years until it fails
    (True, 30)
    """
    age, rank = np.asarray(age, dtype=float), np.asarray(rank)
    if age.ndim != 1 or age.shape != rank.shape or not (age > 0).all() or not np.isin(rank, range(len(ranks))).all():
        raise ValueError("each asset needs an age above zero, and a rank that is a position in ranks")
    if not (per_year > 0 and years > 0 and factor > 1):
        raise ValueError("per_year and years must be above zero, and factor above 1")
    if (covariates := checked_covariates(covariates, len(age))) is None:
        covariates = pd.DataFrame(index=range(len(age)))
    posterior = Posterior(age, rank, ranks, covariates, Budget(per_year, years, factor))
    if not rank.any():
        return RenewalFit(posterior, None, Reason("all_best"))
    # Slow decay with few renewals and fast decay with many can both be peaks, so the search starts from each.
    is_rate = posterior.spread == RATE_SD
    peaks = [find_mode(posterior, posterior.centre + shift * is_rate, posterior.names) for shift in (-1, 1)]
    found = [peak for peak in peaks if peak.identified]
    if not found:
        return RenewalFit(
            posterior, None, peaks[0].reason or Reason("unidentified", {"names": ", ".join(peaks[0].unidentified)})
        )
    mode = max(found, key=lambda peak: round(peak.log_likelihood, 3))
    chains = sample(posterior, mode.theta, mode.covariance, draws, rng)
    worst = {"r_hat": min(chains.r_hat.max(), 99), "effective": chains.effective.min()}
    return RenewalFit(posterior, chains, None if chains.converged else Reason("not_mixed", worst))
