"""The forecast table, the model that a decision follows, and which assets are in service."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import analysis
from analysis.errors import InputError
from analysis.exhibits import comparison as verdict
from analysis.exhibits.summary import confidence
from analysis.exhibits.targets import summary
from analysis.steps import comparison, lcc, markov, targets
from analysis.steps.forecast.table import forecast_table
from analysis.steps.run import Run
from analysis.study import load_study
from tests.chapters import chapter_text
from tests.histories import MEASUREMENTS, RATINGS, histories
from tests.support import MASSACHUSETTS, make_run, real_study, write_study

TARGET = '[[targets]]\nname = "deck"\ntarget = 2\n'
LCC = '[[lcc]]\nname = "deck"\ncosts = "costs.csv"\nratings = "deck"\n'
COSTS = "method,rank,initial_cost,renewal_cost,life\npatch,2 3 4,10,10,100\n"
BEST = 'model = "best"\n'
NO_AGES = RATINGS.replace('built = "built"', "")


def listed(run, name="assets"):
    return targets.export(run).tables[f"targets-{name}"]


def left_out(tmp_path, decks, keys=""):
    gone = listed(make_run(tmp_path, f"{RATINGS}{keys}\n{TARGET}", decks=decks), "gone")
    return dict(zip(gone["asset"].astype(int), gone["note"], strict=True)) if len(gone) else {}


def test_only_markov_writes_each_assets_chances_under_every_fitted_model(tmp_path):
    decks = histories(assets=90).query("year < 2015 or id > 9")
    study = write_study(tmp_path, RATINGS + "thresholds = [3]\nforecast_years = [5, 10]", decks=decks)
    fit = analysis.analyze(study, out=tmp_path / "out", only=["markov"])["fits"][0]
    table = pd.read_csv(tmp_path / "out" / "tables" / "forecast-assets.csv")
    assert list(table) == ["dataset", "asset", "model", "repairs", "years", "rank", "position", "chance"]
    totals = table.groupby(["model", "repairs", "asset", "years"])["chance"].sum()
    assert_allclose(totals, 1)
    assert totals.groupby(["model", "repairs"]).size().to_dict() == dict.fromkeys(
        [
            ("markov", "none"),
            ("hazard", "none"),
            *((m, r) for m in ("history", "count_matrix") for r in ("none", "usual")),
        ],
        180,
    )
    rates, latest = np.array([rate["rate"] for rate in fit["rates"]]), decks.groupby("id").last()
    generator = np.diag(np.append(-rates, 0)) + np.diag(rates, 1)
    for row in table.query("model == 'markov'").itertuples():
        seen = latest.loc[row.asset]
        exact = expm(generator * (2015 - seen["year"] + row.years))[int(seen["rank"]) - 1, row.position]
        assert (row.rank, row.chance) == (row.position + 1, pytest.approx(exact, abs=1e-9))


def test_the_table_takes_several_data_sets_and_is_not_made_unasked(tmp_path):
    width = MEASUREMENTS.replace('name = "deck"', 'name = "幅"') + "rank_width = 1\nforecast_years = 3\n"
    table = forecast_table(make_run(tmp_path, f"{RATINGS}forecast_years = 3\n{width}", decks=histories(assets=40)))
    chances = table.query("model == 'markov'").pivot(index=["asset", "position"], columns="dataset", values="chance")
    assert_allclose(chances["deck"], chances["幅"], atol=1e-6)
    assert forecast_table(make_run(tmp_path, RATINGS, decks=histories(assets=40))).empty
    run = make_run(tmp_path, NO_AGES + "forecast_years = 3", decks=histories(assets=7, years=(2015,)))
    assert forecast_table(run).empty and list(run.ledgers()[0][1].notes.values()) == [7]


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (MEASUREMENTS + "forecast_years = 5", "Add `rank_width`"),
        (RATINGS + "forecast_years = [-1]", "forecast_years"),
        (RATINGS + "missed_rounds = 0", "Write `false`"),
        (RATINGS + 'removed_values = "x"', "needs its column"),
        (RATINGS + 'removed = "load"', r"decks\.csv, row \d+.*does not say whether"),
        (RATINGS + 'removed = "year"', "every asset is marked"),
        (RATINGS + "backtest_splits = [[2010, 2005]]", "a later year"),
        (RATINGS + "backtest_splits = [[2005, 2012]]", "both in 2005 and in 2012"),
    ],
)
def test_keys_that_cannot_work_are_refused(tmp_path, study, cause):
    with pytest.raises(InputError, match=cause):
        run = make_run(tmp_path, f"{study}\n{TARGET}", decks=histories(assets=9))
        targets.prepare(run), comparison.prepare(run)


def test_best_follows_the_winner_for_its_span_and_the_markov_rates_beyond(tmp_path):
    study = f"{RATINGS}forecast_years = 5\n{TARGET}{BEST}{LCC}{BEST}"
    run = make_run(tmp_path, study, decks=histories("age"), costs=COSTS)
    ranking, stock = comparison.ranking_of(run, "deck"), targets.analyse(run)[0].stocks[0]
    assert ranking.lost("markov") and (stock.follows, ranking.span) == (ranking.best, 5)
    alone = forecast_table(run).query("model == @ranking.best and repairs == 'none' and position > 1")
    table = listed(run).query("rank == '2'")
    assert_allclose(
        table["past_in_5"], alone.groupby("asset", observed=True)["chance"].sum()[table["asset"]], atol=1e-9
    )
    stays = np.exp(-5 * markov.analyse(run)[0].model.rates()[1])
    assert_allclose(1 - table["past_in_10"], (1 - table["past_in_5"]) * stays, atol=1e-9)
    assert "(to year 5, then the Markov model)" in chapter_text("lcc", run)
    overdue = targets.analyse(run)[0].assets.query("rank == 2")
    assert overdue["drop"].is_monotonic_decreasing and overdue["drop"].nunique() > 10
    assert verdict.losers(comparison.analyse(run)).startswith("Beyond the years that the backtest covers, the costs")
    assert "(to year 5, then the Markov model)" in summary(run)


def test_a_decision_that_rests_on_a_loser_is_warned_of(tmp_path):
    programme = '[[programme]]\nname = "deck"\nbudget = 100\n'
    run = make_run(tmp_path, RATINGS + TARGET + LCC + programme, decks=histories("age"), costs=COSTS)
    (_, doubts) = confidence(run)
    assert "The programme takes the yearly decay from the Markov model, which lost" in doubts.items[0]
    warning = "The priorities and costs rest on the Markov model, which clearly lost."
    assert warning in doubts.items[0] and warning in chapter_text("comparison", run)


@pytest.mark.parametrize("model", ["best", "history"])
@pytest.mark.parametrize(
    ("study", "decks"),
    [
        (RATINGS + "new_when_built = true\n", histories(assets=100, years=(2015,))),
        (NO_AGES, histories(assets=20, years=(2015,))),
        (NO_AGES, histories("none", assets=20)),
    ],
    ids=["inspected once", "nothing to fit", "nothing changed"],
)
def test_with_no_backtest_to_follow_the_markov_model_stands_in(tmp_path, model, study, decks):
    def tables(key):
        run = make_run(tmp_path, study + TARGET + key + LCC + key, decks=decks, costs=COSTS)
        return listed(run), lcc.export(run).tables["lcc-spending"]

    for ours, theirs in zip(tables(f'model = "{model}"\n'), tables(""), strict=True):
        pd.testing.assert_frame_equal(ours, theirs)


def test_best_takes_the_ages_where_there_are_no_pairs(tmp_path):
    decks = histories("age", years=(2015,))
    table = listed(make_run(tmp_path, RATINGS + TARGET + BEST, decks=decks)).query("rank == '2'")
    ages = decks["age"].to_numpy()[table["asset"].astype(int)]
    assert_allclose(table["years_left"][ages < 22], 30 - ages[ages < 22], atol=1.5)


def test_an_asset_that_missed_three_rounds_leaves_the_priorities_and_the_spending(tmp_path):
    decks = histories(assets=60).query("id > 2 or year <= 2000 + 5 * id")  # last seen 15, 10 and 5 years ago
    assert left_out(tmp_path, decks) == left_out(tmp_path, decks, "as_of = 2040") == {0: "gone or overdue: check"}
    assert set(left_out(tmp_path, decks, "missed_rounds = 2")) == {0, 1}
    assert left_out(tmp_path, decks, "missed_rounds = false") == {}
    stray = decks.tail(1).assign(year=2025)  # one asset seen again makes no round for the others to miss
    assert set(left_out(tmp_path, pd.concat([decks, stray]), "missed_rounds = 2")) == {0, 1}
    run = make_run(tmp_path, f'{RATINGS}{TARGET}{LCC}size = "built"\nhorizon = 300', decks=decks, costs=COSTS)
    assert set(listed(run)["asset"].astype(int)) == set(range(1, 60))
    paid = lcc.export(run).tables["lcc-spending"]["first_repairs"].sum()
    assert paid == pytest.approx(10 * decks.groupby("id")["built"].last()[1:].sum(), rel=1e-6)
    assert "Another 1 is left out as gone or overdue" in summary(run)
    assert "1 asset went unseen for 3 or more rounds of about 5 years" in chapter_text("targets", run)


def test_a_first_round_and_a_long_cycle_lose_nobody(tmp_path):
    once = histories(assets=100, years=(2015,)).assign(year=lambda rows: 2000 + rows["id"] % 16)
    second_looks = once.head(10).assign(year=lambda rows: rows["year"] + 1)
    assert left_out(tmp_path, once) == left_out(tmp_path, pd.concat([once, second_looks])) == {}
    assert set(left_out(tmp_path, once, "round_years = 5")) == set(range(0, 100, 16))
    mixed = histories(assets=50, years=range(2000, 2015)).query("id >= 10 or year % 5 == 0")
    assert left_out(tmp_path, mixed) == {}


@pytest.mark.parametrize(
    ("mark", "other", "values"),
    [("○", "", ""), ("撤去", "供用中", ""), ("2015-06-01", "2031", ""), ("D", "A", 'removed_values = "d"')],
)
def test_a_column_marks_removal_even_on_a_row_with_no_rating(tmp_path, mark, other, values):
    decks = histories(assets=20).astype({"rank": object}).assign(status=other)
    last = decks["year"] == 2015
    decks.loc[last & (decks["id"] < 2) | (decks["year"] == 2005) & (decks["id"] == 2), "status"] = mark
    decks.loc[last & (decks["id"] == 1), "rank"] = ""
    assert left_out(tmp_path, decks, f'removed = "status"\n{values}') == dict.fromkeys([0, 1], "marked as removed")
    assert left_out(tmp_path, decks, f'removed = "status"\nas_of = 2010\n{values}') == {}


def test_ratings_can_be_taken_to_hold_now(tmp_path):
    decks = histories(assets=60).query("id > 20 or year < 2010")
    table = listed(make_run(tmp_path, f"{RATINGS}carry_forward = false\n{TARGET}", decks=decks))
    assert set(table["years_since_inspection"]) == {0} and set(table["past_now"]) == {0, 1}


def test_ties_go_by_size_then_age_then_name_in_any_order_of_the_file(tmp_path):
    rows = [("a", 10, 1990), ("b", 10, 1990), ("c", 10, 1970), ("d", 99, 2000), ("e", None, 1950)]
    decks = pd.DataFrame(rows, columns=["id", "area", "built"]).assign(year=2015, rank=3, title=list("VWXYZ"))
    for table in (decks, decks[::-1]):
        run = make_run(tmp_path, f'{RATINGS}size = "area"\nlabel = "title"\n{TARGET}', decks=table)
        assert listed(run)[["asset", "label"]].sum(axis=1).tolist() == ["dY", "cX", "aV", "bW", "eZ"]
    assert summary(run).endswith("opens with Y, X and V, rated 3; 1 more is as urgent.")
    assert "Y (d)" in chapter_text("targets", run)


def test_the_worse_measured_value_leads_within_a_rank(tmp_path):
    decks = pd.DataFrame({"id": list("abcd"), "year": 2015, "built": 1990, "mm": [41, 12, 48, 95]})
    study = MEASUREMENTS + 'worse = "lower"\nrank_width = 25\nrank_end = 50\n' + TARGET.replace("2", '"75-50"')
    assert list(listed(make_run(tmp_path, study, decks=decks))["asset"]) == list("bacd")


def test_the_table_leaves_out_and_counts_what_a_model_cannot_forecast(tmp_path):
    decks = histories(assets=60).astype({"built": object})
    decks.loc[decks["id"] < 20, "built"] = "不明"
    run = make_run(tmp_path, RATINGS + "thresholds = [3]\nforecast_years = 5", decks=decks)
    table, ageless = forecast_table(run), len(decks.query("year == 2015 and id < 20 and rank < 4"))
    counts = table.groupby("model", observed=True)["asset"].nunique()
    assert table["chance"].notna().all() and (counts["markov"], counts["hazard"]) == (60, 60 - ageless)
    assert [count for rule, count in run.ledgers()[0][1].notes.items() if "under hazard" in rule] == [ageless]


def test_no_massachusetts_deck_unseen_since_2011_is_among_the_first_hundred(tmp_path):
    study = real_study(tmp_path, "massachusetts-bridges.csv", MASSACHUSETTS + TARGET.replace("2", "5"))
    run = Run(load_study(study))
    table = listed(run)
    assert (len(table), len(listed(run, "gone"))) == (3827, 85)
    assert table["years_since_inspection"].max() < 3
