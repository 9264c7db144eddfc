import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression

from analysis.models.hazard.turnbull import turnbull
from analysis.records.censored import CensoredTimes

INF = np.inf


def test_exact_times_with_delayed_entry_give_kaplan_meier():
    # survfit(Surv(c(0,0,1,2,3,0,4), c(2,3,4,5,6,5,7), c(1,1,0,1,1,1,0)) ~ 1)
    times = CensoredTimes.of([2, 3, 4, 5, 6, 5, 7], [2, 3, INF, 5, 6, 5, INF], [0, 0, 1, 2, 3, 0, 4])
    assert turnbull(times).survival([1.9, 2, 3, 4, 5, 6]) == pytest.approx(
        [1, 3 / 4, 9 / 16, 9 / 16, 9 / 32, 9 / 64], 1e-5
    )


def test_single_inspections_give_the_isotonic_regression():
    rng = np.random.default_rng(1)
    age = np.sort(rng.uniform(1, 30, 3000))
    found = 15 * rng.weibull(2, 3000) <= age
    estimate = turnbull(CensoredTimes.of(np.where(found, 0, age), np.where(found, age, INF)))
    assert 1 - estimate.survival(age) == pytest.approx(isotonic_regression(found.astype(float)).x, abs=1e-4)


def test_overlapping_intervals_match_exact_fractions():
    # Masses p in (1, 2] and q in (3, 4]: the likelihood is p^2 q (p + q), so p = 2/3.
    estimate = turnbull(CensoredTimes.of([3, 0, 1, 1], [5, 2, 2, 4]))
    assert estimate.survival([1, 2, 3, 4]) == pytest.approx([1, 1 / 3, 1 / 3, 0], abs=1e-5)
    assert estimate.log_likelihood == pytest.approx(np.log(4 / 27))


def test_no_events_or_only_events():
    assert turnbull(CensoredTimes.of([3, 5], [INF, INF])).survival([1, 9]).tolist() == [1, 1]
    assert turnbull(CensoredTimes.of([0, 0], [3, 5])).survival([0, 3]).tolist() == [1, 0]


@given(st.lists(st.tuples(st.integers(0, 12), st.sampled_from([1, 2, 5, 40])), min_size=1, max_size=25))
def test_no_shift_of_mass_raises_the_likelihood(records):
    """The optimality condition: no age has a mean of 1 / chance, over the records that allow it, above 1."""
    lower, width = np.array(records, dtype=float).T
    estimate = turnbull(CensoredTimes.of(lower, lower + width))
    chance = estimate.survival(lower) - estimate.survival(lower + width)
    ages = np.arange(0.5, 53)[:, None]
    assert (((lower < ages) & (ages <= lower + width)) / chance).mean(axis=1).max() < 1 + 1e-4
    assert estimate.log_likelihood == pytest.approx(np.log(chance).sum(), abs=1e-9)
