"""The policy step: for each kind of asset, the intervals, the best renewal policy and the plans to compare it with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.decisions.policy import optimum
from analysis.decisions.policy.optimum import InspectionPolicy, Plan, inspection_policy
from analysis.decisions.policy.simulation import YEARS, Simulated, simulate
from analysis.memory import remembered
from analysis.steps.contract import Export, Support, stacked
from analysis.steps.policy.rates import Case, cases, check
from analysis.steps.run import Run, once

_RUNS = 100_000
_WORK = 1_000_000  # simulated inspections, beyond which there are fewer runs
_WORTHWHILE = 0.005  # a saving from shorter intervals that is worth a mention


@dataclass(frozen=True)
class Uncertainty:
    """What the uncertainty of fitted rates does. Limits are 95%, on the first axis."""

    intervals: Floats
    cost: Floats
    same_policy: float  #: the share of draws in which the same ranks are best renewed


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """The plans for a case whose rates are all known."""

    case: Case
    policy: InspectionPolicy
    run: Run

    @property
    def name(self) -> str:
        return self.case.name

    @property
    def best(self) -> Plan:
        return self.policy.best

    @cached_property
    def by_first_rank(self) -> Plan:
        """For each rank, the policy that renews it and every worse one."""
        renew = np.triu(np.ones((len(self.case.ranks),) * 2, dtype=bool))
        return optimum.evaluate(self.policy.rates, self.best.intervals, renew, self.policy.prices)

    @cached_property
    def fixed(self) -> Plan:
        return optimum.best_fixed_interval(self.policy.rates, self.best.intervals, self.policy.prices)

    @property
    def saving(self) -> float:
        """Against the best fixed interval, as a share of its cost. Negative where the fixed interval is cheaper."""
        return round(float(1 - self.best.cost / self.fixed.cost), 9) + 0.0

    @cached_property
    def shortened(self) -> Plan | None:
        """The best plan that inspects sooner than it must, if that is clearly cheaper."""
        plan = optimum.best_shortened(self.policy.rates, self.best, self.policy.prices)
        plan = self.fixed if self.fixed.cost < plan.cost else plan
        return plan if plan.cost < (1 - _WORTHWHILE) * self.best.cost else None

    @cached_property
    def plans(self) -> dict[str, Plan]:
        """Every plan that is compared, by its name in `policy-costs.csv`."""
        found = {"best": self.best, "fixed interval": self.fixed}
        found |= {"shortened": self.shortened} if self.shortened else {}
        return found | {f"renew from {rank}": self.by_first_rank.case(i) for i, rank in enumerate(self.case.ranks)}

    def long_run(self, plan: Plan) -> dict[str, float]:
        """How often a plan leads to each event."""
        events = ("inspections_a_year", "renewals_a_year", "last_rank_a_year")
        return dict(zip(events, optimum.long_run(self.policy.rates, plan), strict=True))

    @cached_property
    def simulated(self) -> Simulated | None:
        inspections = YEARS * self.long_run(self.best)["inspections_a_year"]
        runs = int(float(f"{min(_RUNS, _WORK / inspections):.0e}"))
        rng = self.run.rng("policy", self.name, "simulation")
        return simulate(self.policy.rates, self.best, self.policy.prices, rng, runs) if runs >= 1000 else None

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        if self.case.draws is None:
            return None
        plans = self.policy.best_for(
            self.case.draws * (self.policy.rates / self.case.rates)
        )  # a cell may scale the rates
        same = float((plans.renew == self.best.renew).all(axis=1).mean())
        return Uncertainty(_limits(plans.intervals, self.best.intervals), _limits(plans.cost, self.best.cost), same)


def _limits(draws: Floats, estimate: Floats) -> Floats:
    """The 95% limits, widened to the estimate where many weak rates put nearly all the draws on one side of it."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return np.array([np.minimum(low, estimate), np.maximum(high, estimate)])


@dataclass(frozen=True)
class Policies:
    solved: list[PolicyResult]
    unsolved: list[Case]  #: each has a `failure`


@once
def prepare(run: Run) -> list[Support]:
    return [check(run, section) for section in run.study.policy]


@once
def policy_cases(run: Run) -> list[Case]:
    """Each kind of asset for which a `[[policy]]` section asks, with its rates for `inspection_policy`.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of Case
        Each has `name`, `ranks`, `section` and yearly `rates`, as the study gives them or from its Markov model.
        Where there are no usable rates, `failure` says why.

    Examples
    --------
    >>> from analysis import open_run
    >>> policy_cases(open_run())[0].rates.round(3).tolist()
    [0.049, 0.114, 0.141, 0.087]
    """
    found: list[Case] = []
    for section, support in zip(run.study.policy, prepare(run), strict=True):
        lacking = Case(section.name, section, (), np.empty(0), failure=support.detail)
        found += map(_within_reach, cases(run, section)) if support.enough else [lacking]
    return found


def _within_reach(case: Case) -> Case:
    """A case whose first inspection is hours or millennia away has rates in the wrong unit, or none worth the name."""
    if case.failure:
        return case
    first = min(
        optimum.longest_intervals(case.rates, case.section.risk_limit)[0], case.section.longest_interval or np.inf
    )
    failure = f"a new asset would first be inspected after {first:.2g} years; check the rates and their unit"
    return case if 1e-4 <= first <= 1000 else replace(case, failure=failure)


@remembered
def policy_results(run: Run, policies: Mapping[Case, InspectionPolicy]) -> Policies:
    """Set each policy against its alternatives, for the exhibits in `analysis.exhibits.policy`.

    Parameters
    ----------
    run
        From `open_run`. It seeds the simulations.
    policies
        What `inspection_policy` gave for each of `policy_cases`.

    Returns
    -------
    Policies
        Each of `solved` has the `best` plan, the best `fixed` interval, the `saving` against that, and a `simulated`
        check. `unsolved` lists the cases that have no rates.

    Examples
    --------
    >>> from analysis import open_run
    >>> case = policy_cases(run := open_run())[0]
    >>> costs = {"inspection_cost": 495, "renewal_cost": 3800, "discount_factor": 0.96}
    >>> found = inspection_policy(case.rates, risk_limit=0.1, **costs)
    >>> round(policy_results(run, {case: found}).solved[0].saving, 2)
    0.22
    """
    solved = [PolicyResult(case, policy, run) for case, policy in policies.items()]
    return Policies(solved, [case for case in policy_cases(run) if case.failure])


@once
def analyse(run: Run) -> Policies:
    keys = {"risk_limit", "inspection_cost", "renewal_cost", "discount_factor", "longest_interval"}
    usable = [case for case in policy_cases(run) if not case.failure]
    return policy_results(run, {c: inspection_policy(c.rates, **c.section.model_dump(include=keys)) for c in usable})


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
    blank = np.full((2, len(result.policy.rates)), np.nan)
    low, high = result.uncertainty.intervals if result.uncertainty else blank
    columns = {
        "rate": result.policy.rates,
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
            **result.long_run(plan),
        }
        for name, plan in result.plans.items()
    )
