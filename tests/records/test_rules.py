"""The default rules, the table of excluded rows, and the limits."""

import numpy as np
import pandas as pd
import pytest

from analysis import InputError, analyze
from analysis.records.files import grids, headers, workbooks
from analysis.records.files import opening as files
from analysis.records.inspections.pairs import IMPROVED
from analysis.records.inspections.service import in_service
from analysis.records.ledger import NO_RECORD
from analysis.steps.datasets import datasets
from tests.records.forms import CLEAN, DESCRIBED, RATINGS, WIDTHS, as_table, cells, csv, left_out, read, workbook
from tests.support import PAIRS, make_run, write_study


def records(*rows, more=""):
    return "\n".join([f"id,date,built,rank{more}", *rows])


def pairs_of(dataset):
    pairs = dataset.pairs
    return list(zip(pairs.before + 1, pairs.after + 1, pairs.interval, strict=True))


def test_ids_007_and_7_are_two_assets(tmp_path):
    dataset = read(tmp_path, RATINGS, records("007,2010,1990,1", "7,2015,1990,2", "007,2016,1990,3"))
    assert list(dataset.stock.names) == ["007", "7"]
    assert pairs_of(dataset) == [(1, 3, 6)]  # and the skipped rank is used as it is


def test_duplicates_count_once_and_conflicts_are_listed_by_asset_and_row(tmp_path):
    rows = "A,2020,1990,3", "A,2010,1990,1", "A,2015,1990,2", "A,2010,1990,1", "A,2015,1990,3", "B,2015,1990,2"
    dataset = read(tmp_path, RATINGS, records(*rows))
    assert pairs_of(dataset) == [(1, 3, 10)]
    conflict = "the asset has different ratings at the same time"
    assert left_out(dataset) == [(4, conflict), (5, "it repeats an inspection, which counts once"), (6, conflict)]
    assert set(dataset.ledger.excluded_rows()["asset"]) == {"A"}


def test_the_pair_after_an_improvement_starts_from_the_improved_rank(tmp_path):
    dataset = read(tmp_path, RATINGS, records("A,2000,1990,3", "A,2004,1990,1", "A,2006,1990,", "A,2009,1990,2"))
    assert pairs_of(dataset) == [(1, 2, 5)]
    assert left_out(dataset) == [(3, IMPROVED), (4, "the rating is missing")]


def test_a_pair_from_new_is_added_only_when_asked_for(tmp_path):
    rows = records("A,2000,1990,2,5", "A,2004,1990,3,6", "B,2000,不明,2,7", "C,2000,1980,1,8", more=",x")
    assert pairs_of(read(tmp_path, RATINGS, rows)) == [(2, 3, 4)]
    dataset = read(tmp_path, RATINGS + 'new_when_built = true\ncovariates = ["x", "age"]', rows)
    assert pairs_of(dataset) == [(1, 2, 10), (2, 3, 4), (1, 1, 20)]
    assert dataset.pairs.covariates.to_numpy().tolist() == [[5, 0], [5, 10], [8, 0]]
    assert left_out(dataset) == [(4, "with no age and no other inspection, it makes no pair")]


def test_the_latest_of_ready_made_pairs_gives_the_stock(tmp_path):
    study = '[[ratings]]\nname = "r"\nfile = "r.csv"\nasset = "id"\nscale = [1, 2, 3]\nbefore = "a"\nafter = "b"\n'
    rows = "id,a,b,from,to,years\nA,2,3,2015,2020,5\nA,1,2,2010,2015,5\n"
    assert list(read(tmp_path, study + 'interval = ["from", "to"]', rows).stock.rank) == [2]
    undated = read(tmp_path, study + 'interval = "years"', rows)
    assert list(undated.stock.rank) == [1]
    assert [count for rule, count in undated.ledger.notes.items() if "the last in the file" in rule] == [1]


@pytest.mark.parametrize("built", ["0", "0000", "-1", "不明", "", "2030", "2015", "about 1960"])
def test_a_bad_year_built_costs_only_the_analyses_that_need_an_age(tmp_path, built):
    rows = csv(CLEAN[["id", "date", "built", "rank"]]) + f"Z,2010,{built},1\nZ,2015,{built},3\n"
    results = analyze(write_study(tmp_path, RATINGS + 'thresholds = [3]\ndistributions = "weibull"', r=rows))
    assert {fit["model"]: fit["n"] for fit in results["fits"][:2]} == {"markov": 91, "weibull": 30}
    about_age = [x for x in results["records"][0]["excluded"] if x["scope"] == "hazard models" and "age" in x["reason"]]
    assert [entry["count"] for entry in about_age] == [2]


def test_rebuilding_starts_a_new_life(tmp_path):
    rows = records("A,2000,1960,2,0", "A,2004,1960,3,1960", "A,2010,1960,3,2007", "A,2015,1960,4,2007", more=",rebuilt")
    dataset = read(tmp_path, RATINGS + 'rebuilt = "rebuilt"', rows)
    assert list(dataset.inspections.age) == [40, 44, 3, 8]
    assert pairs_of(dataset) == [(2, 3, 4), (3, 4, 5)]


def test_an_asset_rebuilt_since_it_was_seen_is_new_in_the_stock(tmp_path):
    rows = "A,2010,1960,4,2012", "B,2020,1960,3,", "C,2010,1960,4,2022", "D,2010,1960,4,", "D,2020,1960,,2016"
    study = RATINGS + 'rebuilt = "rebuilt"\ncovariates = ["age"]\n'
    stock = read(tmp_path, study, records(*rows, more=",rebuilt")).stock
    assert (list(stock.rank), list(stock.elapsed)) == ([0, 2, 3, 0], [8, 0, 10, 4])
    assert list(stock.age) == list(stock.covariates["age"]) == [0, 60, 50, 0]
    assert list(read(tmp_path, study + "as_of = 2023", records(*rows, more=",rebuilt")).stock.rank) == [0, 2, 0, 0]


def test_the_inspection_that_led_to_rebuilding_in_the_same_year_keeps_its_pair(tmp_path):
    found = "A,2005,1960,3,", "A,2010,1960,4,2010", "A,2015,1960,1,2010"
    renewed = "B,2005,1960,3,", "B,2010,1960,1,2010", "B,2015,1960,2,2010"
    latest = "C,2005,1960,2,", "C,2010,1960,4,2010"
    dataset = read(tmp_path, RATINGS + 'rebuilt = "rebuilt"', records(*found, *renewed, *latest, more=",rebuilt"))
    assert pairs_of(dataset) == [(3, 4, 5), (1, 2, 5), (2, 4, 5)]
    np.testing.assert_array_equal(dataset.inspections.age, [45, 50, 5, 45, np.nan, 5, 45, 50])
    assert (list(dataset.stock.rank), list(dataset.stock.elapsed)) == ([0, 1, 0], [0, 0, 5])


def test_ready_made_pairs_with_dates_are_carried_to_the_latest_date(tmp_path):
    study = PAIRS.replace('interval = "interval"', 'interval = ["from", "to"]')
    pairs = "before,after,from,to\n" + "1,2,2009,2014\n" + "1,1,2018,2023\n" * 12
    stock = datasets(make_run(tmp_path, study, pairs=pairs))[0].stock
    assert stock.as_of == 2023 and sorted(stock.elapsed) == [0] * 12 + [9]
    with pytest.raises(InputError, match=r'row 15.*"to" is in the future'):
        datasets(make_run(tmp_path, study, pairs=pairs + "1,1,2018,2123\n"))


def test_rows_after_as_of_are_as_if_they_were_not_in_the_file(tmp_path):
    early = "A,2000,1960,2,", "A,2008-06-01,1960,3,"
    study = RATINGS + 'rebuilt = "rebuilt"\nas_of = 2008'
    expected = as_table(read(tmp_path, study, records(*early, more=",rebuilt")))
    dataset = read(tmp_path, study, records(*early, "A,2012,1960,1,2003", more=",rebuilt"))
    pd.testing.assert_frame_equal(as_table(dataset), expected)
    assert len(expected) == 2


@pytest.mark.parametrize("assets", [3, 40_000])
@pytest.mark.parametrize("times", [4, 60_000])
def test_pairs_agree_with_a_plain_sort_and_shift(tmp_path, assets, times):
    """The sizes reach both ways of sorting, and both widths of key."""
    rng = np.random.default_rng([assets, times])
    size = min(assets * times * 3 // 4, 100_000)
    slot = rng.choice(assets * times, size, replace=False)
    table = pd.DataFrame({"id": slot // times, "age": slot % times, "rank": rng.integers(1, 5, size)})
    dataset = read(tmp_path, RATINGS.replace('time = "date"\nbuilt = "built"', 'age = "age"'), table)
    table = table.astype({"id": str}).sort_values(["id", "age"])
    table = table.join(table.groupby("id").shift().add_suffix("_before")).query("rank >= rank_before")
    assert pairs_of(dataset) == list(
        zip(table["rank_before"], table["rank"], table["age"] - table["age_before"], strict=True)
    )
    assert list(dataset.pairs.row) == list(table.index)


@pytest.mark.parametrize(
    ("keys", "values", "ranks", "labels"),
    [
        ("rank_width = 0.1", [0.1, 0.29, 0.3], [0, 1, 2], ("<0.2", "0.2–0.3", "≥0.3")),
        ('rank_width = 10\nworse = "lower"\nrank_end = 80', [100, 90, 81, 20], [0, 1, 1, 2], (">90", "90–80", "≤80")),
        ("rank_width = 10\ninitial = 12", [12.1, 10.8, 9], [0, 1, 2], ("<10", "10–20", "≥20")),
    ],
)
def test_a_value_on_an_edge_is_in_the_worse_rank(tmp_path, keys, values, ranks, labels):
    dataset = read(tmp_path, WIDTHS + keys, CLEAN[: len(values)].assign(width=values))
    assert (list(dataset.inspections.rank), dataset.ranks) == (ranks, labels)


def test_groups_join_categories_and_bands(tmp_path):
    table = CLEAN[:3].assign(kind=["Steel", "steel ", "-"], length=[999, 1000, 5])
    group = read(tmp_path, RATINGS + 'group = ["kind", "length"]\nbands = { length = [1000] }', table).inspections.group
    assert list(group.astype(object)[:2]) == ["Steel, length under 1000", "Steel, length 1000 or more"]
    assert group.codes[2] == -1


SHEET = [
    ["Inspections"],
    [],
    ["id", "date", "built", "rank", "remark"],
    ["A", 2010, 1990, 1, "two\nlines"],
    [],
    ["A", 2012, 1990, "N", "x"],
    [None, 2013, 1990, 2, "x"],
    ["A", 2015, 1990, 2, "x"],
    ["Total", None, None, 5, None],
]


@pytest.mark.parametrize("form", ["workbook", "row by row", "quick"])
def test_excluded_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path, form):
    text = csv(pd.DataFrame([[*row, *[None] * 5][:5] for row in SHEET], dtype=object), header=False)
    first = {"workbook": workbook(a=SHEET), "row by row": text, "quick": text.replace("two\n", "").split("Total")[0]}
    study = write_study(tmp_path, RATINGS.replace("r.csv", "r*.csv"), r1=first[form], r2=records("", "B,,1990,1"))
    analyze(study, out=tmp_path / "out", only=["markov"])
    table = pd.read_csv(tmp_path / "out" / "tables" / "excluded-rows.csv")
    assert table[["file", "row", "reason"]].to_numpy().tolist() == [
        ["r1.csv", 6, "the rating is missing"],
        ["r1.csv", 7, "the asset is not named"],
        ["r2.csv", 3, "the date is missing"],
        *([["r1.csv", 9, NO_RECORD]] if form != "quick" else []),
    ]


def test_other_layouts_account_for_every_row(tmp_path):
    start = '[[ratings]]\nname = "r"\nfile = "r.csv"\nasset = "id"\nscale = [1, 2]\n'
    by_year = read(tmp_path, start + "year_columns = [2011, 2010]", "id,2011,2010\nA,2,1\nB,,\nC,-,1\n")
    assert left_out(by_year) == [(3, "the rating is missing"), (4, "the rating is missing")]
    by_rank = read(
        tmp_path, start + 'time = "t"\nrank_columns = ["a", "b"]', "id,t,a,b\nA,2010,○,○\nB,2010,,\nC,2010,,x\n"
    )
    assert left_out(by_rank) == [(2, "more than one rank is marked"), (3, "the rating is missing")]


def test_a_row_of_totals_is_not_counted_as_one_more_pile(tmp_path):
    study = write_study(
        tmp_path, '[[counts]]\nname = "c"\nfile = "r.csv"\ncount = "n"', r="id,n\na,1\nb,4\nc,1\n合計,6\n"
    )
    assert analyze(study)["fits"][0]["n"] == 3


def test_the_same_inputs_give_the_same_bytes_and_stay_untouched(tmp_path):
    study = write_study(tmp_path, DESCRIBED + 'thresholds = [3]\ndistributions = "weibull"', r=csv())
    inputs = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in tmp_path.iterdir()}
    for out in "ab":
        analyze(study, out=tmp_path / out)
    assert (tmp_path / "a" / "results.json").read_bytes() == (tmp_path / "b" / "results.json").read_bytes()
    assert inputs == {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in inputs}


@pytest.mark.parametrize(
    ("module", "limit", "book", "message"),
    [
        (grids, "MOST_ROWS", False, "more than 5 records"),
        (grids, "MOST_ROWS", True, "more than 5 records"),
        (headers, "MOST_COLUMNS", False, "more than 5 columns"),
        (files, "MOST_BYTES", False, "the file is larger than"),
        (workbooks, "MOST_UNPACKED", True, "the workbook unpacks to more than"),
    ],
)
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, module, limit, book, message):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(InputError, match=message):
        read(tmp_path, RATINGS, workbook(a=cells()) if book else csv())


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (RATINGS.replace("[1, 2, 3, 4]", str(list(range(31)))), "a scale needs 2 to 30 ranks"),
        (WIDTHS + "rank_width = 1e-9", "ranks; the limit is 30"),
        (RATINGS + 'covariates = "kind"', '"kind" has 201 different values, and a category may have 200'),
        (RATINGS + "horizon = 1e13", "horizon cannot be"),
    ],
)
def test_a_study_past_a_limit_is_refused(tmp_path, study, message):
    table = pd.concat([CLEAN, CLEAN])[:201].assign(kind=[f"k{i}" for i in range(201)])
    with pytest.raises(InputError, match=message):
        read(tmp_path, study, table)


def test_a_date_of_removal_is_read_beside_forms_of_date_by_column(tmp_path):
    (tmp_path / "r.csv").write_text("id,seen,rank,gone\nA,419,1,\nB,519,2,2019-08-01\n", encoding="utf-8")
    keys = 'asset = "id"\ntime = "seen"\ndates = { seen = "MMYY" }\nrating = "rank"\nscale = [1, 2]\nremoved = "gone"'
    (dataset,) = datasets(make_run(tmp_path, f'[[ratings]]\nname = "r"\nfile = "r.csv"\n{keys}'))
    assert list(in_service(dataset).removed) == [False, True]
