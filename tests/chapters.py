"""Runs a chapter's own cells without typesetting them."""

import re
from importlib import import_module
from unittest.mock import patch

from analysis import chapter
from analysis.exhibits.blocks import FENCE, Bullets, Figure, Table
from analysis.resources import ROOT


def run_cells(name, run, edits=None):
    """The variables and the blocks of a chapter, after a reviewer's `edits`: old text -> new text."""
    blocks, variables = [], {}

    def show(*parts):
        blocks.extend(block for part in parts if part for block in (part if isinstance(part, list) else [part]))

    source = (ROOT / "report" / f"{name}.qmd").read_text(encoding="utf-8")
    for old, new in (edits or {}).items():
        assert old in source
        source = source.replace(old, new)
    with chapter.rendering(run), patch("analysis.show", show), patch.object(chapter, "show", show):
        exec("\n".join(re.findall(r"```\{python\}\n(.*?)```", source, re.DOTALL)), variables)
    return variables, blocks


def chapter_text(name, run, edits=None):
    """All the computed words, having checked the export, each reference's target, and that no stray value shows."""
    with chapter.rendering(run):
        import_module(f"analysis.steps.{name}").export(run)
    _, blocks = run_cells(name, run, edits)
    text = "\n".join(map(_words, blocks))
    assert set(re.findall(f"{FENCE}@((?:fig|tbl)-.*?){FENCE}", text)) <= {getattr(b, "label", None) for b in blocks}
    assert not re.search(r"\b(nan|inf|None)\b|np\.", text)
    return text.replace(FENCE, "")


def _words(block):
    if isinstance(block, Table):
        return f"{block.caption}\n{block.cells.to_csv()}"
    if isinstance(block, Bullets):
        return "\n".join(block.items)
    return block.caption if isinstance(block, Figure) else block.text
