"""The value of each number in the Summary's sentences."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from analysis.exhibits import summary
from analysis.steps import markov, programme
from tests.exhibits.test_markov_exhibits import counted
from tests.plans import COSTS, MONEY, NAMES, RATINGS, bridges, town, words_of
from tests.steps.test_ranking import ranking
from tests.support import PAIRS, make_run


def numbers(pattern, text):
    return [float(number.replace(",", "")) for number in re.search(pattern.replace("#", r"([\d.,]+)"), text).groups()]


def test_the_programme_leads_with_the_figures_of_its_tables(tmp_path):
    run = town(tmp_path, "en", MONEY + "deadlines = { III = 0, IV = 0 }\n")
    text, tables = words_of(summary.programme(run)), programme.export(run).tables
    tenth = tables["programme-years"].query("year == 9").set_index("strategy")["past_target"]
    today = programme.analyse(run)[0].today
    said = numbers("With # million 円 a year, # of the # assets .* after # years, against # now and # with no", text)
    assert said == [30, round(tenth["optimal"]), 40, 10, round(today), round(tenth["do_nothing"])]
    assert numbers(r"worst first would leave (\d+)", text) == [round(tenth["worst_first"])]

    needs = tables["programme-budgets"].set_index("question")["budget"] / 1e6
    for pattern, question in [
        (r"condition for \d+ years takes # million", "keep_condition"),
        ("the deadlines takes # million", "meet_deadlines"),
        ("within 10 years takes # million", "clear_backlog"),
        ("half as fast would take # million", "keep_condition, decay x 0.5"),
        ("twice as fast # million", "keep_condition, decay x 2"),
    ]:
        assert numbers(pattern, text) == pytest.approx([needs[question]], rel=0.005)

    jobs = tables["programme-works"].query("year == 0")
    assert numbers("first year has # jobs?, for # million", text) == pytest.approx(
        [len(jobs), jobs["cost"].sum() / 1e6]
    )
    assert jobs["label"].iloc[0] in NAMES[:2] and jobs["label"].iloc[0] in text
    lacking = tables["programme-unmet"]["lacking"] / 1e6
    assert lacking.min() < 0.9 * lacking.max()
    assert numbers("short of the deadlines, at worst by # million", text) == pytest.approx([lacking.max()], 0.005)
    assert "prices are invented" in summary.notice(run).text


def test_several_programmes_have_a_row_each(tmp_path):
    starved = '[[programme]]\nname = "none"\nlcc = "bridges"\nyears = 20\nbudget = 0\n'
    run = town(tmp_path, "en", MONEY + starved + starved.replace("none", "nothing"))
    answer, table = summary.programme(run)
    assert "grows under 2 of the 3 programmes" in answer.text
    later = [round(result.optimal.years["past_target"][9]) for result in programme.analyse(run)]
    assert list(map(int, table.cells["Backlog then"])) == later and later[0] < later[1]


@pytest.mark.parametrize(("reached", "rank"), [(2, 3), (40, 4)])
def test_the_time_is_that_to_the_worst_rank_which_enough_assets_reached(tmp_path, reached, rank):
    """The mean time is the sum of the mean stays before that rank."""
    cells = [(1, 1, 200), (1, 2, 60), (2, 2, 200), (2, 3, 50), (3, 3, 200), (3, 4, reached)]
    run = make_run(tmp_path, PAIRS, pairs=counted(*cells))
    text = summary.decay(run)[0].text
    stays = 1 / markov.analyse(run)[0].model.rates()
    mean, last = numbers(r"on average # \(.*? years to go from rank 1 to rank (\d)", text)
    assert (mean, last) == (pytest.approx(stays[: rank - 1].sum(), rel=0.005), rank)
    assert ("Too few were seen to reach rank 4" in text) == (rank == 3)
    if rank == 3:
        latest = np.bincount([after - 1 for _, after, _ in cells], [count for *_, count in cells])
        generator = np.diag([*-1 / stays, 0]) + np.diag(1 / stays, 1)
        shares = [100 * (latest @ expm(generator * years))[2:].sum() / latest.sum() for years in (0, 20)]
        assert numbers("or worse goes from #% now to #% in 20 years", text) == list(map(round, shares))


def test_several_data_sets_are_put_in_tables(tmp_path):
    """Of the 40 bridges, 6 are I, 26 II and 2 IV. The culverts are the 12 that began in I, and two long unseen."""
    lost = pd.DataFrame({"id": ["x", "y"], "inspected": "1995-06-01", "built": 1960, "rank": "IV", "area": 1})
    second = RATINGS.partition("[[targets]]")[0].replace("bridges", "culverts")
    culverts = pd.concat([bridges().tail(24), lost])
    run = make_run(tmp_path, RATINGS + second, bridges=bridges(), culverts=culverts, costs=COSTS)
    answer, table = summary.state(run)
    assert "commonest in bridges, at 5%" in answer.text
    assert table.cells.to_numpy().tolist() == [
        ["bridges", "40", "I (15%)", "II (65%)", "IV (5%)", "0"],
        ["culverts", "12", "I (50%)", "I (50%)", "IV (0%)", "2"],
    ]
    assert list(summary.decay(run)[-1].cells["Data set"]) == ["bridges", "culverts"]


def test_only_a_clear_win_is_counted_as_one(tmp_path, monkeypatch):
    found = {
        "bridges": ranking(history=(0.1, 0), markov=(0.2, 0)),
        "culverts": ranking(history=(0.1, 0), markov=(0.11, 0.02)),
    }
    monkeypatch.setattr(summary.condition, "ranking_of", lambda run, name: found[name])
    second = RATINGS.partition("[[targets]]")[0].replace('name = "bridges"', 'name = "culverts"')
    run = make_run(tmp_path, RATINGS + second, bridges=bridges())
    assert "clearly the best in 1 of the 2 data sets" in words_of(summary.decay(run))


@pytest.mark.parametrize("reference", ["", 'reference = "Miyagi"\n'])
def test_one_inspection_gives_no_lifetime_of_its_own(tmp_path, reference):
    ages = np.arange(200) % 60 + 1
    ranks = np.array(["I", "II", "III"])[(ages > 15).astype(int) + (ages % 9 == 0)]
    study = '[[ratings]]\nname = "b"\nfile = "b.csv"\nasset = "id"\nage = "age"\nrating = "rank"\nscale = "I-IV"\n'
    study += f'new_when_built = true\nthresholds = ["III"]\n{reference}'
    run = make_run(tmp_path, study, b=pd.DataFrame({"id": range(200), "age": ages, "rank": ranks}))
    text, doubts = words_of(summary.decay(run)[:1]), words_of(summary.confidence(run))
    if reference:  # Miyagi's rates by msm
        assert numbers(r"on average # \(.*? to rank III", text) == pytest.approx([1 / 0.149501 + 1 / 0.0196517], 0.005)
        assert "reference (Miyagi)" in doubts and "second round" in doubts
    else:
        assert "cannot say" in text and not re.search(r"\d", text) and "look slower than it is" in doubts


@pytest.mark.parametrize(("times", "weak"), [(1, True), (30, False)])
def test_a_decision_inherits_the_weakness_of_its_forecast(tmp_path, times, weak):
    cells = [(1, 1, 20), (1, 2, 3), (2, 2, 20), (2, 3, 3), (3, 3, 20), (3, 4, 2)]
    policy = '[[policy]]\nname = "p"\nratings = "walls"\ninspection_cost = 5\nrenewal_cost = 900\n'
    policy += "discount_factor = 0.96\nrisk_limit = 0.05\n"
    run = make_run(tmp_path, PAIRS + policy, pairs=counted(*((a, b, n * times) for a, b, n in cells)))
    assert ("is weak, and the inspection intervals rest on it" in words_of(summary.confidence(run))) == weak
