"""The random numbers of a simulation, spread so evenly over its runs that a few runs give a steady mean."""

from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats, Ints

_GOLDEN = (5**0.5 - 1) / 2


def draws(seed: int, assets: int, batch: Ints, runs: int) -> Iterator[Floats]:
    """For one year after another, a uniform number for each (run of the `batch`, asset). Years are independent.

    This is Latin hypercube sampling: over all the `runs`, an asset gets one number from each of as many equal strata,
    in an order of its own. Its place within the strata steps by the golden ratio from its neighbour's.
    """
    rng, steps = np.random.default_rng(seed), np.arange(assets) * _GOLDEN
    strides = np.flatnonzero(np.gcd(np.arange(runs), runs) == 1) / runs  # each visits every stratum once
    while True:
        place = steps + rng.random()
        luck = rng.permutation(runs)[batch, None] * strides[rng.integers(len(strides), size=assets)]
        luck += (rng.integers(runs, size=assets) + place - np.floor(place)) / runs
        luck -= np.floor(luck)
        yield luck
