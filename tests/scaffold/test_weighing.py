"""One set of inspections under other headers, among misleading columns and in other shapes is read the same."""

import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from tests.scaffold.forms import assert_read_as, panel, pick, read, started

P, ONCE = panel(), panel(200, rounds=(2015,))
RNG = np.random.default_rng(2)
ISO = P["year"].astype(str) + "-" + P["month"].map("{:02}".format) + "-15"
WORDS = {1: "Good", 2: "Fair", 3: "Poor", 4: "Failed"}


def plain(table=P, **more):
    return pick(table, **({"id": "bridge_id", "built": "year_built", "year": "inspected", "roman": "rating"} | more))


def japanese(table=P, **more):
    return pick(table, **({"id": "橋梁番号", "built": "架設年", "year": "点検年度", "roman": "判定区分"} | more))


def wide(names, times=P["year"], marks=P["roman"]):
    """`names` holds the headers of each round's date and rank."""
    table = P.loc[P["round"] == 1, ["id", "built"]].reset_index(drop=True)
    for number, (time, rank) in enumerate(names, start=1):
        table[time], table[rank] = (cells[P["round"] == number].to_numpy() for cells in (times, marks))
    return table


def yearly(header, table=None):
    table = panel().assign(year=2005 + 5 * P["round"]) if table is None else table
    return {f"list-{year}.csv": header(rows, year) for year, rows in table.groupby("year")}


BY_ROUND = P.assign(year=2005 + 5 * P["round"]).eval("age = year - built")
READINGS = {
    "headers that say nothing": pick(P, rank="c1", year="c2", id="c3", length="c4", built="c5", **{"class": "c6"}),
    "another language": pick(P, id="Bauwerk", built="Baujahr", year="Prüfjahr", length="Länge", rank="Zustand"),
    "run-together capitals": pick(P, id="BRKEY", built="YEARBUILT", x=("INSPDATE", ISO), rank="CONDRATING"),
    "rows in no order": plain().sample(frac=1, random_state=0),
    "a row number first": pd.concat([pd.Series(range(len(P)), name="OBJECTID"), plain()], axis=1),
    "an ID for each inspection": pd.concat([pd.Series(P.index + 7000, name="Inspection ID"), plain()], axis=1),
    "a class named like a rating": plain(roman=("result", P["rank"]), **{"class": "Road grade"}),
    "an index that never changes": plain(length="PLASTICITY_INDEX", x=("upstream_length", P["length"] * 3)),
    "traffic that grows": plain(x=("ADT", P["length"] * P["year"] // 10), y=("ADT year", P["year"] - 1)),
    "dates of other things": plain(
        a=("Next inspection", P["year"] + 5), b=("Last painted", P["built"] + 9), c=("Date updated", "2025-03-31")
    ),
    "an age as of the export": plain(x=("age", 2025 - P["built"])),
    "an age beside the date": pick(P, id="id", year="year", age="age", rank="condition"),
    "the year built under a plain header": pick(P, id="id", built="Year", x=("Date", ISO), rank="condition"),
    "two-digit years": plain(year=("yr", P["year"] % 100)),
    "two-digit years named like ages": plain(year=("survey years", P["year"] % 100)),
    "year and month apart": plain(year=("INSP_YY", P["year"] % 100), month="INSP_MM"),
    "month and year together": plain(year=("surveyed", P["month"] * 100 + P["year"] % 100)),
    "year and month together": plain(year=("insp_date", P["year"] % 100 * 100 + P["month"])),
    "month over year": plain(year=("dateRated", P["month"].astype(str) + "/" + (P["year"] % 100).astype(str))),
    "month and full year": plain(year=("inspection date", P["month"] * 10_000 + P["year"])),
    "Heisei and then Reiwa": japanese(
        year=("点検年度", np.where(P["year"] > 2018, P["year"] - 2018, P["year"] - 1988))
    ),
    "the era in a column of its own": pick(
        P,
        id="橋梁番号",
        x=("架設元号", np.where(P["built"] > 1988, "平成", "昭和")),
        built=("架設年", np.where(P["built"] > 1988, P["built"] - 1988, P["built"] - 1925)),
        year="点検年度",
        roman="健全性",
    ),
    "ranks with their words": plain(roman=("Condition", P["rank"].astype(str) + " - " + P["rank"].map(WORDS))),
    "Japanese ranks with their words": japanese(roman=("結果", "健全度" + P["roman"])),
    "ranks spelt two ways": japanese(roman=("判定区分", P["roman"].where(P["round"] > 1, P["rank"]))),
    "words under a plain header": plain(roman=("status", P["rank"].map(WORDS))),
    "names on the first row only": plain(
        id=("Bridge", P["id"].where(P["round"] == 1)), built=("Built", P["built"].where(P["round"] == 1))
    ),
    "numbers within each route": plain(
        id=("橋梁番号", P["id"].str[-1]), x=("路線名", "市道" + P["id"].str[2:4] + "号線")
    ),
    "numbers within each state": plain(id=("SHRP_ID", P["id"].str[2:4]), x=("STATE_CODE", P["id"].str[-1])),
    "rounds by number": wide([(f"Date{i}", f"Cond{i}") for i in (1, 2, 3)], ISO),
    "rounds in words": wide([(f"{w} inspection year", f"{w} grade") for w in ("First", "Second", "Third")]),
    "rounds in Japanese": wide([(f"{w}点検年度", f"{w}判定区分") for w in ("前々回", "前回", "今回")]),
    "the latest round unmarked": wide([(f"{w}点検日", f"{w}健全度") for w in ("前々回", "前回", "")], ISO),
    "rounds by era": wide([(f"第{i}回_実施年月", f"第{i}回_診断結果") for i in (1, 2, 3)], ISO),
    "SNBI tags": pick(P, id="BID01", built="BW01", x=("BIE02", ISO.str.replace("-", "")), y=("BC01", 9 - P["rank"])),
    "SNBI names": pick(
        P,
        id="B.ID.01: BRG NUM",
        built="B.W.01",
        x=("B.IE.02", ISO),
        z=("B.IE.06", "2027-01-01"),
        y=("B.C.01", 9 - P["rank"]),
    ),
    "a measurement among quantities": pick(P, id="pile", built="installed", year="year", length="depth", mm="y"),
}


@pytest.mark.parametrize("form", READINGS)
def test_the_same_inspections_are_read(tmp_path, form):
    told = started(tmp_path, READINGS[form])[1]
    assert "Next: deterioration render" in told
    (dataset,) = read(tmp_path)
    assert_read_as(dataset, P)


SNAPSHOTS = {
    "plain": plain(ONCE),
    "two-digit years": plain(ONCE, year=("inspection_yr", ONCE["year"] % 100)),
    "Heisei, not named": japanese(ONCE, year=("点検年度", ONCE["year"] - 1988)),
    "names that some share": japanese(ONCE, id=("橋梁名", ONCE["id"].replace({"B-001": "B-000"})), length="橋長"),
    "no names": plain(ONCE).drop(columns="bridge_id").assign(route=ONCE["class"].map("Route {}".format)),
    "years under plain headers": pick(ONCE, id="id", built="year 1", year="year 2", roman="rating"),
}


@pytest.mark.parametrize("form", SNAPSHOTS)
def test_one_inspection_each_gives_the_same_ages(tmp_path, form):
    study, _ = started(tmp_path, SNAPSHOTS[form])
    assert_read_as(read(tmp_path)[0], ONCE)
    assert (study["ratings"][0]["new_when_built"], study["ratings"][0]["reference"]) == (True, "Miyagi")


YEARLY = {
    "a year in a header": lambda rows, year: pick(rows, id="id", built="built", roman=f"Rating {year}"),
    "an era in a header": lambda rows, year: pick(rows, id="番号", built="架設年", roman=f"H{year - 1988}判定区分"),
    "a prefix in one year": lambda rows, year: pick(rows, id="id", built="built", roman="rating").add_prefix(
        "tbl_" * (year == 2015)
    ),
    "a prefix that changes": lambda rows, year: pick(rows, id="id", built="built", roman="rating").add_prefix(
        {2010: "old.", 2015: "gis.", 2020: "main."}[year]
    ),
    "a date that never moves on": lambda rows, _: pick(
        rows, id="id", built="built", x=("date", (rows["built"] // 10 + 1805).astype(str) + "-04-15"), roman="rating"
    ),
}


@pytest.mark.parametrize("form", YEARLY)
def test_files_of_successive_years_are_one_data_set(tmp_path, form):
    started(tmp_path, yearly(YEARLY[form], BY_ROUND))
    (dataset,) = read(tmp_path)
    assert_read_as(dataset, BY_ROUND)


def test_each_set_of_year_columns_is_a_data_set_but_traffic_is_not(tmp_path):
    table = BY_ROUND.assign(deck=9 - P["rank"], substructure=9 - P["rank"], ADT=P["age"] * 50)
    table = table.pivot(index=["id", "built"], columns="year", values=["ADT", "deck", "substructure"])
    started(tmp_path, table.set_axis([f"{name}_{year}" for name, year in table], axis=1).reset_index())
    assert [dataset.name for dataset in read(tmp_path)] == ["deck", "substructure"]
    assert_read_as(read(tmp_path)[1], BY_ROUND)


@pytest.mark.parametrize("header", ["years_since_last_inspection", "前回からの経過年数", "経過年数", "elapsed years"])
def test_gaps_are_not_taken_for_ages(tmp_path, header):
    gaps = pd.Series(RNG.integers(2, 7, len(P))).where(P["round"] > 1, 0)
    started(tmp_path, pick(P, id="id", x=(header, gaps), roman="rating"))
    (dataset,) = read(tmp_path)
    assert not dataset.section.has_ages
    np.testing.assert_array_equal(dataset.pairs.interval, gaps[P["round"] > 1])


@pytest.mark.parametrize("header", ["age", "経過年数", "years since construction"])
def test_ages_are_not_taken_for_gaps(tmp_path, header):
    started(tmp_path, pick(P, id="id", age=header, roman="rating"))
    assert_read_as(read(tmp_path)[0], P, dated=False)


@pytest.mark.parametrize("header", ["year", "Date", "架設年度", "last overlay"])
def test_a_year_that_is_not_the_inspections_is_never_taken_for_it(tmp_path, header):
    table = pick(ONCE, id="id", built=header, roman="rating")
    study, told = started(tmp_path, table)
    assert "time" not in study["ratings"][0] and "--year" in told and "not ready" in told


def test_years_that_fit_two_eras_are_asked_about(tmp_path):
    table = japanese(ONCE.eval("built = built - 5"), year=("点検年度", ONCE["year"] - 1995))
    with pytest.raises(InputError, match=r"about 2022 or as about 2010.*--dates YY or with --dates 平成"):
        started(tmp_path, table)
    started(tmp_path, table, dates="平成")
    assert read(tmp_path)[0].stock.as_of == 2012


def test_a_close_rival_is_marked_and_a_flag_settles_it(tmp_path):
    table = plain(x=("survey year", P["year"] - 3))
    assert 'Nearly as likely: "survey year". --time settles it.' in started(tmp_path, table)[1]
    (tmp_path / "study.toml").unlink()
    study, told = started(tmp_path, table, time="Survey Year")
    assert study["ratings"][0]["time"] == "survey year" and "Nearly as likely" not in told


def test_a_second_column_that_cannot_be_oriented_is_a_comment(tmp_path):
    study, told = started(tmp_path, plain(x=("drainage condition", RNG.integers(1, 4, len(P)))))
    assert [section["rating"] for section in study["ratings"]] == ["rating"]
    assert "nothing settles which end" in told and "Next: deterioration render" in told
    assert '# rating = "drainage condition"' in (tmp_path / "study.toml").read_text(encoding="utf-8")


def test_a_table_of_other_things_is_not_made_into_a_study(tmp_path):
    table = pick(P, id="pipe_id", age="pipe_age", length="upstream_length", x=("depth_avg", P["built"] / 500))
    study, told = started(tmp_path, table)
    assert "measurements" not in study and "--rating or --value" in told and "not ready" in told


def test_flags_settle_every_role(tmp_path):
    table = pick(P, length="a", id="b", built="c", year="d", x=("e", P["rank"].map("_wxyz".__getitem__)), mm="f")
    roles = {"asset": "b", "built": "c", "time": "d", "rating": "e", "size": "a", "label": "none", "language": "ja"}
    with pytest.raises(InputError, match=r"no known order.*--scale"):
        started(tmp_path, table, **roles)
    study, _ = started(tmp_path, table, scale="w,x,y,z", **roles)
    assert_read_as(read(tmp_path)[0], P)
    assert (study["language"], study["ratings"][0]["size"]) == ("ja", "a")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"asset": "bridgeid"}, '--asset: records.csv has no column "bridgeid". Did you mean "bridge_id"'),
        ({"time": "rating"}, "does not hold dates"),
        ({"built": "bridge_id"}, "does not hold dates"),
        ({"value": "rating"}, "does not hold numbers"),
        ({"dates": "soon"}, "Choose from"),
        ({"year": 19}, "Write it in full"),
        ({"scale": "A,A"}, "twice"),
    ],
)
def test_a_flag_that_does_not_fit_is_refused(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        started(tmp_path, plain(), **flags)


def test_a_year_can_be_given_for_a_list_without_dates(tmp_path):
    started(tmp_path, plain(ONCE).drop(columns="inspected"), year=2021)
    assert_read_as(read(tmp_path)[0], ONCE.assign(year=2021).eval("age = year - built"))


@pytest.mark.parametrize("mark", ["Not Rated", "未判定", 8, "see note"])
def test_marks_for_no_rating_are_counted_and_not_ranked(tmp_path, mark):
    lost = P.index % (100 if mark == "see note" else 9) == 0
    started(tmp_path, plain(roman=("rating", P["rank"].mask(lost, mark))))
    (dataset,) = read(tmp_path)
    assert_read_as(dataset, P[~lost])
    assert dataset.ledger.records == len(P)


def test_rows_marked_as_deleted_are_left_out(tmp_path):
    gone = ONCE.index % 10 == 0
    started(tmp_path, japanese(ONCE, x=("作業内容フラグ_区分", np.where(gone, "×：削除", ""))))
    assert_read_as(read(tmp_path)[0], ONCE[~gone])


def test_unnamed_members_count_by_their_worst_rank(tmp_path):
    started(tmp_path, plain(pd.concat([P, P.assign(roman="Ⅰ")])))
    assert_read_as(read(tmp_path)[0], P)
