"""The findings that the chapters word for themselves."""

from importlib import import_module

from analysis.exhibits import lcc
from analysis.exhibits.blocks import Block, Bullets, Paragraph, ref, strong
from analysis.steps.catalogue import CHAPTERS, has_chapter, present
from analysis.steps.datasets import datasets
from analysis.steps.run import Run

_FURTHER = ("poisson", "carbonation", "policy", "fatigue", "renewals")


def several(run: Run) -> bool:
    """A study's only data set need not be named, nor put in a table."""
    return len(datasets(run)) > 1


def finding(run: Run, name: str) -> str:
    """A chapter's own finding with its link, or nothing if the chapter dropped out."""
    if not has_chapter(run, name):
        return ""
    return f"{import_module(f'analysis.exhibits.{name}').summary(run)} ({ref(f'sec-{name}')})"


def answer(question: str, *parts: str) -> list[Block]:
    text = " ".join(filter(None, parts))
    return [Paragraph(f"{strong(question)} {text}")] if text else []


def decisions(run: Run) -> list[Block]:
    """The priority list, and what repairs would cost with no limit on money."""
    blocks = answer("What comes first?", finding(run, "targets")) + answer("What will it cost?", finding(run, "lcc"))
    return [*blocks, table] if (table := lcc.summary_table(run)) else blocks


def further(run: Run) -> list[Block]:
    """The findings of the other chapters, and what the missing ones would need."""
    titles = {chapter.name: chapter.title for chapter in CHAPTERS} | {"poisson": "Counts of defects"}
    items = [f"{strong(f'{titles[name]}.')} {text}" for name in _FURTHER if (text := finding(run, name))]
    blocks: list[Block] = [Paragraph(strong("What else do the records show?")), Bullets(items)] if items else []
    if absent := [f"{chapter.title} ({chapter.needs})" for chapter in CHAPTERS if chapter not in present(run)]:
        text = f"Each of these chapters needs what the study does not give: {'; '.join(absent)}."
        blocks += answer("Not in this report.", text)
    return blocks
