"""Synthetic files in the layout of the US National Bridge Inventory's delimited downloads."""

import shutil

import numpy as np
import pytest

from analysis import InputError
from analysis.resources import ROOT
from analysis.scaffold import init_study
from analysis.steps.datasets import datasets
from analysis.steps.run import Run
from analysis.study import load_study
from tests.records.forms import left_out

HEADER = (
    "STATE_CODE_001,STRUCTURE_NUMBER_008,RECORD_TYPE_005A,LOCATION_009,YEAR_BUILT_027,DECK_COND_058,"
    "SUPERSTRUCTURE_COND_059,SUBSTRUCTURE_COND_060,DATE_OF_INSPECT_090,YEAR_RECONSTRUCTED_106"
)
YEARS = {
    "XX18": [
        "01,           0176,1,'MILL ROAD, EAST ',1998,7,7,7,717,0",
        "02,           0176,1,'18\" PIPE         ',1960,5,6,6,1016,",
        "02,000000000000300,1,'CULVERT          ',1980,N,N,N,118,0",
    ],
    "XX19": [
        "01,           0176,1,'MILL ROAD, EAST ',1998,7,7,7,717,0",
        "02,           0176,2,'ROUTE UNDER IT   ',1960,,,,,",
        "02,           0176,1,'50' N, O'NEIL ST ',1960,3,6,6,1018,",
    ],
    "XX20": [
        "01,0176           ,1,'MILL ROAD, EAST ',1998,6,7,7,0719,0000",
        "02,           0176,1,'CAÑON            ',1960,8,8,8,120,2019",
    ],
}


def write_files(folder, years=YEARS):
    (folder / "nbi").mkdir()
    for name, rows in years.items():
        (folder / "nbi" / f"{name}.txt").write_bytes("\r\n".join([HEADER, *rows, ""]).encode("latin-1"))
    return shutil.copyfile(ROOT / "data" / "national-bridge-inventory.toml", folder / "ready.toml")


@pytest.mark.parametrize("study", ["ready.toml", "proposed.toml"])
def test_an_inspection_counts_once_however_many_files_repeat_it(tmp_path, study):
    write_files(tmp_path)
    init_study([tmp_path / "nbi" / "*.txt"], tmp_path / "proposed.toml")
    deck, superstructure, _ = datasets(Run(load_study(tmp_path / study)))
    assert list(deck.stock.names) == ["01 / 0176", "02 / 0176"]
    july, october = 181 / 365, 273 / 365
    times = [2017 + july, 2019 + july, 2016 + 274 / 366, 2018 + october, 2020]
    np.testing.assert_allclose(deck.inspections.time, times, rtol=0, atol=1e-9)
    np.testing.assert_allclose(deck.stock.age, [21 + july, 1])  # the second was rebuilt in 2019
    assert list(zip(deck.pairs.before, deck.pairs.after, strict=True)) == [(2, 3), (4, 5)]
    assert list(superstructure.pairs.after) == [2, 3]
    missing, under = "the rating is missing", '"RECORD_TYPE_005A" is not "1", so `keep` leaves the row out'
    assert left_out(deck) == [(3, under), (4, missing), (2, "it repeats an inspection, which counts once")]
    assert list(deck.ledger.excluded_rows()["file"]) == ["XX19.txt", "XX18.txt", "XX19.txt"]


def test_a_thirteenth_month_is_not_taken_for_a_year(tmp_path):
    study = write_files(tmp_path, {"XX19": ["01,1,1,'A',1998,7,7,7,1319,0"]})
    with pytest.raises(InputError, match=r'XX19.txt, row 2: "1319" in column "DATE_OF_INSPECT_090" is not a date'):
        datasets(Run(load_study(study)))
