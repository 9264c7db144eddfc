"""The invented files of tests/cases, each read by a study written by hand."""

from pathlib import Path

import numpy as np
import pytest

from analysis import InputError
from analysis.commands import check_run
from analysis.steps.datasets import datasets
from tests.support import make_run

CASES = Path(__file__).parents[1] / "cases"
PLAIN = 'asset = "bridge_id"\nbuilt = "year_built"\ntime = "inspection_date"\nrating = "rating"\nscale = "I-IV"\n'
JAPANESE = 'asset = "橋梁番号"\nbuilt = "架設年"\nrating = "判定区分"\nscale = "I-IV"\n'
DECK = PLAIN.replace('"rating"', '"deck"').replace("I-IV", "9-0")
FHWA = """asset = ["STATE_CODE_001", "STRUCTURE_NUMBER_008"]
time = "DATE_OF_INSPECT_090"
dates = "MMYY"
built = "YEAR_BUILT_027"
rating = "DECK_COND_058"
scale = "9-0"
"""
ROUNDS = (
    'time = "点検日"\nstack = { "点検日" = ["1巡目 点検日", "2巡目 点検日", "3巡目 点検日"], '
    '"判定区分" = ["1巡目 判定区分", "2巡目 判定区分", "3巡目 判定区分"] }'
)
DATES, RATINGS = ([f"{name}_{i}" for i in range(1, 5)] for name in ("inspection_date", "rating"))
GROUPS = f"stack = {{ inspection_date = {DATES}, rating = {RATINGS} }}"
#: The folder, its files and their keys
STUDIES = [
    ("two-digit-years", "*.csv", DECK.replace("year_b", "yr_b").replace("n_date", "n_yr") + 'dates = "YY"'),
    ("month-and-year-run-together", "*.csv", DECK + 'dates = "MMYY"'),
    ("era-named-in-header", "*.csv", JAPANESE + 'time = "点検年度（平成）"'),
    ("zeros-lost-in-one-file", "*.csv", PLAIN),
    ("weekday-and-zone", "*.csv", PLAIN),
    ("year-dot-month-as-number", "*.csv", JAPANESE + 'time = "点検年月"'),
    ("serials-from-1904", "*.xlsx", PLAIN),
    ("hidden-sheet", "*.xlsx", PLAIN + "sheet = [2014, 2019, 2024]"),
    ("two-header-rows", "*.xlsx", JAPANESE + ROUNDS),
    ("two-header-rows-as-text", "*.csv", JAPANESE + ROUNDS),
    ("numbered-column-groups", "*.csv", PLAIN + GROUPS),
    ("side-column", "*.csv", PLAIN),
    ("web-page-named-xls", "*.xls", PLAIN),
    ("geojson", "*.geojson", PLAIN),
    ("merged-cells-in-ods", "*.ods", PLAIN),
    ("nbi-state-code-unpadded", "*.txt", FHWA),
    ("nbi-routes-underneath", "*.txt", FHWA + "keep = { RECORD_TYPE_005A = [1] }"),
]


def run_on(folder, files, keys, kind="ratings"):
    return make_run(folder, f"[[{kind}]]\nname = 'case'\nfile = '{(CASES / files).as_posix()}'\n{keys}")


def read(folder, files, keys, kind="ratings"):
    return datasets(run_on(folder, files, keys, kind))[0]


def read_clean(folder, case, keys):
    if case.startswith("nbi"):
        return read(folder, f"{case}/clean/*.txt", FHWA)
    header = (CASES / case / "clean" / "clean.csv").read_text(encoding="utf-8-sig").splitlines()[0].split(",")
    named = dict(zip(("asset", "built", "time", "rating"), header, strict=False))
    scale = "9-0" if "9-0" in keys else "I-IV"
    return read(
        folder, f"{case}/clean/clean.csv", "".join(f'{k} = "{v}"\n' for k, v in named.items()) + f'scale = "{scale}"'
    )


@pytest.mark.parametrize(("case", "files", "keys"), STUDIES, ids=[study[0] for study in STUDIES])
def test_a_case_gives_the_inspections_of_its_clean_twin(tmp_path, case, files, keys):
    found, clean = read(tmp_path, f"{case}/{files}", keys), read_clean(tmp_path, case, keys)
    numbers = [dataset.stock.names.str.replace(r"^.*\D", "", regex=True).astype(int) for dataset in (found, clean)]
    assert sorted(numbers[0]) == sorted(numbers[1])
    one, other = (
        dataset.inspections.take(np.argsort(number[dataset.inspections.asset].to_numpy(), kind="stable"))
        for dataset, number in zip((found, clean), numbers, strict=True)
    )
    for field in ("time", "age", "rank"):
        np.testing.assert_allclose(getattr(one, field), getattr(other, field), atol=1e-9)


@pytest.mark.parametrize(
    ("case", "keys"),
    [
        ("gaps-between-inspections", 'asset = "bridge_id"\ngap = "years_since_last_inspection"\n'),
        ("date-of-other-work", 'asset = "street_id"\nfile_years = [2015, 2016, 2017]\n'),
    ],
)
def test_a_case_without_dates_of_inspection_gives_the_pairs_of_its_clean_twin(tmp_path, case, keys):
    rating = 'rating = "rating"\nscale = "I-IV"\n'
    found = read(tmp_path, f"{case}/*.csv", keys + rating)
    header = (CASES / case / "clean" / "clean.csv").read_text().splitlines()[0].split(",")
    clean = read(tmp_path, f"{case}/clean/clean.csv", f'asset = "{header[0]}"\ntime = "{header[-2]}"\n{rating}')
    for field in ("before", "after", "interval"):
        np.testing.assert_array_equal(getattr(found.pairs, field), getattr(clean.pairs, field))


@pytest.mark.parametrize(
    ("files", "keys", "message"),
    [
        ("ids-in-exponent-form/*.csv", PLAIN, r'row 2 .*"1.23000E\+14" .* exponent form'),
        ("formulas-never-calculated/*.xlsx", PLAIN, r'row 2: column "rating" .* never calculated.*Open the .* save it'),
        ("two-digit-years/*.csv", STUDIES[0][2].replace('dates = "YY"', ""), r'dates = { "inspection_yr" = "YY" }'),
        ("month-and-year-run-together/*.csv", DECK, r'"inspection_date" = "MMYY"'),
    ],
)
def test_a_case_that_cannot_be_read_names_the_cause(tmp_path, files, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, files, keys)


def test_check_names_the_hidden_sheet_and_counts_the_routes_underneath(tmp_path):
    lines = check_run(run_on(tmp_path, "hidden-sheet/*.xlsx", STUDIES[7][2]))
    assert any('the hidden sheet "2019 old" of records.xlsx was not read' in line for line in lines)
    assert len(read(tmp_path, "hidden-sheet/*.xlsx", PLAIN + 'sheet = "2019 old"').stock) > 0
    ledger = read(tmp_path, "nbi-routes-underneath/*.txt", STUDIES[-1][2]).ledger
    rows = [line.split(",") for file in (CASES / "nbi-routes-underneath").glob("*.txt") for line in file.open()]
    under = sum(row[2] not in ("1", "RECORD_TYPE_005A") for row in rows)
    assert (ledger.records, ledger.used) == (len(rows) - 3, len(rows) - 3 - under)
    assert ledger.excluded_rows()["reason"].str.contains("RECORD_TYPE_005A").sum() == under > 0


@pytest.mark.parametrize(
    ("keys", "factor"),
    [("thresholds = [15]", 1), ("thresholds = [0.15]", 0.01), ('thresholds = [15]\npercent = "stored"', 0.01)],
)
def test_percent_cells_are_read_as_shown_unless_the_study_counts_in_fractions(tmp_path, keys, factor):
    keys = 'asset = "pile"\nage = "age"\nvalue = "loss"\n' + keys
    found = read(tmp_path, "cells-formatted-as-percent/*.xlsx", keys, "measurements")
    clean = read(tmp_path, "cells-formatted-as-percent/clean/*.csv", keys, "measurements")
    np.testing.assert_allclose(found.inspections.value, clean.inspections.value * factor, rtol=1e-14)


def test_geometry_gives_each_asset_its_position(tmp_path):
    register = read(tmp_path, "geojson/*.geojson", PLAIN + 'latitude = "latitude"\nlongitude = "longitude"').register
    assert (register.asset[0], register.latitude[0], register.longitude[0]) == ("B1", 36.1984, 138.01)
