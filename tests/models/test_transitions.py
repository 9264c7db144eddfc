from decimal import Decimal, localcontext
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import expm

from analysis.models.markov.paths import log_difference, log_difference_derivatives
from analysis.models.markov.transitions import (
    rank_distribution,
    reach_mean,
    reach_probability,
    reach_quantile,
    transition_matrix,
)

rate_lists = st.lists(st.sampled_from([0.1, 0.1 + 1e-13, 30.0]) | st.floats(1e-4, 50), min_size=1, max_size=9)


def generator(rates):
    return np.diag(rates, 1) - np.diag([*rates, 0])


def textbook_log_difference(x):
    """The closed form in 600 digits, with equal nodes set 1e-25 apart."""
    with localcontext(prec=600):
        nodes = [Decimal(float(value)) + i * Decimal("1e-25") for i, value in enumerate(x)]
        return float(sum((-a).exp() / prod(b - a for b in nodes if b is not a) for a in nodes).ln())


@given(rate_lists, st.sampled_from([0, 0.01, 1, 5, 100]))
def test_matrix_is_the_matrix_exponential(rates, interval):
    matrix = transition_matrix(rates, interval)
    # Transposed and mixed by a rotation, because expm's shortcut for triangular matrices fails for close rates.
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=matrix.shape))[0]
    expected = rotation.T @ expm(rotation @ generator(rates) @ rotation.T * interval) @ rotation
    assert_allclose(matrix, expected, atol=1e-10)
    assert_allclose(matrix.sum(axis=1), 1, atol=1e-13)


@pytest.mark.parametrize(
    "x",
    [
        [0.5, 0.5],
        [0.5, 0.5 + 1e-12, 0.5 - 1e-9],
        [1e-4, 1.0, 1e-4, 0],
        [10, 1e5, 10, 0],
        [1e-9, 1e-8, 1e-9, 1e-7, 0],
        [900, 900, 905],
        [0, 2.9999, 3],
        [0, 3.0001, 3],
        [0, *[60] * 19],
        [1e12, 0.3, 1e12, 0],
    ],
)
def test_tiny_and_extreme_probabilities_keep_their_relative_accuracy(x):
    assert log_difference(np.array(x, dtype=float)[:, None])[0] == pytest.approx(textbook_log_difference(x), abs=1e-12)


def test_equal_rates_give_poisson_probabilities():
    assert_allclose(transition_matrix([0.7] * 8, 100)[0, :-1], stats.poisson.pmf(range(8), 70), rtol=1e-12)


@given(rate_lists)
def test_derivatives_match_differences(rates):
    x = np.array(rates)[:, None]
    _, gradient, hessian = log_difference_derivatives(x)
    for k, step in enumerate(np.exp(1e-5 * np.eye(len(x)))[:, :, None]):
        up, down = log_difference_derivatives(x * step), log_difference_derivatives(x / step)
        assert_allclose((up[0] - down[0]) / 2e-5, gradient[k], atol=1e-7)
        assert_allclose((up[1] - down[1]) / 2e-5, hessian[k], atol=1e-6, rtol=1e-7)


def test_rows_and_reach_agree_with_the_matrix():
    rng = np.random.default_rng(2)
    rates, time, start = rng.lognormal(-1, 2, (50, 4)), rng.uniform(0, 20, 50), rng.integers(0, 5, 50)
    rows = transition_matrix(rates, time)[np.arange(50), start]
    assert_allclose(rank_distribution(rates, start, time), rows, atol=1e-14)
    assert_allclose(reach_probability(rates, start, 3, time), rows[:, 3:].sum(axis=1), atol=1e-13)


def test_time_to_a_rank_with_equal_rates_is_gamma():
    chances = [0.001, 0.1, 0.5, 0.99]
    assert_allclose(reach_quantile([0.2] * 5, 1, 4, chances), stats.gamma.ppf(chances, 3, scale=5), rtol=1e-7)
    assert reach_mean([0.2] * 5, 1, 4) == pytest.approx(15)


@given(rate_lists, st.floats(0.01, 0.99))
def test_quantile_inverts_the_probability(rates, chance):
    time = reach_quantile(rates, 0, len(rates), chance)
    assert reach_probability(rates, 0, len(rates), time) == pytest.approx(chance, abs=1e-7)


def test_a_rank_never_left_is_never_passed():
    assert reach_quantile([0.1, 0, 0.1], [0, 2, 3], 3, 0.5).tolist() == [np.inf, pytest.approx(10 * np.log(2)), 0]


def test_an_unknown_rate_blanks_only_what_rests_on_it():
    matrix = transition_matrix([0.2, np.nan, 0.1], 1)
    assert matrix[0, 0] == pytest.approx(np.exp(-0.2))
    assert np.isnan(matrix[0, 1:]).all()
    assert_allclose(matrix[2], [0, 0, np.exp(-0.1), -np.expm1(-0.1)])
    assert not np.isnan(transition_matrix([0.2, 0, np.nan], 1)[0]).any()


def test_negative_rates_are_refused():
    with pytest.raises(ValueError, match="negative"):
        transition_matrix([-0.1])
