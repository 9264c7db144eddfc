import numpy as np
import pandas as pd
import pytest

from analysis.replication.renewals import simulate
from analysis.resources import EXAMPLE
from analysis.steps import renewals
from analysis.steps.run import Run
from analysis.study import load_study
from data.generators.renewals import poles
from tests.support import make_run


@pytest.fixture(scope="module")
def example():
    return Run(load_study(EXAMPLE))


def test_the_intervals_cover_the_true_lives_and_the_naive_fit_overstates_them(example):
    (result,) = renewals.analyse(example)
    _, low, high = renewals.summarised(result.lives())
    assert result.types[0] == ["inverted L", "straight or Y"]
    assert (low < [25, 35]).all() and (high > [25, 35]).all()
    assert (result.naive_lives[1] > 2 * high).all()
    assert all(fit.converged for fit in result.priors.values()) and not result.misfit and not result.conflict


def test_each_assets_history_agrees_with_what_was_hidden(example):
    table, truth = renewals.export(example).tables["renewals-assets"], poles()
    bands = pd.DataFrame({"said": table["chance_renewed"], "was": truth["renewals"] > 0})
    means = bands.groupby(pd.qcut(bands["said"], 5)).mean()
    assert (means["said"] - means["was"]).abs().max() < 0.06
    assert (table["last_renewal_year"] - (2015 - truth["since"])).mean() == pytest.approx(0, abs=0.7)


def test_the_entry_holds_posterior_means_and_diagnostics(example):
    entry, naive = renewals.export(example).fits
    assert (entry["model"], entry["status"], entry["n"], naive["model"]) == (
        "markov_renewals",
        "ok",
        13_161,
        "markov_no_renewals",
    )
    rate, draws = entry["parameters"]["log_renewal_rate"], np.log(renewals.analyse(example)[0].model.rates()[-1, 0])
    assert (rate["estimate"], rate["se"]) == pytest.approx((draws.mean(), draws.std(ddof=1)))
    assert rate["r_hat"] < 1.01 and entry["log_likelihood"] > naive["log_likelihood"]


def test_runs_repeat_exactly_and_the_budget_is_scaled_to_the_usable_assets(tmp_path):
    study = '[[renewals]]\nname = "p"\nfile = "p.csv"\nage = "age"\nrating = "rank"\n'
    study += "scale = [0, 1, 2]\nrenewals_per_year = 8\ndraws = 50"
    records = simulate(np.random.default_rng(0), 400)
    records.loc[:99, "age"] = 0
    first, second = (make_run(tmp_path, study, p=records) for _ in range(2))
    assert renewals.export(first).fits[0]["parameters"] == renewals.export(second).fits[0]["parameters"]
    assert renewals.export(first).fits[0]["status"].startswith("not converged")
    assert (
        list(renewals.analyse(first)[0].priors) == [renewals.Prior.STATED] and not renewals.analyse(first)[0].conflict
    )
    assert renewals.analyse(first)[0].model.posterior.budget.per_year == 6


def test_other_priors_are_not_tried_where_a_rank_was_never_seen(tmp_path):
    study = '[[renewals]]\nname = "p"\nfile = "p.csv"\nage = "age"\nrating = "rank"\n'
    study += "scale = [0, 1, 2]\nrenewals_per_year = 4"
    (result,) = renewals.analyse(
        make_run(tmp_path, study, p=simulate(np.random.default_rng(0), 400).query("rank != 1"))
    )
    assert result.model.status.startswith("unidentified") and list(result.priors) == [renewals.Prior.STATED]
    assert np.isnan(result.sensitivity) and not result.conflict
