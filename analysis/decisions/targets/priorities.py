"""Each asset against its target, and the roll-up from members to larger units."""

import numpy as np
import pandas as pd

from analysis.arrays import Ints

#: Years from now at which the chance of being past the target is given.
AHEAD = (0, 5, 10, 20)
CHANCES = tuple(f"past_in_{years}" if years else "past_now" for years in AHEAD)
#: The years left are the median, with these limits.
RANGE = (0.05, 0.95)


def urgency(assets: pd.DataFrame, years: int = 5) -> tuple[Ints, Ints]:
    """Positions of the assets, the most urgent first; and in that order a number that tied assets share.

    Those seen past their target lead: the worst rank first, then the worst rating within a merged rank, then the
    strictest target. The rest follow by their chance of being past it in `years`, and those with no forecast come last.
    Ties go to the worse measured value, the likelier to `drop` or to pass the target later, the larger, the class
    listed first, the latest seen and the older. What is left stands by data set and name, never in the file's order.
    """
    past = (assets["rank"] > assets["target"]).to_numpy()
    soon = assets[CHANCES[AHEAD.index(years)]].fillna(-1.0).mask(past, 1.0)
    keys = [~past, -soon, -assets["rank"], -assets["rating"], assets["target"], -assets["damage"], -assets["drop"]]
    keys += [-assets[CHANCES[-1]], -assets["size"], assets["level"].mask(assets["level"] < 0), assets["elapsed"]]
    table = np.nan_to_num(np.array([*keys, -assets["age"]], dtype=float), nan=np.inf, posinf=np.inf)
    names = pd.factorize(assets["asset"], sort=True)[0], pd.factorize(assets["dataset"])[0]
    order = np.lexsort((*names, *table[::-1]))
    return order, np.cumsum(np.append(False, (table[:, order[1:]] != table[:, order[:-1]]).any(axis=0)))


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
