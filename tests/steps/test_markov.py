import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from analysis import InputError, analyze, fit_markov
from analysis.commands import check_run
from analysis.exhibits import summary
from analysis.exhibits.markov import phrases
from analysis.models.markov import forecast as markov_forecast
from analysis.models.markov.fit import Gap
from analysis.models.markov.transitions import rank_distribution
from analysis.steps import markov
from analysis.steps.markov.tables import rate_table
from benchmarks.histories import with_slips
from tests.chapters import chapter_text
from tests.histories import RATINGS, histories
from tests.models.markov_cases import pairs
from tests.support import MASSACHUSETTS, MIYAGI, PAIRS, make_run, pair_table, real_study, write_study


# The expected values are from R's msm 1.7.
@pytest.mark.parametrize(
    ("file", "text", "n", "log_likelihood", "rates", "errors"),
    [
        (
            "miyagi-pairs-3-ranks.txt",
            MIYAGI + 'scale = ["I", "II", "III"]',
            7628,
            -3640.441308,
            [0.0907991, 0.0143697],
            [0.02933, 0.04721],
        ),
        (
            "miyagi-pairs-observed.txt",
            MIYAGI + 'scale = "I-IV"',
            6539,
            -2693.508656,
            [0.149501, 0.0196517, 0.00253347],
            [0.04153, 0.04948, 0.50019],
        ),
        (
            "massachusetts-bridges.csv",
            MASSACHUSETTS,
            55636,
            -12885.34408,
            [0.362881, 0.145397, 0.0520767, 0.0604220, 0.0349025],
            [0.04533, 0.03449, 0.02962, 0.03390, 0.05506],
        ),
    ],
    ids=["miyagi-3", "miyagi-observed", "massachusetts"],
)
def test_real_records_match_msm(tmp_path, file, text, n, log_likelihood, rates, errors):
    (fit,) = analyze(real_study(tmp_path, file, text), only=["markov"])["fits"]
    assert (fit["model"], fit["status"], fit["n"], fit["threshold"]) == ("markov", "ok", n, None)
    assert fit["log_likelihood"] == pytest.approx(log_likelihood, abs=1e-4)
    assert_allclose([entry["rate"] for entry in fit["rates"]], rates, rtol=1e-4)
    assert_allclose([entry["se"] for entry in fit["parameters"].values()], errors, rtol=0.01)


def test_a_covariate_on_real_records_matches_msm(tmp_path):
    text = MASSACHUSETTS + 'covariates = ["national_highway_system"]'
    (fit,) = analyze(real_study(tmp_path, "massachusetts-bridges.csv", text), only=["markov"])["fits"]
    assert fit["log_likelihood"] == pytest.approx(-12866.86482, abs=1e-4)
    effects = [entry["estimate"] for entry in fit["parameters"].values()][5:]
    assert_allclose(effects, [-0.16681, 0.33175, 0.20412, 0.11066, -0.24424], atol=1e-4)


def test_the_pooled_fit_comes_first_and_each_group_is_fitted_alone(tmp_path):
    table = pair_table(*pairs())
    fits = analyze(write_study(tmp_path, PAIRS + 'group = "site"', pairs=table), only=["markov"])["fits"]
    assert [(fit["group"], fit["n"]) for fit in fits] == [(None, 600), *table.groupby("site").size().items()]
    (sea,) = analyze(write_study(tmp_path, PAIRS, pairs=table[table["site"] == "sea"]), only=["markov"])["fits"]
    assert fits[-1]["parameters"] == sea["parameters"]


def test_pairs_with_a_missing_covariate_are_counted(tmp_path):
    table = pair_table(*pairs())
    table.loc[[3, 9], "load"] = np.nan
    run = make_run(tmp_path, PAIRS + 'covariates = ["load"]', pairs=table)
    (result,) = markov.analyse(run)
    assert result.model.fit.n == 598
    assert result.from_stock.left_out == (table.loc[[3, 9], "after"] < 4).sum() == 1  # the last rank needs no rate
    assert result.dataset.ledger.excluded_rows()["row"].tolist() == [5, 11]


def test_the_stock_forecast_is_the_mean_over_its_assets(tmp_path, monkeypatch):
    monkeypatch.setattr(markov_forecast, "_CHUNK", 250)
    run = make_run(tmp_path, PAIRS + 'covariates = ["load"]\ngroup = "site"', pairs=pair_table(*pairs()))
    (result,) = markov.analyse(run)
    stock = result.dataset.stock
    rates = np.array([result.groups[site].rates(stock.covariates[i : i + 1])[0] for i, site in enumerate(stock.group)])
    shares = result.from_stock.outlook.shares
    assert_allclose(shares.value[10], rank_distribution(rates, stock.rank, 10).mean(axis=0), atol=1e-12)
    assert (shares.low[10] < shares.value[10]).all() and (shares.value[10] < shares.high[10]).all()


def test_assets_last_seen_earlier_are_carried_forward_to_now(tmp_path):
    rows = [(f"a{i}", year, 1 if i < 2 and year == 2010 else 2) for i in range(4) for year in (2000, 2010)]
    table = pd.DataFrame([*rows, ("b", 2000, 2)], columns=["id", "year", "rank"])
    text = '[[ratings]]\nname = "d"\nfile = "r.csv"\nasset = "id"\ntime = "year"\nrating = "rank"\nscale = [2, 1]'
    (result,) = markov.analyse(make_run(tmp_path, text, r=table))
    assert result.from_stock.outlook.shares.value[[0, 10], 1] == pytest.approx([2.5 / 5, 3.75 / 5])


@pytest.mark.parametrize(("keys", "gone"), [("", 10), ("missed_rounds = false", 0), ('removed = "status"', 15)])
def test_the_stock_is_the_assets_in_service(tmp_path, keys, gone):
    decks = histories(assets=60).query("id >= 10 or year == 2000")
    decks = decks.assign(status=np.where((decks["id"] >= 55) & (decks["year"] == 2015), "removed", ""))
    (result,) = markov.analyse(make_run(tmp_path, f"{RATINGS}carry_forward = false\n{keys}", decks=decks))
    latest = decks.groupby("id")["rank"].last()[min(gone, 10) : 55 if gone == 15 else 60]
    assert (result.from_stock.assets, result.from_stock.gone) == (60 - gone, gone)
    assert_allclose(result.from_stock.outlook.shares.value[0], np.bincount(latest)[1:] / len(latest))


def test_shared_must_name_a_covariate(tmp_path):
    run = make_run(tmp_path, PAIRS + 'covariates = ["load"]\nshared = ["laod"]', pairs=pair_table(*pairs()))
    with pytest.raises(InputError, match=r'shared names "laod".*Did you mean "load"'):
        markov.prepare(run)


@pytest.mark.parametrize(("scale", "doubted"), [("1, 2, 3, 4", False), ("4, 3, 2, 1", True)])
def test_check_and_the_summary_warn_of_a_scale_written_the_wrong_way_round(tmp_path, scale, doubted):
    decks = histories(assets=100)
    decks.loc[(decks["year"] == 2015) & (decks["id"] < 10), "rank"] = 1  # repairs
    run = make_run(tmp_path, RATINGS.replace("1, 2, 3, 4", scale), decks=decks)
    assert (markov.REVERSED in "".join(check_run(run))) == doubted
    assert (markov.REVERSED in getattr(summary.notice(run), "text", "")) == doubted


def test_a_firm_fit_is_weak_evidence_where_as_many_pairs_improve(tmp_path):
    table = pair_table(*pairs())
    worsened = table.query("after > before")
    improved = worsened.assign(before=worsened["after"], after=worsened["before"])
    (firm,) = markov.analyse(make_run(tmp_path, PAIRS, pairs=table))
    (doubted,) = markov.analyse(make_run(tmp_path, PAIRS, pairs=pd.concat([table, improved])))
    assert doubted.model.fit.log_likelihood == pytest.approx(firm.model.fit.log_likelihood)
    assert phrases.evidence(firm) != "weak" and phrases.evidence(doubted) == "weak"


@pytest.mark.parametrize(("column", "pooled"), [("service", True), ("length", False)])
def test_bands_of_a_column_that_repeats_the_age_do_not_forecast(tmp_path, column, pooled):
    decks = histories().eval("service = age").eval("length = id % 50")
    run = make_run(tmp_path, f'{RATINGS}group = "{column}"\nbands = {{ {column} = [25] }}', decks=decks)
    (result,) = markov.analyse(run)
    stock = result.dataset.stock
    assert (result.forecaster.rates(stock.covariates, stock.group) == result.model.rates()).all() == pooled


def test_the_stand_in_for_an_open_rate_is_never_given_as_an_estimate(tmp_path):
    (result,) = markov.analyse(make_run(tmp_path, RATINGS, decks=histories(assets=100)))
    first = rate_table(replace(result.model, gaps={0: Gap("infinite", lambda: 0.0)})).iloc[0]
    assert first["low"] == 1 and first[["rate", "high", "t", "mean_stay"]].isna().all()


def test_the_chapter_gives_the_share_of_wrong_ratings_and_the_life_with_and_without_them(tmp_path):
    decks = with_slips(np.random.default_rng(0), 300, [12.0], 0.06, 0.10).assign(id=lambda rows: rows["asset"])
    study = RATINGS.replace('built = "built"', "rating_error = true").replace("[1, 2, 3, 4]", "[0, 1]")
    text = chapter_text("markov", make_run(tmp_path, study, decks=decks))
    share = float(re.search(r"For deck, ([\d.]+)% \(.*?\) of the ratings are one rank out", text)[1])
    assert share == pytest.approx(100 * (decks["rank"] != decks["true"]).mean(), abs=1)
    steps = decks.assign(after=decks.groupby("id")["rank"].shift(-1), gap=-decks.groupby("id")["year"].diff(-1))
    steps = steps.query("after >= rank")
    plain = 1 / fit_markov(steps["rank"], steps["after"].astype(int), steps["gap"], "01").rates().item()
    assert f"is 11.9 years, against {plain:.1f} with the ratings taken as right" in text  # msm gives 11.89
