import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.linalg import expm

from analysis.models.renewals.chain import RenewalChain, TieredChain, _walk
from analysis.models.renewals.fit import fit_renewals
from analysis.replication.renewals import RATES, simulate

TYPES = pd.DataFrame({"type": list(RATES)})
TRUTH = np.array(list(RATES.values())).T


def exact(rates, age):
    return expm(age * (np.roll(np.diag(rates), 1, axis=1) - np.diag(rates)))[0]


def one_of_each(ranks, age, window=10.0):
    return RenewalChain(np.zeros(ranks, int), np.full(ranks, age), np.arange(ranks), np.ones(ranks), ranks, window)


def fitted(poles, covariates=("type",), per_year=None, seed=0, draws=1000):
    per_year, rng = per_year or poles["recent"].sum() / 10, np.random.default_rng(seed)
    columns = poles["age"].to_numpy(float), poles["rank"].to_numpy()
    return fit_renewals(*columns, "123", poles[list(covariates)], per_year=per_year, rng=rng, draws=draws)


@given(st.lists(st.floats(1e-3, 3), min_size=2, max_size=6), st.floats(0.1, 100))
def test_chances_agree_with_the_matrix_exponential(rates, age):
    found = one_of_each(len(rates), age).rank_chances(np.array(rates)[:, None, None])
    assert_allclose(found, np.tile(exact(rates, age), (len(rates), 1)), atol=1e-11)


@pytest.mark.parametrize("rates", [(0.1, 0.1, 0.1), (0.1, 0.1 + 1e-12, 0.4), (1e-3, 10, 0.2), (1e-7, 1e-7, 1e-7)])
def test_equal_and_extreme_rates_keep_their_accuracy_over_100_years(rates):
    value, renewals = one_of_each(3, 100.0).evaluate(np.array(rates)[:, None, None])
    assert value[0] == pytest.approx(np.log(exact(rates, 100)).sum(), abs=1e-8)
    assert renewals[0] == pytest.approx(3 * rates[2] * quad(lambda t: exact(rates, t)[2], 90, 100)[0], rel=1e-6)


def test_tiers_of_kinds_change_nothing():
    rng = np.random.default_rng(0)
    cells = rng.permutation(40) % 5, rng.uniform(1, 50, 40), rng.integers(0, 3, 40), rng.uniform(1, 9, 40), 3, 10.0
    rates = np.exp(rng.normal(-2, 1, (3, 5, 4)))
    whole, tiered = RenewalChain(*cells), TieredChain(np.array([2, 0, 1, 0, 2]), *cells)
    assert_allclose(tiered.evaluate(rates), whole.evaluate(rates), rtol=1e-9)
    assert_allclose(tiered.rank_chances(rates), whole.rank_chances(rates), rtol=1e-9)
    assert_allclose(*(list(vars(chain.histories(rates)).values()) for chain in (tiered, whole)), rtol=1e-8)


def test_histories_agree_with_poles_followed_event_by_event():
    poles = simulate(np.random.default_rng(0), 600_000).query("type == 'inverted L' and age == 40")
    found = one_of_each(3, 40.0).histories(TRUTH[:, :1, None])
    for rank, group in poles.groupby("rank"):
        since = group["since"].dropna()
        for value, seen in (
            (found.renewed, group["renewals"] > 0),
            (found.renewals, group["renewals"]),
            (found.since, since),
        ):
            assert value[rank] == pytest.approx(seen.mean(), abs=3.5 * seen.sem())
        assert found.since_sd[rank] == pytest.approx(since.std(), rel=0.06)


def test_intervals_cover_the_true_rates_in_surveys_of_13161_poles():
    errors = []
    for seed in range(16):
        model = fitted(simulate(np.random.default_rng(seed), 13_161), seed=seed)
        assert model.status == "ok" and model.chains.r_hat.max() < 1.01
        errors.append((model.rates(TYPES) < TRUTH[..., None]).mean(axis=-1))
    assert np.mean(np.abs(np.array(errors) - 0.5) < 0.475) >= 0.88
    assert np.mean(np.abs(np.array(errors) - 0.5) < 0.25) == pytest.approx(0.5, abs=0.25)  # nor are they too wide


def test_the_sampler_agrees_with_quadrature_on_a_small_survey():
    model = fitted(simulate(np.random.default_rng(0), 80), covariates=(), draws=3000)
    axes = [np.linspace(centre - 2.5, centre + 3, 34) for centre in model.draws.mean(axis=0)]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    weight = np.exp(model.posterior(grid))
    mean = np.average(grid, axis=0, weights=weight)
    assert_allclose(model.draws.mean(axis=0), mean, atol=0.025)
    assert_allclose(model.draws.std(axis=0), np.sqrt(np.average((grid - mean) ** 2, axis=0, weights=weight)), rtol=0.06)


def test_a_covariate_far_from_zero_gives_the_same_fit():
    poles = simulate(np.random.default_rng(0), 1000)
    poles["x"] = poles.index % 5 * 1.0
    plain, far = fitted(poles, ["x"]), fitted(poles.assign(x=20_000 + poles["x"] / 10), ["x"])
    assert_allclose(far.coefficients[:, [1, 3]], 10 * plain.coefficients[:, [1, 3]], atol=1e-3)


def test_short_chains_are_reported_as_not_converged():
    assert fitted(simulate(np.random.default_rng(0), 500), draws=50).status.startswith("not converged: R-hat")


def test_what_the_survey_cannot_show_is_named():
    poles = simulate(np.random.default_rng(0), 600)
    assert "every asset is in the best rank" in fitted(poles.assign(rank=0)).status
    assert "log_renewal_rate" in fitted(poles[poles["rank"] < 2], (), per_year=2).status
    assert "twin=" in fitted(poles.assign(twin=poles["type"]), ["type", "twin"]).status
    spared = poles.assign(rank=poles["rank"] * (poles["type"] == "inverted L"))
    assert "type=straight or Y[2]" in fitted(spared, per_year=8).status


@pytest.mark.parametrize("ticks", [2, 64, 65, 2400])
def test_a_few_draws_walk_as_they_do_among_many(ticks):
    move = np.random.default_rng(0).uniform(size=(3, 2, 60)) ** 8
    np.testing.assert_allclose(_walk(move[..., :4], ticks), _walk(move, ticks)[..., :4], rtol=1e-10, atol=1e-300)
