"""The chapters as a reviewer reads them."""

import re
import subprocess
import sys
from importlib.util import find_spec

import pytest

from analysis.resources import ROOT

CHAPTERS = [ROOT / "index.qmd", *sorted((ROOT / "report").glob("*.qmd"))]
each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)


def cells(chapter):
    found = re.findall(r"```\{python\}\n(.*?)```", chapter.read_text(encoding="utf-8"), re.DOTALL)
    return [re.sub(r"(?m)^#\|.*\n", "", cell) for cell in found]


@pytest.mark.skipif(find_spec("ruff") is None, reason="ruff is not installed")
def test_cells_pass_the_linter(tmp_path):
    for chapter in CHAPTERS:
        (tmp_path / f"{chapter.stem}.py").write_text("".join(cells(chapter)), encoding="utf-8")
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", "--config", ROOT / "pyproject.toml", tmp_path]
    command += ["--ignore", "ANN"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout.decode("utf-8")


@each_chapter
def test_the_code_and_tests_that_a_chapter_names_exist(chapter):
    names = re.findall(r"`([\w/]+(?:\.py|/))`", chapter.read_text(encoding="utf-8"))
    files = [
        path.as_posix() + "/" * path.is_dir()
        for top in ("analysis", "tests", "data", "benchmarks")
        for path in (ROOT / top).rglob("*")
    ]
    assert [name for name in names if name != "tables/" and not any(file.endswith(f"/{name}") for file in files)] == []
    if chapter.stem not in ("index", "details", "provenance", "references"):
        assert any(name.startswith("tests/") for name in names)
