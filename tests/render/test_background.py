"""The workers change when a figure is saved, and nothing else."""

import os
import sys
import threading
import time
import warnings

import loky
import pytest

from analysis.exhibits.blocks import Figure
from analysis.exhibits.emit import markdown
from analysis.exhibits.style import as_percent, panels
from analysis.render import RenderError, background


@pytest.fixture(autouse=True)
def from_the_first_job(monkeypatch, tmp_path):
    monkeypatch.setattr(background, "_DONE_HERE", 0)
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)
    monkeypatch.chdir(tmp_path)


def draw(label):
    drawing, (panel,) = panels(["橋 $x$"])
    panel.plot([0.1, 0.2], rasterized=True)
    as_percent(panel.yaxis)
    markdown(Figure(label, "Caption", "A line", drawing), False)


def note_process(path):
    return lambda: path.write_bytes(b"%d" % os.getpid())


def test_a_worker_saves_the_same_bytes_and_leaves_its_warnings_to_us(tmp_path):
    draw("fig-here")
    with pytest.warns(UserWarning, match="no glyph"), background.workers():
        background.soon("warns", lambda: warnings.warn("no glyph", stacklevel=1))
        draw("fig-there")
        background.soon("last", note_process(tmp_path / "pid"))
        deadline = time.monotonic() + 120
        while not (tmp_path / "pid").exists() and time.monotonic() < deadline:  # or this process would take them back
            time.sleep(0.05)
    assert int((tmp_path / "pid").read_bytes()) != os.getpid()
    assert (tmp_path / "_figures/fig-there.svg").read_bytes() == (tmp_path / "_figures/fig-here.svg").read_bytes()


def test_with_one_core_every_job_is_done_here(tmp_path, monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 1)
    with background.workers():
        background.soon("good", note_process(tmp_path / "pid"))
    assert int((tmp_path / "pid").read_bytes()) == os.getpid()


def test_a_job_that_cannot_be_sent_or_kills_its_worker_is_still_done_and_a_failure_is_named(tmp_path):
    lock, here = threading.Lock(), os.getpid()
    with pytest.raises(RenderError, match="fig-bad could not be saved: ZeroDiv"), background.workers():
        background.soon("cannot be sent", lock.acquire)
        background.soon("fig-bad", lambda: 1 / 0)
        background.soon("fatal", lambda: (tmp_path / "done").touch() if os.getpid() == here else os._exit(1))
    assert lock.locked() and (tmp_path / "done").exists()


def test_a_worker_that_starts_early_has_loaded_what_the_first_job_needs(tmp_path, monkeypatch):
    monkeypatch.setattr(background, "_DONE_HERE", 3)
    note, deadline = tmp_path / "note", time.monotonic() + 120
    with background.workers(preload="wave"):
        background.soon("first", lambda: note.write_bytes(b"%d %d" % (os.getpid(), "wave" in sys.modules)))
        while not note.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
    process, loaded = map(int, note.read_bytes().split())
    assert process != os.getpid() and loaded
