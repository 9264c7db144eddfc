"""How firm the choice of the cheapest option is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from analysis.arrays import Bools, Floats
from analysis.decisions.lcc.cash_flow import Option


def cheapest(options: Sequence[Option], rate: float) -> Option:
    """Of options that tie, the first."""
    return options[int(_lowest(np.array([option.present_value(rate) for option in options])).argmax())]


def _lowest(values: Floats) -> Bools:
    """Which options (first axis) are the cheapest, to within rounding."""
    least = values.min(axis=0)
    return values <= least + 1e-10 * np.abs(least)


@dataclass(frozen=True)
class RateRange:
    """A range of discount rates over which one option is the cheapest."""

    option: Option
    low: float
    high: float


def cheapest_by_rate(options: Sequence[Option], highest: float) -> list[RateRange]:
    """The cheapest option at every rate from zero to `highest`. One that leads for under 0.01 points may be missed."""
    rates = np.linspace(0, highest, round(highest / 1e-4) + 1)
    values = np.array([option.present_value(rates) for option in options])
    leader = _lowest(values).argmax(axis=0)
    found, low = [], 0.0
    for at in np.flatnonzero(np.diff(leader)):
        old, new = options[leader[at]], options[leader[at + 1]]
        ends = rates[at], rates[at + 1]
        crosses = _lead(ends[0], old, new) * _lead(ends[1], old, new) < 0
        high = brentq(_lead, *ends, args=(old, new), xtol=1e-12) if crosses else ends[0]
        if high > low:
            found.append(RateRange(old, low, high))
        low = high
    return [*found, RateRange(options[leader[-1]], low, highest)]


def _lead(rate: float, one: Option, other: Option) -> float:
    return float(other.present_value(rate) - one.present_value(rate))


def price_factors(rng: np.random.Generator, spread: float, size: int) -> Floats:
    """Log-normal factors on a method's prices, with mean 1 and coefficient of variation `spread`."""
    sigma = np.sqrt(np.log1p(spread**2))
    return rng.lognormal(-(sigma**2) / 2, sigma, size)


def chance_cheapest(values: Floats) -> Floats:
    """The share of draws (columns) in which each option (row) costs least. A tie is shared."""
    lowest = _lowest(values)
    return (lowest / lowest.sum(axis=0)).mean(axis=1)
