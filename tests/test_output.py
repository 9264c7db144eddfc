import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from analysis import InputError
from analysis.output import MANIFEST, Output
from analysis.steps.results import write, write_csv


def publish(folder, files, inputs=(), all_tables=True):
    output = Output(folder)
    with output.stage() as stage:
        for name, text in files.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).write_text(text, encoding="utf-8")
        return output.publish(stage, inputs, all_tables)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST]
    return {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in files}


def test_only_our_own_unedited_leftovers_are_removed(tmp_path):
    publish(tmp_path, {"results.json": "1", "report.pdf": "1", "tables/old.csv": "1", "tables/edited.csv": "1"})
    (tmp_path / "tables/edited.csv").write_text("mine", encoding="utf-8")
    (tmp_path / "tables/notes.csv").write_text("mine", encoding="utf-8")
    older = publish(tmp_path, {"results.json": "2", "index.html": "2"})
    expected = {"results.json": "2", "index.html": "2", "report.pdf": "1"}
    assert contents(tmp_path) == expected | {"tables/edited.csv": "mine", "tables/notes.csv": "mine"}
    assert "report.pdf" in older.older


def test_folders_that_held_only_our_leftovers_go_with_them(tmp_path):
    publish(tmp_path, {"index.html": "1", "site_libs/a/b.js": "1", "report/one.html": "1"})
    (tmp_path / "report/one.qmd").write_text("mine", encoding="utf-8")
    publish(tmp_path, {"index.html": "2"})
    assert {path.name for path in tmp_path.rglob("*")} == {MANIFEST, "index.html", "report", "one.qmd"}


def test_a_report_that_is_open_elsewhere_is_refused_before_any_work(tmp_path, monkeypatch):
    def as_on_windows(self, target):
        raise PermissionError(13, "being used by another process", str(self))

    publish(tmp_path, {"report.pdf": "1"})
    monkeypatch.setattr(Path, "rename", as_on_windows)
    with pytest.raises(InputError, match=r"report\.pdf: it cannot be replaced .* Close it"):
        Output(tmp_path).check(["index.html", "report.pdf"])


def test_a_partial_analysis_keeps_the_other_tables(tmp_path):
    publish(tmp_path, {"results.json": "1", "tables/a.csv": "1", "tables/b.csv": "1"})
    publish(tmp_path, {"results.json": "2", "tables/a.csv": "2"}, all_tables=False)
    assert contents(tmp_path) == {"results.json": "2", "tables/a.csv": "2", "tables/b.csv": "1"}


def test_a_file_of_the_users_is_never_replaced(tmp_path):
    (tmp_path / "index.html").write_text("my home page", encoding="utf-8")
    with pytest.raises(InputError, match=r"index\.html.*not from an earlier run"):
        publish(tmp_path, {"results.json": "1", "index.html": "1"})
    assert contents(tmp_path) == {"index.html": "my home page"}


def test_an_earlier_table_that_is_now_an_input_is_never_replaced(tmp_path):
    publish(tmp_path, {"tables/a.csv": "1"})
    with pytest.raises(InputError, match="input would be overwritten"):
        publish(tmp_path, {"tables/a.csv": "2"}, inputs=[tmp_path / "tables/a.csv"])


def test_a_manifest_cannot_reach_outside_the_folder(tmp_path):
    out = tmp_path / "out"
    publish(out, {"index.html": "1"})
    (tmp_path / "other.html").write_text("1", encoding="utf-8")
    digest = json.loads((out / MANIFEST).read_text(encoding="utf-8"))["files"]["index.html"]
    (out / MANIFEST).write_text(
        json.dumps({"files": {"index.html": digest, "../other.html": digest}}), encoding="utf-8"
    )
    publish(out, {"index.html": "2"})
    assert (tmp_path / "other.html").exists()


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), PermissionError(13, "in use")])
@pytest.mark.parametrize("moment", range(7))
def test_a_fault_at_any_move_leaves_the_earlier_output_whole(tmp_path, monkeypatch, fault, moment):
    first = {"results.json": "1", "report.pdf": "1", "tables/a.csv": "1"}
    publish(tmp_path, first)
    replace, calls = Path.replace, []

    def failing(self, target):
        calls.append(self)
        if len(calls) == moment + 1:
            raise fault
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((KeyboardInterrupt, InputError)):
        publish(tmp_path, {"results.json": "2", "report.pdf": "2", "tables/b.csv": "2"})
    assert contents(tmp_path) == first


def test_csv_cells_are_literal_and_cannot_run(tmp_path):
    text = ["=1+1", "@SUM(A1)", "+cmd", "-5", "007", 'a,"b"\nc', "橋", None]
    write_csv(pd.DataFrame({"=id": text, "x": [-1.5, np.nan, np.inf, 0, 0, 0, 0, 0]}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        names, values = zip(*csv.reader(file), strict=True)
    assert names == ("'=id", "'=1+1", "'@SUM(A1)", "'+cmd", "-5", "007", 'a,"b"\nc', "橋", "")
    assert values[1:4] == ("-1.5", "", "")


def test_synthetic_tables_say_so_and_lose_no_column(tmp_path):
    write({"synthetic": True}, {"t": pd.DataFrame({"records": [7]})}, tmp_path)
    assert (tmp_path / "tables" / "t.csv").read_text(encoding="utf-8-sig").split()[1] == '7,"synthetic"'
