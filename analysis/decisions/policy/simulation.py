"""A check of a policy's exact cost, by drawing the lives of many assets. It uses no transition probability."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.decisions.policy.optimum import Plan, Prices

YEARS = 100
_MOST_INSPECTIONS = 5000  # of one asset


@dataclass(frozen=True)
class Simulated:
    """Mean discounted costs of a new asset."""

    runs: int
    within: float  #: paid in the years simulated
    beyond: float  #: the exact cost still to come after each run's last inspection in those years
    se: float  #: of the sum of the two
    found_in_last: float  #: the share of inspections that found the last rank


def simulate(
    rates: Floats, plan: Plan, prices: Prices, rng: np.random.Generator, runs: int, years: float = YEARS
) -> Simulated | None:
    """Follow `runs` new assets for `years`. None if some asset needs thousands of inspections."""
    last = len(rates)
    renewal, to_come = np.broadcast_to(prices.renewal, last + 1), plan.to_come.sum(axis=-1)
    within, beyond = np.zeros(runs), np.zeros(runs)
    asset, rank, time = np.arange(runs), np.zeros(runs, dtype=np.intp), np.zeros(runs)
    inspections = failures = 0
    for _ in range(_MOST_INSPECTIONS):
        wait = plan.intervals[rank]
        going = time + wait <= years
        beyond[asset[~going]] = prices.discount_factor ** time[~going] * to_come[rank[~going]]
        asset, rank, time, wait = asset[going], rank[going], (time + wait)[going], wait[going]
        if not len(asset):
            se = float(np.std(within + beyond) / np.sqrt(runs))
            return Simulated(runs, within.mean(), beyond.mean(), se, failures / inspections if inspections else np.nan)
        moving = np.arange(len(asset))
        while len(moving):
            wait[moving] -= rng.standard_exponential(len(moving)) / rates[rank[moving]]
            moving = moving[wait[moving] > 0]
            rank[moving] += 1
            moving = moving[rank[moving] < last]
        renewed = plan.renew[rank]
        within[asset] += prices.discount_factor**time * (prices.inspection + renewed * renewal[rank])
        inspections, failures = inspections + len(asset), failures + int(np.sum(rank == last))
        rank[renewed] = 0
    return None
