"""The faults and habits of files that owners and open-data portals export, each on invented inspections."""

import json

import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from analysis.scaffold import init_study
from tests.scaffold.forms import assert_read_as, panel, pick, read, started

P, ONCE = panel(), panel(200, rounds=(2015,))


def plain(table=P, **more):
    return pick(table, **({"id": "bridge_id", "built": "year_built", "year": "inspected", "roman": "rating"} | more))


def from_sheets(folder, sheets):
    with pd.ExcelWriter(folder / "r.xlsx", engine="xlsxwriter") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    return "\n".join(init_study([folder / "r.xlsx"], folder / "study.toml"))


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


def ranked(table, *marks):
    return table["rank"].map(dict(enumerate(marks, start=1)))


SCALES = {
    "緊急度": ["劣化なし", "Ⅲ", "Ⅱ", "Ⅰ"],
    "管渠の緊急度": ["なし", "Ⅲ", "Ⅱ", "Ⅰ"],
    "性能低下度": [*"DCBA"],
    "対策区分": ["A", "B", "C1", "C2"],
    "STRUCTGRADE": [1, 2, 3, 4],
    "Status": ["Green", "Yellow", "Orange", "Red"],
    "Corrosion": ["None", "Low", "Medium", "High"],
    "Klasse": [4, 3, 2, 1],
}


@pytest.mark.parametrize("header", SCALES)
def test_the_scales_of_other_trades_are_found_and_oriented(tmp_path, header):
    started(tmp_path, plain(ONCE, roman=(header, ranked(ONCE, *SCALES[header]))))
    assert_read_as(read(tmp_path)[0], ONCE)


def test_a_code_that_follows_age_does_not_stand_in_for_a_rating_that_cannot_be_read(tmp_path):
    records = plain(ONCE, roman=("condition", ranked(ONCE, "ok", "watch", "fix", "shut")), rank="standard")
    study, told = started(tmp_path, records)
    assert "rating" not in study["ratings"][0] and '"condition" holds no scale that is known' in told


@pytest.mark.parametrize("named", [True, False])
def test_a_year_built_under_a_plain_header_makes_no_history(tmp_path, named):
    table = panel(400, rounds=(2015,))
    records = pick(table, id="id", built="Year", x=("Daily", table["length"].round() * 10), roman="rating")
    study, told = started(tmp_path, records if named else records.drop(columns="id"))
    assert "time" not in study["ratings"][0] and "--year" in told


YEARS = {
    "2019/20": P["year"].astype(str) + "/" + (P["year"] + 1).astype(str).str[2:],
    "2019-2020": P["year"].astype(str) + "-" + (P["year"] + 1).astype(str),
    "2019 Q2": P["year"].astype(str) + " Q" + ((P["month"] + 2) // 3).astype(str),
}


@pytest.mark.parametrize("form", YEARS)
def test_fiscal_years_and_quarters_are_dates(tmp_path, form):
    started(tmp_path, plain(year=("Survey year", YEARS[form])))
    assert_read_as(read(tmp_path)[0], P)


def test_dates_that_cannot_be_read_are_named_before_the_scale_is_doubted(tmp_path):
    with pytest.raises(InputError, match=r'--year.*"Survey date" holds no known form of date \(round 1'):
        started(tmp_path, pick(P, id="id", x=("Survey date", "round " + P["round"].astype(str)), rank="condition"))


@pytest.mark.parametrize(("header", "dated"), [("PASER{:02}", True), ("{} years", False)])
def test_short_years_and_ages_in_the_names_of_columns_are_times(tmp_path, header, dated):
    table = P.assign(age=4 + 5 * P["round"]).eval("year = 2000 + age")
    wide = table.assign(mark=11 - P["rank"]).pivot(index="id", columns="age", values="mark")
    started(tmp_path, wide.rename(columns=header.format).reset_index())
    assert_read_as(read(tmp_path)[0], table, ages=not dated, dated=dated)


def test_the_whole_structure_comes_first_and_is_not_priced_again_in_parts(tmp_path):
    parts = {key: (f"{name}_判定区分", P["roman"]) for key, name in (("a", "主桁"), ("b", "下部構造"))}
    study, _ = started(tmp_path, pick(P, id="橋梁番号", year="点検年度", **parts, roman="道路橋毎の判定区分"))
    assert len(study["ratings"]) == len(study["targets"]) == 3
    assert [lcc["ratings"] for lcc in study["lcc"]] == [study["ratings"][0]["name"]] == ["道路橋毎の判定区分"]


@pytest.mark.parametrize("header", ["CONSTRUCTION_FLAG", "construction"])
def test_a_mark_of_construction_is_no_year_built(tmp_path, header):
    study, _ = started(tmp_path, plain(built=(header, (P["id"] < "B-009").astype(int))))
    assert "built" not in study["ratings"][0]


def test_a_column_that_its_sheet_is_named_after_is_the_finding(tmp_path):
    table = pick(
        ONCE, id="SHRP_ID", length="p_num4", age="age", x=("pen_77f", 300 - 3 * ONCE["built"] % 200), mm="gator"
    )
    from_sheets(tmp_path, {"Gator": table, "Notes": table[["SHRP_ID"]]})
    assert_read_as(read(tmp_path)[0], ONCE, dated=False)


def test_a_code_that_most_assets_share_is_no_finding(tmp_path):
    study, _ = started(tmp_path, plain(ONCE, roman=("Seq", (ONCE["built"] - 1990).clip(0) // 4)))
    assert "rating" not in study["ratings"][0]


def test_assets_of_one_route_in_order_of_age_make_no_history(tmp_path):
    table = ONCE.assign(age=ONCE["age"] + ONCE["month"] / 13)
    started(tmp_path, pick(table, x=("Line No", ONCE.index % 60), id="ID", age="age", mm="Crack width"))
    assert_read_as(read(tmp_path)[0], ONCE, dated=False)


def test_sheets_named_by_round_are_one_history(tmp_path):
    from_sheets(tmp_path, {f"{number}巡目": plain(rows) for number, rows in P.groupby("round")})
    (dataset,) = read(tmp_path)
    assert_read_as(dataset, P)


def test_a_working_copy_of_a_sheet_is_passed_over_but_another_district_is_not(tmp_path):
    told = from_sheets(tmp_path, {"North": plain(), "Scratch": plain(length="x"), "South": plain(panel(seed=2))})
    assert [dataset.name for dataset in read(tmp_path)] == ["North", "South"]
    assert 'Passed over "Scratch", whose records are those of "North"' in told


def test_square_metres_are_no_year_of_meiji(tmp_path):
    study, told = started(tmp_path, pick(ONCE, id="id", mm="Cracking (m²)"))
    assert "file_years" not in study["measurements"][0] and "--year" in told


def test_pairs_may_all_start_in_the_best_rank(tmp_path):
    started(tmp_path, pick(ONCE, x=("before", 1), rank="after", age="interval"))
    np.testing.assert_array_equal(read(tmp_path)[0].pairs.after, ONCE["rank"] - 1)


def test_one_number_in_two_states_is_two_assets_though_nothing_else_shows_it(tmp_path):
    table = P.assign(year=P["year"] + 20 * (P["id"] == "B-079") - 20)
    codes = {"x": ("STATE_CODE", 4 + (P["id"] > "B-040")), "id": ("SHRP_ID", P["id"].replace("B-079", "B-000"))}
    started(tmp_path, pick(table, **codes, year="VISIT_YEAR", mm="IRI"))
    assert_read_as(read(tmp_path)[0], table, ages=False)


def test_the_nested_answer_of_a_web_service_is_a_table(tmp_path):
    rows = [
        {
            "shisetsu_id": row.id,
            "syogen": {"kasetsu_nendo": row.built},
            "tenken": {"nendo": row.year, "kiroku": {"hantei_kubun": row.rank}},
        }
        for row in ONCE.itertuples()
    ]
    (tmp_path / "r.json").write_text(json.dumps({"resultset": {"count": len(rows)}, "result": rows}), encoding="utf-8")
    init_study([tmp_path / "r.json"], tmp_path / "study.toml")
    assert_read_as(read(tmp_path)[0], ONCE)


def test_the_likeliest_column_does_not_stop_the_run_if_it_cannot_be_oriented(tmp_path):
    noise = np.random.default_rng(0).choice([*"ABCD"], len(ONCE))
    records = pick(ONCE, id="id", year="inspected", x=("overall condition", noise), mm="IRI")
    study, told = started(tmp_path, records)
    assert study["measurements"][0]["value"] == "IRI" and "nothing settles which end" in told


def test_columns_for_future_years_are_no_inspections(tmp_path):
    wide = P.assign(year=P["round"].map({1: 2015, 2: 2020, 3: 2090})).pivot(index="id", columns="year", values="roman")
    study, _ = started(tmp_path, wide.add_prefix("rating ").reset_index())
    assert study["ratings"][0]["year_columns"] == ["rating 2015", "rating 2020"]


@pytest.mark.parametrize("code", [-2, -88])
def test_a_heap_below_zero_in_an_index_is_no_value(tmp_path, code):
    table = ONCE.assign(mm=(100 - 10 * ONCE["mm"]).round(1))
    lost = np.arange(len(table)) % 12 == 0
    started(tmp_path, pick(table, id="id", built="built", year="inspected", x=("PCI", table["mm"].mask(lost, code))))
    assert_read_as(read(tmp_path)[0], table[~lost])


def test_values_that_do_run_below_zero_are_kept(tmp_path):
    table = P.assign(mm=(10 * P["mm"]).round() - 8)
    table["mm"] = table["mm"].clip(lower=-2).mask(table["mm"] < -2, 1)
    started(tmp_path, pick(table, id="id", built="built", year="inspected", mm="settlement"))
    assert (table["mm"] == -2).any()
    assert_read_as(read(tmp_path)[0], table)


def test_codes_with_their_words_are_ranks_whatever_the_ages_say(tmp_path):
    words = {1: "4 Poor", 2: "5 Fair", 3: "6 Satisfactory", 4: "7 Good"}  # the old ones have been repaired
    ranks = ONCE["rank"].map(words).mask(ONCE.index % 6 == 0, "N N/A (NBI)")
    study, _ = started(tmp_path, pick(ONCE, id="id", built="built", year="inspected", x=("SUBRATING", ranks)))
    assert study["ratings"][0]["scale"] == list(words.values())[::-1]
    assert len(read(tmp_path)[0].inspections) == (ranks != "N N/A (NBI)").sum()


def test_a_rank_in_words_may_carry_an_explanation(tmp_path):
    words = {1: "GOOD CONDITION", 2: "FAIR CONDITION", 3: "POOR (needs work)", 4: "FAILED CONDITION - out of service"}
    started(tmp_path, plain(roman=("deck", P["rank"].map(words))))
    assert_read_as(read(tmp_path)[0], P)


def test_the_date_of_an_export_is_not_that_of_the_inspection(tmp_path):
    records = pick(ONCE, id="id", x=("GIS_PRC_DT", "2019-02-01"), y=("EFFECTV_DT", 2018), roman="rating")
    study, told = started(tmp_path, records)
    assert study["ratings"][0]["time"] == "EFFECTV_DT" and "Every record has the same one" in told


def test_headers_cut_at_ten_letters_are_understood(tmp_path):
    more = {"x": ("PavementWi", 5 + P["class"]), "y": ("ExtendedCo", P["length"] * 7)}
    study, told = started(tmp_path, pick(P, id="id", year="inspected", rank="STREET_CON", length="Length", **more))
    assert (study["ratings"][0]["rating"], study["ratings"][0]["size"]) == ("STREET_CON", ["Length", "PavementWi"])
    assert "ExtendedCo" not in told


@pytest.mark.parametrize(("route", "start"), [("ROUTE_ID", "BEGIN_POIN"), ("HWY", "BMP"), ("路線名", "起点距離標")])
def test_a_route_and_a_distance_along_it_name_a_section(tmp_path, route, start):
    table = panel(300)
    number = table["id"].str[2:].astype(int)
    where = {"x": (route, "R" + (number % 3).astype(str)), "y": (start, number // 3 / 10)}
    study, _ = started(tmp_path, pick(table, **where, year="YEAR_RECOR", mm="IRI"))
    assert study["measurements"][0]["asset"] == [route, start]
    assert_read_as(read(tmp_path)[0], table, ages=False)


def test_a_copied_sheet_of_pairs_is_passed_over_but_a_like_district_is_not(tmp_path):
    pairs = pick(ONCE, x=("before", 1), rank="after", y=("interval", 5))
    told = from_sheets(tmp_path, {"North": pairs, "Scratch": pairs[::-1], "South": pairs[:150]})
    assert [dataset.name for dataset in read(tmp_path)] == ["North", "South"] and 'Passed over "Scratch"' in told


def test_of_two_intervals_the_changes_of_rank_pick_one_and_the_other_is_named(tmp_path):
    other = ("interval 1", 1 + ONCE["month"])
    study, told = started(tmp_path, pick(ONCE, x=("before", 1), rank="after", y=other, age="interval 2"))
    assert study["ratings"][0]["interval"] == "interval 2" and '"interval 1" may be the interval too' in told


@pytest.mark.parametrize(
    ("form", "month"),
    [("Spring {0}", 4), ("{0} fall", 10), ("{0}年夏季", 7), ("Winter {0}", 1), ("winter {1}/{0}", 1), ("{1}年度冬", 1)],
)
def test_a_season_stands_for_its_middle_month(tmp_path, form, month):
    started(tmp_path, plain(year=("inspected", [form.format(year, year - 1) for year in P["year"]])))
    assert_read_as(dataset := read(tmp_path)[0], P)
    np.testing.assert_allclose(dataset.inspections.time % 1, (month - 1) / 12, atol=0.005)


def test_the_two_sides_of_a_road_are_two_sections_and_n_is_north(tmp_path):
    table = panel(300)
    number = table["id"].str[2:].astype(int)
    where = {"x": ("ROUTE_ID", "R" + (number % 3).astype(str)), "y": ("BEGIN_MP", number // 6 / 10)}
    started(tmp_path, pick(table, **where, z=("DIRECTION", np.where(number // 3 % 2, "N", "S")), year="YEAR", mm="IRI"))
    assert_read_as(read(tmp_path)[0], table, ages=False)
