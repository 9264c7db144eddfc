"""The fit for rating error against R's msm 1.7, on `with_slips` records with the ranks numbered from 1."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis import fit_rating_error
from benchmarks.histories import with_slips


def fitted(stays, assets=300):
    table = with_slips(np.random.default_rng(0), assets, stays, 0.06, 0.10)
    return table, fit_rating_error(table["asset"], table["year"], table["rank"], range(len(stays) + 1))


def test_two_ranks_match_the_fit_of_msm():
    # msm(rank ~ year, subject = asset, qmatrix = rbind(c(0, .1), 0), ematrix = rbind(c(0, .1), c(.1, 0)),
    #     initprobs = c(.5, .5), est.initprobs = TRUE, control = list(reltol = 1e-12, fnscale = 100))
    _, model = fitted([12.0])
    assert model.fit.log_likelihood == pytest.approx(-827.4978993, abs=1e-6)
    assert_allclose(model.error_matrix(), [[0.9176224, 0.0823776], [0.0601665, 0.9398335]], atol=1e-6)
    assert model.lives()["mean"].item() == pytest.approx(1 / 0.08410592, rel=1e-5)
    assert_allclose(model.fit.se[[0, 3]], [0.1086894, 0.1290936], rtol=1e-4)  # msm writes the slips' odds otherwise


def test_four_ranks_have_the_likelihood_that_msm_gives_at_our_estimate():
    # msm(..., fixedpars = TRUE) with these values in qmatrix, ematrix and initprobs. It cannot tie the slips as we do.
    _, model = fitted([8.0, 12.0, 15.0])
    assert_allclose(np.exp(model.fit.estimate[:3]), [0.1576905, 0.0809777, 0.069809], rtol=1e-5)
    assert_allclose(model.error_matrix()[1], [0.0644465, 0.8467309, 0.0888226, 0], atol=1e-6)
    assert model.fit.log_likelihood == pytest.approx(-1497.953983, abs=1e-5)


def test_it_counts_the_wrong_ratings_and_restores_the_life_that_they_shorten():
    table, model = fitted([8.0, 12.0, 15.0], assets=3000)
    slip, life = table["rank"] - table["true"], model.lives().iloc[-1]
    assert_allclose(model.slips()["share"], [(slip < 0).mean(), (slip > 0).mean(), (slip != 0).mean()], atol=0.005)
    assert life["face_value"] < 25 < life["low"] < 35 < life["high"]


def test_an_improvement_that_no_slips_explain_begins_a_new_history():
    table, _ = fitted([8.0, 12.0, 15.0])
    table.loc[:5, "rank"] = [3, 3, 2, 0, 0, 1]
    assert fit_rating_error(table["asset"], table["year"], table["rank"], range(4)).repairs == 1


def test_records_that_never_improve_give_no_estimate():
    table, _ = fitted([12.0])
    assert fit_rating_error(table["asset"], table["year"], table["true"], range(2)).fit.reason.code == "no_slip"
