"""`[[policy]]` from the study file to results and to the chapter's words."""

import numpy as np
import pandas as pd
import pytest

from analysis.decisions.policy.optimum import longest_intervals
from analysis.errors import InputError
from analysis.steps import markov, policy
from tests.companions import words
from tests.support import make_run, real

PAPER = {"rates": np.exp([-3.012, -2.307, -2.090, -2.439]).tolist(), "effects": "{ traffic = [0, 0.576, 0.567, 0] }"}
GIVEN = {"rates": [0.049, 0.114, 0.141, 0.087]}
FITTED = {"ratings": '"r"'}
PAIRS = '[[ratings]]\nname = "r"\nfile = "r.csv"\nbefore = "a"\nafter = "b"\ninterval = "t"\nscale = [1, 2, 3, 4]\n'


def section(**keys):
    keys = {"inspection_cost": 495, "renewal_cost": 3800, "discount_factor": 0.96, "risk_limit": 0.1} | keys
    return '\n[[policy]]\nname = "p"\n' + "".join(f"{key} = {value}\n" for key, value in keys.items())


def pairs(counts=None, interval=2.0):
    counts = counts or {(1, 1): 160, (1, 2): 40, (2, 2): 170, (2, 3): 30, (3, 3): 90, (3, 4): 10}
    return pd.DataFrame([(*pair, interval) for pair, n in counts.items() for _ in range(n)], columns=["a", "b", "t"])


def chapter(run):
    text = words("policy", run)
    assert "disagree" not in text
    return text


def test_the_papers_figures_come_through_a_study_file(tmp_path):
    run = make_run(tmp_path, section(**PAPER, covariates="{ traffic = [1, 0.2363, 0.0046] }"))
    found = policy.export(run).policies
    assert [entry["expected_cost"] for entry in found] == pytest.approx([2350.4, 1808.2, 1645.7], abs=0.05)
    assert all(entry["renew"].tolist() == [0, 0, 0, 1, 1] for entry in found)
    assert found[1]["name"] == "p (traffic = 0.2363)"
    assert found[1]["intervals"] == pytest.approx([19.650, 9.885, 4.812, 1.207], abs=0.003)
    assert found[1]["fixed_interval_cost"] == pytest.approx(2316.3, abs=0.05)
    assert "The two agree" in chapter(run)


def test_it_runs_from_the_massachusetts_fit(tmp_path):
    ratings = (
        f"[[ratings]]\nname = 'r'\nfile = '{real('massachusetts-bridges.csv')}'\nasset = 'bridgeID'\n"
        "time = 'data_year'\nrating = 'deck'\nscale = [9, 8, 7, 6, 5, [4, 3, 2, 1, 0]]\n"
    )
    run = make_run(tmp_path, ratings + section(**FITTED))
    (result,) = policy.analyse(run).solved
    msm = [0.362881, 0.145397, 0.0520767, 0.0604220, 0.0349025]
    assert result.best.intervals == pytest.approx(longest_intervals(msm, 0.1), rel=1e-4)
    assert result.uncertainty.cost[0] < result.best.cost < result.uncertainty.cost[1]
    assert "of draws from the fit" in chapter(run)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, "cheapest to renew from rank 4"),
        ({"inspection_cost": 10}, "Renewing earlier does not pay"),
        ({"inspection_cost": 20, "renewal_cost": [500, 500, 900, 4000, 30000]}, "pays to inspect sooner"),
        ({"inspection_cost": 50, "renewal_cost": [100, 100, 9000, 3000, 9000]}, "in ranks 2, 4 and 5"),
        ({"longest_interval": 1}, "the same as the best fixed interval"),
        ({"longest_interval": 0.01}, "too many inspections to simulate"),
        ({"rates": [0.05]}, "only in the last rank (2)"),
        ({"rates": [0.8] * 29}, "Ranks that are not shown"),
        ({"rates": [1e-5, 1e-5]}, "check the rates and their unit"),
    ],
)
def test_the_text_follows_the_study(tmp_path, keys, said):
    assert said in chapter(make_run(tmp_path, section(**GIVEN | keys)))


@pytest.mark.parametrize(
    ("unit", "per_year", "keys"), [("days", 365.25, {}), ("months", 12, {}), ("cycles", 1e6, {"units_per_year": 1e6})]
)
def test_other_units_of_time_give_the_same_policy_in_years(tmp_path, unit, per_year, keys):
    (years,) = policy.export(make_run(tmp_path, PAIRS + section(**FITTED), r=pairs())).policies
    study = PAIRS + f'time_unit = "{unit}"\n' + section(**FITTED, **keys)
    (other,) = policy.export(make_run(tmp_path, study, r=pairs(interval=2 * per_year))).policies
    assert other["intervals"] == pytest.approx(years["intervals"], rel=1e-6)
    assert other["expected_cost"] == pytest.approx(years["expected_cost"], rel=1e-6)


@pytest.mark.parametrize("by", ["covariates", "group"])
def test_covariates_and_groups_choose_the_rates(tmp_path, by):
    table = pd.concat([pairs().assign(site="calm"), pairs(interval=1.0).assign(site="sea")])
    intervals = {}
    for site in ("calm", "sea"):
        keys = {by: f'"{site}"' if by == "group" else f'{{ site = "{site}" }}'}
        run = make_run(tmp_path, PAIRS + f'{by} = ["site"]\n' + section(**FITTED, **keys), r=table)
        intervals[site] = policy.analyse(run).solved[0].best.intervals
    assert intervals["calm"] == pytest.approx(2 * intervals["sea"], rel=1e-4)


def test_a_rank_never_left_takes_its_upper_limit(tmp_path):
    table = pairs({(1, 1): 80, (1, 2): 20, (2, 2): 80, (2, 3): 20, (3, 3): 50})
    run = make_run(tmp_path, PAIRS + section(**FITTED), r=table)
    (entry,) = policy.export(run).policies
    assert entry["intervals"][2] == pytest.approx(-np.log(0.9) / markov.analyse(run)[0].model.gaps[2].bound)
    assert entry["status"] == "rests on unidentified rates: rank 3"
    assert "no asset was seen to leave rank 3" in chapter(run)
    low, high = policy.analyse(run).solved[0].uncertainty.cost
    assert 0.5 * entry["expected_cost"] < low < entry["expected_cost"] < high


@pytest.mark.parametrize(
    ("counts", "said"),
    [
        ({(1, 1): 80, (1, 2): 20, (2, 2): 80, (2, 4): 20}, "no asset was seen to stay in rank 3"),
        ({(2, 2): 80, (2, 3): 20, (3, 3): 50, (3, 4): 9}, "no rate of leaving rank 1"),
        ({(1, 1): 80, (2, 2): 20}, "no asset changed rank"),
    ],
)
def test_other_gaps_in_the_rates_are_named(tmp_path, counts, said):
    run = make_run(tmp_path, PAIRS + section(**FITTED), r=pairs(counts))
    assert said in chapter(run)
    assert policy.export(run).policies[0]["status"] != "ok"


def test_a_category_in_which_nothing_moved_gets_no_policy(tmp_path):
    table = pd.concat([pairs().assign(site="sea"), pairs({(1, 1): 9, (2, 2): 9, (3, 3): 9}).assign(site="dry")])
    study = PAIRS + 'covariates = ["site"]\n' + section(**FITTED, covariates='{ site = ["sea", "dry"] }')
    found = policy.analyse(make_run(tmp_path, study, r=table))
    assert [[case.name for case in part] for part in (found.solved, found.unsolved)] == [
        ["p (site = sea)"],
        ["p (site = dry)"],
    ]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (GIVEN | {"risk_limit": 10}, "between 0 and 1"),
        (GIVEN | {"risk_limit": 0}, "between 0 and 1"),
        (GIVEN | {"discount_factor": 0.04}, "a rate of 4% is a factor"),
        (GIVEN | {"discount_factor": 1}, "discount_factor is 1"),
        (GIVEN | {"renewal_cost": [1, 2]}, "2 costs for 5 ranks"),
        (GIVEN | {"renewal_cost": -1}, "out of range"),
        (GIVEN | FITTED, "one source of rates"),
        ({"rates": [0.1, 0]}, "above zero"),
        (PAPER, "do not name the same covariates"),
        (PAPER | {"covariates": "{ traffic = 20000 }"}, "does not suit its effects"),
        ({"ratings": '"R2"'}, "is named"),
        (FITTED, "Add units_per_year"),
        (FITTED | {"units_per_year": 1, "covariates": "{ sight = 1 }"}, 'Did you mean "site"'),
        (FITTED | {"units_per_year": 1, "covariates": '{ site = "see" }'}, 'Did you mean "sea"'),
        (FITTED | {"units_per_year": 1, "group": '"x"'}, "has no group"),
    ],
)
def test_bad_input_is_refused(tmp_path, keys, cause):
    study = PAIRS + 'time_unit = "hours"\ncovariates = ["site"]\n' + section(**keys)
    with pytest.raises(InputError, match=cause):
        policy.prepare(make_run(tmp_path, study, r=pairs().assign(site="sea")))


def test_limits_reach_to_an_estimate_that_lies_outside_its_draws():
    draws = np.tile(np.linspace(1, 2, 41)[:, None], 3)
    limits = policy._limits(draws, np.array([0.5, 1.5, 3]))
    np.testing.assert_allclose(limits, [[0.5, 1.025, 1.025], [1.975, 1.975, 3]])
