import numpy as np
from numpy.testing import assert_allclose
from scipy.special import digamma, polygamma

from analysis.models.core.sampler import Chains, find_mode, sample


def chains(memory, shift, scale):
    draws = np.random.default_rng(0).standard_normal((4, 501))
    for i in range(1, 501):
        draws[:, i] += memory * draws[:, i - 1]
    draws[0] = draws[0] * scale + shift
    return draws.round(1)  # with ties, as rejected proposals leave


def test_each_parameter_has_its_own_diagnostics():
    # Independent draws; an AR(1) process, worth (1 - 0.5) / (1 + 0.5) of its length; one chain with wider tails.
    found = Chains.of(np.dstack([chains(0, 0, 1), chains(0.5, 0, 1), chains(0, 0, 3)]))
    assert_allclose(found.effective[:2], [2004, 2004 / 3], rtol=0.2)
    assert (found.r_hat < 1.01).tolist() == [True, True, False]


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
