"""The manual's examples run, and its links lead somewhere."""

import contextvars
import doctest
import re
import shlex
import shutil
import tomllib

import pandas as pd
import pytest

from analysis.cli import main
from analysis.resources import ROOT
from analysis.study import load_study

PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages_with(text):
    having = [page for page in PAGES if text in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", having, ids=lambda page: page.relative_to(ROOT).as_posix())


@pages_with("```python")
def test_python_examples_give_what_they_show(page):
    failed, attempted = contextvars.Context().run(doctest.testfile, str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@pages_with("```toml")
def test_study_examples_are_valid(tmp_path, page):
    for text in re.findall(r"```toml\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        study = load_study(tmp_path / "study.toml")
        assert set(tomllib.loads(text)) <= study.model_fields_set


@pages_with("](")
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_first_commands_work_in_any_shell(page):
    """PowerShell 5.1 has no &&, and cmd has neither comments nor single quotes."""
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks and not re.search(r"[&#;|$'\\]", "".join(blocks))


def test_the_architecture_page_lists_the_layers_in_their_order():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    layers = settings["tool"]["importlinter"]["contracts"][0]["layers"]
    cells = re.findall(r"(?m)^\| (`.*?) \|", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"))
    assert [re.findall(r"\w+", cell) for cell in cells] == [re.findall(r"\.(\w+)", row) for row in reversed(layers)]


def test_the_tutorial_leads_to_a_plan_within_its_budget(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    start, said, costs, render = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    shutil.copy(ROOT / "data" / "synthetic-pier-beams.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(start)[1:]) == 0 and said in capsys.readouterr().out
    (tmp_path / "costs.csv").write_text(costs, encoding="utf-8")
    study = (tmp_path / "study.toml").read_text(encoding="utf-8")
    for heading, line in re.findall(r"\| `(\[\[\w+\]\])` \| `(.*?)` \|", page):
        study = study.replace(f"{heading}\n", f"{heading}\n{line}\n")
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    assert main([*shlex.split(render)[1:], "--plan-only", "--engine", "builtin", "--to", "html"]) == 0
    assert "Invented prices" in (tmp_path / "out" / "plan.html").read_text(encoding="utf-8")
    works = pd.read_excel(tmp_path / "out" / "plan.xlsx", sheet_name="Works", engine="openpyxl")
    first = works[works["Year"] == works["Year"].min()]
    assert 30e6 < first.filter(like="Cost").sum().item() <= 40e6
