import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from analysis.models.markov.fit import fit_markov
from analysis.models.markov.likelihood import PairLikelihood
from analysis.models.markov.transitions import rank_distribution
from tests.models.markov_cases import draw_after, pairs

RANKS = "abcd"


def test_own_and_shared_effects_match_msm():
    # msm 1.7: msm(state ~ time, id, qmatrix = q, covariates = ~load + site, center = FALSE,
    #              constraint = list(siteriver = c(1, 1, 1), sitesea = c(1, 1, 1)), control = list(reltol = 1e-15))
    *arrays, covariates = pairs()
    fit = fit_markov(*arrays, RANKS, covariates, shared=["site"]).fit
    assert fit.names[2:] == ("log_rate[c]", "load[a]", "load[b]", "load[c]", "site=river", "site=sea")
    assert fit.log_likelihood == pytest.approx(-488.1759435, abs=1e-6)
    estimate = [-1.246982, -2.059546, -2.204723, 0.723706, -0.062569, 0.026867, -0.177601, 0.660594]
    assert_allclose(fit.estimate, estimate, atol=1e-5)
    assert_allclose(fit.se, [0.117105, 0.109908, 0.119594, 0.131965, 0.091885, 0.096639, 0.162219, 0.117349], rtol=1e-4)


def test_two_ranks_and_one_interval_have_a_closed_form():
    model = fit_markov([0] * 7 + [1], [0, 1, 0, 0, 1, 0, 0, 1], [3] * 8, "ab")
    assert model.rates()[0] == pytest.approx(-np.log(5 / 7) / 3)
    assert model.fit.log_likelihood == pytest.approx(5 * np.log(5 / 7) + 2 * np.log(2 / 7))
    assert model.fit.n == 8


def test_likelihood_and_its_derivatives():
    before, after, interval, covariates = pairs(300)
    design = np.column_stack([np.ones(300), covariates["load"]])
    weight = np.arange(300) % 3 + 1.0
    likelihood = PairLikelihood(before, after, interval, design, weight, 4)
    at = np.array([[1.0, 1.5], [-2, 0.3], [-2, -0.2]])
    value, gradient, hessian = likelihood(at)
    chances = rank_distribution(np.exp(design @ at.T), before, interval)[np.arange(300), after]
    assert value == pytest.approx(weight @ np.log(chances))
    for i, step in enumerate(1e-5 * np.eye(6).reshape(6, 3, 2)):
        up, down = likelihood(at + step), likelihood(at - step)
        assert (up[0] - down[0]) / 2e-5 == pytest.approx(gradient[i], rel=1e-6)
        assert_allclose((up[1] - down[1]) / 2e-5, hessian[i], rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("rates", [[0.2, 0.2, 0.2], [10, 0.001, 0.1]])
def test_equal_and_far_apart_rates_are_recovered(rates):
    rng = np.random.default_rng(1)
    before, interval = rng.integers(0, 3, 6000), rng.choice([0.1, 1, 5, 100], 6000)
    fit = fit_markov(before, draw_after(rng, rates, before, interval), interval, RANKS).fit
    assert fit.status == "ok"
    assert (np.abs(fit.estimate - np.log(rates)) < 3.5 * fit.se).all()


@pytest.mark.parametrize(("shift", "scale"), [(2005, 5), (20_000, 0.01), (0, 1e-9)])
def test_a_covariate_in_any_unit_gives_the_same_fit(shift, scale):
    *arrays, covariates = pairs()
    plain = fit_markov(*arrays, RANKS, covariates[["load"]]).fit
    moved = fit_markov(*arrays, RANKS, covariates[["load"]] * scale + shift).fit
    assert moved.status == "ok"
    assert moved.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)
    assert_allclose(moved.estimate[3:] * scale, plain.estimate[3:], rtol=1e-6)
    assert_allclose(moved.estimate[:3] + shift * moved.estimate[3:], plain.estimate[:3], atol=1e-6)
    assert_allclose(moved.t[3:], plain.t[3:], rtol=1e-6)


@pytest.mark.parametrize("unit", [365.25, 8766, 1e8])
def test_time_in_any_unit_gives_the_same_fit(unit):
    before, after, interval, _ = pairs()
    years, other = (fit_markov(before, after, interval * factor, RANKS) for factor in (1, unit))
    assert_allclose(other.rates() * unit, years.rates(), rtol=1e-9)
    assert_allclose(other.fit.se, years.fit.se, rtol=1e-9)


def test_a_rank_that_nothing_leaves_gets_the_exact_upper_limit():
    model = fit_markov([0, 0, 0, 0] + [1] * 10, [0, 0, 1, 0] + [1] * 10, [1e-6] * 4 + [5] * 10, "abc")
    assert list(model.fit.unidentified) == ["log_rate[b]"]
    assert model.gaps[1].kind == "zero"
    assert model.gaps[1].bound == pytest.approx(np.log(20) / 50, rel=1e-5)
    assert model.rates()[1] == 0
    draws = model.rate_draws(np.random.default_rng(1), 20_000)[:, 1]
    assert np.mean(draws < model.gaps[1].bound) == pytest.approx(0.95, abs=0.006)


def test_a_rank_that_nothing_is_seen_in_gets_a_lower_limit():
    before, after, interval = np.zeros(40, int), np.repeat([0, 2], 20), np.ones(40)
    model = fit_markov(before, after, interval, "abc")
    assert model.gaps[1].kind == "infinite"
    assert model.rates()[0] == pytest.approx(np.log(2), rel=1e-6)
    grid = np.column_stack([np.linspace(0.4, 1.2, 2000), np.full(2000, model.gaps[1].bound)])
    profile = 20 * np.log(rank_distribution(grid, 0, 1)[:, [0, 2]]).sum(axis=1).max()
    assert model.fit.log_likelihood - profile == pytest.approx(np.log(20), abs=1e-4)


def test_draws_of_a_rank_left_at_once_run_from_no_stay_to_its_limit():
    model = fit_markov(np.zeros(40, int), np.repeat([0, 2], 20), np.ones(40), "abc")
    stays = 1 / model.rate_draws(np.random.default_rng(1), 40_000)[:, 1]
    assert np.quantile(stays, 0.4) < 1e-9
    assert np.mean(stays < 1 / model.gaps[1].bound) == pytest.approx(0.975, abs=0.003)


def test_a_rank_that_no_pair_touches_has_no_rate():
    model = fit_markov([1, 1, 1], [1, 2, 1], [1, 1, 1], "abc")
    assert model.gaps[0].kind == "unknown"
    assert_allclose(model.rates(), [np.nan, np.log(1.5)], rtol=1e-6)


@pytest.mark.parametrize(("before", "after"), [([0, 1], [0, 1]), ([0, 0], [2, 2]), ([], []), ([2], [2])])
def test_no_events_or_only_events_have_no_finite_estimate(before, after):
    fit = fit_markov(before, after, [1.0] * len(before), "abc").fit
    assert not fit.ok
    assert fit.status.startswith("no finite estimate: ")
    assert np.isnan(fit.estimate).all()


@pytest.mark.parametrize("idle", ["river", "inland"])
def test_a_category_in_which_nothing_changed_is_named_and_the_rest_stand(idle):
    before, after, interval, covariates = pairs()
    still = (covariates["site"] == idle).to_numpy()
    fit = fit_markov(before, np.where(still, before, after), interval, RANKS, covariates, shared=["site"]).fit
    rest = fit_markov(before[~still], after[~still], interval[~still], RANKS, covariates[~still], shared=["site"]).fit
    assert list(fit.unidentified) == [f"site={idle}"]
    kept = [fit.names.index(name) for name in rest.names]
    assert_allclose(fit.estimate[kept], rest.estimate, atol=1e-5)
    assert_allclose(fit.se[kept], rest.se, rtol=1e-4)


def test_two_covariates_that_say_the_same():
    *arrays, covariates = pairs()
    one = fit_markov(*arrays, RANKS, covariates[["load"]]).fit
    two = fit_markov(*arrays, RANKS, covariates[["load"]].assign(tonnes=covariates["load"] * 9.8)).fit
    assert two.unidentified == {"tonnes": "it says the same as load"}
    assert_allclose(two.estimate[:-1], one.estimate)
    assert two.aic == pytest.approx(one.aic)


@pytest.mark.parametrize("rule", ["aic", "t"])
def test_selection_keeps_the_real_effects_and_meets_its_rule(rule):
    *arrays, covariates = pairs(2000)
    full = fit_markov(*arrays, RANKS, covariates).fit
    model = fit_markov(*arrays, RANKS, covariates, select=rule)
    assert {"load[a]", "site=sea[a]", "site=sea[b]", "site=sea[c]"} <= set(model.fit.names)
    assert model.dropped
    assert set(full.names) - set(model.fit.names) == set(model.dropped)
    loads = [abs(t) for name, t in zip(model.fit.names, model.fit.t, strict=True) if name.startswith("load")]
    assert model.fit.aic < full.aic
    assert min(loads) > (1.96 if rule == "t" else 1.4)


def test_rates_for_given_assets():
    *arrays, covariates = pairs()
    model = fit_markov(*arrays, RANKS, covariates, shared=["site"])
    beta = model.fit.estimate
    rates = model.rates(pd.DataFrame({"load": [2.0, np.nan, 0], "site": ["sea", "sea", "moon"]}))
    assert_allclose(rates[0], np.exp(beta[:3] + 2 * beta[3:6] + beta[7]))
    assert np.isnan(rates[1:]).all()


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), st.sampled_from([0.5, 1, 2, 40])), max_size=12))
def test_any_small_sample_gives_a_reason_or_a_peak(rows):
    before, after = (np.array([pick(row[:2]) for row in rows], dtype=int) for pick in (min, max))
    interval = np.array([row[2] for row in rows], dtype=float)
    model = fit_markov(before, after, interval, RANKS)
    if not model.fit.ok:
        assert model.fit.status.startswith("no finite estimate")
        return
    assert len(model.gaps) == len(model.fit.unidentified)
    chances = rank_distribution(np.nan_to_num(model.rates()), before, interval)[np.arange(len(rows)), after]
    assert np.log(chances).sum() == pytest.approx(model.fit.log_likelihood, abs=1e-6)


@pytest.mark.parametrize(
    ("before", "after", "interval", "cause"),
    [([0, 1], [0, 0], [1, 1], "pair 1 improves"), ([0], [4], [1], "outside"), ([0], [1], [0], "not above zero")],
)
def test_bad_pairs_are_refused(before, after, interval, cause):
    with pytest.raises(ValueError, match=cause):
        fit_markov(before, after, interval, RANKS)
