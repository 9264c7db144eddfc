"""The plan's sentences and tables, against counts by hand and the programme's exported results."""

import re

import numpy as np
import pytest

from analysis import owners_plan
from analysis.exhibits import plan as exhibits
from analysis.exhibits.blocks import Table
from analysis.language import Language
from analysis.resources import ROOT
from analysis.steps import programme
from tests.plans import COSTS, MONEY, RATINGS, blocks_of, bridges, town, words_of
from tests.support import make_run


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Two rebuildings of ¥20 million are due at once, and six repairs of ¥10 million a year later, on ¥30 million."""
    return town(tmp_path_factory.mktemp("town"), "en", MONEY + "deadlines = { III = 1, IV = 0 }")


@pytest.fixture(scope="module")
def blocks(run):
    return blocks_of(run)


@pytest.fixture(scope="module")
def result(run):
    return programme.analyse(run)[0]


def cells(blocks, name):
    return next(block.cells for block in blocks if isinstance(block, Table) and block.label == f"tbl-plan-{name}")


def millions(amount):
    return f"¥{amount / 1e6:.{int(amount < 1e8)}f} million"


def test_the_headings_are_those_that_japan_requires():
    source = Language("ja").document((ROOT / "report" / "plan" / "plan.qmd").read_text(encoding="utf-8"))
    required = "対象施設 計画期間 対策の優先順位の考え方 個別施設の状態等 対策内容と実施時期 対策費用"
    assert re.findall(r"^# (\S+)", source, re.MULTILINE)[:6] == required.split()


def test_the_first_page_gives_the_stock_as_counted_by_hand(run):
    page = words_of(exhibits.first_page(owners_plan(run)))
    assert "|Assets past target|8| assets|20% of all 40|" in page
    assert "8 of 40 assets (20%) were past their target when last inspected. 2 are in the worst rank, IV." in page
    assert "40% are 50 years old or more. That becomes 65% in 10 years and 90% in 20." in page
    assert "2025 has 2 jobs, which cost ¥30.0 million." in page
    assert "|Invented prices|" in page and "The prices are invented" in page


def test_the_first_page_gives_the_programmes_money_and_backlog(run, result):
    page, finance = words_of(exhibits.first_page(owners_plan(run))), result.finance
    planned, idle = (result.outcomes[way].years.iloc[9]["past_target"] for way in ("optimal", "do_nothing"))
    spent = result.optimal.years["cost"][:10].sum()
    assert f"|Budget|¥30.0| million|a year|{millions(spent)} in 10 years|" in page
    assert f"|Past target in 10 years|{planned:.0f}| assets|on this budget|{idle:.0f} assets with no work|" in page
    assert f"at today's level over 14 years takes {millions(finance.keep_condition.budget)} a year" in page
    assert f"Clearing the backlog by 2034 takes {millions(finance.clear_backlog.budget)} a year" in page
    slow, fast = (millions(speed.keep_condition.budget) for speed in result.risk.speeds)
    assert f"takes {slow} a year if decay is half as fast, or {fast} if twice" in page


def test_the_money_needed_covers_the_deadlines_and_late_jobs_are_counted(run, result):
    page, need = words_of(exhibits.first_page(owners_plan(run))), result.finance.meet_deadlines.budget
    assert need >= 50e6 > result.finance.keep_condition.budget  # ¥100 million in two years
    assert f"|Money needed|¥{need / 1e6:.1f}| million|a year|to meet the deadlines|" in page
    first = result.works.drop_duplicates("asset").set_index("asset")["year"]
    late = sum(first[f"{i:04}"] > (0 if i < 2 else 1) for i in range(8))
    assert late > 1 and f"{late} assets in today's backlog are repaired after their deadline." in page


def test_the_year_that_lacks_most_is_named(blocks, result):
    """One rebuilding misses its deadline in the first year, and most of the six repairs in the second."""
    first, second, *_ = result.unmet
    assert (first.year, second.year) == (0, 1)
    assert f"It falls shortest in 2026, by about {millions(second.lacking)}." in words_of(blocks)


def test_the_tables_of_jobs_and_spending_add_up(blocks, result):
    jobs = cells(blocks, "jobs").set_index("Method").astype(int)
    assert jobs.loc["Total", "2025":"2034"].tolist() == np.bincount(result.works["year"], minlength=10).tolist()
    assert jobs["Total"].drop("Total").to_dict() == result.works["method"].value_counts().to_dict()
    spending = cells(blocks, "spending").set_index("Year").iloc[:10, :5].astype(float)
    assert spending["Expected cost"].tolist() == pytest.approx(result.optimal.years["cost"][:10] / 1e6, abs=0.05)
    listed = np.bincount(result.works["year"], result.works["cost"] * result.works["chance"], 10) / 1e6
    assert spending["Not yet assigned"].tolist() == pytest.approx((spending["Expected cost"] - listed).clip(0), abs=0.1)


def test_prevention_and_levelling_quote_the_two_policies(blocks, result):
    early, late = (way.years["cost"] for way in (result.finance.preventive, result.finance.corrective))
    text, saved = words_of(blocks), late.sum() - early.sum()
    assert (
        f"50 years, preventive repair costs {millions(early.sum())} and corrective repair {millions(late.sum())}"
        in text
    )
    assert f"Prevention saves {millions(saved)}, or {saved / late.sum():.0%}." in text
    assert f"would take {millions(early[0])} in 2025, its dearest year. The plan spends at most ¥30.0 million" in text


def test_with_no_money_every_asset_past_target_waits(tmp_path):
    plan = owners_plan(town(tmp_path, "ja", MONEY.replace("30_000_000", "0")))
    assert "8施設は、計画期間内に対策の予定がありません。うち2施設は最も低い健全度です。" in words_of(
        exhibits.left_waiting(plan)
    )


def test_a_large_asset_that_waits_is_given_by_size(tmp_path):
    records = bridges()
    records.loc[records["id"] == "0002", "area"] = 6300  # its repair costs 21 years' budget
    plan = owners_plan(make_run(tmp_path, RATINGS + MONEY, bridges=records, costs=COSTS))
    expected = "1 asset in today's backlog has no job in the period. Those with no job make up 90% of it by size."
    assert expected in words_of(exhibits.left_waiting(plan))


def test_the_chance_and_the_range_are_those_of_the_periods_last_year(tmp_path):
    plan = owners_plan(town(tmp_path, "en", MONEY.replace("30_000_000", "10_000_000") + "[plan]\nyears = 4"))
    result = plan.fundings[0].result
    held, last = result.risk.by_year[3], result.optimal.years.iloc[3]
    text = words_of(exhibits.scenarios(plan))
    assert 0.01 < held < 0.99 and f"no larger by the end of 2028 is {held:.0%}." in text
    assert f"would then be {last['past_target_low']:.0f} to {last['past_target_high']:.0f} assets." in text


def test_blank_prices_give_no_sum_and_each_part_says_what_it_needs(tmp_path):
    blank = re.sub(r",\d{5,},\d{5,},", ",,,", COSTS)
    text = words_of(blocks_of(make_run(tmp_path, f'language = "ja"\n{RATINGS}{MONEY}', bridges=bridges(), costs=blank)))
    assert text.count("単価が必要です。costs.csvに記入し") == 3 and text.count("単価を設定すると算出されます") == 4
    assert "円" not in text and "令和7年度から令和16年度まで" in text


def test_components_are_related_to_their_structures_and_share_a_table(tmp_path):
    records = "id,when,deck,pier,area\n1,2020,7,8,100\n2,2020,8,6,300\n3,2020,2,4,400\n4,2020,5,3,200\n"
    common = 'file = "a.csv"\nasset = "id"\ntime = "when"\nsize = "area"\nscale = [9, 8, 7, 6, 5, [4, 3, 2, 1, 0]]'
    study = "".join(
        f'[[ratings]]\nname = "{name}"\nrating = "{name}"\n{common}\n[[targets]]\nname = "{name}"\ntarget = 5\n'
        for name in ("deck", "pier")
    )
    text = words_of(blocks := blocks_of(make_run(tmp_path, study, a=records)))
    assert "3 of 8 assets (38%) were past" in text and "whole structures, 2 of 4 (50%) had a component" in text
    assert "By deck area, 10.0% is in good condition and 60.0% is poor." in text
    assert cells(blocks, "ranks").iloc[-1].tolist() == ["4–0", "1", "2", "3", "37.5%"]
    assert "This part needs each asset's age" in text and "A forecast needs a second inspection" in text


def test_a_backlog_that_rises_first_and_a_deadline_that_no_money_meets_are_said(tmp_path):
    money = MONEY.replace("30_000_000", "[0, 0, 0, 60_000_000]") + "deadlines = { IV = 0 }"
    run = make_run(tmp_path, RATINGS + money, bridges=bridges(), costs=COSTS[: COSTS.index("rebuild")])
    page, idle = words_of(exhibits.first_page(owners_plan(run))), programme.analyse(run)[0].outcomes["do_nothing"]
    assert f"It peaks at {idle.years['past_target'][2]:.0f} assets in 2027, and falls after that." in page
    assert "No budget meets every deadline" in page and "by about" not in page


def test_thin_evidence_guessed_sizes_and_each_targets_rank_after_work_are_shown(tmp_path):
    records = bridges().assign(kind=lambda rows: np.where(rows["id"] < "0004", "main", "other"))
    records["area"] = records["area"].mask(records["id"].isin(["0010", "0011"]))
    levels = 'importance = "kind"\nlevels = [{ importance = "main", target = "I" }]\n'
    costs = COSTS.replace("50000,20,II", "50000,20,")
    blocks = blocks_of(make_run(tmp_path, RATINGS + levels + MONEY, bridges=records, costs=costs))
    assert list(cells(blocks, "methods")["Rank after"]) == ["II", "I, II", "I"]
    assert "(cases on record: 3)" in words_of(blocks)  # from II to III
    assert "For 2 of the assets, the size is not known" in words_of(blocks)


def test_one_asset_is_singular_on_the_first_page(tmp_path):
    run = make_run(tmp_path, RATINGS, bridges=bridges().query("id >= '0007'"))
    assert "|Assets past target|1| asset|" in words_of(exhibits.first_page(owners_plan(run)))
