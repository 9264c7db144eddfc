"""The calendar and the list of assets."""

import pandas as pd
import pytest

from analysis.steps import lcc
from analysis.steps.plan.assets import aged, asset_list, good_fair_poor
from analysis.steps.plan.calendar import calendar
from analysis.steps.plan.trust import findings
from analysis.steps.plan.works import programmes
from tests.plans import COSTS, MONEY, RATINGS, bridges, town
from tests.support import make_run

ONE = '[[ratings]]\nname = "a"\nfile = "a.csv"\nasset = "id"\ntime = "when"\nrating = "rank"\nscale = "I-IV"\n'
TARGET = '[[targets]]\nname = "a"\ntarget = "II"\n'


@pytest.mark.parametrize(
    ("when", "first", "fiscal", "plain"),
    [
        ("2024", 2025, 2024, 2024),
        ("2024-11-30", 2025, 2024, 2024),
        ("2025-01-01", 2025, 2024, 2025),
        ("2024-03-31", 2024, 2023, 2024),
        ("2025-03-31", 2025, 2024, 2025),
        ("2025-04-01", 2025, 2025, 2025),
        ("2024-04-01", 2024, 2024, 2024),
        ("2025-06-01", 2026, 2025, 2025),
    ],
)
def test_the_first_year_is_the_same_in_both_languages(tmp_path, when, first, fiscal, plain):
    records = f"id,when,rank\n1,{'2019' if len(when) == 4 else '2019-06-01'},I\n1,{when},II\n"
    for language, year in (("ja", fiscal), ("en", plain)):
        run = make_run(tmp_path, f'language = "{language}"\n{ONE}{TARGET}', a=records)
        row = asset_list(run).iloc[0]
        assert (calendar(run).first, row["inspected"], row["next_inspection"]) == (first, year, year + 5)


def test_a_date_built_falls_in_the_owners_year(tmp_path):
    dates = ["1976-03-31", "1976-04-01", "1976", "1989-01-05"]
    records = "id,when,rank,built\n" + "".join(f"{i},2024-06-01,II,{day}\n" for i, day in enumerate(dates))
    for language, built, old in (("ja", [1975, 1976, 1976, 1988], 1), ("en", [1976, 1976, 1976, 1989], 0)):
        run = make_run(tmp_path, f'language = "{language}"\n{ONE}built = "built"\n{TARGET}', a=records)
        assets = asset_list(run).sort_values("asset")
        assert (list(assets["built"]), aged(assets)["count"][0]) == (built, old)


def test_costs_and_programme_name_year_0_alike_and_unranked_assets_are_not_called_unplanned(tmp_path):
    study = f'{RATINGS}model = "hazard"\n{MONEY.replace("years = 20", "years = 3")}'  # no hazard model is fitted
    run = make_run(tmp_path, study, bridges=bridges().replace("2025-02-10", "2024-11-10"), costs=COSTS)
    assert (lcc.analyse(run)[0].first_year, programmes(run)[0].first_year) == (2025, 2025)
    found = {one.code: one.numbers for one in findings(run)}
    assert found["unranked"] == {"assets": 32} and "no_forecast" not in found


def test_a_stated_first_year_that_the_forecast_does_not_start_in_is_a_finding(tmp_path):
    run = town(tmp_path, more="[plan]\nfirst_year = 2030\ninspection_interval = 6")
    assert [one.numbers for one in findings(run) if one.code == "other_start"] == [{"first": 2030, "follows": 2025}]
    assets = asset_list(run)  # due in 2029 and 2030
    assert (set(assets["next_inspection"]), assets["inspection_late"].sum()) == ({2030}, 20)


def test_the_list_joins_each_asset_to_its_own_facts(tmp_path):
    assets = asset_list(town(tmp_path, more=""))
    assert list(assets["rank_label"][:9]) == ["IV"] * 2 + ["III"] * 6 + ["II"]
    assert list(assets["built"]) == [1960 + int(name) for name in assets["asset"]]
    row = assets.set_index("asset").loc["0000"]
    assert (row["label"], row["inspected_on"], row["age"]) == ("𠮷田橋", pd.Timestamp("2025-02-10"), 65)
    assert aged(assets)["count"].tolist() == [16, 26, 36]  # built by 1975, 1985 and 1995


def test_us_classes_take_each_structures_worst_component_and_weigh_by_area(tmp_path):
    records = "id,when,deck,pier,area\n1,2020,7,8,100\n2,2020,8,6,300\n3,2020,2,7,600\n4,2020,5,5,\n"
    common = 'file = "a.csv"\nasset = "id"\ntime = "when"\nsize = "area"\nscale = [9, 8, [7, 6], 5, [4, 3, 2, 1, 0]]'
    study = "".join(f'[[ratings]]\nname = "{name}"\nrating = "{name}"\n{common}\n' for name in ("deck", "pier"))
    run = make_run(tmp_path, study + '[[targets]]\nname = "all"\nratings = ["deck", "pier"]\ntarget = 5', a=records)
    assert good_fair_poor(asset_list(run)).to_dict("list") == {
        "count": [1, 2, 1],
        "size": [100, 300, 600],
        "sized": [1, 1, 1],
    }
