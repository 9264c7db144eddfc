"""The planner against the reference, exhaustive search, and a simulation that shares no code with it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from analysis import plan_repairs
from analysis.decisions.programme.course import untouched
from analysis.decisions.programme.planner import Planner
from analysis.decisions.programme.problem import Commitment
from analysis.decisions.programme.solution import other_budgets
from analysis.decisions.programme.works import works_list
from tests.programmes import DECKS, PRICES, RATES, exhaustive, least_to_keep, problem, simulate, yearly

SHORT = [("patch", (1,), 2.0, 1.0, 1, 2), ("rebuild", (1, 2), 5.0, 5.0, 0, 0)]


@pytest.mark.parametrize(
    ("budget", "bound"), [(0, 11307.5), (5e6, 8916.7), (10e6, 6526.0), (15e6, 4192.7), (20e6, 2439.0), (30e6, 910.8)]
)
def test_the_reference_bounds(budget, bound):
    assert Planner(problem(DECKS), 1).bound(np.full(30, float(budget))) == pytest.approx(bound, rel=1e-3)


@pytest.mark.parametrize(("budget", "by_gain", "worst_first"), [(15e6, 4215, 5903), (30e6, 946, 1211)])
def test_the_reference_under_a_hard_budget(budget, by_gain, worst_first):
    found = plan_repairs(problem(DECKS), budget)
    assert found.bound <= found.optimal.course.shortfall <= 1.05 * found.bound
    assert found.shortfall < 1.01 * by_gain
    plain = found.optimal.simulation.run(40, 2).past @ found.problem.discount[1:]
    assert found.shortfall == pytest.approx(plain.mean(), abs=3 * plain.std() / 40**0.5)
    assert found.worst_first.course.shortfall == pytest.approx(worst_first, rel=0.02)
    assert found.optimal.runs.cost.max() <= budget


def test_doing_nothing_is_the_chain_itself():
    assert untouched(problem(DECKS)).shortfall == pytest.approx(11307.5, abs=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_tiny_problems_against_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    terms = {"rates": rng.uniform(0.2, 0.7, 2).tolist(), "prices": SHORT, "target": 1, "years": 4}
    terms |= {"size": rng.integers(1, 3, 3), "weight": rng.integers(1, 4, 3)}
    ranks = [2, *rng.integers(0, 3, 2).tolist()]
    for budget in (5, 10, 30):
        least, found = exhaustive(ranks, budget=budget, **terms), plan_repairs(problem(ranks, **terms), budget)
        noise = 0.01 * untouched(found.problem).shortfall
        assert found.bound <= least + 1e-6
        assert least - noise <= found.shortfall <= min(1.1 * least + noise, found.worst_first.course.shortfall)
    assert found.bound == pytest.approx(least, abs=1e-6)  # the last budget never binds


def rule_as_wishes(plan):
    """The rule is the planner's answer, read as an engineer would read a printed table."""
    rule, jobs = plan.rule, plan.rule.classes.problem.jobs

    @cache
    def look_up(year, column, rank, last):
        state = rank
        if last is not None:
            ends = jobs.renewal[0] & (jobs.method[0] == PRICES[last][0]) & (jobs.after[0] == rank)
            state = jobs.state[0][ends][0]
        steps = zip(rule.level[year, :, state, column], rule.job[year, :, state, column], strict=True)
        return [(int(level), str(jobs.method[0, job]), bool(jobs.renewal[0, job])) for level, job in steps if job >= 0]

    return lambda year, asset, state: look_up(year, rule.classes.of_asset[asset], state[0], state[2])


def test_a_simulation_asset_by_asset_gives_what_the_planner_reports():
    rng, ranks = np.random.default_rng(0), DECKS[::24].tolist()
    terms = {"rates": RATES, "prices": PRICES, "target": 4, "years": 20}
    terms |= {"size": rng.lognormal(-0.7, 0.5, len(ranks)).round(2), "weight": rng.integers(1, 4, len(ranks))}
    found = plan_repairs(problem(ranks, **terms), 8e5)
    assert found.optimal is not found.worst_first
    rules = {
        found.optimal: rule_as_wishes(found.optimal),
        found.worst_first: lambda year, asset, state: [(0, "replace", False)] if state[0] == 5 else [],
    }
    for plan, wishes in rules.items():
        runs = np.array([simulate(ranks, budget=8e5, wishes=wishes, rng=rng, **terms) for _ in range(120)])
        errors = runs.std(axis=0) / np.sqrt(len(runs))
        assert (errors < 0.04 * runs.mean(axis=0)).all()
        assert (abs(runs.mean(axis=0) - [plan.course.shortfall, plan.course.present_value]) < 3.5 * errors).all()


@pytest.fixture(scope="module")
def sized():
    return problem(DECKS[::4], size=np.random.default_rng(1).lognormal(-0.8, 0.8, len(DECKS[::4])), years=24)


def test_assets_of_their_own_sizes_come_within_five_per_cent_of_the_bound_under_other_budgets(sized):
    planner = Planner(sized, 1)
    for amount in (2e6, 1e6, 3e6):
        budget = np.full(24, amount)
        assert planner.brief(budget).course.shortfall < 1.05 * planner.bound(budget)


def test_an_ample_budget_spends_only_what_is_needed(sized):
    ample, more = (plan_repairs(sized, budget).optimal.course for budget in (1e9, 1e12))
    assert more.present_value == pytest.approx(ample.present_value, rel=1e-6)
    assert ample.cost[1:].max() < 1e8
    sound = plan_repairs(problem([0] * 20, rates=[1e-9] * 5, years=10), 1e9)
    assert sound.optimal.course.present_value == 0


def test_the_least_budget_keeps_the_condition_and_a_smaller_one_does_not(sized):
    need = other_budgets(Planner(sized, 1)).keep_condition()
    plans = [Planner(sized, 2).steadied().brief(np.full(24, need.budget * factor)) for factor in (1.05, 0.9)]
    worst = [plan.simulation.run(100, 3, need.year).past.mean(axis=0).max() for plan in plans]
    assert need.attainable and worst[0] <= sized.today < worst[1]


def test_keeping_the_condition_costs_little_more_than_is_possible():
    """By gain alone the backlog rises for five years unless the budget is 31 million."""
    decks, least = problem(DECKS), least_to_keep(DECKS, RATES, PRICES, 4, 20)
    solution = plan_repairs(decks)
    assert least < solution.budget[0] < 1.15 * least
    assert solution.optimal.course.past[:20].max() < 1.03 * decks.today
    assert solution.shortfall < solution.worst_first.course.shortfall


def test_a_deadline_is_met_even_where_prevention_gains_more():
    ranks, weight = [5] * 3 + [4] * 12, np.array([1] * 3 + [5] * 12)
    free, bound = (plan_repairs(problem(ranks, years=9, weight=weight, deadlines=d), 6e5) for d in ({}, {5: 2}))
    assert "replace" not in set(works_list(free.optimal, 3, 20, 1)["method"])
    works = works_list(bound.optimal, 3, 20, 1)
    assert works[works["reason"] == "deadline"][["asset", "year", "due"]].values.tolist() == [
        [0, 0, 2],
        [1, 1, 2],
        [2, 2, 2],
    ]
    assert bound.optimal.course.missed[:3].sum() == 0
    assert bound.bound == pytest.approx(free.bound) and bound.shortfall >= bound.bound


def test_a_deadline_that_the_money_cannot_meet_says_by_how_much_and_when():
    course = plan_repairs(problem([5] * 3, rates=[1e-9] * 5, years=4, deadlines={5: 1}), 7e5).optimal.course
    assert course.missed.tolist() == [0, 1, 0, 0]
    assert course.lacking == pytest.approx([0, 5e5, 0, 0], abs=1e-3)


def test_committed_work_is_paid_first_and_counts_in_the_bound():
    terms = {"rates": [1e-9] * 5, "years": 3, "commitments": [Commitment(1, 1, "replace", 9e5)]}
    found = plan_repairs(problem([5, 5, 5], **terms), [6e5, 9e5, 6e5])
    assert found.optimal.course.cost == pytest.approx([6e5, 9e5, 6e5])
    assert found.optimal.course.past == pytest.approx([2, 1, 0], abs=1e-6)
    assert found.bound == pytest.approx(2 / 1.04 + 1 / 1.04**2)


def test_jobs_on_one_structure_pay_for_one_scaffolding():
    apart = problem([5] * 4, rates=[1e-9] * 5, years=3, scaffold=4e5)
    together = plan_repairs(replace(apart, structure=np.array([0, 1, 0, 1])), 1.6e6)
    works = works_list(together.optimal, 3, 5, 1)
    assert works.groupby("year")["asset"].agg(sorted).tolist() == [[0, 2], [1, 3]]
    assert works.groupby("year")["cost"].sum().tolist() == [1.6e6, 1.6e6]
    assert together.bound <= together.shortfall == pytest.approx(2 / 1.04)
    assert plan_repairs(apart, 1.6e6).optimal.course.past == pytest.approx([3, 2, 1], abs=1e-6)


def test_half_and_twice_as_fast_scale_the_rates():
    decks = problem([0])
    assert decks.half_as_fast().transitions[0] == pytest.approx(yearly(np.array(RATES) / 2), abs=1e-9)
    assert decks.twice_as_fast().transitions[0] == pytest.approx(yearly(np.array(RATES) * 2), abs=1e-9)


def test_a_negative_budget_is_refused():
    with pytest.raises(ValueError, match="zero or more"):
        plan_repairs(problem([0]), [1, -1])
