"""`chapters-1.0/` is what `init --copy-chapters` gave in release 1.0. It is never edited, and must always render."""

import ast
import inspect
import re
import shutil
from pathlib import Path

import pytest

from analysis import render_report
from analysis.commands import _book, open_study
from analysis.render.project import copy_book
from analysis.resources import EXAMPLE, ROOT
from tests.render.books import Page, pdf_pages
from tests.report.guard import STRAY
from tests.report.test_chapter_source import cells

CHAPTERS = Path(__file__).parent / "chapters-1.0"


@pytest.mark.parametrize("chapter", sorted(CHAPTERS.rglob("*.qmd")), ids=lambda path: path.stem)
def test_every_function_that_a_released_chapter_names_still_takes_its_arguments(chapter):
    """Much quicker than the render, and it names what has gone."""
    tree, names = ast.parse("".join(cells(chapter))), {}
    exec(ast.unparse(ast.Module([node for node in tree.body if isinstance(node, ast.ImportFrom)], [])), names)
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        if ast.unparse(call.func).split(".")[0] in names:
            signature = inspect.signature(eval(ast.unparse(call.func), names))
            signature.bind(*call.args, **{keyword.arg: None for keyword in call.keywords})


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


def test_computed_text_may_refer_to_any_section_that_the_released_chapters_lack(tmp_path):
    report = _book(open_study(None), CHAPTERS, show_code=False)
    project = copy_book(report, tmp_path)
    code = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "analysis" / "exhibits").rglob("*.py"))
    old = "".join(map(project.read, project.files))
    newer = {label for label in re.findall(r"""ref\(["'](sec-[\w-]+)""", code) if f"#{label}" not in old}
    newer -= set(re.findall(r'Heading\(.*"(sec-[\w-]+)"', code))  # the code writes these sections itself
    assert "sec-markov-reference" in newer
    assert [label for label in newer if "(not in this copy)" not in project.without_absent(f"See @{label}.")] == []
