"""From a study file to a programme's tables, on an invented town of 40 bridges whose jobs can be counted by hand.

Bridges 0 and 1 are in rank IV, and 2 to 7 in III. A rebuild costs 20 million, a repair 10 and a seal 1.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis import InputError, plan_repairs, planning_model, programme_result, programme_stocks
from analysis.decisions.programme.works import works_list
from analysis.steps import programme
from analysis.steps.programme.outcomes import named_works
from tests import histories
from tests.plans import COSTS, MONEY, RATINGS, bridges
from tests.support import make_run

HEADER = "asset,year,method,cost\n"
WITH_COMMITTED = 'committed = "committed.csv"\n'


def town(folder, more="", budget="30_000_000", years=6, records=None, ratings=RATINGS, **files):
    money = MONEY.replace("years = 20", f"years = {years}")
    money = money.replace("budget = 30_000_000", f"budget = {budget}" if budget else "")
    records = bridges() if records is None else records
    return make_run(folder, ratings + money + more, **{"bridges": records, "costs": COSTS} | files)


def first_year(run):
    (stock,) = programme_stocks(run)
    works = named_works(stock, plan_repairs(stock.problem, stock.section.budget, stock.seed).optimal, 20)
    return works[works["year"] == 0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("9999,0,repair,1", 'there is no asset "9999"'),
        ("0002,0,paint,1", 'prices no method "paint"'),
        ("0002,0,repair,-5", "negative"),
        ("0002,0,repair,dear", "dear"),
        ("0002,soon,repair,1", '"soon" is not a year'),
        ("0002,6,repair,1", "outside the programme"),
        ("0002,2019,repair,1", "runs from 2025 to 2030"),
        (",0,repair,1", "the asset is missing"),
        ("3,1,seal,1", "two committed jobs in one year"),
    ],
)
def test_bad_committed_work_is_refused_by_file_and_row(tmp_path, row, cause):
    run = town(tmp_path, WITH_COMMITTED, committed=f"{HEADER}0003,1,repair,1\n{row}\n")
    with pytest.raises(InputError, match=rf"(?s)committed\.csv, row 3.*{cause}"):
        programme.prepare(run)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"budget": "-1"}, r"study\.toml.*the budget is negative"),
        ({"budget": "[5, -1]"}, r"study\.toml.*the budget is negative"),
        ({"budget": "nan"}, r"study\.toml.*budget cannot be nan"),
        ({"costs": COSTS.replace("20,II,20\nrebuild", "20,IV,20\nrebuild")}, r"costs\.csv, row 3.*worse"),
        ({"more": "deadlines = { V = 1 }"}, r"study\.toml.*\bV\b"),
        ({"more": 'lcc = "bridge"'}, r'study\.toml.*no \[\[lcc\]\] named "bridge"'),
        ({"more": 'weight = "traffic"'}, "traffic"),
    ],
)
def test_bad_settings_are_refused_by_their_place(tmp_path, change, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        programme.prepare(town(tmp_path, **change))


def test_committed_work_is_listed_paid_first_and_said_to_exceed_its_year(tmp_path):
    rows = "20,2025,seal,25000000\n0000,1,rebuild,45000000\n0002,2027,repair,\n"
    tables = programme.export(town(tmp_path, WITH_COMMITTED, committed=HEADER + rows)).tables
    works, years = tables["programme-works"], tables["programme-years"].query("strategy == 'optimal'")
    committed = works[works["reason"] == "committed"]
    assert committed[["asset", "calendar_year", "cost"]].values.tolist() == [
        ["0020", 2025, 25e6],
        ["0000", 2026, 45e6],
        ["0002", 2027, 10e6],
    ]
    assert works.query("year == 0")["cost"].sum() <= 30e6 and len(works.query("year == 1")) == 1
    assert years["cost"].iloc[1] == 45e6 and years["cost"].drop(1).max() <= 30e6
    assert tables["programme-unmet"][["kind", "year", "lacking"]].values.tolist() == [["committed", 1, 15e6]]


def test_deadlines_put_the_worst_first_and_say_what_is_lacking_when(tmp_path):
    records = bridges().assign(inspected=lambda table: np.where(table.index % 2, "2025-02-10", "2020-02-10"))
    (result,) = programme.analyse(town(tmp_path, "deadlines = { III = 3, IV = 0 }", records=records))
    first = result.works.query("year == 0")
    assert first[["rank", "reason", "due"]].values.tolist() == [["IV", "deadline", 0], ["III", "deadline", 3]]
    unmet = result.unmet[0]
    assert (unmet.kind, unmet.year, unmet.assets, unmet.chance) == ("deadline", 0, 1, 1)
    assert unmet.lacking == pytest.approx(20e6)  # the other rebuild, once the 10 million left have gone on a repair
    assert 40e6 <= result.finance.meet_deadlines.budget < 60e6
    assert result.optimal.bound < result.optimal.shortfall


def test_spans_of_one_bridge_are_repaired_together_for_one_scaffolding(tmp_path):
    costs = "method,rank,initial_cost,renewal_cost,life,scaffold_cost\nrepair,III IV,100000,100000,20,100000\n"
    records = bridges().assign(site=lambda table: table["id"].astype(int) % 4 + table["id"].astype(int) // 8 * 4)
    apart = first_year(town(tmp_path, records=records, costs=costs))
    together = first_year(town(tmp_path, 'structure = "site"', records=records, costs=costs))
    assert apart["cost"].tolist() == [20e6]
    assert sorted(together["cost"]) == [10e6, 20e6] and np.ptp(together["asset"].astype(int).to_numpy()) == 4


def test_two_components_share_one_budget_and_the_cheaper_gain_comes_first(tmp_path):
    piers = RATINGS.replace('name = "bridges"', 'name = "piers"')
    more = (
        'lcc = ["bridges", "piers"]\n[[lcc]]\nname = "piers"\nratings = "piers"\ncosts = "cheap.csv"\ncurrency = "円"\n'
    )
    cheap = "method,rank,initial_cost,renewal_cost,life\nwrap,III IV,1000,1000,20\n"
    works = first_year(town(tmp_path, more, ratings=RATINGS + piers, cheap=cheap))
    assert works["dataset"].tolist()[:9] == ["piers"] * 8 + ["bridges"]
    assert 20e6 < works["cost"].sum() <= 30e6


def test_an_asset_starts_from_its_forecast_and_one_long_unseen_is_left_out(tmp_path):
    records = bridges()
    records.loc[records["id"] == "0000", "inspected"] = ["1995-06-01", "2000-06-01"]
    (stock,) = programme_stocks(town(tmp_path, records=records))
    start = pd.DataFrame(stock.problem.start, stock.describe(np.arange(len(stock.problem)))["asset"])
    assert len(start) == 39 and "0000" not in start.index
    assert start.loc["0008"].tolist() == pytest.approx([0, 1, 0, 0])  # seen on the last day
    rate = -np.log(stock.problem.transitions[0, 1, 1])
    assert start.loc["0009", 1] == pytest.approx(np.exp(-rate * 606 / 365.25), rel=1e-3) and rate > 0.01


def test_the_order_of_the_file_changes_nothing_and_ties_go_to_the_older(tmp_path):
    found = []
    for records in (bridges(), bridges().iloc[::-1], bridges().sample(frac=1, random_state=1)):
        (stock,) = programme_stocks(town(tmp_path, records=records.assign(built=lambda one: 3960 - one["built"])))
        plan = plan_repairs(stock.problem, 30e6, stock.seed).optimal
        found.append(named_works(stock, plan, 20).drop(columns="position"))
    for other in found[1:]:
        pd.testing.assert_frame_equal(found[0], other)
    assert found[0].query("rank == 'III'")["asset"].tolist()[:3] == ["0007", "0005", "0003"]  # longer unseen, older


def test_the_best_model_orders_the_jobs_within_a_rank(tmp_path):
    money = '[[lcc]]\nname = "deck"\nratings = "deck"\ntarget = 3\ncosts = "costs.csv"\n'
    money += '[[programme]]\nname = "deck"\nyears = 6\n'
    costs = "method,rank,initial_cost,renewal_cost,life\nseal,3,1,1,20\n"
    run = make_run(tmp_path, histories.RATINGS + money + "budget = 20", decks=histories.histories("age"), costs=costs)
    (stock,) = programme_stocks(run)
    decks = stock.components[0].stock
    chance = pd.Series(decks.under(planning_model(run, decks.dataset)).drop_chances(5), decks.assets.position)
    chosen = first_year(run)["position"]
    left = chance[decks.rank == 2].drop(chosen)
    assert stock.ordered_by["deck"] != "markov" and len(chosen) == 20
    assert (np.diff(chance[chosen]) < 1e-6).all() and chance[chosen].min() >= left.max() - 1e-6 > left.min()


def test_a_weight_puts_an_important_asset_first(tmp_path):
    records = bridges().assign(traffic=lambda table: np.where(table["id"] == "0000", 50, 1))
    assert "0000" not in set(first_year(town(tmp_path, records=records))["asset"])
    assert first_year(town(tmp_path, 'weight = "traffic"', records=records))["asset"].iloc[0] == "0000"


def test_with_no_budget_the_plan_keeps_todays_condition(tmp_path):
    run = town(tmp_path, budget=None, years=12)
    (result,), entries = programme.analyse(run), programme.export(run).programmes
    assert not result.budget_given and entries[0]["budget"] == result.finance.keep_condition.budget > 0
    assert [entry["strategy"] for entry in entries[:3]] == ["optimal", "worst_first", "do_nothing"]
    assert result.optimal.years["past_target"][:8].max() < 1.03 * result.today
    half = next(one for one in result.scenarios if one.factor == 0.5)
    assert half.optimal.years["past_target"][:8].max() > 1.03 * result.today


@pytest.mark.parametrize("budget", [0, 1e15, [0, 5e7]])
def test_the_tables_add_up_under_any_budget(tmp_path, budget):
    (stock,) = programme_stocks(town(tmp_path))
    result = programme_result(stock, plan_repairs(stock.problem, budget), factors=())
    for outcome in result.outcomes.values():
        years, discount = outcome.years, 1.04 ** -np.arange(6.0)
        assert years["past_target"] @ discount / 1.04 == pytest.approx(outcome.shortfall, rel=0.01, abs=1e-6)
        assert years["cost"] @ discount == pytest.approx(outcome.present_value)
        assert years.filter(like="share_").sum(axis=1).tolist() == pytest.approx([1] * 6)
        assert 40 * (years["share_III"] + years["share_IV"]).to_numpy() == pytest.approx(years["past_target"], abs=1e-6)
        assert (years["cost"] <= years["budget"]).all() and outcome.bound <= outcome.shortfall
    listed = result.works.groupby("year")["cost"].sum()
    assert (listed <= result.optimal.budget[listed.index]).all() and result.works.empty == (budget == 0)


def test_a_job_that_misses_its_deadline_is_still_listed(tmp_path):
    (stock,) = programme_stocks(town(tmp_path, "deadlines = { III = 1 }", years=12))
    problem = replace(stock.problem, transitions=np.eye(4)[None], start=np.eye(4)[stock.problem.likeliest])
    works = works_list(plan_repairs(problem, 20e6).optimal, 10, 5, 1)
    assert works["year"].tolist() == [0, 1, 2, 2, 3, 3, 4, 4] and set(works["due"]) == {1}
