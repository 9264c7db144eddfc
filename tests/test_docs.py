"""The manual's examples run, and its links lead somewhere."""

import contextvars
import doctest
import re
import tomllib

import pytest

from analysis.resources import ROOT
from analysis.study import load_study

PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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
