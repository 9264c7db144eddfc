import numpy as np
import pytest
import statsmodels.api as sm

from analysis.models.hazard.curves import fit_curves, linear_trend
from analysis.models.hazard.fitted import HazardFit
from analysis.models.hazard.ladder import ladder

AGES, LEVELS = np.array([2.0, 3, 5, 8, 13, 20]), np.arange(1.0, 7)
# lm(y ~ log(x)), nls(y ~ a * x^b), lm(y ~ x), nls(y ~ a * exp(b * x)): coefficients, BIC and R²
R = {
    "logarithmic": (-0.4286992455, 2.134907266, -14.38719418, 0.9992549535),
    "power": (1.067864784, 0.5902084249, 9.004108243, 0.9632461944),
    "linear": (1.298947368, 0.2589473684, 14.37651303, 0.9100150376),
    "exponential": (1.996738752, 0.05856743124, 18.58503991, 0.818534833),
}


def test_curves_match_r_and_come_best_first():
    curves = fit_curves(AGES, LEVELS)
    assert [curve.form for curve in curves] == list(R)
    for curve in curves:
        assert (curve.a, curve.b, curve.bic, curve.r_squared) == pytest.approx(R[curve.form], rel=1e-6)


@pytest.mark.parametrize("unit", [1, 1e7])
def test_each_form_is_found_and_reproduces_its_points(unit):
    falling = 100 * np.exp(-0.03 * AGES)
    forms = {"linear": 5 - AGES, "power": 2 * AGES**1.7, "exponential": falling, "logarithmic": 1 + np.log(AGES)}
    for form, levels in forms.items():
        best = fit_curves(unit * AGES, levels)[0]
        assert best.form == form
        assert best(unit * AGES) == pytest.approx(levels, rel=1e-6, abs=1e-9)


def test_two_points_or_one_age_give_no_curve():
    assert fit_curves(AGES[:2], LEVELS[:2]) == fit_curves(np.full(6, 4.0), LEVELS) == []


def test_the_trend_matches_statsmodels_with_errors_clustered_by_asset():
    rng = np.random.default_rng(1)
    asset, age = np.repeat(np.arange(0, 60, 2), 4), rng.uniform(1, 30, 120)
    value = age * rng.gamma(2, 0.1, 60)[asset]
    peer = sm.OLS(value, sm.add_constant(age)).fit(cov_type="cluster", cov_kwds={"groups": asset}, use_t=True)
    trend = linear_trend(age, value, asset)
    assert (trend.intercept, trend.slope, trend.r_squared) == pytest.approx([*peer.params, peer.rsquared])
    assert (trend.slope_low, trend.slope_high) == pytest.approx(peer.conf_int()[1])
    assert linear_trend(np.full(120, 5.0), value, asset) is None


def test_a_ladder_flags_only_curves_that_cross_and_skips_missing_models():
    mild, worse, spread = (HazardFit.known("weibull", *theta) for theta in ((2, -1), (2.5, -1), (2.7, 0)))
    found = ladder([mild, None, worse, spread], np.arange(4.0), None, 20)
    assert [(crossing.milder, crossing.worse) for crossing in found.crossings] == [(0, 3), (2, 3)]
    assert found.ages[0, 1] == pytest.approx(np.exp(2) * np.log(2) ** np.exp(-1))
    assert np.isnan(found.ages[1]).all() and len(found.curves[1]) == 4
