from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from analysis.models.fatigue.checks import hold_out
from analysis.models.fatigue.initiation import dispersion, fit_initiation, with_lane_factors
from analysis.models.fatigue.likelihood import frailty_likelihood, likelihood
from analysis.models.hazard.fit import fit_hazard
from analysis.records.fatigue.tables import CrackCounts
from analysis.replication.check import printed
from analysis.replication.fatigue import TRAITS, simulate

REFIT = partial(fit_initiation, shape_covariates=["x"], reference_age=15.0, lane_factors=True)


def lanes(size=200, frailty=0.0, late_surge=1.0, seed=0):
    """Lanes of 100 welds inspected three times; `x` acts on scale and shape."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=size)
    ages = rng.uniform(5, 20, (size, 1)) + np.array([0, 5, 10])
    log_lambda = -3 + 0.5 * x + frailty * rng.normal(size=size)
    hazard = np.exp(log_lambda)[:, None] * (ages / 15) ** np.exp(0.5 + 0.1 * x)[:, None] * [1, 1, late_surge]
    cracked = (rng.exponential(size=(100, size, 1)) < hazard).sum(axis=0)
    lane = np.repeat(np.arange(size), 3)
    return CrackCounts(lane, ages.ravel(), cracked.ravel() * 1.0, np.full(size, 100.0), pd.DataFrame({"x": x}))


def once(ages, cracked, welds=1.0):
    size = len(ages)
    columns = np.array(ages, float), np.array(cracked, float), np.full(size, welds)
    return CrackCounts(np.arange(size), *columns, pd.DataFrame(index=range(size)))


def test_the_printed_model_is_recovered_from_227910_welds():
    fit = fit_initiation(simulate(np.random.default_rng(0)), list(TRAITS), reference_age=1).fit
    truth = np.array(printed("fatigue")["log_lambda"] + printed("fatigue")["log_alpha"])
    assert fit.n == 227_910
    assert (np.abs(fit.estimate - truth)[2:] < 3 * fit.se[2:]).all()
    assert fit.se[2:].max() < 0.5
    # The lanes with x1 = 0 expect a fifth of a crack in all, so only the sum of the constant and x1 is known well.
    assert (fit._to_user @ fit.theta)[:2].sum() == pytest.approx(truth[:2].sum(), abs=0.6)


def test_the_likelihood_is_that_of_each_weld_and_its_derivatives_are_exact():
    counts = lanes(20)
    x = np.column_stack([np.ones(20), counts.covariates["x"]])
    theta, objective = np.array([-2.5, 0.3, 0.4, 0.2]), likelihood(counts, x, x, 15.0)
    value, gradient, hessian = objective(theta)
    sound = np.exp(-np.exp(x @ theta[:2])[:, None] * (counts.age.reshape(20, 3) / 15) ** np.exp(x @ theta[2:])[:, None])
    chances = -np.diff(sound, prepend=1, append=0)
    welds = np.diff(counts.cracked.reshape(20, 3), prepend=0, append=100)
    assert value == pytest.approx((welds * np.log(chances)).sum(), rel=1e-12)
    for i, h in enumerate(1e-5 * np.eye(4)):
        up, down = objective(theta + h), objective(theta - h)
        assert gradient[i] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-6)
        assert_allclose(hessian[i], (up[1] - down[1]) / 2e-5, rtol=1e-6)


def test_the_fit_does_not_depend_on_the_unit_of_time_or_the_origin_of_a_covariate():
    counts = lanes()
    plain = fit_initiation(counts, ["x"]).fit
    cycles = fit_initiation(replace(counts, age=counts.age * 3e7), ["x"]).fit
    traffic = fit_initiation(replace(counts, covariates=20_000 + counts.covariates / 10), ["x"]).fit
    assert_allclose(cycles.estimate, plain.estimate, rtol=1e-7)
    assert_allclose(traffic.estimate[[1, 3]], 10 * plain.estimate[[1, 3]], rtol=1e-6)
    assert traffic.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)


@pytest.mark.parametrize(
    "cracked", [[0, 0, 0, 0], [1, 1, 1, 1], [0, 0, 0, 1], [1, 1, 0, 0]], ids=["none", "all", "oldest", "youngest"]
)
def test_records_with_no_finite_estimate_say_so(cracked):
    fit = fit_initiation(once([1, 2, 3, 4], cracked)).fit
    assert "no finite estimate" in fit.status


def test_one_age_gives_no_shape_and_no_forecast():
    counts = once([10] * 5, [1, 2, 3, 2, 1], welds=50.0)
    model = fit_initiation(counts)
    assert model.fit.status == "unidentified: log_alpha"
    assert not np.any(model.support(counts.covariates, counts.age, 2 * counts.age))


def test_a_category_with_no_cracks_and_a_repeated_covariate_are_named():
    counts = lanes()
    kind = pd.Categorical(np.where(np.arange(200) < 120, "new", "old"))
    covariates = counts.covariates.assign(twin=2 * counts.covariates["x"], kind=kind)
    model = fit_initiation(replace(counts, cracked=counts.cracked * (counts.lane >= 120), covariates=covariates))
    assert set(model.fit.unidentified) == {"lambda:kind=new", "lambda:twin"}
    alone = fit_initiation(counts.take(counts.lane >= 120), reference_age=model.reference_age).fit
    assert_allclose(model.fit.estimate[[0, 1, 3]], alone.estimate, atol=1e-5)
    known, spared = model.support(covariates, np.full(200, 20.0), np.full(200, 120.0))
    assert (spared == (kind == "new")).all() and (known == (kind == "old")).all()


def test_lanes_that_differ_beyond_their_covariates_are_detected():
    alike, varied = lanes(), lanes(frailty=0.7)
    assert dispersion(fit_initiation(alike, ["x"]), alike) == 1
    assert dispersion(fit_initiation(varied, ["x"]), varied) > 3


def test_without_shape_covariates_it_is_the_hazard_chapters_weibull_model():
    counts = lanes(30)
    times = np.r_[counts.new, (counts.sound_before - counts.new)[counts.last]].astype(int)
    lower, upper = np.r_[counts.age_before, counts.age[counts.last]], np.r_[counts.age, np.full(30, np.inf)]
    covariates = counts.covariates.iloc[np.r_[counts.lane, :30].repeat(times)].reset_index(drop=True)
    weibull = fit_hazard(lower.repeat(times), upper.repeat(times), distribution="weibull", covariates=covariates).fit
    assert fit_initiation(counts).fit.log_likelihood == pytest.approx(weibull.log_likelihood, abs=1e-6)


def test_lane_factors_agree_with_quadrature_of_the_exact_likelihood():
    counts = lanes(40, frailty=1.0)
    model = with_lane_factors(fit_initiation(counts, ["x"]), counts)
    k, factor = np.exp(-model.fit.theta[-1]), np.geomspace(1e-7, 60, 1500)[:, None]
    sound = np.exp(-factor[..., None] * model.onset(counts.covariates).hazard(counts.age.reshape(40, 3).T).T)
    chances, welds = -np.diff(sound, prepend=1, append=0), np.diff(counts.cracked.reshape(40, 3), prepend=0, append=100)
    weight = np.exp((welds * np.log(chances + 1e-300)).sum(axis=2)) * stats.gamma.pdf(factor, k, scale=1 / k) * factor
    assert model.fit.log_likelihood == pytest.approx(np.log(weight.sum(axis=0) * np.log(6e8) / 1499).sum(), abs=0.1)
    own = np.exp(model.own_onset(counts).log_lambda - model.onset(counts.covariates).log_lambda)
    assert_allclose(own, (weight * factor).sum(axis=0) / weight.sum(axis=0), rtol=0.01)

    x = np.column_stack([np.ones(40), counts.covariates["x"]])
    theta, objective = np.array([-2.5, 0.3, 0.4, 0.2, 0.5]), frailty_likelihood(counts, x, x, 15.0)
    slopes = [(objective(theta + h)[0] - objective(theta - h)[0]) / 2e-5 for h in 1e-5 * np.eye(5)]
    assert_allclose(objective(theta)[1], slopes, rtol=1e-6)


def test_lane_factors_recover_the_shape_that_one_rate_for_all_flattens():
    counts = lanes(1500, frailty=1.5)
    plain = fit_initiation(counts, ["x"], 15.0)
    plain, varied = plain.fit, with_lane_factors(plain, counts).fit
    assert (0.5 - plain.estimate[2]) / plain.se[2] > 5
    assert abs(varied.estimate[2] - 0.5) < 3 * varied.se[2]


@pytest.mark.parametrize("frailty", [0.0, 0.8])
def test_the_held_out_interval_covers_as_often_as_it_says(frailty):
    found = [hold_out(lanes(60, frailty, seed=seed), REFIT) for seed in range(60)]
    assert 52 <= sum(each.limits[0] <= each.observed.sum() <= each.limits[1] for each in found) <= 60
    errors = [(each.observed.sum() - each.forecast.sum()) / each.reach * 1.96 for each in found]
    assert np.std(errors) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("frailty", [0.0, 0.8])
def test_the_forecast_does_not_see_the_inspections_that_it_forecasts(frailty):
    usual, surge = (hold_out(lanes(frailty=frailty, late_surge=factor), REFIT) for factor in (1, 2))
    assert_allclose(surge.forecast, usual.forecast)
    assert surge.observed.sum() > surge.limits[1]
    assert usual.by_time and usual.skill > 0.2
