"""Faults in a user's copy of the report, and the choice of a renderer."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from analysis.commands import check_run, open_study
from analysis.errors import InputError
from analysis.render import handover, quarto, site
from analysis.resources import ROOT
from analysis.steps.catalogue import CHAPTERS
from analysis.steps.results import gather
from tests.render.books import Page, cell, needs_quarto, pdf_pages, render, write_book


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("_quarto.yml", b"book:\n  chapters: [a\nb: c", "_quarto.yml, line 3: this is not valid YAML"),
        ("_quarto.yml", b"", "_quarto.yml: it lists no chapters"),
        ("_quarto.yml", b"book:\n  chapters:\n    - part: A", "_quarto.yml, line 2: chapters must be a plain list"),
        ("_quarto.yml", b"book:\n  chapters:\n    - index.qmd\n    - gone.qmd", "line 4: there is no chapter"),
        ("_quarto.yml", b"book: {chapters: [index.qmd]}\nexecute:\n  cache: true", 'line 3: .*no option "cache"'),
        ("_quarto.yml", b"book: {chapters: [index.qmd]}\nfilters: [a.lua]", 'line 2: .*no setting "filters"'),
        ("_quarto.yml", None, "_quarto.yml: it cannot be read"),
        ("index.qmd", "# 概要\n".encode() + "橋".encode("cp932"), "index.qmd, line 2: the text is not UTF-8"),
        ("index.qmd", b"---\ntitle: A\n---\n", "index.qmd, line 1: .*front matter"),
        ("report/references.bib", None, "_quarto.yml, line .*references.bib"),
        ("report/references.bib", b"@book{a,\n title = {", "references.bib, line 2"),
    ],
)
def test_a_fault_in_the_copy_is_named(tmp_path, file, content, message):
    source = write_book(tmp_path / "book")
    if content is None:
        (source / file).unlink()
    else:
        (source / file).write_bytes(content)
    with pytest.raises(InputError, match=message):
        render(source, formats=["html"])


def pretend(monkeypatch, version, packages=True):
    """A machine whose `quarto --version` prints `version`."""
    monkeypatch.setattr(quarto, "_programs", lambda: ["quarto"] if version else [])
    monkeypatch.setattr(quarto, "find_spec", lambda _: packages)
    monkeypatch.setattr(quarto, "_version_of", lambda _: version)


@pytest.mark.parametrize(
    ("version", "packages", "cause"),
    [
        (None, True, "not found"),
        ("1.8.27", True, "older than 1.9"),
        ("?", True, "not run"),
        ("1.9.3", None, "ipykernel"),
    ],
)
def test_an_unfit_quarto_is_passed_over_unless_asked_for(tmp_path, monkeypatch, version, packages, cause):
    pretend(monkeypatch, version, packages)
    source = write_book(tmp_path / "book")
    with pytest.raises(InputError, match=f"--engine quarto: .*{cause}.*--engine builtin"):
        render(source, engine="quarto")
    assert "All is well." in Page(render(source, engine="auto", formats=["html"])).text


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for the program is a shell script")
def test_the_program_of_the_quarto_extra_is_found_off_the_path(tmp_path, monkeypatch):
    """As quarto-cli 1.11.9 installs itself: no __init__.py, one module with only `run`, and bin/ and share/."""
    package = tmp_path / "site-packages" / "quarto_cli"
    (package / "share").mkdir(parents=True)
    (package / "quarto.py").write_text("def run(): ...\n", encoding="utf-8")
    (package / "bin").mkdir()
    (package / "bin" / "quarto").write_text("#!/bin/sh\necho 1.11.9\n", encoding="utf-8")
    (package / "bin" / "quarto").chmod(0o755)
    monkeypatch.syspath_prepend(package.parent)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(quarto, "_KERNEL_PACKAGES", ())
    assert quarto.find(required=True) == quarto.Quarto(str(package / "bin" / "quarto"), "1.11.9")
    (package / "bin" / "quarto").rename(tmp_path / "quarto")  # a package without its program hides no other
    assert quarto.find(required=True).program == str(tmp_path / "quarto")


def test_versions_compare_as_numbers(monkeypatch):
    pretend(monkeypatch, "1.10.18\r\n")
    assert quarto.find(required=True).version == "1.10.18"


@needs_quarto
def test_plain_quarto_render_works_in_a_checkout(tmp_path):
    code = "from analysis.exhibits import blocks, emit, style\n"
    code += "print(emit.markdown(blocks.Figure('fig-a', '橋梁', 'Empty', style.panels(['a'])[0]), False))"
    source = write_book(tmp_path / "book", one="# First\n\n" + cell(code, "output: asis"))
    shutil.copytree(ROOT / "analysis", source / "analysis")
    environment = os.environ | {"QUARTO_PYTHON": sys.executable}
    subprocess.run([quarto.find(required=True).program, "render"], cwd=source, env=environment, check=True)
    assert "Figure 1.1 橋梁" in " ".join(pdf_pages(source / "_book"))
    assert "橋梁" in Page(source / "_book").text
    assert "font/woff" in (source / "_book" / "_fonts" / "japanese.css").read_text(encoding="utf-8")


def test_a_page_with_no_number_refers_to_sections_by_number(tmp_path):
    def links(*targets):
        return " ".join(f'<a href="{target}" class="quarto-xref"><span>Title</span></a>' for target in targets)

    title = '<h1 class="title"><span id="sec-x" class="quarto-section-identifier">{}</span></h1>'
    one = title.format('<span class="chapter-number">3</span>') + '<section id="sec-a" class="l" data-number="3.2">'
    summary = links("r/one.html", "r/one.html#sec-a", "r/more.html", "r/end.html", "r/one.html#tbl-a")
    pages = {
        "r/one": one + links("more.html"),
        "r/more": title.format("Appendix B — More"),
        "r/end": title.format("End"),
    }
    (tmp_path / "r").mkdir()
    for name, text in (pages | {"index": summary}).items():
        (tmp_path / f"{name}.html").write_text(text, encoding="utf-8")
    site.finish(tmp_path)
    assert Page(tmp_path).text.startswith("Chapter 3 Section 3.2 Appendix B Title Title")
    assert (tmp_path / "r/one.html").read_text(encoding="utf-8") == pages["r/one"]


def test_another_process_gets_the_commands_results_and_computes_nothing(tmp_path):
    (tmp_path / "records.csv").write_text("was,is,years\n" + "1,1,5\n" * 9 + "1,2,5\n2,1,5\n", encoding="utf-8")
    study = '[[ratings]]\nname = "a"\nfile = "records.csv"\nbefore = "was"\nafter = "is"\ninterval = "years"\n'
    (tmp_path / "study.toml").write_text(f'title = "Piers"\n{study}scale = [1, 2]\n', encoding="utf-8")
    run = open_study(tmp_path / "study.toml")
    expected = [gather(run, CHAPTERS)[0]["fits"], check_run(run)]
    environment = os.environ | handover.give(run, tmp_path)
    (tmp_path / "records.csv").unlink()
    code = """if True:
        import json
        from analysis.chapter import open_run
        from analysis.commands import CHAPTERS, check_run, results
        print(json.dumps([results.gather(open_run(), CHAPTERS)[0]["fits"], check_run(open_run())]))
    """
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=environment, capture_output=True, check=True)
    assert json.loads(done.stdout) == expected
    assert any("left out" in line for line in expected[1])
