"""Chooses a renderer, runs each document's cells once, and has the result typeset in every format."""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path

from analysis.render import background, builtin, parts, quarto
from analysis.render.execution import Passage, execute
from analysis.render.project import Book, Plan, Progress, Project, chapter_name, copy_book, copy_plan
from analysis.render.syntax import Cell, Prose, check_settings, parse

#: Tells the cells which renderer is running them.
ENGINE_VARIABLE = "DETERIORATION_ENGINE"


@dataclass(frozen=True)
class Engine:
    name: str  #: with its version
    quarto: quarto.Quarto | None


def choose_engine(wanted: str) -> Engine:
    """`wanted` is "auto", "quarto" or "builtin". Raises `InputError` if it is Quarto, and that cannot be used."""
    found = quarto.find(required=wanted == "quarto") if wanted != "builtin" else None
    return Engine(f"Quarto {found.version}" if found else builtin.version(), found)


def render_documents(
    documents: Sequence[Book | Plan],
    stage: Path,
    scratch: Path,
    *,
    formats: Sequence[str],
    engine: Engine,
    environment: Mapping[str, str],
    progress: Progress,
    computed: object = None,
    preload: str | None = None,
) -> str:
    """Render the documents into the folder `stage`. Returns all their text, as Markdown.

    Their sources are only read: the work is done in the empty folder `scratch`. `formats` holds "html", "pdf" or both.
    The cells see `environment`, and `progress(what, share)` is called as the work goes on. Cells that run in
    other processes get a copy of `computed` from `handover.take`. `preload` is for `background.workers`.

    Raises `InputError` for a fault in the text of a chapter, and `RenderError` for a cell that fails.
    """
    stage, texts = stage.resolve(), []
    with (
        _variables({**environment, ENGINE_VARIABLE: engine.name}),
        ThreadPoolExecutor() as pool,
        quarto.Processes() as processes,
    ):
        projects = [_copy(document, scratch.resolve() / str(i)) for i, document in enumerate(documents)]
        # Every refusal comes before any long work.
        chapters = [quarto.without_kernel(project) if engine.quarto else _parsed(project) for project in projects]
        done, total = 0, sum(map(len, chapters)) + len(projects) * len(formats)
        typeset: list[tuple[str, Future[None]]] = []
        with background.workers(preload) as finish:
            for project, parsed in zip(projects, chapters, strict=True):
                executed: dict[str, list[Passage]] = {}
                with chdir(project.folder):
                    for file, pieces in parsed.items():
                        progress(f"Writing {chapter_name(file)}", done / total)
                        executed[file] = list(execute(project, file, pieces))
                        done += 1
                finish()
                texts += [passage.markdown for passages in executed.values() for passage in passages]
                if engine.quarto:
                    jobs = quarto.jobs(engine.quarto, processes, project, executed, stage, formats, computed)
                else:
                    jobs = builtin.jobs(project, executed, stage, formats)
                # One document is typeset while the cells of the next run.
                typeset += [(project.output(form), pool.submit(job)) for form, job in jobs.items()]
        for number, (name, job) in enumerate(typeset):
            progress(f"Typesetting {name}", (done + number) / total)
            job.result()
        for project in projects:
            if (project.folder / parts.ATTACHMENTS).is_dir():
                shutil.copytree(project.folder / parts.ATTACHMENTS, stage, dirs_exist_ok=True)
    return "\n".join(texts)


def _copy(document: Book | Plan, folder: Path) -> Project:
    return copy_book(document, folder) if isinstance(document, Book) else copy_plan(document, folder)


def _parsed(project: Project) -> dict[str, list[Prose | Cell]]:
    check_settings(project)
    return {file: parse(file, project.read(file)) for file in project.files}


@contextmanager
def _variables(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
