"""Inspection policies against the matrix exponential, enumeration and simulation."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from analysis.decisions.policy import optimum as policy
from analysis.decisions.policy.optimum import Prices
from analysis.decisions.policy.simulation import simulate

RATES = np.array([0.049, 0.114, 0.141, 0.087])
FLAT, RISING = Prices(495, 3800, 0.96), Prices(20, np.array([500, 500, 900, 4000, 30_000]), 0.96)


def matrix(rates, time):
    return expm((np.diag(rates, 1) - np.diag([*rates, 0])) * time)


def plain_cost(rates, intervals, renew, prices):
    """The recursion written out, entry by entry."""
    size = len(rates)
    system, paid = np.eye(size), np.zeros(size)
    for i, interval in enumerate(intervals):
        discount = prices.discount_factor**interval
        paid[i] = discount * prices.inspection
        for j, chance in enumerate(matrix(rates, interval)[i]):
            system[i, 0 if renew[j] else j] -= discount * chance
            paid[i] += discount * chance * renew[j] * np.broadcast_to(prices.renewal, size + 1)[j]
    return np.linalg.solve(system, paid)[0]


def every_policy(size):
    return [(*choice, 1) for choice in itertools.product((0, 1), repeat=size)]


@pytest.mark.parametrize("rates", [RATES, [0.1, 0.1, 0.1], [0.1, 0.1 + 1e-12], [1e-3, 10, 1e-3], [0.2]])
@pytest.mark.parametrize("limit", [1e-6, 0.1, 0.95])
def test_each_interval_uses_up_the_risk_limit(rates, limit):
    risks = [matrix(rates, z)[i, -1] for i, z in enumerate(policy.longest_intervals(rates, limit))]
    assert risks == pytest.approx([limit] * len(rates), rel=1e-6)


def test_two_ranks_have_a_closed_form():
    interval = -np.log(0.9) / 0.05
    plan = policy.best_policy([0.05], policy.longest_intervals([0.05], 0.1), FLAT)
    annuity = 0.96**interval / (1 - 0.96**interval)
    assert (plan.inspection_cost, plan.renewal_cost) == pytest.approx((495 * annuity, 380 * annuity))
    assert policy.long_run(np.array([0.05]), plan) == pytest.approx(np.array([1, 0.1, 0.1]) / interval)


@given(st.integers(0, 10**6), st.integers(1, 5))
@settings(max_examples=30)
def test_the_best_policy_is_the_best_of_all(seed, size):
    rng = np.random.default_rng(seed)
    rates = np.exp(rng.normal(-2, 1, size))
    prices = Prices(np.exp(rng.normal(4, 2)), np.exp(rng.normal(7, 1.5, size + 1)), rng.uniform(0.9, 0.995))
    intervals = policy.longest_intervals(rates, rng.uniform(0.01, 0.5))
    costs = [plain_cost(rates, intervals, renew, prices) for renew in every_policy(size)]
    assert policy.evaluate(rates, intervals, every_policy(size), prices).cost == pytest.approx(costs, rel=1e-8)
    assert policy.best_policy(rates, intervals, prices).cost == pytest.approx(min(costs), rel=1e-8)


def test_the_best_policy_may_skip_a_rank():
    prices = Prices(50, np.array([100, 100, 9000, 3000, 9000]), 0.96)
    assert policy.best_policy(RATES, policy.longest_intervals(RATES, 0.1), prices).renew.tolist() == [0, 1, 0, 1, 1]


def test_thirty_ranks_need_no_enumeration():
    rates = np.linspace(0.4, 1.2, 29)
    intervals = policy.longest_intervals(rates, 0.05)
    best = policy.best_policy(rates, intervals, FLAT)
    assert best.cost == pytest.approx(plain_cost(rates, intervals, best.renew, FLAT))
    neighbours = best.renew ^ np.eye(29, 30, dtype=bool)
    assert (policy.evaluate(rates, intervals, neighbours, FLAT).cost >= best.cost * (1 - 1e-9)).all()


@pytest.mark.parametrize("prices", [FLAT, RISING, Prices(20, 3800, 0.96)])
def test_no_fixed_interval_within_the_limit_beats_the_best(prices):
    longest = policy.longest_intervals(RATES, 0.1)
    best = policy.best_fixed_interval(RATES, longest, prices)
    interval = best.intervals[0]
    assert (best.intervals == interval).all()
    assert matrix(RATES, interval)[~best.renew, -1].max() <= 0.1 + 1e-7
    assert best.cost == pytest.approx(plain_cost(RATES, best.intervals, best.renew, prices))
    trials = [
        plain_cost(RATES, [z] * 4, renew, prices)
        for z in [*np.geomspace(0.3, longest[0] * 0.999, 15), *longest, interval * 0.99, interval * 1.01]
        for renew in every_policy(4)
        if z <= longest[0] and all(renew[i] or z <= longest[i] for i in range(4))
    ]
    assert best.cost <= min(trials) * (1 + 1e-9)


def test_shorter_intervals_pay_only_where_late_renewal_is_dear():
    longest = policy.longest_intervals(RATES, 0.1)
    flat, rising = (policy.best_policy(RATES, longest, prices) for prices in (FLAT, RISING))
    assert policy.best_shortened(RATES, flat, FLAT) is flat
    shorter = policy.best_shortened(RATES, rising, RISING)
    assert (shorter.intervals <= longest).all()
    assert shorter.cost == pytest.approx(plain_cost(RATES, shorter.intervals, shorter.renew, RISING))
    assert shorter.cost < 0.5 * rising.cost
    for factor in (0.85, 1.15):
        assert plain_cost(RATES, shorter.intervals * factor, shorter.renew, RISING) > shorter.cost


@pytest.mark.parametrize("prices", [FLAT, RISING])
def test_simulation_agrees_with_the_exact_cost_and_risk(prices):
    plan = policy.best_policy(RATES, policy.longest_intervals(RATES, 0.1), prices)
    long = simulate(RATES, plan, prices, np.random.default_rng(0), 40_000, years=500)
    assert long.beyond < 1e-3
    assert abs(long.within - plan.cost) < 4 * long.se
    assert long.found_in_last == pytest.approx(0.1, abs=0.002)
    century = simulate(RATES, plan, prices, np.random.default_rng(1), 100_000)
    assert abs(century.within + century.beyond - plan.cost) < 4 * century.se


def test_long_run_rates_are_the_limit_of_costs_without_discount():
    intervals, renew, factor = policy.longest_intervals(RATES, 0.1), [0, 0, 0, 1, 1], 1 - 1e-7
    plan = policy.evaluate(RATES, intervals, renew, Prices(1, 1, factor))
    failures = policy.evaluate(RATES, intervals, renew, Prices(1, np.eye(5)[4], factor)).renewal_cost
    expected = 1e-7 * np.array([plan.inspection_cost, plan.renewal_cost, failures])
    assert policy.long_run(RATES, plan) == pytest.approx(expected, rel=1e-4)
