import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from analysis.records.renewals import MOST_AGES, USUAL_KINDS, grouped, read_survey
from analysis.steps import renewals
from tests.support import make_run

STUDY = '[[renewals]]\nname = "poles"\nfile = "poles.csv"\nrating = "rank"\nscale = [1, 2, 3]\nrenewals_per_year = 2\n'


def read(folder, keys, poles):
    run = make_run(folder, STUDY + keys, poles=poles)
    ledger = run.ledger(run.study.renewals[0])
    return read_survey(run.study.renewals[0], ledger), ledger


def test_each_asset_counts_once_at_its_latest_inspection(tmp_path):
    rows = "7,2015,2000,2\n7,2010,2000,1\n007,2015,1990,3\n007,2015,1990,3\n"
    rows += "a,2015,0,1\nb,2015,不明,1\nc,2015,2016,1\nd,2015,2000,\ne,2015,2000,1\ne,2015,2000,2\n"
    survey, ledger = read(tmp_path, 'asset = "id"\ntime = "year"\nbuilt = "built"', "id,year,built,rank\n" + rows)
    assert (survey.names.tolist(), survey.age.tolist(), survey.rank.tolist()) == (["7", "007"], [15, 25], [1, 2])
    assert sorted(rows.tolist() for rows in ledger.exclusions.values()) == [[1], [3], [4, 5], [6], [7], [8, 9]]
    assert survey.listed == 7


def test_fine_ages_and_covariates_are_grouped_and_the_ledger_says_so(tmp_path):
    rng = np.random.default_rng(0)
    poles = pd.DataFrame({"age": rng.uniform(1, 40, 3000), "x": rng.lognormal(size=3000), "rank": 1})
    survey, ledger = read(tmp_path, 'age = "age"\ncovariates = "x"', poles)
    assert len(set(survey.age)) <= MOST_AGES and survey.covariates["x"].nunique() <= USUAL_KINDS
    assert np.abs(survey.age - poles["age"]).max() < 0.2
    assert len(ledger.notes) == 2


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=200), st.integers(2, 20))
def test_grouping_keeps_the_mean_and_moves_no_value_far(values, groups):
    found = grouped(np.array(values), groups)
    assert found.mean() == pytest.approx(np.mean(values))
    assert np.abs(found - values).max() <= np.ptp(values) / groups + 1e-6


@pytest.mark.parametrize(
    ("keys", "size", "cause"),
    [
        ('age = "age"\ncovariates = "town"', 40, "parameters, and the limit"),
        ('age = "age"', 1, "Divide the yearly budget"),
        ('age = "age"\nbudget_factor = 0.5', 5, "budget_factor cannot be"),
        ('built = "age"\ntime = 15', 5, "time cannot be 15"),
    ],
)
def test_sizes_and_settings_out_of_range_are_refused(tmp_path, keys, size, cause):
    poles = pd.DataFrame({"age": 5, "rank": 1, "town": [f"town {i}" for i in range(size)]})
    with pytest.raises(InputError, match=cause):
        renewals.prepare(make_run(tmp_path, STUDY + keys, poles=poles))
