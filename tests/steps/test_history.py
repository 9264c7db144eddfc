"""The history step: what it hands the model, what it writes and says, and its score on real records."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import analysis
from analysis.steps import history
from analysis.steps.forecast.table import forecast_table
from benchmarks import forecasts
from benchmarks import histories as known
from tests.chapters import chapter_text
from tests.histories import MEASUREMENTS, RATINGS, histories
from tests.support import make_run, real, write_study


def repaired_decks(assets):
    table = known.inspections(np.random.default_rng(0), assets)
    return table.assign(id=table["asset"], rank=table["rank"] + 1, built=table["built"].astype(int))


def test_other_components_are_those_of_the_same_file_as_last_seen_and_never_later(tmp_path):
    decks = "id,year,built,rank,pier\na,2000,1990,1,\na,2002,1990,2,3\na,2004,1990,2,\na,2006,1990,3,4\nb,2000,1990,1,1"
    piers = RATINGS.replace('"deck"', '"pier"').replace('"rank"', '"pier"')
    apart = RATINGS.replace('"deck"', '"apart"').replace("decks.csv", "others.csv")
    seen = analysis.asset_histories(make_run(tmp_path, RATINGS + piers + apart, decks=decks, others=decks))[0][1]
    assert list(seen.components) == ["pier"]
    assert_allclose(seen.components["pier"], [np.nan, 2, 2, 3, 0])
    assert_allclose(seen.failing, [np.nan, 0, 0, 1, 0])


@pytest.mark.parametrize(
    ("keys", "values"), [("rank_start = 0", [2, 17]), ('rank_start = 100\nworse = "lower"', [98, 83])]
)
def test_a_measured_value_has_its_position_in_the_rank_counted_from_the_better_end(tmp_path, keys, values):
    decks = pd.DataFrame({"id": "a", "year": [2000, 2002], "built": 1990, "mm": values})
    seen = analysis.asset_histories(make_run(tmp_path, f"{MEASUREMENTS}rank_width = 10\n{keys}", decks=decks))[0][1]
    assert seen.rank.tolist() == [0, 1]
    assert_allclose(seen.position, [0.2, 0.7])


def test_only_markov_writes_both_forecasts_of_measurements_and_fits_no_history_unasked(tmp_path, monkeypatch):
    decks = repaired_decks(80).eval("mm = rank - 0.5")
    study = MEASUREMENTS + "rank_width = 1\n"
    analysis.analyze(
        write_study(tmp_path, study + "forecast_years = 5", decks=decks), out=tmp_path / "a", only=["markov"]
    )
    table = pd.read_csv(tmp_path / "a/tables/forecast-assets.csv").query("model == 'history'")
    worst = table.query("position == 3").groupby("repairs")["chance"].mean()
    assert len(table) == 80 * 2 * 4 and worst["usual"] < 0.7 * worst["none"]
    monkeypatch.setattr(history, "fit_history", None)
    analysis.analyze(write_study(tmp_path, study), out=tmp_path / "b", only=["markov"])


def test_the_chapters_shares_are_the_means_of_the_assets_in_service(tmp_path):
    decks = repaired_decks(150).query("id >= 10 or year == 2000")
    run = make_run(tmp_path, RATINGS + 'covariates = ["exposed"]\nforecast_years = [0, 10]', decks=decks)
    table = forecast_table(run).query("model == 'history' and position == 3")
    mean = table[table["asset"].astype(int) >= 10].groupby(["repairs", "years"], observed=True)["chance"].mean()
    assert (
        f"{mean['usual', 0]:.1%} of the 140 assets in service are in rank 4 now. In 10 years that will be "
        f"{mean['usual', 10]:.1%} if repairs go on as they have, and {mean['none', 10]:.1%} if they stop"
    ) in chapter_text("history", run)


@pytest.mark.parametrize(
    ("decks", "scale", "said"),
    [
        (histories(assets=9, years=(2000, 2005, 2010, 2011)), "[1, 2, 3, 4]", "too early to be used: 9 of deck"),
        (histories(assets=6), "[1, 2, 3, 4]", "close to the Markov model's"),
        (histories(assets=30).query("rank < 3"), "[1, 2, 3, 4]", "forecasts past it are guesses"),
        (histories(assets=30, years=(2000, 2005)), "[[1, 2], [3, 4]]", "hardly any repair is forecast"),
    ],
)
def test_the_chapter_says_where_records_are_thin(tmp_path, decks, scale, said):
    assert said in chapter_text("history", make_run(tmp_path, RATINGS.replace("[1, 2, 3, 4]", scale), decks=decks))


def test_the_score_is_the_mean_squared_error_of_the_cumulative_chances():
    score = forecasts.ranked_probability_score(np.array([[0.5, 0.3, 0.2]] * 2), np.array([0, 2]))
    assert_allclose(score, [(0.5**2 + 0.2**2) / 2, (0.5**2 + 0.8**2) / 2])


def test_on_ontario_it_beats_the_count_matrix_from_the_records_up_to_the_cut_off():
    owner = forecasts.OWNERS["Ontario"]
    table = owner.read(real("ontario-bci.csv").parent)

    def analyze(study, out):
        assert pd.read_csv(study.with_name("records.csv"))[["year", "built"]].max().max() == 2008
        analysis.analyze(study, out=out, only=["markov"])

    (scored,) = forecasts.scores(owner, table, 2008, analyze)
    assert forecasts.gain(scored, "history")[1] > owner.target
