"""The Programme chapter: its cells are the analysis, and each number in its sentences has the value of its table."""

import numpy as np
import pytest

from analysis import chapter
from analysis.steps import programme
from tests.chapters import chapter_text, run_cells
from tests.exhibits.test_summary import numbers
from tests.plans import COSTS, RATINGS, bridges
from tests.steps.test_programme import HEADER, WITH_COMMITTED, town


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return town(tmp_path_factory.mktemp("town"), budget="12_000_000", years=18)


@pytest.fixture(scope="module")
def text(run):
    return chapter_text("programme", run)


def near(values):
    """As they are printed: to two figures, or to one decimal."""
    return pytest.approx(list(values), rel=0.05, abs=0.051)


def test_unedited_cells_give_the_very_result_that_is_exported(run, text):
    with chapter.rendering(run):
        (exported,) = programme.analyse(run)
    assert run_cells("programme", run)[0]["results"] == [exported]


def test_the_backlog_the_bound_and_the_first_jobs(run, text):
    export = programme.export(run)
    tenth = export.tables["programme-years"].query("year == 9").set_index("strategy")
    ours, worst, _ = export.programmes[:3]
    said = numbers(
        "Of the # assets, # can .* With # million 円 a year, that backlog is # after 10 years, against # by", text
    )
    assert said == near([40, ours["past_target_today"], 12, *tenth["past_target"][:2]])
    assert numbers("worst first and # with no work", text) == near([tenth["past_target"]["do_nothing"]])
    assert numbers("shortfall is #% below", text) == [round(100 - 100 * ours["shortfall"] / worst["shortfall"])]
    assert numbers("It is #% above the bound", text) == [round(100 * ours["shortfall"] / ours["bound"] - 100)]
    low, high = tenth.loc["optimal", ["past_target_low", "past_target_high"]]
    assert numbers(r"the backlog after 10 years is # to ([\d.]+)\. ?\n", text) == near([low, high])
    assert numbers("condition for 12 years is >?#%", text) == [min(round(100 * ours["chance_enough"]), 99)]

    jobs = export.tables["programme-works"].query("year == 0")
    share = 100 * jobs.query("rank == 'II'")["cost"].sum() / jobs["cost"].sum()
    said = numbers("first year has # jobs, for # million 円. Of that money, #%", text)
    assert said == [len(jobs), jobs["cost"].sum() / 1e6, round(share)]
    assert numbers("jobs, # would be on the list at both", text) == [jobs["robust"].sum()]


def test_the_answers_for_a_finance_office(run, text):
    tables = programme.export(run).tables
    needs = tables["programme-budgets"].set_index("question")["budget"] / 1e6
    said = numbers("(?s)for 12 years takes # million.*within 10 years takes # million.*then would take # million", text)
    assert said == pytest.approx(list(needs[["keep_condition", "clear_backlog", "catch_up_after_delay"]]))
    slow, fitted, fast = needs[["keep_condition, decay x 0.5", "keep_condition", "keep_condition, decay x 2"]]
    assert 10 <= slow <= fitted < 10.4 < fast  # one repair a year will do, and costs ¥10 million

    others = tables["programme-scenarios"].set_index(["scenario", "year"]).sort_index()
    early, late = (others["cost"][name] @ 1.04 ** -np.arange(50.0) / 1e6 for name in ("preventive", "corrective"))
    said = numbers("present value of # million 円, and corrective repair # million 円: prevention costs #% less", text)
    assert said == pytest.approx([early, late, 100 - 100 * early / late], abs=0.51)
    past, own = others["past_target"], tables["programme-years"].set_index(["strategy", "year"])["past_target"]
    assert numbers(r"would by then be #, against ([\d.]+)\.", text) == near([own["do_nothing", 4], own["optimal", 4]])
    said = numbers("is # if decay is half as fast, and # if", text)
    assert said == near([past["decay x 0.5", 9], past["decay x 2", 9]]) and said[1] > 1.2 * said[0]


def test_an_edited_budget_changes_the_exhibits(run, text):
    edited = chapter_text("programme", run, {"budget=stock.section.budget": "budget=0"})
    ours, nothing = numbers("that backlog is # after 10 years, against .* and # with no work", edited)
    assert ours == nothing and "No job is likely enough" in edited and "No job is likely" not in text


def test_the_chapter_says_why_the_cheapest_repair_is_not_the_main_one(text):
    assert "the cheapest for one unit is seal at rank II. The programme's main repair is repair at rank III" in text
    assert "past their target already" in text


def test_two_programmes_with_constraints_weights_and_a_reference(tmp_path):
    more = WITH_COMMITTED + 'deadlines = { IV = 0 }\n[[programme]]\nname = "by area"\nlcc = "bridges"\nyears = 1\n'
    ratings = RATINGS.replace('size = "area"', 'size = "area"\nreference = "Miyagi"')
    run = town(tmp_path, more + 'weight = "size"', years=3, ratings=ratings, committed=HEADER + "2,1,repair,42000000\n")
    text, tables = chapter_text("programme", run), programme.export(run).tables
    assert "In 2026 the committed work exceeds the budget by 12.0 million 円" in text
    lacking = tables["programme-unmet"].query("kind == 'deadline'")["lacking"].iloc[0] / 1e6
    assert numbers("first missed in 2025, .* for want of # million", text) == pytest.approx([lacking], rel=0.005)
    assert numbers("Of the 40 assets, #% by size", text) == [round(100 * programme.analyse(run)[1].today / 4000, 1)]
    other = tables["programme-budgets"].query("question == 'keep_condition, other fit of bridges'")["budget"].iloc[0]
    assert numbers("records alone, keeping today's condition would take # million", text) == [other / 1e6]


def test_large_assets_that_are_passed_over_are_named(tmp_path):
    records = bridges().assign(area=lambda table: np.where(table["id"] == "0002", 5000, 100))
    text = chapter_text("programme", town(tmp_path, years=2, records=records, costs=COSTS))
    assert "cheapest repair of 1 asset past target costs more than any year's budget, up to 500 million 円" in text
    assert "small ones come first" in text
