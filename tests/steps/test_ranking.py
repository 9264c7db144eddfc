"""The backtest of all assets, the verdict on all the methods, and the cells of the two chapters that use them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from analysis import backtest, backtest_splits, chapter, fit_forecaster, planning_model
from analysis.exhibits import comparison as exhibits
from analysis.exhibits.comparison.ranking import _reading
from analysis.models.scoring import Score
from analysis.steps import comparison, targets
from analysis.steps.comparison.ranking import Ranking, rank_methods
from analysis.steps.datasets import datasets
from analysis.steps.forecast.table import forecast_table
from tests.chapters import run_cells
from tests.histories import RATINGS, histories
from tests.support import make_run

NO_AGES = RATINGS.replace('built = "built"', "")
NOISE = np.random.default_rng(0).standard_normal(1000)


def ranking(scored_on="all", thin=False, **scores):
    """Each score is a mean and the spread of its resamples."""
    scores = {method: Score(mean, mean + spread * NOISE) for method, (mean, spread) in scores.items()}
    return Ranking(scored_on, (2010,), 100, 5, scores, thin)


@pytest.mark.parametrize(
    ("rival", "verdict"),
    [((0.11, 0.001), "clear"), ((0.11, 0.02), "close"), ((0.101, 0.0001), "close")],
    ids=["sure and large", "large but within chance", "sure but too small to matter"],
)
def test_clearly_better_needs_both_its_interval_and_its_size(rival, verdict):
    found = ranking(history=(0.1, 0), markov=rival)
    assert (found.best, found.verdict, found.lost("markov")) == ("history", verdict, verdict == "clear")


def test_a_lead_within_chance_is_a_tie_between_the_two_models(tmp_path):
    test = comparison.analyse(make_run(tmp_path, RATINGS, decks=histories(assets=150)))[0].backtest
    lead = test.scores["hazard"] - test.scores["markov"]
    assert lead.value > 0.02 * test.scores["hazard"].value and lead.interval[0] < 0
    assert test.verdict.kind == "tie"


def test_a_plan_never_follows_no_change_a_thin_test_a_test_from_new_or_a_narrow_count_matrix():
    scores = {"no_change": (0.1, 0), "count_matrix": (0.2, 0), "markov": (0.3, 0)}
    assert (ranking(**scores).best, ranking(**scores).followed) == ("no_change", "count_matrix")
    assert ranking("new", **scores).followed == ranking(thin=True, **scores).followed == "markov"
    assert ranking(count_matrix=(0.1, 0), history=(0.101, 0), markov=(0.2, 0)).followed == "history"
    assert not ranking(thin=True, **scores).lost("markov")


def test_the_verdict_names_a_baseline_that_won_with_its_lead_over_the_best_model():
    said = _reading(ranking(no_change=(0.1, 0), history=(0.2, 0.01), count_matrix=(0.3, 0)))
    low, high = 50 + 5 * np.quantile(NOISE, [0.025, 0.975])
    assert "“no change” forecast clearly best. Its error was 50.0% below that of the history model" in said
    assert f"(95% interval {low:.1f}% to {high:.1f}%)" in said


def test_an_asset_scored_at_several_cutoffs_is_one_piece_of_evidence(tmp_path):
    result = comparison.analyse(make_run(tmp_path, NO_AGES, decks=histories(assets=100)))[0]
    once, thrice = (rank_methods(result.backtest, result.everyone[:1] * n, np.random.default_rng(0)) for n in (1, 3))
    assert thrice.scored_on == "all" and thrice.gain("markov") == pytest.approx(once.gain("markov"))


def test_the_winner_is_followed_for_the_span_that_was_tested(tmp_path):
    run = make_run(tmp_path, RATINGS, decks=histories("age", assets=100, years=range(2000, 2019, 3)))
    assert planning_model(run, datasets(run)[0], "best").span == 6


def test_all_assets_against_fractions(tmp_path):
    """By 2001, a third leave rank 1 in a year and half are mended from rank 2. Asset f is not seen in 2003."""
    ranks = {"a": "111", "b": "112", "c": "121", "d": "212", "e": "222", "f": "..."}
    rows = [(name, year, rank) for name in ranks for year, rank in zip((2000, 2001, 2003), ranks[name], strict=True)]
    decks = pd.DataFrame([*rows[:-3], ("f", 2001, 1), ("f", 2002, 2)], columns=["id", "year", "rank"])
    study = NO_AGES.replace("[1, 2, 3, 4]", "[1, 2]") + "backtest_splits = [[2001, 2003]]"
    table = (
        comparison.export(make_run(tmp_path, study, decks=decks)).tables["comparison-all-assets"].set_index("method")
    )
    from_1, from_2, markov = 7 / 18, 5 / 12, 5 / 9  # the chance of rank 2 after two years
    counted = (from_1**2 + 2 * (1 - from_1) ** 2 + from_2**2 + (1 - from_2) ** 2) / 5
    expected = {"no_change": 3 / 5, "count_matrix": counted, "markov": (markov**2 + 2 * (1 - markov) ** 2 + 1) / 5}
    assert table["score"].drop("history").to_dict() == pytest.approx(expected, abs=1e-5)
    assert set(table["cases"]) == {5} and table["gain"]["no_change"] == pytest.approx(1 - 3 / 5 / counted)


@pytest.mark.parametrize("study", [RATINGS, NO_AGES], ids=["read again", "cut"])
def test_every_fit_stops_at_its_cutoff_in_a_yearly_panel(tmp_path, study):
    beams = study.replace('name = "deck"', 'name = "beam"')
    run = make_run(tmp_path, study + beams, decks=histories(assets=60, years=range(2000, 2016)))
    _, unrepaired, everyone = backtest_splits(run)[0]
    assert [(split.holdout.cutoff, split.holdout.end) for split in everyone] == [(y, y + 5) for y in (2005, 2007, 2010)]
    assert unrepaired.holdout.cutoff == 2010 and unrepaired.trainings == everyone[-1].trainings
    for split in (unrepaired, *everyone):
        (training,), cutoff = split.trainings, split.holdout.cutoff
        (beam,) = training.others
        for seen in (training.dataset, beam):
            assert seen.inspections.time.max() == seen.pairs.end.max() == seen.stock.as_of == cutoff
        assert set(split.holdout.cases.span) == {5}
        assert_array_equal(training.dataset.stock.rank[split.holdout.cases.start.position], split.holdout.cases.before)


def test_stray_dates_do_not_move_the_cutoffs(tmp_path):
    decks = histories(assets=60, years=range(2010, 2017))
    strays = decks.head(2).assign(year=[1999, 2020])
    for table in (decks, pd.concat([decks, strays])):
        everyone = backtest_splits(make_run(tmp_path, NO_AGES, decks=table))[0][2]
        assert [(split.holdout.cutoff, split.holdout.end) for split in everyone] == [(2012, 2015), (2013, 2016)]


def test_uneven_campaigns_are_each_forecast_from_the_one_before(tmp_path):
    run = make_run(tmp_path, NO_AGES, decks=histories(assets=40, years=(2004, 2008, 2013, 2016, 2021, 2025)))
    periods = [(split.holdout.cutoff, split.holdout.end) for split in backtest_splits(run)[0][2]]
    assert periods == [(2013, 2016), (2016, 2021), (2021, 2025)]


def test_the_forecast_that_is_scored_is_that_of_a_file_which_ends_at_the_cutoff(tmp_path):
    """With another component, which is also the reference, and with repairs."""
    decks = histories(assets=80, years=(2000, 2004, 2008, 2012))
    decks = decks.assign(beam=decks["rank"], rank=decks["rank"].mask((decks["id"] < 15) & (decks["year"] > 2000), 1))
    beams = RATINGS.replace('name = "deck"', 'name = "beam"').replace('"rank"', '"beam"')
    study = RATINGS + 'reference = "beam"\nforecast_years = 4\n'
    run = make_run(tmp_path, f"{study}backtest_splits = [[2008, 2012]]\n{beams}", decks=decks)
    (split,) = backtest_splits(run)[0][2]
    test = backtest(split, {m: [fit_forecaster(split.trainings[0], m)] for m in ("markov", "history")})
    names = datasets(run)[0].inspections.asset_names[test.holdout.cases.asset].astype(str)
    table = forecast_table(make_run(tmp_path, study + beams, decks=decks.query("year <= 2008")))
    for model, repairs in (("markov", "none"), ("history", "usual"), ("count_matrix", "usual")):
        own = table[(table["model"] == model) & (table["repairs"] == repairs)]
        chances = own.pivot(index="asset", columns="position", values="chance").loc[names].to_numpy()
        assert_allclose(test.chances[model], 1 - chances.cumsum(axis=1)[:, :-1], atol=1e-6, err_msg=model)


def test_methods_that_know_of_repairs_win_where_assets_are_repaired(tmp_path):
    decks = histories(assets=500, years=range(2000, 2016, 3))
    mended = decks.groupby("id")["rank"].shift(2).eq(4)  # six years after it is seen in the last rank
    run = make_run(tmp_path, RATINGS, decks=decks.assign(rank=decks["rank"].mask(mended, 1)))
    result = comparison.analyse(run)[0]
    found = result.ranking
    assert (found.scored_on, set(list(found.scores)[:2]), found.lost("markov")) == (
        "all",
        {"history", "count_matrix"},
        True,
    )
    assert found.cases == 500 * len(found.cutoffs) and len(result.backtest.holdout.cases) < 500
    gain = 1 - np.divide(*(sum(test.scores[m].value for test in result.everyone) for m in list(found.scores)[:2]))
    assert f"Its error was {100 * gain:.1f}% below" in exhibits.summary(run)


def test_a_test_from_new_does_not_judge_a_reference(tmp_path):
    study = RATINGS + 'new_when_built = true\nreference = [0.3, 0.3, 0.3]\n[[targets]]\nname = "deck"\ntarget = 2\n'
    run = make_run(tmp_path, study + 'model = "best"', decks=histories("age", years=(2015,)))
    assert targets.analyse(run)[0].stocks[0].follows == "markov"
    assert not exhibits.beaten(run) and not exhibits.losers(comparison.analyse(run))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    study = RATINGS + 'covariates = ["load"]\nthresholds = [3]\n[[targets]]\nname = "deck"\ntarget = 2\n'
    return make_run(tmp_path_factory.mktemp("cells"), study, decks=histories("age", assets=150))


@pytest.mark.parametrize(
    ("step", "edit", "label"),
    [
        (comparison, {"covariates=None": "covariates=[]"}, "tbl-comparison-arrivals"),
        (comparison, {"distributions=None": 'distributions=["exponential"]'}, "tbl-comparison-all"),
        (comparison, {"in split.methods": 'in ["markov"]'}, "tbl-comparison-scores"),
        (targets, {"= section.model": '= "hazard"'}, "tbl-targets-coming-deck"),
    ],
)
def test_the_cells_give_the_exported_results_and_an_edit_changes_the_exhibits(run, step, edit, label):
    name = step.__name__.rpartition(".")[2]
    with chapter.rendering(run):
        (exported,) = step.analyse(run)
    variables, before = run_cells(name, run)
    assert variables["results"][0] is exported
    tables = [
        next(b.cells for b in blocks if getattr(b, "label", "") == label)
        for blocks in (before, run_cells(name, run, edit)[1])
    ]
    assert not tables[0].equals(tables[1])
