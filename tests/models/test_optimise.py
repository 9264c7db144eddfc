import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from analysis.models.core.design import Design
from analysis.models.core.merging import merge_rows
from analysis.models.core.optimise import maximise


def poisson(events, exposure, hessian=True):
    events, exposure = np.array(events, dtype=float), np.array(exposure, dtype=float)

    def objective(theta):
        mean = exposure * np.exp(theta)
        return float(events @ theta - mean.sum()), events - mean, -np.diag(mean) if hessian else None

    return objective


@pytest.mark.parametrize("hessian", [True, False])
def test_estimates_and_errors_are_the_closed_forms(hessian):
    fit = maximise("m", poisson([4, 100], [1e6, 1e-3], hessian), np.zeros(2), ["a", "b"], 50)
    assert fit.status == "ok"
    assert_allclose(np.exp(fit.estimate), [4e-6, 1e5], rtol=1e-5)
    assert_allclose(fit.se, [0.5, 0.1], rtol=1e-5)
    assert fit.bic - fit.aic == pytest.approx(2 * np.log(50) - 4)
    assert_allclose(fit.interval()[1] - fit.estimate, 1.959964 * fit.se, rtol=1e-6)
    assert_allclose(fit.draws(np.random.default_rng(1), 20_000).std(axis=0), fit.se, rtol=0.03)


def test_a_parameter_at_infinity_is_named_and_the_rest_stand():
    fit = maximise("m", poisson([0, 9], [5, 3]), np.zeros(2), ["a", "b"], 2)
    assert fit.ok
    assert fit.status == "unidentified: a"
    assert "no finite estimate" in fit.unidentified["a"]
    assert_allclose(fit.estimate, [np.nan, np.log(3)], rtol=1e-5)
    assert_allclose(fit.delta(lambda theta: theta)[1], [np.nan, np.log(3) - 1.959964 / 3], rtol=1e-4)


def test_a_ridge_names_both_parameters_but_their_sum_is_estimable():
    def objective(theta):
        gap = 2 - theta.sum()
        return -(gap**2) / 2, np.full(2, gap), -np.ones((2, 2))

    fit = maximise("m", objective, np.zeros(2), ["a", "b"], 1)
    assert set(fit.unidentified) == {"a", "b"}
    assert fit.standard_error(np.ones(2)) == pytest.approx(1)


def test_an_unbounded_likelihood_is_no_fit():
    fit = maximise("m", lambda t: (t[1] - t[0] ** 2, np.array([-2 * t[0], 1.0]), None), np.zeros(2), ["a", "b"], 1)
    assert not fit.ok
    assert fit.status == "no finite estimate: the likelihood keeps growing as b rises"
    assert np.isnan(fit.estimate).all()


def test_a_wrong_gradient_is_reported_as_not_converging():
    fit = maximise("m", lambda t: (-float(t @ t), 1 - t, -np.eye(1)), np.ones(1) / 2, ["a"], 1)
    assert fit.status.startswith("did not converge")


def test_design_names_what_adds_nothing_and_blanks_unseen_levels():
    table = pd.DataFrame({"m": [1.0, 2, 4, 8], "one": 1.0, "kind": pd.Categorical(list("abbb"))})
    design = Design.of(table.assign(mm=1000 * table["m"] + 5))
    assert design.names("c") == ["c", "m", "kind=a"]
    assert design.redundant == {"one": "it is the same in every record", "mm": "it says the same as m"}
    assert np.isnan(design.matrix(table.assign(kind=list("abzb")))).any(axis=1).tolist() == [False, False, True, False]


@pytest.mark.parametrize("n", [20_000, 200_000])
def test_merged_rows_keep_their_weight(n):
    rng = np.random.default_rng(3)
    a, b = rng.integers(0, 4, n), rng.integers(0, 3, n) / 2
    rows, weight = merge_rows(a, pd.Series(b, index=np.arange(n)[::-1]), pd.Categorical(a % 2))
    assert len(rows) == 12
    assert weight @ (a[rows] * b[rows]) == a @ b
