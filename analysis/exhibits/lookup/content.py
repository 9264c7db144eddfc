"""The look-up's data, a list for each column. The script formats numbers, and computes no result of its own."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.exhibits import maps
from analysis.exhibits.lookup.wording import wording
from analysis.exhibits.plan.cost import scenario_name
from analysis.exhibits.plan.phrases import REASONS, backlog, plan_year, rank_name
from analysis.steps.plan import language, lookup
from analysis.steps.plan.assets import Part, asset_list, parts
from analysis.steps.plan.contents import OwnersPlan, owners_plan
from analysis.steps.plan.funding import Funding
from analysis.steps.plan.works import period
from analysis.steps.programme.result import ProgrammeResult, Scenario
from analysis.steps.run import Run

MOST = 100_000  # rows, which keeps the page to a size that a browser opens


def content(run: Run) -> dict[str, Any]:
    say, members, serving = language(run), parts(run), asset_list(run)
    gone = [table for part in members if len(table := lookup.out_of_service(run, part))]
    everything = pd.concat([serving, *gone], ignore_index=True)
    rows = everything.iloc[:MOST]
    assets = _columns(run, rows, [part.name for part in members])
    assets |= {name: [None] * len(rows) for name in ("history", "forecast", "details")}
    datasets = [_dataset(run, part, rows, assets) for part in members]
    years = {*assets["inspected"], *assets["next"]}.union(*(one.pop("years") for one in datasets)) - {None}
    notes = []
    if len(everything) > MOST:
        text = say("This list holds the first {n} assets in order of priority. The workbook holds them all.")
        notes.append(text.format(n=say.number(MOST)))
    if run.study.synthetic:
        notes.append(say("The records in this list are synthetic."))
    governing = lookup.governing(run)
    if any(result.invented_prices for result, _ in governing):
        notes.append(say("The costs in this list rest on invented prices."))
    places = pd.MultiIndex.from_frame(rows[["dataset", "position"]])
    return {
        "language": say.code,
        "words": wording(say),
        "notes": notes,
        "ahead": [say("In {n} years", n=n) if n else say("Start") for n in lookup.AHEAD],
        "years": {year: say.year(year) for year in sorted(years)},
        "planYears": [plan_year(run, year) for year in range(period(run))],
        "yearColours": maps.year_colours(period(run)),
        "reasons": {code: say(words) for code, words in REASONS.items()},
        "datasets": datasets,
        "assets": assets,
        "programmes": [_programme(run, result, names, places) for result, names in governing],
    }


def _plain(values: Any, decimals: int = 0) -> list[Any]:
    """Rounded, with None for what is unknown."""
    rounded = np.round(np.asarray(values, dtype=float), decimals).tolist()
    return [(int(value) if value % 1 == 0 else value) if np.isfinite(value) else None for value in rounded]


def _columns(run: Run, rows: pd.DataFrame, datasets: list[str]) -> dict[str, Any]:
    """`status` is 0 in service, 1 gone or overdue, 2 marked as removed."""
    removed = rows["removed"].astype(float) if "removed" in rows else pd.Series(np.nan, rows.index)
    return {
        "dataset": pd.Index(datasets).get_indexer(rows["dataset"]).tolist(),
        "id": rows["asset"].tolist(),
        "name": rows["label"].tolist(),
        "rating": [rank_name(run, rating) for rating in rows["rating"].fillna("")],
        "status": _plain((removed + 1).fillna(0)),
        **{name: _plain(rows[name]) for name in ("priority", "rank", "target", "built", "inspected")},
        "estimated": _plain(rows["built_estimated"]),
        "next": _plain(rows["next_inspection"]),
        "risk": _plain(rows["past_in_5"], 4),
        "size": _plain(rows["size"], 1),
        **{name: _plain(rows[name], 6) for name in ("latitude", "longitude")},
    }


def _dataset(run: Run, part: Part, rows: pd.DataFrame, assets: dict[str, Any]) -> dict[str, Any]:
    """What the assets of a data set share. Each one's history, forecast and details go into `assets`."""
    at = np.flatnonzero(rows["dataset"] == part.name)
    positions, register = rows["position"].to_numpy(dtype=int)[at], part.stock.dataset.register
    seen, (which, chances) = lookup.histories(run, part), lookup.forecasts(part, positions)
    flat = _plain(np.column_stack([seen.time, seen.rank]).ravel(), 1)
    details = register.details.to_numpy()[positions].tolist()
    for row, position, forecast, detail in zip(at, positions, which.tolist(), details, strict=True):
        assets["history"][row] = flat[2 * seen.start[position] : 2 * seen.start[position + 1]]
        assets["forecast"][row], assets["details"][row] = forecast, detail
    return {
        "name": part.name,
        "ranks": [rank_name(run, rank) for rank in part.result.ranks],
        "colours": maps.colours_of(run, part),
        "dated": seen.dated,
        "years": _plain(np.unique(seen.time)) if seen.dated else [],
        "sizeUnit": register.size_unit,
        "details": list(register.details.columns),
        "forecasts": [np.round(one, 4).tolist() if np.isfinite(one).all() else None for one in chances],
    }


def _programme(run: Run, result: ProgrammeResult, datasets: list[str], places: pd.MultiIndex) -> dict[str, Any]:
    plan = owners_plan(run)
    say, funding = plan.say, next(one for one in plan.fundings if one.result is result)
    unit = say.unit(float(result.works["cost"].quantile(0.1)) if len(result.works) else 0.0, result.currency)
    scenarios = [scenario for scenario in result.scenarios if scenario.optimal.works is not None]
    return {
        "name": result.name,
        "datasets": datasets,
        "unit": unit.name,
        "today": result.today / result.total_weight,
        "own": [scenario.kind for scenario in scenarios].index("own"),
        "scenarios": [
            _outcome(plan, funding, scenario) | {"jobs": _jobs(run, scenario, datasets, places, unit.size)}
            for scenario in scenarios
        ],
    }


def _outcome(plan: OwnersPlan, funding: Funding, scenario: Scenario) -> dict[str, Any]:
    """The figures of the plan's table of scenarios."""
    say, result, outcome = plan.say, funding.result, scenario.optimal
    when = plan_year(plan.run, funding.quoted - 1)
    return {
        "name": scenario_name(plan, funding, scenario),
        "facts": [
            [say("Budget a year"), say.money(funding.budget(outcome), result.currency)],
            [say("Cost in the period"), say.money(funding.spending(outcome), result.currency)],
            [say("Backlog at the start"), backlog(plan, funding, funding.as_backlog(result.today))],
            [say("Backlog at the end of {year}", year=when), backlog(plan, funding, funding.backlog(outcome))],
        ],
        "past": _plain(outcome.years["past_target"].iloc[: funding.quoted] / result.total_weight, 4),
    }


def _jobs(run: Run, scenario: Scenario, datasets: list[str], places: pd.MultiIndex, unit: float) -> dict[str, Any]:
    works = scenario.optimal.works
    assert works is not None
    works = works.assign(row=places.get_indexer(pd.MultiIndex.from_frame(works[["dataset", "position"]])))
    works = works[(works["row"] >= 0) & works["dataset"].isin(datasets) & (works["year"] < period(run))]
    method, methods = pd.factorize(works["method"])
    reason, codes = pd.factorize(works["reason"])
    return {
        "asset": works["row"].tolist(),
        "year": _plain(works["year"]),
        "method": method.tolist(),
        "methods": list(methods),
        "cost": _plain(works["cost"] / unit, 2),
        "chance": _plain(works["chance"], 4),
        "reason": reason.tolist(),
        "reasons": list(codes),
    }
