"""Runs that meet another run, a full disk or a kill, as real processes. Earlier output always stays whole."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from analysis.cli import main
from analysis.errors import InputError
from analysis.output import MANIFEST, Output
from analysis.render import builtin
from analysis.resources import ROOT
from tests.models.markov_cases import pairs
from tests.render.books import render, write_book
from tests.support import PAIRS, pair_table, write_study
from tests.test_output import contents, publish

FIRST = {"results.json": "1", "report.pdf": "1", "tables/a.csv": "1"}
SECOND = {"results.json": "2", "report.pdf": "2", "tables/b.csv": "2"}
#: A run that says so and waits for a line just before its n-th move of a file, which is when it publishes.
PAUSING = f"""
import itertools, pathlib, sys
from analysis.output import Output
replace, moves = pathlib.Path.replace, itertools.count()
def pausing(*paths):
    if next(moves) == int(sys.argv[2]):
        print("paused", flush=True)
        input()
    return replace(*paths)
pathlib.Path.replace = pausing
output = Output(pathlib.Path(sys.argv[1]))
with output.stage() as stage:
    (output.scratch() / "figure.svg").touch()
    (stage / "tables").mkdir()
    for name, text in {SECOND}.items():
        (stage / name).write_text(text)
    output.publish(stage, [], True)
"""


@pytest.fixture
def study(tmp_path):
    return str(write_study(tmp_path, PAIRS, pairs=pair_table(*pairs(200))))


@pytest.fixture
def out(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    monkeypatch.setattr("tempfile.tempdir", None)
    publish(tmp_path / "out", FIRST)
    return tmp_path / "out"


def paused(out, move):
    command = [sys.executable, "-c", PAUSING, out, str(move)]
    process = subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert process.stdout.readline() == "paused\n"
    return process


def leftovers(out):
    return [path.name for path in (*out.glob(".*"), *out.with_name("temporary").iterdir()) if path.name != MANIFEST]


@pytest.mark.parametrize("command", ["analyze", "render"])
def test_a_second_run_is_refused_before_it_reads_a_record_and_the_first_ends_well(study, out, capsys, command):
    Path(study).with_name("pairs.csv").write_text("", encoding="utf-8")  # reading this would be another error
    with paused(out, 0) as first:
        assert main([command, study, "--out", str(out)]) == 2
        first.communicate("\n")
    mend = "Wait until it ends, or choose another folder with --out."
    assert capsys.readouterr().err == f"error: {out}: another run is writing to this folder. {mend}\n"
    assert first.returncode == 0 and contents(out) == SECOND and not leftovers(out)


def test_a_run_that_started_earlier_knows_the_files_of_one_that_ended_meanwhile(tmp_path):
    late = Output(tmp_path)
    publish(tmp_path, FIRST)
    with late.stage() as stage:
        (stage / "results.json").write_text("2", encoding="utf-8")
        late.publish(stage, [], True)
    assert contents(tmp_path) == {"results.json": "2", "report.pdf": "1"}


@pytest.mark.parametrize("move", range(8))
def test_the_next_run_undoes_one_that_was_killed_at_any_move_and_clears_up(out, move):
    with paused(out, move) as process:
        process.kill()
    assert len(leftovers(out)) >= 2
    with Output(out).stage():
        pass
    assert contents(out) == FIRST and not leftovers(out)
    assert not publish(out, SECOND).edited and contents(out) == SECOND


def test_a_file_edited_after_a_kill_is_kept(out):
    with paused(out, 7) as process:
        process.kill()
    (out / "report.pdf").write_text("mine", encoding="utf-8")
    assert publish(out, SECOND).edited == {"report.pdf": "report-edited.pdf"}
    assert contents(out) == SECOND | {"report-edited.pdf": "mine"}


@pytest.mark.skipif(os.name == "nt", reason="Windows ends a process without telling it")
def test_a_run_that_is_told_to_stop_clears_up_itself(study, out, capsys, monkeypatch):
    monkeypatch.setattr("analysis.steps.results.write", lambda *_: signal.raise_signal(signal.SIGTERM))
    assert main(["analyze", study, "--only", "markov", "--out", str(out)]) == 1
    assert capsys.readouterr().err.endswith("Interrupted. Earlier output is as it was.\n")
    assert contents(out) == FIRST and not leftovers(out)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a file")
def test_a_write_that_the_system_refuses_gives_one_line(study, out):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); import analysis.__main__"
    command = [sys.executable, "-B", "-c", limit, "analyze", study, "--only", "markov", "--out", out]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert " is full (File too large). Earlier output is as it was. Free some space" in done.stderr.splitlines()[-1]
    assert contents(out) == FIRST and not leftovers(out)


def test_a_disk_that_fills_under_pandoc_is_the_same_fault(out, monkeypatch):
    def run(command, **_):
        complaint = f"pandoc: index.html: hClose: resource exhausted ({os.strerror(errno.ENOSPC)})".encode()
        return subprocess.CompletedProcess(command, 1, b"pandoc 3", complaint)

    monkeypatch.setattr(builtin.subprocess, "run", run)
    with pytest.raises(InputError, match=r"is full \(No space left on device\)"), Output(out).stage():
        render(write_book(out.with_name("book")), formats=["html"])
    assert contents(out) == FIRST and not leftovers(out)
