from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from analysis.decisions.fatigue.repair import Lanes, Terms, best_set, compare, expected_patched, patching_cost
from analysis.models.fatigue.onset import Onset

TERMS = Terms(patch_cost=1.0, patch_at=20, horizon=60, discount_rate=0.04, major_year=15)


def lane(open_cracks=7.0, elapsed=0.0, price=10.0, alpha=2.0):
    onset = Onset(np.log([0.05]), np.array([alpha]), 20.0)
    return Lanes(onset, *(np.array([x]) for x in (20.0, elapsed, 120.0, open_cracks, price)))


def simulated(lanes, terms, end, size=4000):
    """Draw each weld's year of cracking, and pay for each batch when its last crack appears."""
    rng, shape = np.random.default_rng(0), lanes.onset.certainty
    more = rng.exponential(size=(size, 120))
    factor = 1.0 if shape is None else rng.gamma(shape, 1 / shape, (size, 1)) + 1e-100
    strength = lanes.onset.hazard(lanes.age) + more / factor
    years = np.sort(20 * (strength / 0.05) ** (1 / lanes.onset.alpha), axis=1) - lanes.age - lanes.elapsed
    waiting, cost = np.full(size, lanes.open[0]), np.zeros(size)
    if lanes.open[0] >= terms.patch_at:
        waiting, cost = cost, waiting
    for year in years.T:
        waiting += year <= end
        full = waiting >= terms.patch_at
        cost[full] += waiting[full] / (1 + terms.discount_rate) ** np.maximum(year[full], 0)
        waiting[full] = 0
    cost += waiting / (1 + terms.discount_rate) ** end
    return cost.mean(), cost.std() / np.sqrt(size)


@pytest.mark.parametrize(("batch", "rate"), [(20, 0.04), (20, 0.0), (1, 0.04), (2, 0.1), (500, 0.04)])
@pytest.mark.parametrize(("open_cracks", "elapsed"), [(0.0, 0.0), (19.0, 3.0), (27.0, 0.0)])
def test_expected_costs_agree_with_direct_simulation(batch, rate, open_cracks, elapsed):
    lanes, terms = lane(open_cracks, elapsed), replace(TERMS, patch_at=batch, discount_rate=rate)
    found = compare(lanes, terms)
    routine, error = simulated(lanes, terms, 60)
    assert found.routine[0] == pytest.approx(routine, abs=3.5 * error)
    major, error = simulated(lanes, terms, 15)
    assert found.major[0] == pytest.approx(major + 10 / (1 + rate) ** 15, abs=3.5 * error)


@pytest.mark.parametrize("certainty", [0.05, 0.5, 3.0, 40.0])
def test_costs_agree_with_simulation_where_a_lanes_own_rate_is_in_doubt(certainty):
    lanes = lane(open_cracks=0.0)
    lanes = replace(lanes, onset=replace(lanes.onset, certainty=np.array([certainty])))
    routine, error = simulated(lanes, TERMS, 60, size=20_000)
    assert compare(lanes, TERMS).routine[0] == pytest.approx(routine, abs=3.5 * error)


@given(st.integers(0, 3000), st.floats(1e-9, 1), st.integers(1, 40), st.integers(0, 39))
def test_full_batches_agree_with_the_binomial_sum(sound, chance, batch, waiting):
    waiting, count = waiting % batch, np.arange(sound + 1)
    expected = binom.pmf(count, sound, chance) @ ((count + waiting) // batch * batch)
    found = expected_patched(np.array([sound], float), np.array([chance]), np.array([waiting], float), batch)
    assert found[0] == pytest.approx(expected, abs=1e-5)


def test_the_break_even_price_makes_the_plans_equal():
    price = compare(lane(), TERMS).break_even[0]
    assert compare(lane(price=price), TERMS).saving[0] == pytest.approx(0, abs=1e-12)


def test_no_year_saves_more_than_the_best():
    lanes = lane(open_cracks=0.0, price=32.0, alpha=3.0)
    savings = [compare(lanes, replace(TERMS, major_year=year)).saving[0] for year in range(60)]
    found = compare(lanes, TERMS)
    assert 0 < found.best_year[0] == np.argmax(savings) < 59
    assert found.best_saving[0] == pytest.approx(max(savings))
    assert np.isnan(compare(lane(price=1e4), TERMS).best_year[0])


def test_without_discounting_every_crack_costs_one_patch():
    cost = patching_cost(lane(), replace(TERMS, discount_rate=0.0))
    assert cost[60, 0] == pytest.approx(7 + 120 * (1 - np.exp(0.05 - 0.05 * 16)))


@pytest.mark.parametrize("seed", range(8))
def test_the_best_set_is_the_best_of_all_sets(seed):
    rng = np.random.default_rng(seed)
    saving, cost = rng.normal(3e6, 3e6, 12), rng.uniform(5e6, 2e7, 12)
    sets = np.array(list(product([0, 1], repeat=12)))
    chosen, shortfall = best_set(saving, cost, 4e7)
    assert saving @ chosen == pytest.approx((sets @ saving)[sets @ cost <= 4e7].max())
    assert cost @ chosen <= 4e7 and shortfall == 0


def test_a_budget_is_met_to_the_yen_and_need_not_follow_the_ranking():
    saving, cost = np.array([5.0, 3, 3, -1]), np.array([1.5e8, 1e8, 1e8, 1])
    assert best_set(saving, cost, 2e8)[0].tolist() == [False, True, True, False]
    assert best_set(saving, cost, 2e8 - 1)[0].tolist() == [True, False, False, False]
    assert best_set(saving, cost, None)[0].tolist() == [True, True, True, False]
