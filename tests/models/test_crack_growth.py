from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from analysis.models.fatigue.growth import GrowthLikelihood, fit_growth
from analysis.models.fatigue.onset import Onset
from analysis.records.fatigue.tables import CrackLengths

TRUTH = np.array([np.log(30), np.log(0.3), 0.6])


def cracks(seed=0, size=200, b=0.6, c=0.0):
    """Each crack keeps its own speed, and is measured at those of the ages 10, 15 and 20 that follow its start."""
    rng = np.random.default_rng(seed)
    began, speed = 20 * np.sqrt(rng.random(size)), 30 * rng.exponential(size=size) ** 0.3
    crack, visit = np.nonzero(began[:, None] < [10, 15, 20])
    age, found = 10 + 5.0 * visit, np.maximum(np.ceil(began / 5) * 5, 10)[crack]
    time = age - began[crack]
    lengths = CrackLengths(crack, age, speed[crack] * time**b * np.exp(c * time), (found - 5) * (found > 10), found)
    return lengths, Onset(np.full(len(age), -15.0), np.full(len(age), 2.0), 1.0)


@pytest.mark.parametrize("alpha", [0.3, 1.0, 3.0])
@pytest.mark.parametrize(("sound", "found", "age"), [(0, 10, 10), (5, 10, 10), (0, 10, 16), (5, 10, 16)])
def test_the_integral_agrees_with_adaptive_quadrature(alpha, sound, found, age):
    def integrand(u):
        scale, hazard = 30 * (age - u) ** 0.6, 0.2 * (u / 10) ** alpha
        ratio = (70 / scale) ** (1 / 0.3)
        return ratio * np.exp(-ratio) / (0.3 * 70) * alpha * hazard / u * np.exp(-hazard)

    expected = quad(integrand, sound, found)[0] / (np.exp(-0.2 * (sound / 10) ** alpha) - np.exp(-0.2))
    lengths = CrackLengths(np.zeros(1, int), *(np.array([x], float) for x in (age, 70, sound, found)))
    onset = Onset(np.log([0.2]), np.array([alpha]), 10.0)
    assert np.exp(GrowthLikelihood(lengths, np.log([70]), onset, 1.0, "b", 1 / 32)(TRUTH)[0]) == pytest.approx(expected)


def test_the_derivatives_are_exact():
    lengths, onset = cracks(size=20)
    objective = GrowthLikelihood(lengths, np.log(lengths.length), onset, 8.0, "bc", 1 / 8)
    theta = np.array([4.4, -1.0, 0.5, 0.1])
    _, gradient, hessian = objective(theta)
    for i, h in enumerate(1e-5 * np.eye(4)):
        up, down = objective(theta + h), objective(theta - h)
        assert gradient[i] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-6)
        assert_allclose(hessian[i], (up[1] - down[1]) / 2e-5, rtol=1e-6)


def test_the_intervals_cover_the_true_curve_though_lengths_of_a_crack_are_dependent():
    models = [fit_growth(*cracks(seed)) for seed in range(50)]
    fits = [model.fit for model in models if model.terms == "b"]
    assert len(fits) >= 47
    errors = np.array([(fit.estimate - TRUTH) / fit.se for fit in fits])
    assert_allclose(errors.mean(axis=0), 0, atol=0.45)
    assert_allclose(errors.std(axis=0), 1, atol=0.3)


def test_cracks_that_speed_up_get_the_exponential_term():
    model = fit_growth(*cracks(size=600, c=0.1))
    assert model.terms == "bc"
    assert (np.abs(model.fit.estimate - [*TRUTH, 0.1]) < 3 * model.fit.se).all()


@pytest.mark.parametrize(("b", "c", "terms"), [(0.6, 0, "b"), (0.6, 0.1, "bc"), (0, 0.15, "c")])
def test_the_time_to_a_length_inverts_the_curve_in_any_unit(b, c, terms):
    lengths, _ = cracks(size=400, b=b, c=c)
    model = fit_growth(lengths, cracks(size=400)[1])
    time, low, high = model.time_to(120, 0.05)
    assert model.terms == terms and low < time < high
    assert model.length(np.array([time]), 0.95) == pytest.approx(120)
    days = replace(lengths, age=lengths.age * 365, sound_at=lengths.sound_at * 365, found_at=lengths.found_at * 365)
    again = fit_growth(days, replace(cracks(size=400)[1], reference_age=365.0))
    assert_allclose(again.time_to(120, 0.05), np.array([time, low, high]) * 365, rtol=1e-5)


def test_lengths_that_show_no_growth_give_a_reason():
    lengths, onset = cracks()
    assert "too few cracks" in fit_growth(*cracks(size=3)).fit.status
    assert "all the same" in fit_growth(replace(lengths, length=0 * lengths.length + 5), onset).fit.status
    assert "no growth" in fit_growth(*cracks(b=-0.2)).fit.status
