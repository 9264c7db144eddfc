"""The short cuts for large problems give what the plain route gives."""

import copy

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analysis import fit_counts, fit_hazard, fit_markov
from analysis.models.core import columns, optimise
from analysis.models.core.design import Design
from analysis.models.hazard.distributions import DISTRIBUTIONS
from analysis.models.hazard.likelihood import TimesLikelihood
from analysis.models.history.traits import Histories, Terms
from analysis.records.censored import CensoredTimes

N = 3000


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    town = [f"t{n}" for n in rng.integers(0, 30, N)]
    return pd.DataFrame({"town": town, "x": rng.normal(size=N), "sea": rng.integers(0, 2, N)})


def test_sparse_products_equal_dense_ones(table):
    rng, dense = np.random.default_rng(2), Design.of(table).matrix(table).T
    quick, plain = columns.columns_of(dense), columns.Columns(dense)
    assert type(quick) is not columns.Columns
    for method, shape in [("predictor", (32,)), ("predictor", (3, 32)), ("sums", (2, N)), ("products", (2, 2, N))]:
        values = rng.normal(size=shape)
        np.testing.assert_allclose(getattr(quick, method)(values), getattr(plain, method)(values), atol=1e-10)


@pytest.mark.parametrize("dtype", [object, "str", "category"])
def test_each_level_has_its_own_column_and_a_strange_one_none(dtype):
    design = Design.of(pd.DataFrame({"town": ["a", "b", "b", "c"]}))
    matrix = design.matrix(pd.DataFrame({"town": pd.Series(["c", "b", None, "a", "z"], dtype=dtype)}))
    np.testing.assert_array_equal(matrix, [[1, 0, 1], [1, 0, 0], [np.nan] * 3, [1, 1, 0], [np.nan] * 3])


def test_a_markov_fit_by_town_equals_the_towns_fitted_apart(table, monkeypatch):
    """Two ranks in one town are never left, so the climb also meets level directions."""
    rng = np.random.default_rng(3)
    before, interval = rng.integers(0, 3, N), rng.uniform(2, 6, N)
    after = np.where((table["town"] == "t7") & (before < 2), before, np.minimum(before + rng.poisson(0.5, N), 3))
    model, towns = fit_markov(before, after, interval, range(4), table[["town"]]), pd.DataFrame({"town": ["t3", "t7"]})
    own = (table["town"] == "t3").to_numpy()
    apart = fit_markov(before[own], after[own], interval[own], range(4))
    np.testing.assert_allclose(model.rates(towns)[0], apart.rates(), rtol=1e-6)
    np.testing.assert_allclose(np.array(model.rates_interval(towns))[:, 0], apart.rates_interval(), rtol=1e-5)
    assert model.identified(towns).tolist() == [[True, True, True], [False, False, True]]
    monkeypatch.setattr(optimise, "_MANY", 10**6)
    by_axes = fit_markov(before, after, interval, range(4), table[["town"]])
    assert model.fit.unidentified == by_axes.fit.unidentified
    np.testing.assert_allclose(model.fit.se, by_axes.fit.se, rtol=1e-6)


def test_a_level_in_which_nothing_happened_takes_few_further_steps():
    counts, steps = np.append(np.arange(1.0, 80), 0), []

    def poisson(theta):
        steps.append(theta)
        return counts @ theta - np.exp(theta).sum(), counts - np.exp(theta), -np.diag(np.exp(theta))

    fit = optimise.maximise("poisson", poisson, np.log(counts + 0.5), [f"t{n}" for n in range(80)], 80)
    np.testing.assert_allclose(fit.estimate[:-1], np.log(counts[:-1]), atol=1e-9)
    assert fit.unidentified == {"t79": "no finite estimate: the lower it is, the better the records fit"}
    assert len(steps) < 12  # Newton's own steps move it by 1 each, and need 19


def test_the_history_model_gives_each_of_many_levels_one_effect_for_all_ranks(table):
    twice = table.assign(coast=table["sea"].map({0: "inland", 1: "coast"})).loc[np.arange(N).repeat(2)]
    assets = Histories.of(twice.index, [2020, 2025] * N, [0, 1] * N, "abc", covariates=twice.reset_index(drop=True))
    terms = Terms.of(assets, np.zeros(2 * N))
    varying = {term.covariate for term, varies in zip(terms.every, terms.varies(["x"]), strict=True) if varies}
    assert varying & set(twice) == {"sea", "coast"}


def test_intervals_through_the_design_equal_those_by_differences(table):
    life = np.random.default_rng(4).weibull(2, N) * 20
    model, few = fit_hazard(life // 5 * 5, life // 5 * 5 + 5, table), table[:4]
    _, low, high = model.fit.delta(lambda theta: np.log(model.quantile([[0.1], [0.5]], few, theta=theta)))
    np.testing.assert_allclose(model.quantile_interval([[0.1], [0.5]], few), np.exp([low, high]), rtol=1e-8)


def test_marginal_effects_of_levels_flags_and_numbers_match_statsmodels(table):
    counts = np.random.default_rng(5).poisson(np.exp(0.3 * table["x"] + 0.5 * table["sea"]))
    ours = fit_counts(counts, table[["x", "sea"]]).marginal_effects(table)
    theirs = sm.Poisson(counts, sm.add_constant(table[["x", "sea"]])).fit(disp=0).get_margeff(dummy=True)
    np.testing.assert_allclose(ours["average"], theirs.margeff, rtol=1e-6)
    np.testing.assert_allclose(ours[["low", "high"]], theirs.conf_int(), rtol=1e-5)


def test_a_large_poisson_fit_that_starts_from_a_sample_matches_statsmodels():
    rng = np.random.default_rng(6)
    x, area = rng.normal(size=100_000), rng.uniform(1, 3, 100_000)
    counts = rng.poisson(area * np.exp(0.4 * x))
    ours = fit_counts(counts, pd.DataFrame({"x": x}), exposure=area).fit
    theirs = sm.Poisson(counts, sm.add_constant(x), exposure=area).fit(disp=0)
    np.testing.assert_allclose([*ours.estimate, *ours.se], [*theirs.params, *theirs.bse], atol=1e-7)
    assert ours.log_likelihood == pytest.approx(theirs.llf, abs=1e-6)


@pytest.mark.parametrize("theta", [[2.5, 0.3, -0.7], [1.0, -1.0, 0.4], [6.0, 0.0, -2.0]])
def test_the_weibull_worked_by_hand_equals_the_general_one(theta):
    times = CensoredTimes.of([0, 4, 9, 12, 7], [6, 8, np.inf, 12, 7.001], [0, 2, 3, 0, 0])
    likelihood = TimesLikelihood(times, np.column_stack([np.ones(5), [0, 1, -1, 2, 0.5]]), np.arange(1.0, 6))
    general = copy.copy(DISTRIBUTIONS["weibull"])
    general.name = "another"
    by_hand = likelihood(DISTRIBUTIONS["weibull"], np.array(theta))
    for ours, theirs in zip(by_hand, likelihood(general, np.array(theta)), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-6, atol=1e-9)
