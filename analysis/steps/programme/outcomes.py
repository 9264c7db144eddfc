"""A strategy's course and works list as the tables that readers get."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.decisions.programme.course import Course
from analysis.decisions.programme.planner import Plan
from analysis.decisions.programme.simulation import Runs
from analysis.decisions.programme.works import works_list
from analysis.steps.programme.result import Outcome, Strategy
from analysis.steps.programme.stock import ProgrammeStock

LIST_YEARS = 10


def outcome(
    stock: ProgrammeStock, strategy: Strategy, budget: Floats, course: Course, bound: float = np.nan
) -> Outcome:
    jobs, years = stock.problem.jobs, np.arange(len(budget))
    labels = stock.labels(np.arange(len(jobs.target))[:, None], np.arange(jobs.ranks))
    assets = course.ranks.sum(axis=(1, 2))
    table = {
        "year": years,
        "budget": budget,
        "cost": np.where(np.isclose(course.cost, budget, rtol=1e-9, atol=0), budget, course.cost),
        "past_target": course.past,
        "assets_past_target": course.ranks[:, jobs.past[:, : jobs.ranks]].sum(axis=1),
        "jobs": course.jobs,
        "preventive_cost": course.preventive_cost,
    }
    table |= {f"share_{label}": course.ranks[:, labels == label].sum(axis=1) / assets for label in stock.ranks}
    shortfall = float(np.fmax(course.shortfall, bound))  # an estimate below the bound is noise
    return Outcome(strategy, budget, shortfall, bound, course.present_value, pd.DataFrame(table))


def with_works(found: Outcome, works: pd.DataFrame) -> Outcome:
    """With its works list, and the part of each year's spending that this accounts for."""
    years = found.years
    listed = np.bincount(works["year"], works["cost"] * works["chance"], len(years))
    assigned = np.where(years["year"] < LIST_YEARS, listed, np.nan)
    years = years.assign(assigned=assigned, unassigned=np.maximum(years["cost"] - assigned, 0))
    return replace(found, years=years, lister=works.copy)


def with_limits(found: Outcome, runs: Runs, scale: float) -> Outcome:
    """The 5% and 95% points of the runs, which are widened to hold the expected value."""
    limits: dict[str, Floats] = {}
    for name, values in (("cost", runs.cost), ("past_target", runs.past)):
        low, high = np.quantile(values, [0.05, 0.95], axis=0) * scale
        high = np.minimum(high, found.budget) if name == "cost" else high
        limits |= {
            f"{name}_low": np.minimum(low, found.years[name]),
            f"{name}_high": np.maximum(high, found.years[name]),
        }
    return replace(found, years=found.years.assign(**limits))


def named_works(stock: ProgrammeStock, plan: Plan, runs: int) -> pd.DataFrame:
    """The works list in the owner's names. Its index is each asset's position in the problem."""
    problem = plan.simulation.problem
    works = works_list(plan, min(LIST_YEARS, problem.years), runs, stock.seed)
    assets, rank = works.pop("asset").to_numpy(), works["rank"].to_numpy()
    menu, target = problem.menu[assets], problem.target[assets]
    works = works.assign(rank=stock.labels(menu, rank), preventive=rank <= target)
    works.insert(4, "target", stock.labels(menu, target))
    return pd.concat([stock.describe(assets), works], axis=1).set_axis(pd.Index(assets))
