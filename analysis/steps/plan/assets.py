"""The list of assets, and what is counted from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.decisions.targets.priorities import CHANCES
from analysis.steps import targets
from analysis.steps.forecast.stock import StockForecast
from analysis.steps.plan.calendar import calendar, has_years_only
from analysis.steps.run import Run, once
from analysis.study.scales import Scale, spelling

Custom = Literal["japan", "us"]
#: The years between inspections that each country's rules set for road bridges.
_INTERVALS: dict[Custom | None, int] = {"japan": 5, "us": 2}
#: The Federal Highway Administration's classes, as positions in (good, fair, poor).
_CLASSES = {"good": 0, "fair": 1, "poor": 2, "g": 0, "f": 1, "p": 2} | {
    str(mark): (mark < 7) + (mark < 5) for mark in range(10)
}


@dataclass(frozen=True, eq=False)
class Part:
    """One data set of the plan, under the first `[[targets]]` that covers it."""

    result: targets.TargetsResult
    stock: StockForecast
    custom: Custom | None  #: whose scale it is rated on
    interval: int | None  #: years between inspections
    interval_from: Literal["study", "custom", "records"]

    @property
    def name(self) -> str:
        return self.stock.name

    @property
    def unused(self) -> int:
        """The assets that the records name, but of which no record can be used."""
        dataset = self.stock.dataset
        origins = next(iter(dataset.ledger.origins.values()))
        named = len(origins.rows) if origins.assets is None else len(origins.assets.categories)
        return 0 if dataset.section.year_columns and origins.assets is None else max(named - len(dataset.stock), 0)


def custom_of(scale: Scale) -> Custom | None:
    marks = list(map(spelling, scale.marks))
    if marks in (["i", "ii", "iii", "iv"], ["i", "ii", "iii"]):
        return "japan"
    federal = len(marks) >= 6 and marks == list("9876543210")[: len(marks)]
    return "us" if federal or marks in (["good", "fair", "poor"], ["g", "f", "p"]) else None


@once
def parts(run: Run) -> list[Part]:
    found: dict[str, Part] = {}
    for result in targets.analyse(run):
        for stock in result.stocks:
            custom = custom_of(stock.scale)
            if stated := run.study.plan.inspection_interval:
                part = Part(result, stock, custom, stated, "study")
            elif custom:
                part = Part(result, stock, custom, _INTERVALS[custom], "custom")
            else:
                part = Part(result, stock, custom, round(stock.service.round or 0) or None, "records")
            found.setdefault(stock.name, part)
    return list(found.values())


@once
def asset_list(run: Run) -> pd.DataFrame:
    """A row for each asset in service of each data set, the most urgent of each `[[targets]]` first.

    `rank` and `target` are positions on the scale. Years are the owner's, and NaN where unknown. `age` is that in the
    plan's first year. The components of one structure share a number in `structure`.
    """
    order = {section.name: i for i, section in enumerate(run.study.targets)}
    table = pd.concat([_rows(run, part) for part in parts(run)], ignore_index=True)
    table = table.iloc[np.lexsort((table["priority"], table["group"].map(order)))].reset_index(drop=True)
    table["priority"] = table.groupby("group").cumcount() + 1
    table["structure"] = table.groupby(["structure", "asset"], sort=False).ngroup()
    return table


def _rows(run: Run, part: Part) -> pd.DataFrame:
    result, stock, years = part.result, part.stock, calendar(run)
    dataset, register, ranks = stock.dataset, stock.dataset.register, np.array(result.ranks, dtype=object)
    rows = result.assets[result.assets["dataset"] == part.name]
    served = stock.stock.names.astype(str).get_indexer(rows["asset"])
    at = stock.assets.position[served]
    inspected, built = years.year_of(register.inspected[at], has_years_only(dataset)), register.built[at]
    dated = (
        (built % 1 > 0) & ~register.built_estimated[at] & (bool(dataset.section.built) or not has_years_only(dataset))
    )
    built = np.where(dated, years.year_of(built, years_only=False), np.floor(built))
    due = inspected + (part.interval or np.nan)
    undated = stock.stock.as_of is None or years.first is None
    stated = {name: getattr(register, name) for name in ("size", "latitude", "longitude")}
    return pd.DataFrame(
        {
            "priority": rows.index,
            "group": result.name,
            "dataset": part.name,
            "position": at,
            "structure": repr((dataset.section.file, dataset.section.asset or part.name)),
            "asset": rows["asset"].to_numpy(),
            "label": register.label[at],
            "rank": rows["rank"].to_numpy(),
            "target": rows["target"].to_numpy(),
            "rank_label": ranks[rows["rank"]],
            "rating": result.ratings(rows),
            "target_label": ranks[rows["target"]],
            "past": (rows["rank"] > rows["target"]).to_numpy(),
            **{name: rows[name].to_numpy() for name in (*CHANCES, "years_left")},
            **{name: np.nan if values is None else values[at] for name, values in stated.items()},
            "built": built,
            "built_estimated": register.built_estimated[at],
            "age": stock.assets.age[served] if undated else years.first - built,
            "inspected": inspected,
            "inspected_on": _days(np.full(len(at), np.nan) if has_years_only(dataset) else register.inspected[at]),
            "next_inspection": np.maximum(due, years.first or 0),
            "inspection_late": due < (years.first or 0),
        }
    )


def _days(decimal_years: Floats) -> pd.Series:
    years = pd.Series(np.floor(decimal_years + 1e-9))
    first = pd.to_datetime(years.astype("Int64").astype("string"), format="%Y")
    return first + pd.to_timedelta(np.round((decimal_years - years) * (365 + first.dt.is_leap_year)), unit="D")


def details(run: Run, assets: pd.DataFrame) -> pd.DataFrame:
    """The `details` that the study names, for some rows of `asset_list`. "" where there is none."""
    tables = []
    for part in parts(run):
        at = assets.loc[assets["dataset"] == part.name, "position"]
        tables.append(part.stock.dataset.register.details.iloc[at].set_axis(at.index))
    return pd.concat(tables).reindex(assets.index).fillna("")


def structure_ages(assets: pd.DataFrame) -> pd.Series:
    """A structure is as old as its oldest component. NaN where unknown."""
    return assets.groupby("structure")["age"].max()


def aged(assets: pd.DataFrame, age: int = 50, ahead: Sequence[int] = (0, 10, 20)) -> pd.DataFrame:
    """The `count` and `share` of structures that are `age` or older, by years from now, among those of known age."""
    known = structure_ages(assets).dropna()
    counts = pd.Series({years: int((known + years >= age).sum()) for years in ahead})
    return pd.DataFrame({"count": counts, "share": counts / (len(known) or np.nan)})


def good_fair_poor(assets: pd.DataFrame) -> pd.DataFrame | None:
    """Structures on a US scale, each by its worst component: their `count` and `size` in each of the three classes.

    None if a rank straddles two classes and the rating as it was written is not known.
    """
    names = {rating: _CLASSES.get(spelling(rating), _merged_class(rating)) for rating in assets["rating"].unique()}
    if None in names.values():
        return None
    structures = assets.assign(kind=assets["rating"].map(names)).groupby("structure")[["kind", "size"]].max()
    totals = structures.groupby("kind").agg(count=("kind", "size"), size=("size", "sum"), sized=("size", "count"))
    return totals.reindex(range(3), fill_value=0)


def _merged_class(label: str) -> int | None:
    ends = {_CLASSES.get(spelling(end)) for end in label.replace("–", "/").split("/")}
    return ends.pop() if len(ends) == 1 else None
