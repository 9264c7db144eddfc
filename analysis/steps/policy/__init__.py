"""The policy step: for each kind of asset, the intervals, the best renewal policy and the plans to compare it with."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.decisions.policy import optimum as policy
from analysis.decisions.policy.optimum import Plan, Prices
from analysis.decisions.policy.simulation import YEARS, Simulated, simulate
from analysis.steps.contract import Export, Support, stacked
from analysis.steps.policy.rates import Case, cases, check
from analysis.steps.run import Run, once

_RUNS = 100_000
_WORK = 1_000_000  # simulated inspections, beyond which there are fewer runs
_WORTHWHILE = 0.005  # a saving from shorter intervals that is worth a mention


@dataclass(frozen=True)
class Doubt:
    """What the uncertainty of fitted rates does. Limits are 95%, on the first axis."""

    intervals: Floats
    cost: Floats
    same_policy: float  #: the share of draws in which the same ranks are best renewed


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """The plans for a case whose rates are all known."""

    case: Case
    run: Run

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def prices(self) -> Prices:
        section = self.case.section
        return Prices(section.inspection_cost, np.array(section.renewal_cost), section.discount_factor)

    @cached_property
    def best(self) -> Plan:
        return policy.best_policy(self.case.rates, _intervals(self.case, self.case.rates), self.prices)

    @cached_property
    def by_first_rank(self) -> Plan:
        """For each rank, the policy that renews it and every worse one."""
        renew = np.triu(np.ones((len(self.case.ranks),) * 2, dtype=bool))
        return policy.evaluate(self.case.rates, self.best.intervals, renew, self.prices)

    @cached_property
    def fixed(self) -> Plan:
        return policy.best_fixed_interval(self.case.rates, self.best.intervals, self.prices)

    @property
    def saving(self) -> float:
        """Against the best fixed interval, as a share of its cost. Negative where the fixed interval is cheaper."""
        return round(float(1 - self.best.cost / self.fixed.cost), 9) + 0.0

    @cached_property
    def shortened(self) -> Plan | None:
        """The best plan that inspects sooner than it must, if that is clearly cheaper."""
        plan = policy.best_shortened(self.case.rates, self.best, self.prices)
        plan = self.fixed if self.fixed.cost < plan.cost else plan
        return plan if plan.cost < (1 - _WORTHWHILE) * self.best.cost else None

    @cached_property
    def plans(self) -> dict[str, Plan]:
        """Every plan that is compared, by name."""
        found = {"best": self.best, "fixed interval": self.fixed}
        found |= {"shortened": self.shortened} if self.shortened else {}
        return found | {f"renew from {rank}": self.by_first_rank.case(i) for i, rank in enumerate(self.case.ranks)}

    @cached_property
    def long_run(self) -> pd.DataFrame:
        """How often each of `plans` (row) leads to each event."""
        together = Plan(*map(np.array, zip(*(vars(plan).values() for plan in self.plans.values()), strict=True)))
        columns = ["inspections_a_year", "renewals_a_year", "last_rank_a_year"]
        return pd.DataFrame(policy.long_run(self.case.rates, together), index=list(self.plans), columns=columns)

    @cached_property
    def simulated(self) -> Simulated | None:
        inspections = YEARS * self.long_run.at["best", "inspections_a_year"]
        runs = int(float(f"{min(_RUNS, _WORK / inspections):.0e}"))
        rng = self.run.rng("policy", self.name, "simulation")
        return simulate(self.case.rates, self.best, self.prices, rng, runs) if runs >= 1000 else None

    @cached_property
    def doubt(self) -> Doubt | None:
        if (draws := self.case.draws) is None:
            return None
        plans = policy.best_policy(draws, _intervals(self.case, draws), self.prices)
        same = float((plans.renew == self.best.renew).all(axis=1).mean())
        return Doubt(_limits(plans.intervals, self.best.intervals), _limits(plans.cost, self.best.cost), same)


def _limits(draws: Floats, estimate: Floats) -> Floats:
    """The 95% limits, widened to the estimate where many weak rates put nearly all the draws on one side of it."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])


def _intervals(case: Case, rates: Floats) -> Floats:
    longest = policy.longest_intervals(rates, case.section.risk_limit)
    return np.minimum(longest, case.section.longest_interval or np.inf)


@dataclass(frozen=True)
class Policies:
    solved: list[PolicyResult]
    unsolved: list[Case]  #: each has a `failure`


@once
def prepare(run: Run) -> list[Support]:
    return [check(run, section) for section in run.study.policy]


@once
def analyse(run: Run) -> Policies:
    found: list[Case] = []
    for section, support in zip(run.study.policy, prepare(run), strict=True):
        lacking = Case(section.name, section, (), np.empty(0), failure=support.detail)
        found += map(_within_reach, cases(run, section)) if support.enough else [lacking]
    solved = [PolicyResult(case, run) for case in found if not case.failure]
    return Policies(solved, [case for case in found if case.failure])


def _within_reach(case: Case) -> Case:
    """A case whose first inspection is hours or millennia away has rates in the wrong unit, or none worth the name."""
    if case.failure or 1e-4 <= (first := _intervals(case, case.rates)[0]) <= 1000:
        return case
    failure = f"a new asset would first be inspected after {first:.2g} years; check the rates and their unit"
    return Case(case.name, case.section, case.ranks, case.rates, failure=failure)


def export(run: Run) -> Export:
    found = analyse(run)
    entries = [_entry(result) for result in found.solved]
    entries += [
        {"name": case.name, "status": case.failure, "intervals": None, "renew": None, "expected_cost": None}
        for case in found.unsolved
    ]
    tables = {"policy-intervals": _by_rank, "policy-costs": _by_plan}
    built = {name: stacked([build(result) for result in found.solved]) for name, build in tables.items()}
    return Export(policies=entries, tables=built)


def _entry(result: PolicyResult) -> dict[str, Any]:
    case, best = result.case, result.best
    sided = case.bounded + case.instant
    return {
        "name": result.name,
        "status": f"rests on unidentified rates: rank {', '.join(sided)}" if sided else "ok",
        "ranks": case.ranks,
        "intervals": best.intervals,
        "renew": best.renew.astype(int),
        "expected_cost": float(best.cost),
        "expected_inspection_cost": float(best.inspection_cost),
        "expected_renewal_cost": float(best.renewal_cost),
        "fixed_interval": result.fixed.intervals[0],
        "fixed_interval_cost": float(result.fixed.cost),
    }


def _by_rank(result: PolicyResult) -> pd.DataFrame:
    blank = np.full((2, len(result.case.rates)), np.nan)
    low, high = result.doubt.intervals if result.doubt else blank
    columns = {
        "rate": result.case.rates,
        "interval": result.best.intervals,
        "interval_low": low,
        "interval_high": high,
        "shortened_interval": result.shortened.intervals if result.shortened else blank[0],
    }
    head = {"policy": result.name, "rank": result.case.ranks, "renew": result.best.renew.astype(int)}
    return pd.DataFrame(head | {name: np.append(values, np.nan) for name, values in columns.items()})


def _by_plan(result: PolicyResult) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "policy": result.name,
            "plan": name,
            "renewed_ranks": " | ".join(np.array(result.case.ranks)[plan.renew]),
            "inspection_cost": float(plan.inspection_cost),
            "renewal_cost": float(plan.renewal_cost),
            "expected_cost": float(plan.cost),
            **result.long_run.loc[name],
        }
        for name, plan in result.plans.items()
    )
