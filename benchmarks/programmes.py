"""Studies for the programme's benchmarks, with invented prices. Run on a study, it times the planning alone."""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import open_run, plan_repairs, programme_result, programme_stocks
from benchmarks.generated import inventory

_COSTS = """method,rank,initial_cost,renewal_cost,life,restores_to,holds
seal,8 7,30,30,10,7,10
overlay,6 5,190,190,20,7,20
replace,5 4,900,900,100,9,0
"""
_MONEY = """size = "area"
[[lcc]]
name = "deck"
ratings = "deck"
target = 5
costs = "costs.csv"
invented_prices = true
[[programme]]
name = "deck"
budget = {budget}
"""
_DECKS = """[[ratings]]
name = "deck"
file = "{file}"
asset = "bridgeID"
time = "data_year"
built = "year_built"
rating = "deck"
scale = [9, 8, 7, 6, 5, [4, 3, 2, 1, 0]]
"""


def massachusetts(folder: Path, records: Path) -> None:
    """The real decks, with their own areas."""
    _write(folder, _DECKS.format(file=records.as_posix()), 15_000_000)


def nation(folder: Path, assets: int) -> None:
    """Synthetic decks, each inspected in three years and of its own area."""
    study = inventory(folder, assets, years=3).read_text(encoding="utf-8")
    table, areas = pd.read_csv(folder / "inventory.csv", dtype=str), np.random.default_rng(6).lognormal(6, 1, assets)
    table.assign(area=np.tile(areas.round(1), 3)).to_csv(folder / "inventory.csv", index=False)
    _write(folder, study, 1_500 * assets)


def _write(folder: Path, ratings: str, budget: int) -> None:
    (folder / "costs.csv").write_text(_COSTS, encoding="utf-8")
    (folder / "study.toml").write_text(ratings + _MONEY.format(budget=budget), encoding="utf-8")


if __name__ == "__main__":
    (stock,) = programme_stocks(open_run(sys.argv[1]))
    elapsed, processor = time.perf_counter(), time.process_time()
    result = programme_result(stock, plan_repairs(stock.problem, stock.section.budget, stock.seed))
    print(time.perf_counter() - elapsed, time.process_time() - processor, result.optimal.shortfall)
