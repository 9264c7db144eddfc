"""How a chapter, or a notebook, opens a study and shows its exhibits."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from analysis import memory
from analysis.exhibits.blocks import Block
from analysis.exhibits.emit import markdown
from analysis.render import handover
from analysis.resources import EXAMPLE
from analysis.steps.run import Run
from analysis.study import load_study

#: Names the study for chapters that run in a process of their own, as they do under Quarto.
STUDY_VARIABLE = "DETERIORATION_STUDY"

_current: ContextVar[Run] = ContextVar("run")


def open_run(study: str | os.PathLike[str] | None = None) -> Run:
    """Open a study. Its records are read when a function such as `rank_pairs` first asks for them.

    Parameters
    ----------
    study
        A study file, which is read afresh. Without one: the study that is being rendered or was last opened, or else
        the one that `DETERIORATION_STUDY` names, or else the example.

    Returns
    -------
    Run
        `study` holds the settings, and `rng(*purpose)` gives a generator that is seeded by the study.

    Examples
    --------
    >>> [section.name for section in open_run().study.ratings][:2]
    ['beams', 'slabs']
    """
    if study is not None:
        _current.set(Run(load_study(os.fspath(study))))
    elif _current.get(None) is None:
        if handed := handover.take():
            memory.active.set(handed.memory)
        _current.set(handed or Run(load_study(os.environ.get(STUDY_VARIABLE) or EXAMPLE)))
    return _current.get()


def show(*parts: Block | list[Block] | None) -> None:
    """Print exhibits as Markdown, for a cell with `output: asis`.

    Parameters
    ----------
    *parts
        What the functions of `analysis.exhibits` return: a paragraph, table or figure, a list of them, or None.

    Returns
    -------
    None

    Examples
    --------
    >>> from analysis.exhibits.blocks import Heading
    >>> show(Heading("Groups", 3), None)
    ### Groups
    <BLANKLINE>
    """
    synthetic = open_run().study.synthetic
    for part in parts:
        for block in part if isinstance(part, list) else [part] if part else []:
            print(markdown(block, synthetic), end="\n\n")


@contextmanager
def rendering(run: Run) -> Iterator[None]:
    """Give `run` to the chapters that execute in this process, and remember their calls on it."""
    token = _current.set(run)
    try:
        with memory.remembering(run.memory):
            yield
    finally:
        _current.reset(token)
