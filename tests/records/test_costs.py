"""Reading cost files."""

import numpy as np
import openpyxl
import pytest

from analysis.errors import InputError
from analysis.records.lcc.costs import read_costs
from analysis.records.lcc.prices import Part, Price
from analysis.records.ledger import Ledger
from analysis.study.scales import Scale

HEAD = "method,initial_cost,renewal_cost,life"


def read(folder, text, scale=None, encoding="utf-8"):
    (folder / "costs.csv").write_text(text, encoding=encoding)
    return read_costs(folder / "costs.csv", "study", Ledger("costs"), scale and Scale.of(scale))


def test_four_columns_price_a_method_at_any_rank(tmp_path):
    catalogue = read(tmp_path, f'{HEAD}\n電気防食工法,"85,000",22000,20\n', "5-1", encoding="cp932")
    (method,) = catalogue.at(3)
    assert (method.name, method.parts) == ("電気防食工法", (Part(Price(85_000), Price(22_000), 20),))


def test_parts_ranks_and_extras_add_up(tmp_path):
    extras = "restoration_cost,rebar_cost,scaffold_cost,lump_sum,renewal_scaffold_cost,renewal_lump_sum"
    text = f"{HEAD},rank,part,{extras}\nboth,1,2,12,II Ⅲ,coat,10,100,3,4,5,6\nboth,0,7,25,III,anodes,,,,,,\n"
    catalogue = read(tmp_path, text, "I-IV")
    coat = Part(Price(111, 3, 4), Price(2, 5, 6), 12)
    assert [[method.parts for method in catalogue.at(rank)] for rank in range(4)] == [
        [],
        [(coat,)],
        [(coat, Part(Price(), Price(7), 25))],
        [],
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,-1,5,10,,", "initial_cost is negative"),
        ("b,1,-5,10,,", "renewal_cost is negative"),
        ("b,1,,10,,", "renewal_cost is missing"),
        ("b,1,5,0,,", "life is missing, zero or negative"),
        ("b,1,5,-3,,", "life is missing, zero or negative"),
        ("b,1,5,,,", "life is missing, zero or negative"),
        ("b,0,5,10,,", "costs nothing"),
        ("b,cheap,5,10,,", "cheap"),
        ("b,inf,5,10,,", "inf"),
        (",1,5,10,,", "no name"),
        ("a,1,5,10,,", "priced twice"),
        ("a,1,5,10,4,", "rows with a rank and rows without"),
        ("b,1,5,10,7,", '"7" is not on the scale'),
        ("b,1,5,10,,coat", "unknown role"),
    ],
)
def test_a_bad_row_is_refused_by_file_and_row(tmp_path, row, cause):
    with pytest.raises(InputError, match=rf"costs\.csv, (row|line) 3\b.*{cause}"):
        read(tmp_path, f"{HEAD},rank,role\na,1,1,10,,\n{row}\n", "5-1")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEAD},scafold_cost\na,1,1,10,5\n", "scaffold_cost"),
        ("method,initial_cost,life\na,1,10\n", "renewal_cost"),
        (f"{HEAD}\n", "costs.csv"),
    ],
)
def test_a_bad_header_or_an_empty_file_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_any_cells_give_sound_prices_or_an_input_error(tmp_path):
    rng, accepted = np.random.default_rng(0), 0
    cells = ["1", "2.5", "4", "3", "5", "0", "-1", "", "1e400", "nan", "５", "x", "4 3", '"1,000"']
    for _ in range(120):
        row = ",".join(rng.choice(cells, 5, p=[0.14] * 5 + [0.3 / 9] * 9))
        try:
            catalogue = read(tmp_path, f"{HEAD},rank,lump_sum\na,{row}\n")
        except InputError:
            continue
        accepted += 1
        for (part,) in (method.parts for method in catalogue.methods):
            assert 0 < part.first.total(1, 1) < np.inf and 0 <= part.renewal.total(1, 1) < np.inf and part.life > 0
    assert 20 < accepted < 110


def test_a_list_of_ranks_may_hold_names_of_two_words(tmp_path):
    catalogue = read(tmp_path, f"{HEAD},rank\nrebuild,9,9,50,Poor; Very poor\n", ["Good", "Poor", "Very poor"])
    assert [method.rank for method in catalogue.methods] == [1, 2]


@pytest.mark.parametrize("cell", ["#REF!", "#N/A", "不明", "?"])
def test_an_unknown_extra_is_not_priced_at_zero(tmp_path, cell):
    with pytest.raises(InputError, match=r"costs\.csv, row 3: scaffold_cost is not known"):
        read(tmp_path, f"{HEAD},scaffold_cost\na,1,1,10,-\nb,1,1,10,{cell}\n")


def test_a_failed_formula_in_a_workbook_is_not_priced_at_zero(tmp_path):
    def read_book(cell, ledger):
        book = openpyxl.Workbook()
        for row in ([*HEAD.split(","), "scaffold_cost"], ["a", 1, 1, 10, 5], ["b", 1, 1, 10, cell]):
            book.active.append(row)
        book.save(tmp_path / "costs.xlsx")
        return read_costs(tmp_path / "costs.xlsx", "study", ledger)

    assert read_book(None, ledger := Ledger("costs")).methods[1].parts == (Part(Price(1), Price(1), 10),)
    assert ledger.notes == {'a blank or a dash in "scaffold_cost" was taken as no cost': 1}
    for cell, cause in (("#REF!", "failed formulas"), ("=E2*2", "never calculated")):
        with pytest.raises(InputError, match=rf"costs\.xlsx, row 3: .*scaffold_cost.* {cause}"):
            read_book(cell, Ledger("costs"))


@pytest.mark.parametrize(
    ("text", "encoding", "mend"),
    [
        (f"{HEAD}\na,about 5,1,10\n", "utf-8", "Write a plain number."),
        (f"{HEAD}\na;15.000;1;10\n".replace(",", ";"), "utf-8", "without thousands separators"),
        (f"{HEAD}\nремонт балки,5,1,10\n", "cp1251", "Save it as UTF-8."),
    ],
)
def test_a_mend_names_no_key_that_only_records_have(tmp_path, text, encoding, mend):
    with pytest.raises(InputError) as caught:
        read(tmp_path, text, encoding=encoding)
    assert mend in caught.value.mend
