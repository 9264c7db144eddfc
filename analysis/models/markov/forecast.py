"""Forecasts of the Markov hazard model: the shares of the ranks over time, and the time to reach each rank."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.models.markov.transitions import rank_distribution, reach_mean, reach_quantile, transition_matrix

STEPS = 50
QUANTILES = (0.1, 0.5, 0.9)
_CHUNK = 4096  # profiles at a time, to bound the memory
_LONGEST_LAG = 200  # steps; the band of an asset unseen for longer is that of one unseen for this long


@dataclass(frozen=True)
class Band:
    """An estimate with its 95% limits."""

    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Outlook:
    times: Floats
    shares: Band  #: (time, rank)
    mean_rank: Band  #: the expected position on the scale, 0 being the best


@dataclass(frozen=True)
class Arrival:
    """The time from rank `start` to each worse rank."""

    start: int
    mean: Band  #: infinite beyond a rank that nothing leaves; `low` is then a one-sided limit
    quantiles: Floats  #: (rank, quantile)


@dataclass(frozen=True)
class Cohort:
    """Kinds of asset, each last seen `elapsed` ago in `rank`."""

    rank: Ints
    elapsed: Floats
    weight: Floats
    profile: Ints  #: the row of the rates that applies

    @classmethod
    def one(cls, rank: int) -> "Cohort":
        return cls(np.array([rank]), np.zeros(1), np.ones(1), np.zeros(1, dtype=np.intp))


def project(rates: Floats, cohort: Cohort, horizon: float) -> Floats:
    """The cohort's expected share of each rank (column) at `STEPS` even steps up to the horizon (row)."""
    state = np.zeros((len(rates), rates.shape[-1] + 1))
    now = rank_distribution(rates[cohort.profile], cohort.rank, cohort.elapsed)
    np.add.at(state, cohort.profile, now * (cohort.weight / cohort.weight.sum())[:, None])
    chunks = [slice(first, first + _CHUNK) for first in range(0, len(rates), _CHUNK)]
    return np.sum(
        [_advance(state[at], transition_matrix(np.nan_to_num(rates[at]), horizon / STEPS)) for at in chunks], 0
    )


def outlook(shares: Floats, rates: Floats, draws: Floats, cohort: Cohort, horizon: float) -> Outlook:
    """Put bands round `shares`, from draws (draw, profile, rate) of the rates of the cohort or of a sample of it.

    The bands are the spread of the drawn forecasts about the forecast from `rates`. They show the uncertainty of
    the fit, not the scatter of single assets.
    """
    step = horizon / STEPS
    matrices = transition_matrix(np.concatenate([np.nan_to_num(rates)[None], draws]), step)
    lag = np.minimum(np.rint(cohort.elapsed / step).astype(int), _LONGEST_LAG)
    entering = np.zeros((lag.max() + 1, *matrices.shape[1:3]))
    np.add.at(entering, (lag, cohort.profile, cohort.rank), cohort.weight / cohort.weight.sum())
    state = np.zeros(matrices.shape[:3])
    for arrivals in entering[::-1]:
        state = np.einsum("dpi,dpij->dpj", state, matrices) + arrivals
    paths = _advance(state, matrices)
    spread, positions = paths[:, 1:] - paths[:, :1], np.arange(shares.shape[1])

    def band(value: Floats, deviations: Floats, top: float) -> Band:
        low, high = np.quantile(deviations, [0.025, 0.975], axis=1)
        return Band(value, np.clip(value + np.minimum(low, 0), 0, top), np.clip(value + np.maximum(high, 0), 0, top))

    times = np.linspace(0, horizon, STEPS + 1)
    return Outlook(times, band(shares, spread, 1), band(shares @ positions, spread @ positions, positions[-1]))


def arrival(rates: Floats, draws: Floats, start: int) -> Arrival:
    """Mean and quantiles of the time from rank `start` to each worse one, for one asset's rates and their draws."""
    targets = range(start + 1, len(rates) + 1)
    mean = np.array([reach_mean(rates, start, target) for target in targets])
    drawn = np.cumsum(1 / draws[:, start:], axis=1)
    low, one_sided, high = np.quantile(drawn, [0.025, 0.05, 0.975], axis=0)
    finite = np.isfinite(mean)
    low, high = np.where(finite, np.minimum(low, mean), one_sided), np.where(finite, high, np.inf)
    quantiles = np.array([reach_quantile(rates, start, target, QUANTILES) for target in targets])
    return Arrival(start, Band(mean, low, high), quantiles)


def _advance(state: Floats, matrices: Floats) -> Floats:
    """Totals over the profiles of `state` (..., profile, rank) at each step, on a new first axis."""
    totals = [state.sum(axis=-2)]
    for _ in range(STEPS):
        state = np.einsum("...i,...ij->...j", state, matrices)
        totals.append(state.sum(axis=-2))
    return np.array(totals)
