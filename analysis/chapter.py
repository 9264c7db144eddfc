"""How a chapter, or a notebook, opens a study and shows its exhibits."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module

from analysis import memory
from analysis.exhibits.blocks import Block
from analysis.exhibits.emit import markdown
from analysis.exhibits.notebook import notebook_html
from analysis.render import handover
from analysis.resources import EXAMPLE
from analysis.steps.run import Run
from analysis.study import load_study

#: Names the study for chapters that run in a process of their own, as they do under Quarto.
STUDY_VARIABLE = "DETERIORATION_STUDY"

_current: ContextVar[Run] = ContextVar("run")
_by_name: ContextVar[Run] = ContextVar("opened by name")  # as a notebook does, and no chapter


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
        _by_name.set(_current.get())
    elif _current.get(None) is None:
        if handed := handover.take():
            memory.active.set(handed.memory)
        _current.set(handed or Run(load_study(os.environ.get(STUDY_VARIABLE) or EXAMPLE)))
    return _current.get()


def show(*parts: Block | list[Block] | None) -> None:
    """Print exhibits as Markdown, for a cell with `output: asis`. A notebook that has opened a study file shows them.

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
    run = open_run()
    in_notebook = run is _by_name.get(None) and "ipykernel" in sys.modules
    for part in parts:
        for block in part if isinstance(part, list) else [part] if part else []:
            if in_notebook:
                import_module("IPython.display").display_html(notebook_html(block, run.study.synthetic), raw=True)
            else:
                print(markdown(block, run.study.synthetic), end="\n\n")


@contextmanager
def rendering(run: Run) -> Iterator[None]:
    """Give `run` to the chapters that execute in this process, and remember their calls on it."""
    token = _current.set(run)
    try:
        with memory.remembering(run.memory):
            yield
    finally:
        _current.reset(token)
