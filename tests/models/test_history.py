"""The history model against the matrix exponential, differences, known rates and the Markov model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from analysis import fit_history, fit_markov
from analysis.models.history.likelihood import Layout, Likelihood
from analysis.models.history.traits import Histories
from analysis.models.markov.transitions import transition_matrix
from benchmarks import histories as known

EXPOSED = pd.DataFrame({"exposed": [1.0], "load": [0.5]})


def drawn(assets, seed=0, **options):
    return known.as_histories(known.inspections(np.random.default_rng(seed), assets, **options))


@pytest.fixture(scope="module")
def model():
    return fit_history(drawn(4000))


@pytest.fixture(scope="module")
def pairs():
    """Every kind of pair, with a term that a drop resets, one that a repair resets too, and one that stays."""
    rng, (before, after) = np.random.default_rng(0), np.indices((4, 4)).reshape(2, -1)
    reset = np.array([[True, False, False], [True, True, False]])
    layout = Layout(4, np.array([True, True, False]), reset, rng.normal(size=(2, 4, 3)))
    theta = rng.normal(0, 0.4, layout.size) - 2 * (np.arange(layout.size) < layout.edges[1])
    return Likelihood(layout, before, after, rng.uniform(0.2, 9, 16), rng.normal(size=(3, 16))), theta


def test_the_chance_of_a_pair_is_an_element_of_the_matrix_exponential(pairs):
    likelihood, theta = pairs
    layout, exact = likelihood.layout, []
    decay, repair, effects = layout.unpack(theta)
    for i, (before, after) in enumerate(zip(likelihood.before, likelihood.after, strict=True)):
        rates = repair + np.diag(decay[:-1], 1)
        for rank, target in zip(*np.nonzero(rates), strict=True):
            terms, way = likelihood.terms[:, i], int(rank < before)
            if rank != before:
                terms = np.where(layout.reset[way], layout.entered[way, rank], terms)
            rates[rank, target] *= np.exp(effects[rank, np.clip(rank - target, 0, 2)] @ terms)
        exact.append(expm((rates - np.diag(rates.sum(axis=1))) * likelihood.interval[i])[before, after])
    assert_allclose(np.exp(likelihood(theta, np.eye(16))[0]), exact, rtol=1e-6)


@pytest.mark.parametrize("faster", [0, 6])
def test_the_gradient_agrees_with_differences(pairs, faster):
    """With rates 400 times as high, many are held at their limit."""
    likelihood, theta = pairs
    theta = theta + faster * (np.arange(len(theta)) < likelihood.layout.edges[1])
    weights = np.linspace(0.5, 2, 16)[None]
    steps = 1e-5 * np.eye(len(theta))
    slopes = [(likelihood(theta + h, weights)[0] - likelihood(theta - h, weights)[0])[0] / 2e-5 for h in steps]
    assert_allclose(likelihood(theta, weights)[1][0], slopes, atol=1e-5)


def test_the_information_is_the_variance_of_the_gradient(pairs):
    likelihood, theta = pairs
    exact = 0
    for after in range(4):
        logs, gradients = replace(likelihood, after=np.full(16, after))(theta, np.eye(16))
        exact += gradients.T * np.exp(logs) @ gradients
    assert_allclose(likelihood.information(theta, np.ones(16))[0], exact, atol=1e-6)


@pytest.mark.parametrize("repairs", ["usual", "none"])
@pytest.mark.parametrize(("rank", "age"), [(0, 5), (1, 30), (2, 45)])
def test_forecasts_recover_the_true_chances_as_the_asset_ages(model, repairs, rank, age):
    asset = Histories.of([0], [2010], [rank], model.ranks, age=[age], covariates=EXPOSED)
    truth = known.true_chances(rank, 1.0, 0.5, age, 10, repairs == "usual")
    draws = model.chances([10], repairs, asset, model.fit.draws(np.random.default_rng(0), 200))[:, 0, 0]
    assert draws.std(axis=0).max() < 0.05  # or the next line would say little
    assert (np.abs(model.chances([10], repairs, asset)[0, 0] - truth) <= 3 * draws.std(axis=0) + 1e-9).all()


def test_effects_recover_the_true_factors(model):
    table = model.effects().set_index(["change", "trait"])
    truth = {("decay", "exposed"): 0.4, ("decay", "load"): 0.25, ("repair_by_more", "load"): -0.2}
    for key, effect in (truth | {("decay", "last_change=drop"): 0}).items():
        row = table.loc[key]
        error = np.log(row["high"] / row["factor"]) / 1.96
        assert error < 0.1 and abs(np.log(row["factor"]) - effect * row["step"]) < 3 * error


def test_old_pairs_are_forgotten_sooner_where_decay_has_changed(model):
    faster = fit_history(drawn(4000, speeding=2.0))
    assert faster.half_life < 3 <= model.half_life
    assert faster.rates()["rate"][1] / model.rates()["rate"][1] > 1.6


def test_the_fewer_the_records_the_nearer_it_is_to_the_markov_model():
    def distance(assets, seed):
        """Between the two forecasts, and between those of the Markov model and of draws from it."""
        seen = drawn(assets, seed)
        rows = seen.followed[seen.rank[seen.followed + 1] >= seen.rank[seen.followed]]
        markov = fit_markov(seen.rank[rows], seen.rank[rows + 1], np.full(len(rows), 2.0), seen.ranks)
        ours = fit_history(seen, markov_rates=markov.rates()).chances([5], "none")[:, 0]
        draws = [transition_matrix(rates, 5) for rates in markov.rate_draws(np.random.default_rng(0), 50)]
        theirs = markov.transition_matrix(5)[seen.latest.rank]
        return np.abs(ours - theirs).mean(), np.abs(np.array(draws)[:, seen.latest.rank] - theirs).mean()

    few, some, many = (np.mean([distance(assets, seed) for seed in range(3)], axis=0) for assets in (6, 40, 400))
    assert few[0] < some[0] < many[0] and few[0] < few[1] / 2 and many[0] > 2 * many[1]


def test_pairs_slide_over_a_history_and_early_ones_are_left_out():
    seen = Histories.of([0] * 4 + [1] * 2 + [2] * 2, [0, 2, 4, 6, 0, 7, 0, 1], [0] * 8, "ab")
    *pairs, early = seen.spans(4.5)
    found = {(first, last): weight for first, last, weight in zip(*pairs, strict=True)}
    assert found == {(0, 1): 0.5, (0, 2): 0.5, (1, 3): 0.5, (2, 3): 0.5, (4, 5): 1} and early == 1


def test_inspections_made_because_of_a_repair_do_not_pass_for_a_high_rate_of_repair():
    table = known.inspections(np.random.default_rng(0), 1500, rounds=2)
    repaired = table.query("year == 2002 and rank > 1 and asset % 10 == 0").assign(year=2003, rank=0)
    plain, more = (pd.concat(parts).sort_values(["asset", "year"]) for parts in ([table], [table, repaired]))
    asset = Histories.of([0, 0], [2000, 2002], [1, 2], range(4), age=[28, 30], covariates=pd.concat([EXPOSED] * 2))
    without, with_them = (fit_history(known.as_histories(x)).chances([2], assets=asset.latest) for x in (plain, more))
    assert with_them[0, 0, 0] < without[0, 0, 0] + 1 - 0.9**2  # a tenth a year; the early pairs alone would say all


def test_records_with_no_drop_give_a_reason_and_no_forecast():
    model = fit_history(Histories.of([0, 0, 1, 1], [0, 2, 0, 2], [1, 0, 1, 1], "ab"))
    assert model.fit.reason.code == "no_drop"
    with pytest.raises(ValueError, match="no fit"):
        model.chances([1])


def test_the_last_change_is_remembered_until_the_next_and_not_passed_to_another_asset():
    seen = Histories.of([7] * 5 + [3] * 2, [0, 1, 2, 3, 4, 0, 1], [0, 1, 1, 0, 0, 2, 2], "abc")
    assert seen.change.tolist() == [0, 1, 1, -1, -1, 0, 0]
    with pytest.raises(ValueError, match="sorted"):
        Histories.of([1, 2, 1], [0, 0, 1], [0, 0, 0], "ab")
