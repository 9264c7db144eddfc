import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from analysis.models.markov.checks import Tally, adequacy
from analysis.models.markov.count_matrix import CountMatrix, usual_interval
from analysis.models.markov.fit import fit_markov
from analysis.models.markov.forecast import Cohort, arrival, outlook, project
from tests.models.markov_cases import draw_after, pairs


def test_a_mixed_stock_matches_simulated_assets():
    rng = np.random.default_rng(4)
    rates = np.array([[0.2, 0.1, 0.05], [0.4, 0.3, 0.1]])
    cohort = Cohort(np.array([0, 2, 1]), np.array([0, 3.5, 12]), np.array([2.0, 1, 1]), np.array([0, 1, 1]))
    kind = np.repeat([0, 0, 1, 2], 50_000)
    after = draw_after(rng, rates[cohort.profile[kind]], cohort.rank[kind], cohort.elapsed[kind] + 20)
    assert_allclose(project(rates, cohort, 50)[20], np.bincount(after) / len(kind), atol=0.004)


def test_the_band_of_one_rate_is_the_transformed_interval():
    rates, cohort = np.array([[0.05]]), Cohort(np.array([0]), np.array([4.0]), np.ones(1), np.array([0]))
    draws = 0.05 * np.exp(0.2 * stats.norm.ppf((np.arange(2000) + 0.5) / 2000))[:, None, None]
    band = outlook(project(rates, cohort, 50), rates, draws, cohort, 50).shares
    limits = 1 - np.exp(-14 * 0.05 * np.exp([-0.2 * 1.96, 0, 0.2 * 1.96]))
    assert_allclose([band.low[10, 1], band.value[10, 1], band.high[10, 1]], limits, atol=1e-3)


def test_beyond_a_rank_that_nothing_leaves_there_is_only_a_lower_limit():
    model = fit_markov([0] * 30 + [1] * 20, [0] * 15 + [1] * 35, [5.0] * 50, "abc")
    found = arrival(model.rates(), model.rate_draws(np.random.default_rng(5), 20_000), 0)
    assert found.mean.value[1] == found.mean.high[1] == np.inf
    assert found.mean.low[1] == pytest.approx(found.mean.value[0] + 1 / model.gaps[1].bound, rel=0.05)


def test_count_matrix_in_exact_fractions():
    matrix = CountMatrix.of(np.array([1, 0, 0, 1, 0, 0]), np.array([2, 0, 1, 1, 0, 2]), 3)
    assert_allclose(matrix.probabilities(2), [[1 / 4, 1 / 4, 1 / 2], [0, 1 / 4, 3 / 4], [0, 0, 1]])


def test_count_matrix_does_not_invent_a_row_that_no_pair_starts_in():
    matrix = CountMatrix(np.array([[1, 1, 0], [0, 0, 0], [0, 0, 0]]))
    assert_allclose(matrix.probabilities(), [[0.5, 0.5, 0], [0, np.nan, np.nan], [0, 0, 1]])
    assert_allclose(matrix.probabilities(2)[0], [0.25, np.nan, np.nan])


def test_the_usual_interval_is_the_commonest_not_the_median():
    usual, near = usual_interval(np.array([4.9, 5, 5.1, 20, 30, 45, 70]))
    assert usual == 5
    assert near.sum() == 3


def test_deviates_are_those_of_the_binomial():
    tally = Tally(np.array([30.0, 8]), np.array([20.0, 20]), np.array([16.0, 16]))
    expected = [stats.norm.isf(stats.binom.sf(29, 100, 0.2)), stats.norm.ppf(stats.binom.cdf(8, 100, 0.2))]
    assert_allclose(tally.deviate, expected)


def test_a_true_model_shows_no_misfit():
    before, after, interval, covariates = pairs(5000)
    found = adequacy(fit_markov(before, after, interval, "abcd", covariates))
    assert_allclose(found.transitions.expected.sum(axis=1), found.transitions.observed.sum(axis=1))
    assert not found.transitions.misfit.any()
    assert not found.worsened.misfit.any()


def test_sudden_jumps_and_slow_long_intervals_are_found():
    rng = np.random.default_rng(6)
    before, interval = rng.integers(0, 3, 6000), rng.choice([1.0, 1.0, 10.0], 6000)
    after = draw_after(rng, [0.1, 0.1, 0.1], before, np.sqrt(interval))
    after[rng.random(6000) < 0.03] = 3
    found = adequacy(fit_markov(before, after, interval, "abcd"))
    assert found.transitions.misfit[0, 3]
    assert found.worsened.misfit.any()
    assert found.worsened.deviate[0] > 0 > found.worsened.deviate[1]
