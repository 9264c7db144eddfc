import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import digamma, polygamma

from analysis.models.core.convergence import effective_size, r_hat
from analysis.models.core.sampler import Chains, find_mode, sample


def chains(memory, shift, scale):
    draws = np.random.default_rng(0).standard_normal((4, 501))
    for i in range(1, 501):
        draws[:, i] += memory * draws[:, i - 1]
    draws[0] = draws[0] * scale + shift
    return draws.round(1)  # with ties, as rejected proposals leave


# arviz-stats 0.8.0: `from arviz_stats.base import array_stats; array_stats.rhat(draws), array_stats.ess(draws)`
@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ((0, 0, 1), (1.0005612298862996, 1998.76318853734)),
        ((0.9, 0, 1), (1.0359751182142964, 86.15997342666617)),
        ((-0.5, 0, 1), (1.0010199567792266, 6602.059991327962)),
        ((0.5, 1, 1), (1.0815741658700562, 40.21826194308097)),
        ((0, 0, 3), (1.1625622160415778, 2074.7854155416258)),
    ],
)
def test_the_diagnostics_agree_with_arviz(case, expected):
    assert_allclose([r_hat(chains(*case)), effective_size(chains(*case))], expected, rtol=1e-10)


def test_stuck_or_separate_chains_have_not_converged():
    assert Chains.of(chains(0, 0, 1)[..., None]).converged
    for draws in (np.ones((4, 100)), np.arange(4.0)[:, None] * np.ones(100), chains(0, 1, 1)):
        assert not Chains.of(draws[..., None]).converged


def test_a_skewed_density_is_sampled_and_not_its_normal_approximation():
    shape = np.array([0.8, 3.0])  # the logs of two gamma variables

    def density(points):
        return (shape * points - np.exp(points)).sum(axis=1)

    mode = find_mode(density, np.zeros(2), ["a", "b"])
    assert_allclose(mode.theta, np.log(shape), atol=1e-4)
    found = sample(density, mode.theta, mode.covariance, 4000, np.random.default_rng(0))
    spread = np.sqrt(polygamma(1, shape))
    assert found.converged
    assert (np.abs(found.pooled.mean(axis=0) - digamma(shape)) < 4 * spread / np.sqrt(found.effective)).all()
    assert_allclose(found.pooled.std(axis=0), spread, rtol=0.06)
