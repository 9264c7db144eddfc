"""`chapters-1.0/` is what `init --copy-chapters` gave in release 1.0. It is never edited, and must always render."""

import re
import shutil
from pathlib import Path

from analysis import render_report
from analysis.resources import EXAMPLE
from tests.render.books import Page, pdf_pages
from tests.report.guard import STRAY

CHAPTERS = Path(__file__).parent / "chapters-1.0"


def test_the_released_chapters_render_the_present_example(tmp_path):
    """The example has a section of every kind, so every cell runs, beside analyses that these chapters never knew."""
    study = Path(shutil.copytree(EXAMPLE.parent, tmp_path / "data"), EXAMPLE.name)
    study.write_text(f"chapters = '{CHAPTERS}'\n{EXAMPLE.read_text(encoding='utf-8')}", encoding="utf-8")
    render_report(study, out=tmp_path / "out", engine="builtin")

    html, pdf = Page(tmp_path / "out"), " ".join(pdf_pages(tmp_path / "out"))
    assert "exhibits.first_in_full(results)" in html.parts["details"]
    assert STRAY.findall(pdf) == []
    sources = [path.read_text(encoding="utf-8") for path in CHAPTERS.glob("report/*.qmd")]
    sections = {label for text in sources for label in re.findall(r"^#+ .*\{#(sec-[\w-]+)", text, re.MULTILINE)}
    targets = {attributes.get("id") for _, attributes in html.elements}
    assert len(sections) > 12 and sections <= targets
    assert {link["href"][1:] for link in html.all("a") if link.get("href", "").startswith("#")} <= targets
    assert len(html.all("img")) > 25 and len(html.all("table")) > 50
