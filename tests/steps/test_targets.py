"""Targets, from a study file to the priority list and the chapter's words."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from analysis.errors import InputError
from analysis.exhibits.targets import summary
from analysis.steps import hazard, lcc, markov, targets
from analysis.study.scales import READY_MADE
from tests.chapters import chapter_text
from tests.histories import RATINGS, histories
from tests.support import make_run

TARGET = '[[targets]]\nname = "deck"\ntarget = 2\n'
CHANCES = ["past_now", "past_in_5", "past_in_10", "past_in_20"]
LEFT = ["years_left_low", "years_left", "years_left_high"]


def table(run, name="assets"):
    return targets.export(run).tables[f"targets-{name}"]


def test_each_asset_ages_from_its_own_inspection_and_covariates(tmp_path):
    decks = histories(assets=150).query("year < 2015 or id % 3 > 0")
    run = make_run(tmp_path, f'{RATINGS}covariates = ["load"]\n{TARGET}', decks=decks)
    latest, listed = decks.groupby("id").last(), table(run)
    rates = markov.analyse(run)[0].model.rates(latest[["load"]])
    for row in listed.itertuples():
        asset = int(row.asset)
        generator = np.diag(np.append(-rates[asset], 0)) + np.diag(rates[asset], k=1)
        times = 2015 - latest["year"][asset] + np.array([0, 5, 10, 20, *(getattr(row, key) for key in LEFT)])
        past = expm(generator * times[:, None, None])[:, latest["rank"][asset] - 1, 2:].sum(axis=1)
        assert [getattr(row, key) for key in CHANCES] == pytest.approx(past[:4], abs=1e-9)
        assert past[4:] == pytest.approx(np.maximum([0.05, 0.5, 0.95], past[0]), abs=1e-5)
    assert len(listed) == 150 and listed["past_in_5"].is_monotonic_decreasing
    assert targets.analyse(run)[0].past.value[[0, 5, 10, 20]] == pytest.approx(listed[CHANCES].sum())


def test_the_summary_gives_the_counts_the_model_and_the_head_of_the_list(tmp_path):
    decks = histories(assets=100)
    run, ranks = make_run(tmp_path, RATINGS + TARGET, decks=decks), decks.groupby("id")["rank"].last()
    past, listed = (ranks > 2).sum(), table(run)
    later = f"is expected to be {listed['past_in_10'].sum():.0f} in 10 years, by the Markov model."
    assert f"Of 100 assets, {past} ({past}%) were past their target" in summary(run) and later in summary(run)
    assert "opens with {}, {} and {}, rated 4".format(*listed["asset"][:3]) in summary(run)
    for years, words in ((5, "in 5 years"), (10, "in 10 and"), (20, "in 20")):
        expected = listed[f"past_in_{years}"].sum()
        assert re.search(rf" {expected:.0f} \(\d+ to \d+\) {words}", chapter_text("targets", run))
    lenient = '[[targets]]\nname = "lenient"\nratings = "deck"\ntarget = 3\n'
    both = summary(make_run(tmp_path, RATINGS + lenient + TARGET))
    assert f"For deck alone it was {past}; with no repairs that number {later} The priority list of deck" in both


def test_of_assets_in_one_bad_rank_the_stricter_target_leads(tmp_path):
    levels = 'importance = "use"\nlevels = [{ importance = 0, target = 3 }, { importance = 1, target = 2 }]'
    run = make_run(tmp_path, RATINGS + TARGET + levels, decks=histories(assets=60).eval("use = id % 2"))
    worst = list(table(run).query("rank == '4'")["target"])
    assert worst == sorted(worst) and set(worst) == {"2", "3"}


def test_the_interval_on_the_count_matches_the_delta_method(tmp_path):
    """With two ranks, n sound assets and a rate r, the count after t years is n (1 - exp(-r t))."""
    decks = histories(assets=1500).assign(rank=lambda rows: 1 + (rows["rank"] > 2))
    run = make_run(tmp_path, RATINGS.replace("1, 2, 3, 4", "1, 2") + TARGET.replace("2", "1"), decks=decks)
    fit, past = markov.analyse(run)[0].model.fit, targets.analyse(run)[0].past
    exposure, sound = 10 * np.exp(fit.estimate[0]), (decks.query("year == 2015")["rank"] == 1).sum()
    width = 2 * 1.96 * sound * exposure * np.exp(-exposure) * fit.se[0]
    assert past.high[10] - past.low[10] == pytest.approx(width, rel=0.15)  # 400 draws


def test_a_hazard_model_knows_that_old_assets_are_nearer_their_target(tmp_path):
    """Rank 3 comes at a log-normal age of median 30 years and log-scale 0.1."""
    decks = histories("age")
    run = make_run(tmp_path, f'{RATINGS}thresholds = [3]\n{TARGET}model = "hazard"\n', decks=decks)
    listed = table(run).query("rank == '2'")
    ages = decks.groupby("id")["age"].last()[listed["asset"].astype(int)].to_numpy()
    model = hazard.analyse(run)[0].thresholds[0].model
    np.testing.assert_allclose(listed["past_in_10"], 1 - model.survival(ages + 10) / model.survival(ages), atol=1e-9)
    np.testing.assert_allclose(listed["years_left"][ages < 22], 30 - ages[ages < 22], atol=0.8)
    assert (np.diff(ages) <= 0).all()
    assert "takes the hazard models to be right" in chapter_text("targets", run)


def test_without_the_threshold_there_is_no_forecast_and_the_report_says_why(tmp_path):
    run = make_run(tmp_path, f'{RATINGS}thresholds = [2]\n{TARGET}model = "hazard"\n', decks=histories(assets=100))
    assert "rank 3 is not among the data set's thresholds" in chapter_text("targets", run)
    sound = table(run).query("rank in ['1', '2']")
    assert sound[CHANCES + LEFT].isna().all(axis=None) and set(sound["note"]) == {"no forecast"}
    assert "no forecast" in summary(run)


def test_a_rank_that_nothing_left_is_called_weak_evidence(tmp_path):
    decks = histories(assets=100).assign(rank=lambda rows: rows["rank"].clip(upper=2))
    run = make_run(tmp_path, RATINGS + TARGET, decks=decks)
    assert "shows a lack of evidence, not safety" in chapter_text("targets", run)
    assert "weak forecast" in summary(run)


def test_the_worst_member_governs_each_unit(tmp_path):
    decks = histories(assets=120).eval("berth = id // 40").eval("block = id % 40 // 2").eval("use = id // 60")
    levels = 'importance = "use"\nlevels = [{ importance = 1, target = 3 }]\nroll_up = ["berth", "block"]\n'
    run = make_run(tmp_path, RATINGS + TARGET + levels, decks=decks)
    assets, units = table(run).astype({"rank": int, "target": int}), table(run, "units")
    assert (assets["target"] == 2 + assets["asset"].astype(int) // 60).all()
    assert units["level"].value_counts().to_dict() == {"block": 60, "berth": 3}
    for unit in units.itertuples():
        members = assets[(assets["unit"] + " / ").str.startswith(f"{unit.unit} / ")]
        assert (unit.members, int(unit.rank)) == (len(members), members["rank"].max())
        assert unit.members_past == (members["rank"] > members["target"]).sum()
        assert unit.past_in_10 == pytest.approx(1 - np.prod(1 - members["past_in_10"]))
        assert unit.past_in_10_low == members["past_in_10"].max()
    assert units.query("level == 'berth'")["members_past"].is_monotonic_decreasing
    assert "3 of 3 by berth" in chapter_text("targets", run)


def test_the_worst_rating_leads_within_a_merged_rank(tmp_path):
    decks = pd.DataFrame({"id": list("abcde"), "year": 2015, "built": 1990, "rank": [3, 1, 5, 4, 3]})
    run = make_run(tmp_path, RATINGS.replace("3, 4]", "[3, 4, 5]]") + TARGET, decks=decks)
    assert table(run)[["asset", "rating"]].sum(axis=1).tolist() == ["c5", "d4", "a3", "e3", "b1"]
    assert summary(run).endswith("opens with c, d and a, rated 5, 4 or 3; 1 more is as urgent.")
    assert "there is no Markov model" in chapter_text("targets", run)


@pytest.mark.parametrize(
    ("scale", "target", "past"), [("5-1", 4, 3), ("E-A", "C", 2), ("d-a", "b", 1), ("I-IV", "Ⅱ", 2), ("9-0", 5, 5)]
)
def test_ready_made_scales_know_which_way_is_worse(tmp_path, scale, target, past):
    marks = READY_MADE[scale]
    decks = pd.DataFrame({"id": range(len(marks)), "year": 2015, "built": 1990, "rank": marks})
    text = RATINGS.replace("[1, 2, 3, 4]", f'"{scale}"') + TARGET.replace("2", f'"{target}"')
    listed = table(make_run(tmp_path, text, decks=decks))
    assert (listed["past_now"] == 1).sum() == past and listed["rating"][0] == str(marks[-1])


def test_times_in_months_give_the_same_years(tmp_path):
    decks = histories(assets=100).eval("months = 12 * age")
    undated = RATINGS.replace('time = "year"\nbuilt = "built"', 'age = "months"\ntime_unit = "months"')
    years, months = (table(make_run(tmp_path, text + TARGET, decks=decks)) for text in (RATINGS, undated))
    np.testing.assert_allclose(months[CHANCES + LEFT], years[CHANCES + LEFT], rtol=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("target = 7", r'study\.toml, line \d+.*"7" is not on the scale'),
        ("target = 4", r"study\.toml, line \d+.*worst rank"),
        ('target = 2\nranks = [{ rank = "V" }]', '"V" is not on the scale'),
        ('target = 2\nratings = "dekc"', 'Did you mean "deck"'),
        ('target = 2\nroll_up = "pier"', "pier"),
        (
            'importance = "id"\nlevels = [{ importance = 0, target = 2 }]',
            r'decks\.csv, (row|line) 9.*"1" has no target',
        ),
        ('importance = "id"\nlevels = [{ importance = 0, target = 9 }]', '"9" is not on the scale'),
        ("", "there is no target"),
    ],
)
def test_faults_are_refused_by_place(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        targets.prepare(make_run(tmp_path, f'{RATINGS}[[targets]]\nname = "deck"\n{keys}', decks=histories(assets=9)))


def test_data_sets_last_inspected_in_different_years_share_one_now(tmp_path):
    decks = histories(assets=100)
    beams = RATINGS.replace("deck", "beam")
    both = f'{RATINGS}{beams}KEY\n{TARGET}ratings = ["deck", "beam"]'
    for key, gap in (("", 5), ("as_of = 2010", 0)):
        run = make_run(tmp_path, both.replace("KEY", key), decks=decks, beams=decks.query("year < 2015"))
        assert table(run).groupby("dataset")["years_since_inspection"].mean().to_dict() == {"deck": 0, "beam": gap}


def test_a_class_that_is_stated_only_once_still_sets_the_target(tmp_path):
    decks = histories(assets=50).assign(use=lambda rows: np.where(rows["year"] == 2005, rows["id"] % 2, np.nan))
    levels = 'importance = "use"\nlevels = [{ importance = 1, target = 1 }]\nroll_up = ["use"]'
    listed = table(make_run(tmp_path, RATINGS + TARGET + levels, decks=decks))
    assert list(listed["target"] == "1") == list(listed["unit"] == "1.0") == list(listed["asset"].astype(int) % 2 == 1)


def test_an_asset_rebuilt_since_its_inspection_is_not_urgent(tmp_path):
    decks = histories(assets=50).eval("rank = rank + (rank == 4) * (id % 2)").query("year < 2015 or id > 24")
    worst = decks.query("year == 2010 and id <= 24 and rank >= 4")["id"]
    study = RATINGS.replace("3, 4]", "3, [4, 5]]") + 'rebuilt = "rebuilt"\n' + TARGET
    listed = table(make_run(tmp_path, study, decks=decks.assign(rebuilt=np.where(decks["id"].isin(worst), 2013, 0))))
    rebuilt = listed[listed["asset"].astype(int).isin(worst)]
    assert set(rebuilt["rating"]) == {"1"} and set(rebuilt["years_since_inspection"]) == {2}
    assert rebuilt["priority"].min() > listed.query("rank != '1'")["priority"].max()


@pytest.mark.parametrize("model", ["markov", "hazard"])
def test_a_falling_index_gives_the_plan_of_the_same_ranks_as_ratings(tmp_path, model):
    decks = histories("age").assign(index=lambda rows: 105 - 10 * rows["rank"])
    measured = re.sub("rating = .*\nscale = .*", 'value = "index"\nworse = "lower"\nrank_width = 10', RATINGS)
    costs = f'[[lcc]]\nname = "repair"\ncosts = "costs.csv"\nratings = "deck"\nage = 5\nmodel = "{model}"\n'

    def plan(records, target, ranks):
        prices = f"method,initial_cost,renewal_cost,life,rank\npatch,10,8,15,{ranks}\n"
        study = f'{records}[[targets]]\nname = "deck"\ntarget = "{target}"\nmodel = "{model}"\n{costs}'
        run = make_run(tmp_path, study, decks=decks, costs=prices)
        chapter_text("targets", run), chapter_text("lcc", run)
        return table(run)[CHANCES + LEFT], lcc.export(run).tables["lcc-spending"]["total"]

    rated = plan(f"{RATINGS}thresholds = [2, 3, 4]\n", "2", "2 3 4")
    indexed = plan(
        f"{measured.replace('ratings', 'measurements')}thresholds = [90, 80, 70]\n", "90-80", "90-80 80-70 <=70"
    )
    assert rated[1].sum() > 0 and rated[0]["past_in_10"].between(0.01, 0.99).any()
    for ours, theirs in zip(indexed, rated, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)
