"""The faults and habits of files that owners and open-data portals export, each on invented inspections."""

import numpy as np
import pandas as pd
import pytest

from tests.scaffold.forms import assert_read_as, panel, pick, read, started

P, ONCE = panel(), panel(200, rounds=(2015,))


def plain(table=P, **more):
    return pick(table, **({"id": "bridge_id", "built": "year_built", "year": "inspected", "roman": "rating"} | more))


@pytest.mark.parametrize("header", ["Built", "Baujahr"])
def test_the_year_built_never_names_the_assets(tmp_path, header):
    dates = ONCE["year"].astype(str) + "-" + ONCE["month"].map("{:02}".format) + "-15"
    started(tmp_path, pick(ONCE, built=header, x=("Date.Inspected", dates), mm="Crack width"))
    assert_read_as(read(tmp_path)[0], ONCE)


def test_a_few_numbers_that_two_states_share_are_two_assets(tmp_path):
    table = panel(400)
    number = table["id"].str[2:].astype(int)
    shared = plain(table, id=("Structure Number", number % 395), x=("State Name", np.where(number < 200, "IA", "OH")))
    assert started(tmp_path, shared)[0]["ratings"][0]["asset"] == ["Structure Number", "State Name"]
    assert_read_as(read(tmp_path)[0], table)


def test_a_short_id_that_became_a_power_of_ten_still_names_its_asset(tmp_path):
    started(tmp_path, plain(id=("BIN", P["id"].replace({f"B-00{i}": f"{i}.00E+0{i}" for i in range(1, 9)}))))
    assert_read_as(read(tmp_path)[0], P)


def test_yearly_files_with_a_dated_prefix_and_item_numbers_are_one_data_set(tmp_path):
    table = P.assign(year=2005 + 5 * P["round"]).eval("age = year - built")
    files = {}
    for (year, rows), month, gap in zip(table.groupby("year"), ("Aug", "April", "May"), ("_", "__", "_"), strict=True):
        items = {"built": 27, "length": 49, "class": 26, "month": 34}
        own = pick(
            rows, id="BIN", x=(f"Item{gap}58", 9 - rows["rank"]), **{k: f"Item{gap}{n}" for k, n in items.items()}
        )
        files[f"bridges_{year}.csv"] = own.add_prefix(f"All_{year}{month}_").assign(OBJECTID=range(len(own)))
    started(tmp_path, files)
    (dataset,) = read(tmp_path)
    assert_read_as(dataset, table)


def test_a_copy_of_the_finding_is_no_second_data_set(tmp_path):
    started(tmp_path, pick(P, id="橋梁番号", year="点検年度", rank="判定区分", x=("健全度", P["rank"])))
    assert len(read(tmp_path)) == 1


@pytest.mark.parametrize("real", [True, False])
def test_a_date_of_repair_is_used_only_if_the_ranks_bear_it_out(tmp_path, real):
    table = panel(200)
    worked = (table["id"].str[-1] < "3") & (table["round"] == 3)
    ranks = table["rank"].mask(worked & real, 1)
    records = plain(table, roman=("rating", ranks), x=("last overlay", (table["year"] - 2).where(worked)))
    assert ("repaired" in started(tmp_path, records)[0]["ratings"][0]) == real


@pytest.mark.parametrize("real", [True, False])
def test_with_one_inspection_each_ages_count_from_a_rebuilding_that_shows(tmp_path, real):
    renewed = ONCE.index % 4 == 0
    built = ONCE["built"].mask(renewed & real, ONCE["built"] - 60)
    year = (ONCE["built"] if real else pd.Series(2008 + ONCE.index % 5)).where(renewed)
    started(tmp_path, plain(ONCE, built=("year_built", built), x=("year_reconstructed", year)))
    assert_read_as(read(tmp_path)[0], ONCE)


def test_init_says_when_most_assets_have_left_the_records(tmp_path):
    table = P.assign(year=P["year"] - 30 * (P["id"] < "B-060"), built=P["built"] - 30)
    assert "CHECK: 60 of them were last inspected long before" in started(tmp_path, plain(table))[1]
