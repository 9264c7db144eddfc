import pytest

from analysis.errors import InputError
from analysis.records.fatigue.reading import CrackFile
from tests.support import make_run

HEAD = '[[fatigue]]\nname = "deck"\nfile = "deck.csv"\nasset = "lane"\nage = "age"\n'
COUNTS = HEAD + 'welds = "welds"\ncracked = "cracked"\n'
WELDS = HEAD + 'weld = "weld"\nlength = "mm"\n'


def opened(folder, study, text):
    run = make_run(folder, study, deck=text)
    ledger = run.ledger(run.study.fatigue[0])
    return CrackFile(run.study.fatigue[0], ledger), ledger


def left_out(ledger):
    return {reason: rows.tolist() for (_, reason), rows in ledger.exclusions.items()}


def test_rows_are_sorted_and_every_one_left_out_is_counted(tmp_path):
    rows = "7,9,50,4\n007,5,20,1\n7,5,50,1\n7,5,50,1\n7,0,50,0\n8,5,10,1\n8,5,10,2\n9,5,10,\n,5,10,0\n9,不明,10,0\n"
    file, ledger = opened(tmp_path, COUNTS, "lane,age,welds,cracked\n" + rows)
    lanes = file.lanes()
    assert sorted(zip(lanes.names[lanes.counts.lane], lanes.counts.age, lanes.counts.new, strict=True)) == [
        ("007", 5, 1),
        ("7", 5, 1),
        ("7", 9, 3),
    ]
    assert sorted(left_out(ledger).values()) == [[3], [4], [5, 6], [7], [8], [9]]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,9,10,11", "more cracks than welds"),
        ("a,9,10,1", "fewer cracks than at the inspection before"),
        ("a,9,12,3", "not those of the inspection before"),
        ("a,9,10,2.5", "not a whole number"),
        ("a,9,-10,3", "not a whole number"),
        ("a,9,1e9,3", "limit"),
    ],
)
def test_impossible_counts_are_refused_by_row(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"deck.csv, row 3: .*{cause}"):
        opened(tmp_path, COUNTS, f"lane,age,welds,cracked\na,5,10,2\n{row}\n")[0].lanes()


def test_a_row_a_weld_gives_counts_and_windows(tmp_path):
    rows = "a,1,5,no,\na,1,8,yes,\na,1,12,yes,30\na,2,5,yes,10\na,2,8,yes,20\na,2,12,yes,25\nb,1,6,no,\n"
    file, _ = opened(tmp_path, WELDS + 'cracked = "found"', "lane,weld,age,found,mm\n" + rows)
    lanes = file.lanes()
    lengths = file.lengths(lanes)
    assert lanes.counts.welds.tolist() == [2, 1] and lanes.counts.cracked.tolist() == [1, 2, 2, 0]
    assert lengths.length.tolist() == [30, 10, 20, 25]
    assert lengths.sound_at.tolist() == [5, 0, 0, 0] and lengths.found_at.tolist() == [8, 5, 5, 5]


def test_the_lanes_inspections_narrow_a_window_only_where_the_counts_agree(tmp_path):
    counts = "lane,age,welds,cracked\na,10,9,0\na,15,9,1\nb,10,9,2\nb,15,9,2\n"
    lanes = opened(tmp_path, COUNTS, counts)[0].lanes()
    file, ledger = opened(tmp_path, WELDS, "lane,weld,age,mm\na,1,15.01,20\nb,1,15,40\nc,1,15,5\n")
    assert file.lengths(lanes).sound_at.tolist() == [10, 0]
    assert left_out(ledger) == {"its asset has no usable record of cracking": [2]}
    assert ledger.notes == {"cracks that the counts show may be older than their first length": 1}


def test_a_negative_length_and_a_second_date_of_building_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 2: .*negative"):
        opened(tmp_path, WELDS, "lane,weld,age,mm\na,1,5,-3\n")[0].lengths(None)
    dated = COUNTS.replace('age = "age"', 'time = "year"\nbuilt = "built"')
    with pytest.raises(InputError, match="two dates of building"):
        opened(tmp_path, dated, "lane,year,built,welds,cracked\na,2005,1990,9,1\na,2015,2010,9,1\n")


@pytest.mark.parametrize(
    ("study", "cause"),
    [
        (HEAD, "neither cracked nor length"),
        (COUNTS + "budget = 5", "budget has no use without patch_cost"),
        (COUNTS + "patch_cost = 5", "patch_cost has no use without major_cost"),
        (COUNTS + "patch_cost = 5\nmajor_cost = 9\nmajor_year = 2020", "not before the horizon"),
        (COUNTS + "patch_cost = 5\nmajor_cost = 9\ndiscount_rate = 4", "discount_rate cannot be 4"),
        (COUNTS + 'patch_cost = 5\nmajor_cost = 9\ntime_unit = "hours"', "ages in years"),
        (COUNTS + 'shape_covariates = "x"', "not on the scale"),
        (COUNTS + 'covariates = "cracked"', "would explain itself"),
        (COUNTS + 'time = "year"', "exactly one way"),
        (WELDS + "initial_length = 9\nthresholds = 5", "not above initial_length"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(tmp_path, study, cause):
    with pytest.raises(InputError, match=cause):
        make_run(tmp_path, study)
