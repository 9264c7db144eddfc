"""Each asset against its target, and the roll-up from members to larger units."""

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints

#: Years from now at which the chance of being past the target is given.
AHEAD = (0, 5, 10, 20)
CHANCES = tuple(f"past_in_{years}" if years else "past_now" for years in AHEAD)
#: The years left are the median, with these limits.
RANGE = (0.05, 0.95)


def urgency(rank: Ints, rating: Ints, target: Ints, elapsed: Floats, chances: Floats) -> Ints:
    """Positions of the assets, the most urgent first.

    Those seen past their target lead: the worst rank first, then the worst rating within a merged rank, then the
    strictest target, then the latest seen. The rest follow by their chance of being past it in five years, and those
    with no forecast come last.
    """
    past = rank > target
    soon = np.nan_to_num(chances[:, AHEAD.index(5)], nan=-1.0)
    return np.lexsort((elapsed, target, -rating, -rank, -np.where(past, 1.0, soon), ~past))


def roll_up(members: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """One row for each unit that `columns` name together, the most urgent first. The worst member governs.

    `members` has `rank`, `target` and the `CHANCES`, and is in order of urgency. A unit is past its target when any
    member is past its own. That chance is at least the likeliest member's (`..._low`); the higher figure is for
    members that age independently, and is NaN if a member that matters has no forecast.
    """
    chances = members[list(CHANCES)]
    with np.errstate(divide="ignore"):
        safe = pd.DataFrame(np.maximum(np.log1p(-chances.to_numpy()), -800), columns=CHANCES, index=members.index)
    keys = [members[column] for column in columns]
    units = members.assign(past=members["rank"] > members["target"]).groupby(keys, observed=True, sort=False)
    table = units.agg(members=("rank", "size"), rank=("rank", "max"), members_past=("past", "sum"))
    low, unknown, log_safe = (
        values.groupby(keys, observed=True, sort=False).agg(how)
        for values, how in ((chances, "max"), (chances.isna(), "any"), (safe, "sum"))
    )
    for name in CHANCES:
        table[f"{name}_low"] = low[name]
        table[name] = np.abs(np.expm1(log_safe[name])).mask(unknown[name] & (low[name] != 1))
    past = table["members_past"].to_numpy()
    order = np.lexsort((-past, -np.where(past > 0, table["rank"], -1)))
    return table.iloc[order]
