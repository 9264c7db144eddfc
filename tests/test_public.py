"""What a chapter calls is public, and what is public is documented with examples that run."""

import ast
import contextvars
import doctest
import inspect
import re
from importlib import import_module

import pytest

import analysis
from analysis.resources import ROOT
from tests.report.test_chapter_source import CHAPTERS, cells

PACKAGE = ROOT / "analysis"
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
NOTEBOOK = contextvars.Context()  # the examples share one open study, and leave the other tests none


def sections(thing):
    """The parts of a docstring in NumPy's form, by heading."""
    parts = re.split(r"(?m)^(\w+)\n-{3,}$", inspect.getdoc(thing) or "")
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", analysis.__all__)
def test_a_public_name_has_its_parameters_its_result_and_an_example(name):
    public = getattr(analysis, name)
    found = sections(public)
    listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S[^:\n]*", found["Parameters"])))
    assert sorted(listed) == sorted(inspect.signature(public).parameters)
    assert inspect.isclass(public) or found["Returns"].strip()
    assert re.search(rf"(?m)^(>>>|\.\.\.) .*\b{name}\b", found["Examples"])


def test_the_manual_lists_all_that_is_public_and_nothing_else():
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").partition("\n## ")[0]
    rows = [row.split("|")[1:-1] for row in manual.splitlines() if row.startswith("|") and "analysis." not in row]
    names = [cell for row in rows for cell in (row[1:-1] if len(row) > 2 else row[:1])]
    assert sorted(re.findall(r"`(\w+)`", " ".join(names))) == sorted(analysis.__all__)
    for module in re.findall(r"`(\w+)`", " ".join(row[-1] for row in rows if len(row) > 2)):
        assert import_module(f"analysis.exhibits.{module}").__all__


@pytest.mark.parametrize("chapter", [*CHAPTERS, ROOT / "report" / "plan" / "plan.qmd"], ids=lambda path: path.stem)
def test_a_chapter_uses_only_public_names(chapter):
    nodes = list(ast.walk(ast.parse("".join(cells(chapter)))))
    exhibits = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            assert [alias.name for alias in node.names if alias.name.startswith("analysis")] == []
        elif isinstance(node, ast.ImportFrom) and node.module == "analysis.exhibits":
            exhibits |= {a.asname or a.name: import_module(f"analysis.exhibits.{a.name}") for a in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("analysis"):
            assert node.module == "analysis" and {alias.name for alias in node.names} <= set(analysis.__all__)
    for module in exhibits.values():
        assert {"Parameters", "Returns", "Examples"} <= set(sections(module)), module.__name__
    for node in nodes:
        if isinstance(node, ast.Attribute) and (module := exhibits.get(getattr(node.value, "id", None))):
            assert node.attr in module.__all__ and getattr(module, node.attr).__doc__, f"{module.__name__}.{node.attr}"


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_docstrings_give_what_they_show(module):
    failed, attempted = NOTEBOOK.run(doctest.testmod, import_module(module))
    assert attempted and not failed
