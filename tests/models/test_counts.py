import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from analysis.models.poisson.fit import count_exceedance, count_probability, fit_counts, overdispersion
from analysis.models.poisson.likelihood import CountLikelihoods

MODELS = ["poisson", "negative_binomial"]
Y = np.array([0, 3, 1, 0, 12, 7, 0, 2, 25, 4, 1, 0, 9, 15, 2, 0, 6, 31, 1, 3])
X = pd.DataFrame(
    {
        "x": [-5, -1, -3, -4, 1, 0.5, -2, -2.5, 1.5, 0, -1.5, -6, -0.5, 1.2, 0.8, -3.5, -2.2, 0.3, 1, -4.5],
        "zb": np.repeat([0.0, 1.0], 10),
    }
)
EXPOSURE = np.tile([1, 2, 1.5, 0.5], 5)


def both(y, covariates=None, exposure=None):
    poisson, wide = (fit_counts(y, covariates, exposure=exposure, distribution=model) for model in MODELS)
    means = poisson.mean(covariates, 1.0 if exposure is None else exposure)
    return poisson, wide, overdispersion(np.asarray(y), means, poisson, wide)


def test_both_models_match_r():
    # R: glm(y ~ x + z + offset(log(e)), family = poisson) and MASS::glm.nb(y ~ x + z + offset(log(e)))
    poisson, wide, spread = both(Y, X, EXPOSURE)
    assert poisson.fit.log_likelihood == pytest.approx(-80.65472424, abs=1e-7)
    assert_allclose(poisson.fit.estimate, [1.62009134941, 0.47295419108, 0.07412247364], atol=1e-6)
    assert_allclose(poisson.fit.se, [0.13639909837, 0.07836960411, 0.18449347613], atol=1e-6)
    assert wide.fit.log_likelihood == pytest.approx(-50.13114561, abs=1e-7)
    assert_allclose([*wide.fit.estimate[:3], wide.alpha], [1.5243915614, 0.4337633018, 0.4993888536, 0.917329324], 1e-5)
    assert spread.ratio == pytest.approx(7.264426819, rel=1e-5)
    assert spread.p_value == pytest.approx(stats.chi2.sf(2 * (80.65472424 - 50.13114561), 1) / 2, rel=1e-5, abs=0)


def test_the_negative_binomial_standard_errors_match_statsmodels():
    peer = sm.NegativeBinomial(Y, sm.add_constant(X), exposure=EXPOSURE).fit(disp=0, gtol=1e-7, maxiter=500)
    assert peer.mle_retvals["converged"]
    ours = fit_counts(Y, X, exposure=EXPOSURE, distribution="negative_binomial")
    assert_allclose(ours.fit.se * [1, 1, 1, ours.alpha], peer.bse, rtol=1e-4)


def test_more_records_than_one_chunk_match_statsmodels():
    rng = np.random.default_rng(1)
    x = pd.DataFrame({"x": rng.normal(size=20_000)})
    y = rng.poisson(np.exp(0.5 + 0.3 * x["x"]) * rng.gamma(2, 0.5, len(x)))
    for model, peer in zip(MODELS, (sm.Poisson, sm.NegativeBinomial), strict=True):
        expected = peer(y, sm.add_constant(x)).fit(disp=0).llf
        assert fit_counts(y, x, distribution=model).fit.log_likelihood == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("flag", [X["zb"], (np.arange(20) % 4 > 0) * 1.0], ids=["even", "mostly 1"])
def test_marginal_effects_match_statsmodels(flag):
    x = X.assign(zb=flag)
    peer = sm.Poisson(Y, sm.add_constant(x)).fit(disp=0)
    expected = peer.get_margeff(dummy=True)
    ours = fit_counts(Y, x).marginal_effects(x)
    assert_allclose(ours["average"], expected.margeff, rtol=1e-5)
    assert_allclose(ours[["low", "high"]], expected.conf_int(), rtol=1e-4)
    assert ours.at["x", "largest"] == pytest.approx(peer.params["x"] * peer.predict().max(), rel=1e-5)


def test_a_levels_marginal_effect_is_its_step_from_the_reference():
    zones = pd.DataFrame({"zone": list("aaabbcc")})
    effects = fit_counts([1, 2, 3, 5, 7, 0, 2], zones).marginal_effects(zones)
    assert effects["average"].to_dict() == pytest.approx({"zone=b": 4, "zone=c": -1}, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "theta"),
    [("poisson", [0.4, 0.3]), ("negative_binomial", [0.4, 0.3, 0.5]), ("negative_binomial", [1, 0.1, -9.0])],
)
def test_derivatives_match_differences(model, theta):
    objective = getattr(CountLikelihoods(Y, sm.add_constant(X["x"].to_numpy()), np.log(EXPOSURE)), model)
    _, gradient, hessian = objective(np.array(theta))
    for i, step in enumerate(1e-5 * np.eye(len(theta))):
        up, down = objective(theta + step), objective(theta - step)
        assert gradient[i] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-6, abs=1e-7)
        assert_allclose(hessian[i], (up[1] - down[1]) / 2e-5, rtol=1e-6, atol=1e-7)


@given(st.integers(0, 200), st.floats(1e-3, 100), st.one_of(st.just(0.0), st.floats(1e-4, 50)))
def test_chances_match_scipy(count, mean, alpha):
    peer = stats.nbinom(1 / alpha, 1 / (1 + alpha * mean)) if alpha else stats.poisson(mean)
    assert_allclose(count_probability(count, mean, alpha), peer.pmf(count), rtol=1e-6, atol=1e-200)
    assert_allclose(count_exceedance(count, mean, alpha), peer.sf(count - 1), rtol=1e-6, atol=1e-200)


@given(st.lists(st.integers(0, 300), min_size=2, max_size=30).filter(any))
def test_the_negative_binomial_leaves_its_limit_just_when_the_variance_passes_the_mean(y):
    poisson, wide, _ = both(y)
    assert_allclose([poisson.mean(), wide.mean()], np.mean(y), rtol=1e-4)
    assert wide.fit.log_likelihood >= poisson.fit.log_likelihood
    if abs(np.var(y) / np.mean(y) - 1) > 0.02:
        assert wide.at_poisson_limit == (np.var(y) < np.mean(y))


def test_counts_less_spread_out_than_poisson_put_the_negative_binomial_at_its_limit():
    poisson, wide, spread = both([3, 4, 5, 4] * 10)
    assert "Poisson limit" in wide.status
    assert (wide.alpha, wide.fit.log_likelihood) == (0, poisson.fit.log_likelihood)
    assert spread.p_value == 1


def test_a_peak_away_from_the_poisson_limit_is_found_though_the_limit_is_a_peak_too():
    y, x = [2000, 2000, 2000, *[0, 0, 0, 30] * 5], pd.DataFrame({"x": [1.0] * 3 + [0.0] * 20})
    poisson, wide, spread = both(y, x)
    assert np.sum((y - poisson.mean(x)) ** 2 - y) < 0  # the slope in alpha at zero
    assert spread.p_value < 0.05 and wide.alpha > 1


@pytest.mark.parametrize("model", MODELS)
def test_shifted_covariates_and_rescaled_exposure_give_the_same_fit(model):
    plain = fit_counts(Y, X, exposure=EXPOSURE, distribution=model)
    shifted = fit_counts(Y, X.assign(x=20_000 + X["x"] / 10), exposure=EXPOSURE * 8766, distribution=model)
    assert shifted.fit.log_likelihood == pytest.approx(plain.fit.log_likelihood, abs=1e-7)
    assert shifted.fit.estimate[1] == pytest.approx(10 * plain.fit.estimate[1], rel=1e-5)
    assert_allclose(shifted.mean(exposure=8766), plain.mean(), rtol=1e-5)


def test_counts_in_the_hundred_thousands_are_fitted():
    rng = np.random.default_rng(2)
    y = rng.poisson(1e5 * rng.gamma(25, 1 / 25, 300))
    model = fit_counts(y, distribution="negative_binomial")
    expected = stats.nbinom.logpmf(y, 1 / model.alpha, 1 / (1 + model.alpha * y.mean())).sum()
    assert model.status == "ok" and model.alpha == pytest.approx(np.var(y) / np.mean(y) ** 2, rel=0.1)
    assert model.fit.log_likelihood == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_no_events_give_no_finite_estimate(model):
    assert fit_counts([0, 0, 0], distribution=model).status == "no finite estimate: every count is zero"


@pytest.mark.parametrize("model", MODELS)
def test_an_empty_category_and_a_twin_are_named_and_the_rest_stands(model):
    x = pd.DataFrame({"x": [*X["x"], 0, 1, 2], "zone": ["wet"] * 20 + ["dry"] * 3}).assign(feet=lambda t: t["x"] * 3.28)
    found, without = fit_counts([*Y, 0, 0, 0], x, distribution=model), fit_counts(Y, X[["x"]], distribution=model)
    assert set(found.fit.unidentified) == {"zone=dry", "feet"}
    assert_allclose(found.fit.estimate[:2], without.fit.estimate[:2], rtol=1e-4)
    assert_allclose(found.fit.se[:2], without.fit.se[:2], rtol=1e-4)
    assert np.isnan(found.marginal_effects(x)["average"].iloc[1])


def test_four_defects_among_thousands_keep_the_interval_within_0_and_1():
    model = fit_counts([1] * 4 + [0] * 4996)
    low, high = model.exceedance_interval(1)
    assert 0 < low < 4 / 5000 < high < 0.003


@pytest.mark.parametrize(
    ("counts", "keys", "message"),
    [
        ([1, -1], {}, "count 1 is not a whole number"),
        ([1.5], {}, "count 0 is not a whole number"),
        ([1, np.nan], {}, "count 1 is not a whole number"),
        ([1, 2], {"exposure": [1, 0]}, "count 1 has an exposure"),
        ([1, 2], {"exposure": [1]}, "one length"),
        ([1, 2], {"covariates": X}, "one row a record"),
        ([1, 2], {"distribution": "binomial"}, "choose from poisson"),
    ],
)
def test_bad_arrays_are_refused(counts, keys, message):
    with pytest.raises(ValueError, match=message):
        fit_counts(counts, **keys)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda model: model.probability(1.5), "whole number"),
        (lambda model: model.exceedance(-1), "whole number"),
        (lambda model: model.mean(exposure=0), "above zero"),
        (lambda model: model.mean(X[["x"]]), "no column zb"),
    ],
)
def test_an_impossible_question_is_refused(ask, message):
    with pytest.raises(ValueError, match=message):
        ask(fit_counts(Y, X))


def test_a_failed_fit_predicts_nothing():
    model = fit_counts([0, 0], distribution="negative_binomial")
    assert np.isnan([model.alpha, model.mean(), model.probability(0), model.exceedance(0)]).all()
