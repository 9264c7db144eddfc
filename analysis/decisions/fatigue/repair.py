"""Routine against major repair of a lane (Ninomiya), and the best set of lanes for a budget.

Routine repair patches all of a lane's open cracks whenever there are `patch_at` of them, and at the horizon.
Major repair does the same until its year, then patches what is open and stops all further cracking.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from analysis.arrays import Bools, Floats, Ints
from analysis.models.fatigue.onset import Onset

_CHUNK = 2000  # lanes at a time


@dataclass(frozen=True)
class Lanes:
    """Each lane at its latest inspection."""

    onset: Onset
    age: Floats
    elapsed: Floats  #: years from that inspection to year 0
    sound: Floats  #: welds that have not cracked
    open: Floats  #: cracks not yet patched
    major_cost: Floats

    def take(self, rows: Ints | Bools | slice) -> "Lanes":
        columns = (self.age, self.elapsed, self.sound, self.open, self.major_cost)
        return Lanes(self.onset.take(rows), *(column[rows] for column in columns))


@dataclass(frozen=True)
class Terms:
    patch_cost: float
    patch_at: int
    horizon: int
    discount_rate: float
    major_year: int


@dataclass(frozen=True)
class Comparison:
    """Expected present values, one entry a lane."""

    new_cracks: Floats  #: from the latest inspection to the horizon, without major repair
    routine: Floats
    major: Floats  #: in `Terms.major_year`
    break_even: Floats  #: the price of that major repair at which the two cost the same
    best_year: Floats  #: NaN where major repair pays in no year
    best_saving: Floats

    @property
    def saving(self) -> Floats:
        return self.routine - self.major


def compare(lanes: Lanes, terms: Terms) -> Comparison:
    """Cost both plans for every lane, and find the year in which major repair saves most."""
    discount = (1 + terms.discount_rate) ** -np.arange(terms.horizon + 1.0)
    parts = []
    for first in range(0, max(len(lanes.age), 1), _CHUNK):
        some = lanes.take(slice(first, first + _CHUNK))
        patching = patching_cost(some, terms)
        routine, major = patching[-1], patching[:-1] + discount[:-1, None] * some.major_cost
        gain = routine - major.min(axis=0)
        break_even = (routine - patching[terms.major_year]) / discount[terms.major_year]
        cracks = some.sound * some.onset.chance(some.age, some.age + some.elapsed + terms.horizon)
        best = np.where(gain > 0, major.argmin(axis=0), np.nan)
        parts.append([cracks, routine, major[terms.major_year], break_even, best, np.maximum(gain, 0)])
    return Comparison(*np.concatenate(parts, axis=1))


def patching_cost(lanes: Lanes, terms: Terms) -> Floats:
    """The present value of all patching if it ends in year 0, 1, ... `horizon` (rows), for each lane (columns).

    Summing by parts, this is the cost of every crack as if paid in the last year, plus the interest on the patches
    made before then. Simpson's rule gives that interest.
    """
    time = np.arange(2 * terms.horizon + 1)[:, None] / 2
    force = np.log1p(terms.discount_rate)
    end = lanes.age + lanes.elapsed + time
    chance = lanes.onset.chance(lanes.age, end)
    cost = np.exp(-force * time[::2]) * (lanes.open + lanes.sound * chance[::2])
    if force:
        due = np.where(lanes.open >= terms.patch_at, lanes.open, 0)  # patched at once
        patched = due + lanes.sound * chance
        for weight, onset in lanes.onset.mixture():  # take off the cracks that wait for their batch to fill
            given = chance if onset is lanes.onset else onset.chance(lanes.age, end)
            batches = expected_patched(lanes.sound, given, lanes.open - due, terms.patch_at)
            patched -= weight * (lanes.sound * given - batches)
        interest = force * np.exp(-force * time) * patched
        cost[1:] += np.cumsum(interest[:-1:2] + 4 * interest[1::2] + interest[2::2], axis=0) / 6
    return terms.patch_cost * cost


def expected_patched(sound: Floats, chance: Floats, waiting: Floats, batch: int) -> Floats:
    """The mean of `waiting` plus a binomial count, rounded down to whole batches. `waiting` is below `batch`."""
    sound, chance, waiting = np.broadcast_arrays(sound, chance, waiting)
    mean, spread = waiting + sound * chance, np.sqrt(sound * chance * (1 - chance))
    if batch == 1:
        return mean
    # Where the count spreads over several batches its remainder is uniform. Elsewhere only nearby batches are in doubt.
    wide, reach = spread > 2 * batch, 7 * spread + 6
    certain = np.floor(np.maximum(mean - reach, 0) / batch)
    most = np.minimum(mean + reach, waiting + sound)
    result = np.where(wide, mean - (batch - 1) / 2, certain * batch)
    count = (certain + 1) * batch
    while (doubt := ~wide & (count <= most)).any():
        needed = count[doubt] - waiting[doubt]
        result[doubt] += batch * betainc(needed, sound[doubt] - needed + 1, chance[doubt])
        count += batch
    return result


def best_set(saving: Floats, cost: Floats, budget: float | None) -> tuple[Bools, float]:
    """The lanes that save most in all within the budget, and how much more the best set could save at most."""
    chosen = (saving > 0) & (cost <= (np.inf if budget is None else budget))
    if budget is None or cost[chosen].sum() <= budget:
        return chosen, 0.0
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and needed only here

    # In these units the solver's tolerance on the budget is a part in 10^12.
    worth, limit = saving[chosen].max() / 1e4, LinearConstraint(cost[chosen] / budget * 1e6, ub=1e6)
    options = {"mip_rel_gap": 1e-9, "node_limit": 20_000}  # a limit on time would not be reproducible
    found = milp(-saving[chosen] / worth, integrality=1, bounds=Bounds(0, 1), constraints=limit, options=options)
    chosen[chosen] = found.x > 0.5
    return chosen, 0.0 if found.status == 0 else float((found.fun - found.mip_dual_bound) * worth)
