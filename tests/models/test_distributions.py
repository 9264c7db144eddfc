"""Each distribution against SciPy's or its textbook form, and the likelihood's derivatives against differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from analysis.models.hazard.distributions import DISTRIBUTIONS
from analysis.models.hazard.fitted import HazardFit
from analysis.models.hazard.likelihood import TimesLikelihood
from analysis.records.censored import CensoredTimes
from analysis.study.hazard import DistributionName

AGES = np.array([0.01, 0.7, 5.0, 12.0, 20.0])
SIZE, SCALE, SHAPE = 12.0, 0.6, 0.4


class ModifiedWeibull(stats.rv_continuous):
    """Lai, Xie and Murthy's form: H = a t^b exp(rate t)."""

    def _sf(self, t):
        return np.exp(-np.exp(-SHAPE) * SIZE ** (-1 / SCALE) * t ** (1 / SCALE) * np.exp(SHAPE / SIZE * t))

    def _cdf(self, t):
        return 1 - self._sf(t)

    def _pdf(self, t):
        return -np.log(self._sf(t)) * (1 / SCALE / t + SHAPE / SIZE) * self._sf(t)


_K = -np.log(1 - (1 - np.exp(-1)) ** (1 / SHAPE))
PEERS = {
    "exponential": stats.expon(scale=SIZE),
    "weibull": stats.weibull_min(1 / SCALE, scale=SIZE),
    "loglogistic": stats.fisk(1 / SCALE, scale=SIZE),
    "lognormal": stats.lognorm(SCALE, scale=SIZE),
    "gompertz": stats.gompertz(1 / np.expm1(SHAPE), scale=SIZE / SHAPE),
    "pareto": stats.lomax(1 / SHAPE, scale=SIZE / SHAPE),
    "modified_weibull": ModifiedWeibull(a=0),
    "exponentiated_weibull": stats.exponweib(SHAPE, 1 / SCALE, scale=SIZE * _K**-SCALE),
}
each = pytest.mark.parametrize("name", DISTRIBUTIONS)


def model(name, scale=SCALE, shape=SHAPE):
    logs = [np.log(scale if key == "log_scale" else shape) for key in DISTRIBUTIONS[name].parameters]
    return HazardFit.known(name, np.log(SIZE), *logs)


def test_a_study_can_name_every_distribution():
    assert DistributionName.__args__ == tuple(DISTRIBUTIONS)


@each
def test_survival_hazard_and_quantiles_match_scipy(name):
    peer = PEERS[name]
    assert model(name).survival(AGES) == pytest.approx(peer.sf(AGES), rel=1e-10)
    assert model(name).hazard(AGES) == pytest.approx(peer.pdf(AGES) / peer.sf(AGES), rel=1e-8)
    assert model(name).quantile([0.01, 0.5, 0.9]) == pytest.approx(peer.ppf([0.01, 0.5, 0.9]), rel=1e-8)


@each
@pytest.mark.parametrize("age", [0.0, 20.0])
def test_mean_residual_life_matches_quadrature(name, age):
    with np.errstate(over="ignore", divide="ignore"):
        area = integrate.quad(PEERS[name].sf, age, np.inf)[0]
    assert model(name).mean_residual_life(age) == pytest.approx(area / PEERS[name].sf(age), rel=1e-6)


def test_a_mean_that_barely_exists_is_right_and_one_that_does_not_is_infinite():
    assert model("loglogistic", scale=0.99).mean_residual_life() == pytest.approx(SIZE / np.sinc(0.99), rel=1e-8)
    assert model("pareto", shape=0.99).mean_residual_life(5) == pytest.approx((SIZE + 0.99 * 5) / 0.01, rel=1e-8)
    assert model("loglogistic", scale=1.0).mean_residual_life(5) == np.inf
    assert model("pareto", shape=1.5).mean_residual_life() == np.inf


@pytest.mark.parametrize(("name", "scale", "shape"), [("modified_weibull", 2, 1), ("exponentiated_weibull", 0.3, 0.15)])
def test_the_extensions_can_form_a_bathtub(name, scale, shape):
    early, middle, late = model(name, scale, shape).hazard([0.05, 4, 30])
    assert early > middle < late


@each
@given(st.floats(0.1, 3), st.floats(0.05, 10), st.floats(1e-6, 0.999), st.floats(0, 12))
def test_a_conditional_quantile_inverts_conditional_survival(name, scale, shape, share, now):
    known = model(name, scale, shape)
    assert known.survival(known.quantile(share, given=now), given=now) == pytest.approx(1 - share, rel=1e-7)


def test_conditional_survival_is_exact_where_survival_underflows():
    steep = model("weibull", scale=0.2)
    assert steep.survival(60) == 0
    assert steep.survival(60.01, given=60) == pytest.approx(np.exp(5**5 - (60.01 / 12) ** 5))


TIMES = CensoredTimes.of([0, 3, 4, 9, 6, 15, 0], [5, 8, 4, np.inf, 6, 30, 1.5], [0, 1, 0, 2, 5, 0, 0])


@each
def test_the_likelihood_is_complete_for_every_kind_of_record(name):
    peer, exact = PEERS[name], TIMES.lower == TIMES.upper
    chance = peer.sf(TIMES.lower) - peer.sf(TIMES.upper)
    chance[exact] = peer.pdf(TIMES.upper[exact])
    value = TimesLikelihood(TIMES, np.ones((7, 1)), np.full(7, 2.0))(DISTRIBUTIONS[name], model(name).fit.theta)[0]
    assert value == pytest.approx(2 * np.log(chance / peer.sf(TIMES.entry)).sum(), rel=1e-10)


@each
@pytest.mark.parametrize(("scale", "shape"), [(0.6, 0.4), (0.09, 5.0), (3.0, 0.02)])
def test_gradient_and_hessian_match_differences(name, scale, shape):
    likelihood = TimesLikelihood(TIMES, np.column_stack([np.ones(7), np.linspace(-1, 1, 7)]), np.arange(1.0, 8))
    theta = np.insert(model(name, scale, shape).fit.theta, 1, 0.2)
    _, gradient, hessian = likelihood(DISTRIBUTIONS[name], theta)
    for i, step in enumerate(1e-6 * np.eye(len(theta))):
        up, down = (likelihood(DISTRIBUTIONS[name], theta + h) for h in (step, -step))
        assert gradient[i] == pytest.approx((up[0] - down[0]) / 2e-6, rel=1e-6, abs=1e-6)
        assert hessian[i] == pytest.approx((up[1] - down[1]) / 2e-6, rel=1e-5, abs=1e-5)


def test_a_huge_hazard_before_entry_cannot_cancel_into_a_good_likelihood():
    times = CensoredTimes.of([2, 50], [3, np.inf], [1, 40])
    value = TimesLikelihood(times, np.ones((2, 1)), np.ones(2))(DISTRIBUTIONS["gompertz"], np.array([1.0, 3.0]))[0]
    assert value == -np.inf
