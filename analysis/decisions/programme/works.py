"""The works list: each job once, in its likeliest year, from the jobs of many simulated runs."""

import numpy as np
import pandas as pd

from analysis.decisions.programme.funding import SLACK
from analysis.decisions.programme.menus import NEVER
from analysis.decisions.programme.planner import Plan

#: A job after year 0 is listed if it has this chance of being done within the list's years.
LEAST_CHANCE = 0.2


def works_list(plan: Plan, years: int, runs: int, seed: int) -> pd.DataFrame:
    """A row a job, by year and then by priority: `asset`, `year`, `earliest`, `latest`, `rank`, `method`, `cost`,
    `chance`, `reason` and `due`. Assets and ranks are positions. No year's jobs cost more than its budget.
    """
    simulation, problem = plan.simulation, plan.simulation.problem
    jobs = problem.jobs
    firm = simulation.firm_works().assign(earliest=0, latest=0, chance=1.0, turn=0)
    likely = _likely(plan, simulation.run(runs, seed, years, listed=years).works, runs)
    likely = likely[(likely["turn"] > 0) | ~likely["asset"].isin(firm["asset"])]
    table = pd.concat([firm, _placed(plan, firm, likely, years)], ignore_index=True)
    menu, job = problem.menu[table["asset"]], table["job"].to_numpy(np.intp)
    rank = jobs.rank_of[menu, table["state"].to_numpy(np.intp)]
    cases = [table["due"] < NEVER, jobs.renewal[menu, job], table["shared"].astype(bool), rank > jobs.target[menu]]
    reason = np.select(cases, ["deadline", "renewal", "shared_scaffolding", "past_target"], "prevention")
    table = table.assign(rank=rank, method=jobs.method[menu, job], reason=reason, due=table["due"].where(cases[0]))
    table = pd.concat([_committed(plan, years), table], ignore_index=True) if problem.commitments else table
    table = table.sort_values(["year", "level", "asset"], ascending=[True, False, True], ignore_index=True)
    kept = ["asset", "year", "earliest", "latest", "rank", "method", "cost", "chance", "reason", "due"]
    return table[kept].astype(dict.fromkeys(kept[:5], int) | dict.fromkeys(["cost", "chance", "due"], float))


def _likely(plan: Plan, done: pd.DataFrame, runs: int) -> pd.DataFrame:
    """For each asset's first job, its second and so on (`turn`): the likeliest method, at its likeliest rank."""
    problem = plan.simulation.problem
    names = np.unique(problem.jobs.method, return_inverse=True)[1].reshape(problem.jobs.method.shape)
    methods = (2 * names + problem.jobs.renewal)[problem.menu[done["asset"]], done["job"]]
    turn = done.groupby(["run", "asset"], sort=False).cumcount().to_numpy()
    slot = done["asset"].to_numpy() * (turn.max(initial=0) + 1) + turn
    done = done.assign(turn=turn, slot=slot, choice=slot * (methods.max(initial=0) + 1) + methods)
    done = done.iloc[np.lexsort((done["year"], done["choice"]))]
    _, first, count = np.unique(done["choice"], return_index=True, return_counts=True)
    years = done["year"].to_numpy()
    early, middle, late = (years[first + (share * (count - 1) + 0.5).astype(int)] for share in (0.1, 0.5, 0.9))
    chosen = pd.DataFrame({"choice": done["choice"].to_numpy()[first], "slot": done["slot"].to_numpy()[first]})
    chosen = chosen.assign(chance=count / runs, earliest=early, year=middle, latest=late)
    chosen = chosen[chosen["chance"] >= LEAST_CHANCE].sort_values("chance", ascending=False, kind="stable")
    chosen = chosen.drop_duplicates("slot")

    done = done[done["choice"].isin(chosen["choice"])]
    ways = done.groupby(["choice", "asset", "turn", "state", "job"], as_index=False)
    usual = ways[["cost", "level", "due", "shared"]].median().assign(count=ways.size()["size"])
    usual = usual.sort_values("count", ascending=False, kind="stable").drop_duplicates("choice")
    return chosen.merge(usual.assign(shared=usual["shared"] > 0.5, due=np.floor(usual["due"])), on="choice")


def _placed(plan: Plan, firm: pd.DataFrame, likely: pd.DataFrame, years: int) -> pd.DataFrame:
    """The surest jobs choose first: the median year, or else the nearest with room, by any deadline if it can be.

    Those with no room are left off.
    """
    problem = plan.simulation.problem
    room = (plan.simulation.money * SLACK).tolist()
    unassigned = (plan.course.cost - problem.committed_cost).tolist()
    likely = likely.sort_values(
        ["turn", "chance", "year", "level", "asset"], ascending=[True, False, True, False, True]
    )

    def holds(table: pd.DataFrame) -> list[int]:
        return np.maximum(problem.jobs.holds[problem.menu[table["asset"]], table["job"]], 1).tolist()

    free = {(asset, 1): held for asset, held in zip(firm["asset"].tolist(), holds(firm), strict=True)}
    nearest = [sorted(range(1, years), key=lambda year: abs(year - at - 0.1)) for at in range(years)]
    columns = (likely[name].tolist() for name in ("asset", "turn", "year", "cost", "chance", "due"))
    after, placed = problem.last_commitment.tolist(), []
    for asset, turn, median, cost, chance, due, held in zip(*columns, holds(likely), strict=True):
        first = free.get((asset, turn), years) if turn else after[asset] + 1
        turns = sorted(nearest[median], key=lambda year: year > due) if median <= due < years else nearest[median]
        fitting = (year for year in turns if first <= year and cost <= room[year])
        placed.append(year := next((one for one in fitting if unassigned[one] > 0), -1))
        if year > 0:
            room[year], unassigned[year] = room[year] - cost, unassigned[year] - cost * chance
            free[asset, turn + 1] = year + held
    likely = likely.assign(year=np.array(placed, dtype=int))
    likely = likely.assign(
        earliest=likely[["earliest", "year"]].min(axis=1), latest=likely[["latest", "year"]].max(axis=1)
    )
    return likely[likely["year"] > 0]


def _committed(plan: Plan, years: int) -> pd.DataFrame:
    problem = plan.simulation.problem
    rows = [
        vars(one) | {"rank": problem.median_rank(one.asset, one.year)}
        for one in problem.commitments
        if one.year < years
    ]
    table = pd.DataFrame(rows, columns=["asset", "year", "method", "cost", "rank"])
    return table.assign(earliest=table["year"], latest=table["year"], chance=1.0, reason="committed", level=np.inf)
