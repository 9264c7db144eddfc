"""Two ratings with no time between them say nothing of the pace of decay."""

import numpy as np
import pytest

from analysis import analyze
from tests.support import PAIRS, write_study


@pytest.mark.parametrize("interval", ['"interval"', '["from", "to"]'])
def test_a_pair_with_no_time_between_its_ratings_is_left_out_and_counted(tmp_path, interval):
    usable = "1,1,5,2010,2015\n" * 30 + "1,2,5,2010,2015\n" * 10
    pairs = "before,after,interval,from,to\n" + usable + "1,1,0,2015,2015\n1,2,0,2015,2015\n"
    study = PAIRS.replace('"interval"', interval).replace("[1, 2, 3, 4]", "[1, 2]")
    fit = analyze(write_study(tmp_path, study, pairs=pairs), out=tmp_path / "out", only=["markov"])["fits"][0]
    assert fit["n"] == 40 and fit["rates"][0]["rate"] == pytest.approx(np.log(4 / 3) / 5, rel=1e-5)
    left_out = next((tmp_path / "out").rglob("excluded-rows.csv")).read_text(encoding="utf-8")
    assert left_out.count("the interval is not above zero") == 2
