"""The interval of a ready-made pair."""

import numpy as np
import pytest

from analysis import analyze
from analysis.steps.datasets import datasets
from tests.support import PAIRS, make_run, write_study


@pytest.mark.parametrize("interval", ['"interval"', '["from", "to"]'])
def test_a_pair_with_no_time_between_its_ratings_is_left_out_and_counted(tmp_path, interval):
    usable = "1,1,5,2010,2015\n" * 30 + "1,2,5,2010,2015\n" * 10
    pairs = "before,after,interval,from,to\n" + usable + "1,1,0,2015,2015\n1,2,0,2015,2015\n"
    study = PAIRS.replace('"interval"', interval).replace("[1, 2, 3, 4]", "[1, 2]")
    fit = analyze(write_study(tmp_path, study, pairs=pairs), out=tmp_path / "out", only=["markov"])["fits"][0]
    assert fit["n"] == 40 and fit["rates"][0]["rate"] == pytest.approx(np.log(4 / 3) / 5, rel=1e-5)
    left_out = next((tmp_path / "out").rglob("excluded-rows.csv")).read_text(encoding="utf-8")
    assert left_out.count("the interval is not above zero") == 2


def test_an_assets_latest_age_is_that_at_the_end_of_its_last_pair(tmp_path):
    pairs = "id,age,before,after,interval\na,15,2,3,4\na,10,1,2,5\nb,30,1,1,7\n"
    (dataset,) = datasets(make_run(tmp_path, PAIRS + 'asset = "id"\nage = "age"\n', pairs=pairs))
    assert (dataset.stock.age.tolist(), dataset.stock.rank.tolist()) == ([19, 37], [2, 0])
