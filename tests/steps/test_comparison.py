from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from analysis.errors import InputError
from analysis.models.markov.transitions import reach_quantile
from analysis.records.inspections.holdout import AT_THE_END, NOT_FOLLOWED, REPAIRED, hold_out
from analysis.steps import comparison, hazard
from analysis.steps.comparison.splits import SCOPE
from analysis.steps.datasets import datasets
from analysis.steps.run import Run
from analysis.study import load_study
from tests.histories import MEASUREMENTS, RATINGS, histories
from tests.support import MASSACHUSETTS, make_run, real_study

PAIRS = (
    '[[ratings]]\nname = "deck"\nfile = "decks.csv"\nscale = [1, 2, 3, 4]\nbefore = "a"\nafter = "b"\ninterval = "t"\n'
)
BY_AGE = RATINGS.replace('time = "year"\nbuilt = "built"', 'age = "age"')


def result_of(folder, text, decks):
    return comparison.analyse(make_run(folder, text, decks=decks))[0]


def backtest_of(folder, text, decks):
    """With the data set as a whole, which is more than the backtest's fits knew."""
    run = make_run(folder, text, decks=decks)
    return SimpleNamespace(backtest=comparison.analyse(run)[0].backtest, dataset=datasets(run)[0])


def forecasts(result):
    """Each method's chances, by asset name and level."""
    test, names = result.backtest, result.dataset.inspections.asset_names
    index, columns = names[test.holdout.cases.asset], [level.threshold.label for level in test.levels]
    return {method: pd.DataFrame(chances, index, columns) for method, chances in test.chances.items()}


def test_the_massachusetts_forecast_reference(tmp_path):
    study = real_study(
        tmp_path, "massachusetts-bridges.csv", MASSACHUSETTS + "backtest_cutoff = 2011\nbacktest_end = 2016"
    )
    tables = comparison.export(Run(load_study(study))).tables
    scores = tables["comparison-scores"].set_index("method")
    assert set(scores["cases"]) == {3388}
    assert scores["score"][["no_change", "count_matrix", "markov"]].round(4).tolist() == [0.0558, 0.0362, 0.0364]
    last = tables["comparison-levels"].query("method == 'markov'").iloc[-1]
    assert (round(last["expected"]), last["seen"]) == (143, 68)


def test_a_tiny_case_against_fractions(tmp_path):
    """Up to 2001, one asset in four leaves rank 1 in a year. Two years later, 7 in 16 have."""
    ranks = {"a": "111", "b": "112", "c": "122", "d": "111"}
    rows = [
        (name, year, rank) for name, seen in ranks.items() for year, rank in zip((2000, 2001, 2003), seen, strict=True)
    ]
    decks = pd.DataFrame(rows[::-1], columns=["id", "year", "rank"])
    study = RATINGS.replace('built = "built"', "").replace("[1, 2, 3, 4]", "[1, 2]")
    test = result_of(tmp_path, study, decks).backtest
    expected = (2 * (7 / 16) ** 2 + (9 / 16) ** 2) / 3
    found = {method: score.value for method, score in test.scores.items() if method != "history"}
    assert found == pytest.approx({"no_change": 1 / 3, "count_matrix": expected, "markov": expected}, abs=1e-5)
    assert (test.holdout.cutoff, test.verdict.kind) == (2001, "thin")
    assert test.unscored == {"hazard": "no_ages"}


def test_forecasts_approach_the_true_chances(tmp_path):
    test = result_of(tmp_path, RATINGS, histories("markov", assets=6000)).backtest
    generator = np.diag([-1 / 8, -1 / 25, -1 / 12, 0]) + np.diag([1 / 8, 1 / 25, 1 / 12], 1)
    truth = 1 - linalg.expm(5 * generator).cumsum(axis=1)[test.holdout.cases.before, :3]
    assert_allclose(test.chances["markov"], truth, atol=0.025)
    assert_allclose(test.chances["count_matrix"], truth, atol=0.025)

    test = result_of(tmp_path, RATINGS + 'distributions = "lognormal"', histories("age", assets=6000)).backtest
    life, age = stats.lognorm(0.1, scale=np.array([15, 30, 45])), test.holdout.cases.start.age[:, None]
    truth = -np.expm1(life.logsf(age + 5) - life.logsf(age))
    assert_allclose(test.chances["hazard"][test.open], truth[test.open], atol=0.03)


@pytest.mark.parametrize("law", ["markov", "age"])
def test_the_true_model_wins(tmp_path, law):
    verdict = result_of(tmp_path, RATINGS, histories(law, assets=3000)).backtest.verdict
    assert (verdict.kind, verdict.model) == ("clear", "markov" if law == "markov" else "hazard")


COVARIATES = 'covariates = ["load", "zone"]\nselect = "aic"\nbacktest_cutoff = 2010\n'


@pytest.mark.parametrize(
    "study",
    [
        RATINGS + COVARIATES,
        RATINGS + COVARIATES + 'rebuilt = "rebuilt"',
        MEASUREMENTS + COVARIATES + "rank_width = 1\nthresholds = [1, 2, 3]\nnew_when_built = true",
        MEASUREMENTS.replace('"mm"', '"index"\nworse = "lower"')
        + COVARIATES
        + "rank_width = 1\nthresholds = [9, 8, 7]\nnew_when_built = true",
    ],
    ids=["ratings", "rebuilding", "measurements", "lower is worse"],
)
def test_nothing_after_the_cutoff_reaches_a_forecast(tmp_path, study):
    decks = histories(assets=150).assign(zone=lambda t: np.where(t["id"] % 3, "sea", "land"), rebuilt=np.nan)
    late = decks["year"] > 2010
    changed = decks.copy()
    changed.loc[late, ["rank", "mm", "load", "zone"]] = [4, 9.5, 1e6, "land"]
    changed.loc[late, "built"] -= 7  # a correction made after the cut-off
    changed.loc[late & (decks["id"] % 10 == 0), "rebuilt"] = 2003  # told only after it
    newcomers = decks[late].head(30).assign(id=lambda t: t["id"] + 1000, mm=-2.5, rank=1, zone="air")
    changed = pd.concat([changed, newcomers])

    results = [backtest_of(tmp_path, study, t.assign(index=10 - t["mm"])) for t in (decks, changed)]
    before, after = map(forecasts, results)
    assert set(before) == set(after) == {"no_change", "count_matrix", "markov", "hazard", "history"}
    assert results[1].backtest.scores["markov"].value > 2 * results[0].backtest.scores["markov"].value
    for method, table in before.items():
        assert table.shape[0] > 40 and table.shape[1] == 3
        assert_array_equal(after[method].loc[table.index, table.columns], table, err_msg=method)


@pytest.mark.parametrize("years", [(2015,), (2005, 2015)], ids=["inspected once", "inspected twice"])
def test_nothing_from_a_fold_reaches_its_own_forecasts(tmp_path, years):
    study = MEASUREMENTS + 'rank_width = 1\nthresholds = [1, 2, 3]\nnew_when_built = true\ncovariates = ["load"]'
    decks = histories(assets=150, years=years)
    result = backtest_of(tmp_path, study, decks)
    assert result.backtest.holdout.kind == ("new" if len(years) == 1 else "assets")
    held = result.dataset.inspections.asset_names[result.backtest.holdout.fold == 0]
    decks.loc[decks["id"].astype(str).isin(held) & (decks["year"] == 2015), "mm"] = 7.5
    before, after = forecasts(result), forecasts(backtest_of(tmp_path, study, decks))
    for method in ("count_matrix", "markov", "hazard"):
        own = before[method].index.isin(held)
        moved = after[method].loc[before[method].index, before[method].columns]
        assert_array_equal(moved[own], before[method][own], err_msg=method)
        assert np.abs(moved[~own] - before[method][~own]).to_numpy().max() > 0.05


def test_every_asset_is_scored_or_counted(tmp_path):
    decks = histories(assets=120)
    ranks = decks.pivot(index="id", columns="year", values="rank")
    repaired, gone = ranks.index[ranks[2005] == 2][:5], ranks.index[-7:]
    decks.loc[decks["id"].isin(repaired) & (decks["year"] == 2010), "rank"] = 1  # and worse again by 2015
    decks = decks[~(decks["id"].isin(gone) & (decks["year"] > 2005))]
    run = make_run(tmp_path, RATINGS + "backtest_cutoff = 2005", decks=decks)
    comparison.prepare(run)
    entries = run.ledger(run.study.ratings[0]).exclusions.items()
    left_out = {reason: len(rows) for (scope, reason), rows in entries if scope == SCOPE}
    finished = int((ranks.drop(gone)[2005] == 4).sum())
    assert left_out == {NOT_FOLLOWED: 7, REPAIRED: 5, AT_THE_END: finished}
    assert len(comparison.analyse(run)[0].backtest.holdout.cases) == 120 - 12 - finished


def test_a_cutoff_takes_in_the_whole_year(tmp_path):
    decks = histories(assets=60).assign(year=lambda t: t["year"].astype(str) + "-12-31")
    holdout = result_of(tmp_path, RATINGS + "backtest_cutoff = 2010", decks).backtest.holdout
    assert_allclose(holdout.cases.span, 5, atol=0.01)


def test_unknown_ages_lose_no_case_and_the_count_matrix_stands_in(tmp_path):
    decks = histories(assets=200).astype({"built": object})
    whole = result_of(tmp_path, RATINGS, decks).backtest
    decks.loc[decks["id"] < 40, "built"] = "不明"
    test = result_of(tmp_path, RATINGS, decks).backtest
    unknown = np.isnan(test.holdout.cases.start.age)
    assert test.scores["markov"].value == whole.scores["markov"].value
    assert unknown.any() and 0.5 < test.own["hazard"] < 1
    assert_array_equal(test.chances["hazard"][unknown], test.chances["count_matrix"][unknown])


def test_time_in_days_gives_the_same_scores(tmp_path):
    decks = histories(assets=200).assign(age=lambda t: t["year"] - 1995)
    years = result_of(tmp_path, BY_AGE, decks).backtest
    days = result_of(tmp_path, BY_AGE + 'time_unit = "days"', decks.assign(age=decks["age"] * 365.25)).backtest
    assert (years.holdout.kind, years.holdout.cutoff, days.holdout.cutoff) == ("later", 15, 15 * 365.25)
    assert_allclose(*([score.value for score in test.scores.values()] for test in (years, days)), rtol=1e-4)


def test_ready_made_pairs_hold_out_whole_assets(tmp_path):
    ranks = histories(assets=200)["rank"].to_numpy().reshape(-1, 4)
    pairs = pd.DataFrame(
        {"id": np.repeat(range(200), 3), "a": ranks[:, :-1].ravel(), "b": ranks[:, 1:].ravel(), "t": 5}
    )
    pairs.loc[0, ["a", "b"]] = [3, 1]
    test = result_of(tmp_path, PAIRS + 'asset = "id"', pairs).backtest
    assert (test.verdict.kind, test.verdict.model, test.repaired) == ("alone", "markov", 1)
    for fold in range(3):
        fitted, tested = test.holdout.visible(fold).pairs.asset, test.holdout.cases.asset[test.holdout.tested(fold)]
        assert len(fitted) and len(tested) and not set(fitted) & set(tested)


def test_assets_inspected_once_whose_age_says_nothing(tmp_path):
    test = result_of(tmp_path, RATINGS, histories("none", years=(2015,))).backtest
    assert test.unscored["markov"] == "not_from_new"
    assert (test.verdict.kind, test.verdict.rival) == ("baseline", "count_matrix")


def test_measurements_without_ranks_are_scored_at_their_thresholds(tmp_path):
    test = result_of(tmp_path, MEASUREMENTS + "thresholds = [3, 2]", histories("age")).backtest
    assert [level.threshold.label for level in test.levels] == ["value 2", "value 3"]
    assert (test.verdict.kind, test.verdict.model) == ("alone", "hazard")


def test_a_batch_of_one_age_is_split_by_asset_since_its_early_records_cannot_show_the_later_levels(tmp_path):
    life = np.array([15, 30, 45]) * np.random.default_rng(0).lognormal(0, 0.1, (90, 1))
    ages = np.arange(4, 48, 4)
    rank = 1 + (ages[None, :, None] >= life[:, None, :]).sum(axis=2)
    decks = pd.DataFrame({"id": np.repeat(range(90), len(ages)), "age": np.tile(ages, 90), "rank": rank.ravel()})
    test = result_of(tmp_path, BY_AGE, decks).backtest
    assert (test.holdout.kind, test.verdict.kind, test.verdict.model) == ("assets", "clear", "hazard")
    assert result_of(tmp_path, BY_AGE + "backtest_cutoff = 32", decks).backtest.holdout.kind == "later"


def test_the_markov_hazard_and_comparison_chapters_describe_one_asset(tmp_path):
    """Most changes of rank are on land, but most lives that reach rank 4 are at sea."""
    land, sea = histories(assets=300, years=(2000, 2005)), histories(assets=150, years=(2080, 2085), seed=1)
    decks = pd.concat([land.assign(zone="land"), sea.assign(zone="sea", id=sea["id"] + 300)])
    run = make_run(tmp_path, RATINGS + 'thresholds = [4]\ncovariates = ["zone"]\nshared = ["zone"]', decks=decks)
    curves, chapter = comparison.analyse(run)[0].curves, hazard.analyse(run)[0]
    model = chapter.thresholds[0].model
    assert (curves.markov.design.typical, model.design.typical) == ({"zone": "land"}, {"zone": "sea"})
    assert chapter.typical.at[0, "zone"] == curves.typical.at[0, "zone"] == "land"
    assert curves.key_medians["hazard"].age == model.quantile(0.5, chapter.typical).item()


def test_inspections_that_no_model_can_use_do_not_count_towards_precision(tmp_path):
    decks = histories(years=(2015,)).astype({"built": object})
    decks.loc[:99, "built"] = "不明"
    assert result_of(tmp_path, RATINGS, decks).curves.key_medians["hazard"].inspections == 300


def test_with_nothing_to_forecast_the_chapter_has_no_support(tmp_path):
    once = histories(years=(2015,))
    for study in (MEASUREMENTS, RATINGS.replace('built = "built"', "")):
        run = make_run(tmp_path, study, decks=once)
        assert not comparison.prepare(run)[0].enough
        assert comparison.analyse(run) == []


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (RATINGS + "backtest_cutoff = 2015", "no asset was inspected both up to.*2000 to 2015"),
        (RATINGS + "backtest_cutoff = 1990", "no asset was inspected both up to"),
        (RATINGS + "backtest_cutoff = 2005\nbacktest_end = 2012", "at backtest_cutoff and at backtest_end"),
        (RATINGS + "backtest_cutoff = 2005.5", "not a whole year"),
        (RATINGS + "backtest_end = 2015", "needs an earlier backtest_cutoff"),
        (PAIRS + "backtest_cutoff = 2005", "no dates"),
    ],
)
def test_a_cutoff_that_cannot_work_is_refused(tmp_path, study, cause):
    with pytest.raises(InputError, match=cause):
        comparison.prepare(make_run(tmp_path, study, decks=histories(assets=20).assign(a=1, b=2, t=5)))


def test_with_two_ranks_both_models_are_the_exponential_and_agree(tmp_path):
    study = RATINGS.replace("[1, 2, 3, 4]", "[[1, 2], [3, 4]]") + 'new_when_built = true\ndistributions = "exponential"'
    medians = result_of(tmp_path, study + '\ncovariates = ["load"]', histories(years=(2015,))).curves.key_medians
    assert vars(medians["markov"]) == pytest.approx(vars(medians["hazard"]), rel=1e-4)


def test_the_markov_median_has_the_limits_that_parameter_draws_give(tmp_path):
    curves = result_of(tmp_path, RATINGS + "thresholds = [4]", histories(assets=2000)).curves
    draws = curves.markov.rate_draws(np.random.default_rng(0), 4000)
    median = curves.key_medians["markov"]
    expected = np.quantile(reach_quantile(draws, 0, 3, 0.5), [0.025, 0.5, 0.975])
    assert_allclose([median.low, median.age, median.high], expected, rtol=0.005)


def test_a_markov_median_that_rests_on_an_effect_with_no_estimate_is_not_given(tmp_path):
    """Only assets with no load ever change, so at the mean load the rate is as good as zero, and has no limits."""
    load = np.append(np.zeros(20), np.arange(1, 21))
    pairs = pd.DataFrame({"a": 1, "b": 1 + (np.arange(40) < 10), "t": 5, "load": load})
    curves = result_of(tmp_path, PAIRS.replace("[1, 2, 3, 4]", "[1, 2]") + 'covariates = ["load"]', pairs).curves
    assert curves.markov.fit.ok and curves.key_medians == {}


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(2000, 2006), st.integers(1, 4)), min_size=1, max_size=25))
def test_any_split_keeps_each_case_from_its_own_fit_and_loses_no_asset(tmp_path_factory, rows):
    decks = pd.DataFrame(rows, columns=["id", "year", "rank"]).drop_duplicates(["id", "year"]).assign(built=1990)
    dataset = datasets(make_run(tmp_path_factory.mktemp("split"), RATINGS, decks=decks))[0]
    holdout = hold_out(dataset, dataset.inspections.rank, np.array([1, 2, 3]), np.random.default_rng(0))
    assert len(holdout.cases) + sum(map(len, holdout.left_out.values())) == decks["id"].nunique()
    assert (holdout.cases.span > 0).all() and (holdout.cases.after >= holdout.cases.before).all()
    for fold in range(holdout.folds):
        seen = holdout.visible(fold).inspections
        if holdout.kind == "later":
            assert (np.floor(seen.time) <= holdout.cutoff).all()
        else:
            assert not set(seen.asset) & set(holdout.cases.asset[holdout.tested(fold)])


def test_the_papers_mean_curve_weights_the_middles_of_the_ranks(tmp_path):
    curves = result_of(tmp_path, MEASUREMENTS + "rank_width = 2", histories()).curves
    stays = np.exp(-10 * curves.markov.rates()[0])
    assert_allclose(curves.markov_mean(np.array([0.0, 10.0])), [1, stays + 3 * (1 - stays)])


def test_the_projected_number_of_inspections_gives_the_margin_it_promises(tmp_path):
    few = result_of(tmp_path, RATINGS, histories(assets=500)).curves
    for model, median in few.key_medians.items():
        assert [refit.inspections for refit in few.refits[model]] == [252, 500, 1000, 2000]
        assets = round(median.inspections_for(0.04) / 4)
        many = result_of(tmp_path, RATINGS, histories(assets=assets, seed=1)).curves
        assert many.key_medians[model].margin == pytest.approx(0.04, rel=0.2)
