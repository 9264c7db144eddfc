"""plan.xlsx, read back by another library."""

import datetime
import io

import openpyxl
import pytest

from analysis import owners_plan
from analysis.exhibits.plan import sheets, workbook_file
from tests.plans import MONEY, NAMES, town


def book_of(run):
    return openpyxl.load_workbook(io.BytesIO(workbook_file(owners_plan(run))[0].content))


def rows_of(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.fixture(scope="module")
def japanese(tmp_path_factory):
    return book_of(town(tmp_path_factory.mktemp("town")))


def test_every_sheet_is_ready_to_filter_and_to_print(japanese):
    assert japanese.sheetnames == ["施設一覧", "対策一覧", "年度別の事業費", "予算シナリオ", "前提条件"]
    for sheet in japanese:
        assert sheet.freeze_panes.endswith("2")
        assert sheet.auto_filter.ref == sheet.dimensions
        assert (sheet.page_setup.orientation, sheet.print_title_rows) == ("landscape", "$1:$1")
        assert sheet.oddHeader.right.text == "架空の単価"
        assert not [cell for row in sheet for cell in row if cell.data_type == "f"]


def test_text_stays_text_and_numbers_are_numbers(japanese):
    rows = {row["施設番号"]: row for row in rows_of(japanese["施設一覧"])}
    assert [rows[f"000{i}"]["施設名"] for i in range(4)] == NAMES
    expected = {
        "健全度": "Ⅳ",
        "最新点検": 2024,
        "次回点検": 2029,
        "最新点検日": datetime.datetime(2025, 2, 10),
        "規模": 100,
    }
    assert expected.items() <= rows["0000"].items()
    year = next(job["年度"] for job in rows_of(japanese["対策一覧"]) if job["施設番号"] == "0002")  # one of six equals
    assert (rows["0002"]["工法"], rows["0002"]["対策年度"], rows["0002"]["費用"]) == ("repair", year, 10_000_000)


def test_the_first_years_jobs_add_up_to_its_spending(japanese):
    first = rows_of(japanese["年度別の事業費"])[0]
    jobs = [row for row in rows_of(japanese["対策一覧"]) if row["年度"] == 2025]
    assert (first["年度"], first["和暦"], first["予算"]) == (2025, "令和7年度", 30_000_000)
    assert sum(job["費用"] for job in jobs) == pytest.approx(first["事業費見込み"])
    assert {(job["確定"], job["備考"]) for job in jobs} == {("○", "架空の単価")}


@pytest.mark.parametrize(("language", "sheet", "mark"), [("ja", "対策一覧", "○"), ("en", "Works", "yes")])
def test_an_edited_works_sheet_is_committed_work(tmp_path, language, sheet, mark):
    book = book_of(town(tmp_path, language))
    works = book[sheet]
    for row in works.iter_rows(min_row=2):
        row[0].value = None
    moved = works[2][1].value
    works["A2"], works["F2"], works["H2"] = mark, 2028, 1_234_000
    works.append([mark, "0030", None, None, None, 2026, "seal"])  # to be priced from the cost file
    book.save(tmp_path / "decided.xlsx")
    jobs = owners_plan(town(tmp_path, "en", MONEY + 'committed = "decided.xlsx"')).jobs
    committed = jobs.loc[jobs["committed"], ["asset", "year", "cost"]]
    assert committed.to_numpy().tolist() == [["0030", 1, 1_000_000], [moved, 3, 1_234_000]]


def test_rows_beyond_a_sheets_limit_go_on_to_another(monkeypatch):
    monkeypatch.setattr(sheets, "_MOST_ROWS", 2)
    content = sheets.workbook([sheets.Sheet("S", [sheets.Column("n", range(5), sheets.WHOLE)])], "R&D", "", "Calibri")
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert [[row["n"] for row in rows_of(sheet)] for sheet in book] == [[0, 1], [2, 3], [4]]
