"""Present values against a list of payments written out one by one."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import norm

from analysis.decisions.lcc.cash_flow import Option, Payments, Stopgap, certain
from analysis.decisions.lcc.sensitivity import chance_cheapest, cheapest, cheapest_by_rate, price_factors
from analysis.records.lcc.prices import Method, Part, Price


def simple(first, renewal, life, start=0, horizon=50, residual=False):
    method = Method("method", None, (Part(Price(first), Price(renewal), life),))
    return Option("method", None, Payments.of(method, horizon, 1, 1, residual=residual), certain(start))


@pytest.mark.parametrize("seed", range(40))
def test_an_option_is_worth_its_payments(seed):
    rng = np.random.default_rng(seed)
    horizon, rate, residual = int(rng.integers(1, 80)), rng.choice([0, 0.01, 0.04, 0.3]), bool(seed % 2)
    lives = [Fraction(life) for life in rng.choice(["0.1", "0.7", "1", "2.5", "10", "12", "25", "200"], 2)]
    prices, start = rng.uniform(1, 100, (2, 2, 3)), rng.dirichlet(np.ones(90))
    parts = tuple(Part(Price(*a), Price(*b), float(life)) for (a, b), life in zip(prices, lives, strict=True))
    option = Option("m", None, Payments.of(Method("m", None, parts), horizon, 7, 11, residual=residual), start)

    payments = []
    for (first, renewal), life in zip(prices @ [7, 11, 1], lives, strict=True):
        time = 0
        while time < horizon:
            payments.append((math.floor(time), renewal if time else first))
            time += life
        if residual:
            payments.append((horizon, -payments[-1][1] * float((time - horizon) / life)))
    flow = np.zeros(90 + horizon)
    for year, amount in payments:
        flow[year : year + 90] += amount * start
    worth = [amount / (1 + rate) ** year for year, amount in enumerate(flow)]

    np.testing.assert_allclose(option.cash_flow(), flow, atol=1e-7)
    assert option.present_value(rate) == pytest.approx(sum(worth))
    assert option.within_horizon(rate) == pytest.approx(sum(worth[:horizon]))
    assert sum(option.annual_cost(rate) / (1 + rate) ** year for year in range(horizon)) == pytest.approx(sum(worth))
    assert start @ option.value_from(np.arange(90.0), rate, {"m": 1.0}) == pytest.approx(sum(worth))


def test_a_renewal_that_falls_on_the_horizon_is_not_paid():
    assert simple(100, 10, 25).present_value(0) == 110
    assert simple(100, 10, 25, horizon=51).present_value(0) == 120


def test_work_put_off_past_the_horizon_is_not_free():
    now, late = simple(100, 60, 20), simple(100, 60, 20, start=70)
    assert late.within_horizon(0) == 0
    assert late.present_value(0) == now.present_value(0) == 220
    assert late.present_value(0.04) == pytest.approx(now.present_value(0.04) / 1.04**70)


def test_renewals_for_ever_are_the_limit_of_a_long_horizon():
    long = simple(100, 60, 12, start=5, horizon=2000)
    assert simple(100, 60, 12, start=5).endless_value(0.03) == pytest.approx(long.present_value(0.03))
    assert np.isnan(long.endless_value(0))


def test_a_stopgap_is_paid_until_the_programme_starts():
    option = Option("jacket", None, simple(100, 0, 60).payments, certain(3), Stopgap("anodes", np.array([5.0, 0, 5])))
    assert list(option.cash_flow()[:5]) == [5, 0, 5, 100, 0]
    assert option.present_value(0.1) == pytest.approx(5 + 5 / 1.21 + 100 / 1.331)
    assert option.value_from(3.0, 0, {"anodes": 2.0, "jacket": 3.0}) == 320


def test_the_start_year_is_the_median():
    option = Option("m", None, simple(1, 1, 10).payments, np.array([0.3, 0.1, 0.2, 0.4]))
    assert (option.start_by(0.05), option.start_year, option.start_by(0.95)) == (0, 2, 3)


def test_the_choice_turns_where_the_present_values_meet():
    now, later = simple(100, 0, 60), simple(200, 0, 60, start=10)
    first, second = cheapest_by_rate([later, now], 0.1)
    assert (first.option, second.option, first.low, second.high) == (now, later, 0, 0.1)
    assert first.high == second.low == pytest.approx(2**0.1 - 1, abs=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_each_reign_names_the_cheapest_option_at_its_rates(seed):
    rng = np.random.default_rng(seed)
    options = [simple(*rng.uniform(50, 100, 2), rng.integers(8, 40), rng.integers(0, 8)) for _ in range(6)]
    found = cheapest_by_rate(options, 0.1)
    for rate in rng.uniform(0, 0.1, 50):
        (span,) = (one for one in found if one.low <= rate < one.high)
        assert span.option is cheapest(options, rate) is min(options, key=lambda one: one.present_value(rate))


def test_the_chance_of_being_cheapest_matches_the_log_normal_formula():
    factors = price_factors(np.random.default_rng(0), 0.2, 400_000).reshape(2, -1)
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.2), abs=1.5e-3)
    expected = norm.cdf(np.log(1.1) / np.sqrt(2 * np.log(1.04)))
    assert chance_cheapest(factors * [[100], [110]]) == pytest.approx([expected, 1 - expected], abs=4e-3)


def test_a_tie_is_shared():
    assert list(chance_cheapest(np.array([[1.0, 1.0], [1.0, 2.0]]))) == [0.75, 0.25]
