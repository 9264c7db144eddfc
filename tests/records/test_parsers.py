"""Properties of the parsers of dates, numbers and delimited text."""

import csv
import datetime
import io
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import InputError
from analysis.records import bulk
from analysis.records.dates import decimal_years, year_in
from analysis.records.files import delimited
from analysis.records.files.cells import CellError, Cells
from analysis.records.files.delimited import read_delimited
from analysis.records.files.grids import Wanted
from analysis.records.numbers import readings

DAYS = st.dates(datetime.date(1950, 1, 1), datetime.date(2049, 12, 31))


def share_of_year(day):
    start, end = datetime.date(day.year, 1, 1), datetime.date(day.year + 1, 1, 1)
    return day.year + (day - start) / (end - start)


@given(DAYS)
def test_every_plain_spelling_of_a_day_agrees(day):
    texts = [
        day.strftime(form) for form in ("%Y-%m-%d", "%Y/%m/%d 09:30", "%Y%m%d", "%d %B %Y", "%b %d, %Y", "%d-%b-%y")
    ]
    texts += [f"{day.year}年{day.month}月{day.day}日", str((day - datetime.date(1899, 12, 30)).days)]
    name, letter, first = max(
        (e for e in [("昭和", "S", 1926), ("平成", "H", 1989), ("令和", "R", 2019)] if e[2] <= day.year),
        key=lambda e: e[2],
    )
    count = day.year - first + 1
    texts += [
        f"{name}{count if count > 1 else '元'}年{day.month}月{day.day}日",
        f"{letter}{count}.{day.month}.{day.day}",
    ]
    np.testing.assert_allclose(decimal_years(texts, None)[0], share_of_year(day), rtol=0, atol=1e-9)


@given(
    st.lists(DAYS, min_size=1, max_size=5),
    st.sampled_from(
        [
            *(("day-first", form) for form in ("%d/%m/%Y", "%d.%m.%Y", "%d-%m-%y")),
            *(("month-first", form) for form in ("%m/%d/%Y", "%m/%d/%y")),
            ("year-first", "%y/%m/%d"),
        ]
    ),
)
def test_the_order_of_day_and_month_is_found_or_asked_for_but_never_mistaken(days, spelt):
    order, form = spelt
    texts, expected = [day.strftime(form) for day in days], [share_of_year(day) for day in days]
    np.testing.assert_allclose(decimal_years(texts, order)[0], expected, rtol=0, atol=1e-9)
    try:
        np.testing.assert_allclose(decimal_years(texts, None)[0], expected, rtol=0, atol=1e-9)
    except CellError as error:
        assert f'dates = "{order}"' in error.mend


def test_a_column_that_mixes_orders_is_refused():
    with pytest.raises(CellError, match="mixes orders"):
        decimal_years(["13/04/2020", "04/13/2020", "03/04/2020"], None)


@pytest.mark.parametrize(
    ("texts", "order", "years"),
    [
        (["令和元年度", "平成18年度", "FY2019", "1,994", "1.994"], None, [2019, 2006, 2019, 1994, 1994]),
        (["2010/11", "2012/13", "2019-2020"], None, [2010, 2012, 2019]),
        (["2010/11", "2010/01", "Q3 2019"], None, [2010 + 304 / 365, 2010, 2019 + 181 / 365]),
        (["2019.5", "2020.25"], None, [2019.5, 2020.25]),
        (["2019.4", "2019.12"], None, [2019 + 90 / 365, 2019 + 334 / 365]),
        (["419", "0419", "1295", "1399"], "MMYY", [2019 + 90 / 365, 2019 + 90 / 365, 1995 + 334 / 365, np.nan]),
        (["昭和70年", "2019-13-01", "19", "spring"], None, [np.nan] * 4),
    ],
)
def test_years_and_months(texts, order, years):
    np.testing.assert_allclose(decimal_years(texts, order)[0], years, rtol=0, atol=1e-9)


def test_a_name_gives_its_one_year():
    names = ["BCI 2013", "H25年度", "deck_2019", "2013-2014", "path25", "12345"]
    assert [year_in(name) for name in names] == [2013, 2013, 2019, None, None, None]


@given(st.lists(st.text("0123456789-/., :年月日元平成hrapt²٣", max_size=12), max_size=4))
def test_any_text_is_a_year_in_range_or_no_date(texts):
    try:
        years, _ = decimal_years(texts, None)
    except CellError as error:
        assert 0 <= error.which < len(texts)
    else:
        assert (np.isnan(years) | ((years >= 1000) & (years < 2201))).all()


@given(st.integers(-(10**12), 10**12), st.integers(0, 4), st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ", "]))
def test_a_number_reads_back_under_its_own_marks(digits, decimals, marks):
    text = f"{digits / 10**decimals:,.{decimals}f}"
    spelt = text.translate({ord("."): marks[0], ord(","): marks[1:]})
    assert readings(pa.array([spelt]))[marks[0]][0] == float(text.replace(",", ""))


@given(st.text("0123456789.,+-eE nai_", max_size=8))
def test_what_reads_as_a_number_agrees_with_python(text):
    (value,) = readings(pa.array([text]))["."]
    assert np.isnan(value) or value == float(text.replace(",", "").replace(" ", ""))


def test_misplaced_separators_make_no_number():
    found = readings(pa.array(["1,23,4", "1.2.3", "12 34", "1e999", "inf", "1-2", ""]))
    assert np.isnan(list(found.values())).all()


CELL = st.text('ab1 ,;\t|"\n橋é', max_size=4)


@given(
    st.lists(st.tuples(CELL, CELL, CELL), min_size=1, max_size=6),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([1, 12, 1000]),
)
def test_what_the_csv_module_writes_reads_back_with_its_row_numbers(rows, separator, end, quoting, encoding, piece):
    rows = [*rows, ("a", "b", "1")]
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=end, quoting=quoting).writerows(
        ["xyz", *rows]
    )
    with patch.object(delimited, "_PIECE", piece):
        grid = read_delimited(text.getvalue().encode(encoding), "r.csv", Wanted(["x", "y", "z"]), None)
    columns = [Cells.of(grid.columns[name].chunks) for name in "xyz"]
    read = zip(grid.rows, *(cells.texts.take(cells.codes).to_pylist() for cells in columns), strict=True)
    assert list(read) == [(n, *map(str.strip, row)) for n, row in enumerate(rows, start=2) if "".join(row).strip()]


@given(st.binary(max_size=30) | st.text(",;\"'\r\n\0 1x", max_size=30).map(str.encode))
def test_any_bytes_give_a_table_or_an_input_error(tail):
    try:
        grid = read_delimited(b"x,y\n1,2\n" + tail, "r.csv", Wanted(["x"]), None)
    except InputError as error:
        assert error.place.startswith("r.csv")
    else:
        assert len(grid.columns["x"]) == len(grid.rows)
        assert (np.diff(grid.rows) > 0).all()


@pytest.mark.parametrize("size", [0, 5, 2**16, 3 * 2**16 + 7])
def test_passes_in_blocks_agree_with_plain_indexing(size):
    rng = np.random.default_rng(size)
    values, codes, rows = rng.random(9), rng.integers(-1, 9, size, dtype=np.int8), rng.permutation(size)
    np.testing.assert_array_equal(bulk.pick(values, codes), values[codes])
    np.testing.assert_array_equal(bulk.pick(values, codes, rows), values[codes[rows]])
    np.testing.assert_array_equal(bulk.compress(codes > 3, rows, codes), [rows[codes > 3], codes[codes > 3]])
