"""Synthetic inspections with repairs, drawn event by event from known rates, for the history model's checks.

    python -m benchmarks.histories

Times the fit at 100,000 pairs and at a million, and exits with 1 if the second takes over 12 times as long.
"""

import sys
import time

import numpy as np
import pandas as pd
from scipy.linalg import expm

from analysis.models.history.fit import fit_history
from analysis.models.history.traits import Histories

RANKS = 4
#: Rates a year at an age of 27, for an asset that is not exposed and has no load.
RATES = np.array([[0, 0.15, 0, 0], [0.02, 0, 0.10, 0], [0.04, 0.03, 0, 0.08], [0.10, 0.04, 0.03, 0]])
#: Effects on the log rates of decay, and of repair.
EXPOSED, LOAD, LOG_AGE = (0.4, 0.0), (0.25, -0.2), (0.3, 0.0)


def rates(exposed: np.ndarray, load: np.ndarray, age: np.ndarray) -> np.ndarray:
    """(asset, from, to)."""
    shifts = np.outer(exposed, EXPOSED) + np.outer(load, LOAD) + np.outer(np.log((age + 3) / 30), LOG_AGE)
    return RATES * np.exp(shifts[:, np.tri(RANKS, k=-1, dtype=int)])


def true_chances(rank: int, exposed: float, load: float, age: float, years: int, repairs: bool) -> np.ndarray:
    chances = np.eye(RANKS)[rank]
    for year in range(years):
        (moves,) = rates(np.array([exposed]), np.array([load]), np.array([age + year + 0.5]))
        moves = moves if repairs else np.triu(moves)
        chances = chances @ expm(moves - np.diag(moves.sum(axis=1)))
    return chances


def inspections(rng: np.random.Generator, assets: int, rounds: int = 6, speeding: float = 1.0) -> pd.DataFrame:
    """Every two years from 2000. Decay is `speeding` times as fast in the last two intervals."""
    exposed, load = (rng.random(assets) < 0.4).astype(float), rng.normal(size=assets)
    age, rank = rng.integers(1, 50, assets).astype(float), rng.integers(0, RANKS - 1, assets)
    seen = [rank.copy()]
    for year in range(2 * rounds - 2):
        moves, left = rates(exposed, load, age + year + 0.5), np.ones(assets)
        moves += np.triu(moves) * (speeding - 1) * (year >= 2 * rounds - 6)
        active = np.arange(assets)
        while len(active):
            ahead = moves[active, rank[active]].cumsum(axis=1)
            left[active] -= rng.exponential(1 / ahead[:, -1])
            target = (ahead < rng.random((len(active), 1)) * ahead[:, -1:]).sum(axis=1)
            rank[active] = np.where(left[active] > 0, target, rank[active])
            active = active[left[active] > 0]
        if year % 2:
            seen.append(rank.copy())
    asset, visit = np.divmod(np.arange(assets * rounds), rounds)
    traits = {"built": 2000 - age[asset], "exposed": exposed[asset], "load": load[asset]}
    return pd.DataFrame({"asset": asset, "year": 2000 + 2 * visit, "rank": np.ravel(seen, order="F"), **traits})


def as_histories(table: pd.DataFrame) -> Histories:
    age, covariates = table["year"] - table["built"], table[["exposed", "load"]]
    return Histories.of(table["asset"], table["year"], table["rank"], range(RANKS), age=age, covariates=covariates)


def with_slips(rng: np.random.Generator, assets: int, stays: list[float], good: float, bad: float) -> pd.DataFrame:
    """Six ratings an asset, 1 to 3 years apart, with no repairs. `good` and `bad` are the two slips' chances."""
    years = rng.integers(1, 4, (assets, 6)).cumsum(axis=1)
    ages = years + rng.uniform(0, 0.6 * sum(stays), (assets, 1))
    true = (ages[..., None] > rng.exponential(stays, (assets, 1, len(stays))).cumsum(axis=2)).sum(axis=2).ravel()
    slip = rng.choice([-1, 0, 1], len(true), p=[good, 1 - good - bad, bad])
    columns = {"year": 2000 + years.ravel(), "rank": np.clip(true + slip, 0, len(stays)), "true": true}
    return pd.DataFrame({"asset": np.repeat(np.arange(assets), 6), **columns})


def main() -> int:
    seconds = []
    for assets in (20_000, 200_000):
        seen = as_histories(inspections(np.random.default_rng(0), assets))
        start = time.process_time()
        fit = fit_history(seen).fit
        seconds.append(time.process_time() - start)
        print(f"{fit.n:,} pairs: {seconds[-1]:.1f} s ({fit.status})", flush=True)
    print(f"{seconds[1] / seconds[0]:.1f} times as long")
    return int(seconds[1] > 12 * seconds[0])


if __name__ == "__main__":
    sys.exit(main())
