"""Runs a chapter's cells in this process and puts their output in their place."""

import ast
import contextlib
import io
import re
import sys
import traceback
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tabulate import tabulate

from analysis.errors import InputError, is_full_disk
from analysis.render.failure import RenderError
from analysis.render.literal import literal
from analysis.render.parts import fenced, only
from analysis.render.project import Project
from analysis.render.syntax import Cell, Prose

FIGURES = Path("_figures")  #: relative to the project's folder, where cells run
_INLINE = re.compile(r"(?<!`)`\{python\}\s+([^`]+)`")


@dataclass(frozen=True)
class Passage:
    """Markdown, with the line of the chapter that it came from."""

    file: str
    line: int
    markdown: str


def execute(project: Project, file: str, pieces: Sequence[Prose | Cell]) -> Iterator[Passage]:
    """The chapter as Markdown that both renderers read. Each chapter has a namespace of its own."""
    names: dict[str, Any] = {"__name__": "__main__"}
    for piece in pieces:
        if isinstance(piece, Cell):
            options = {**(project.settings.get("execute") or {}), **piece.options}
            markdown = project.without_absent(_cell(file, piece, options, names, project.shows_code))
        else:
            markdown = piece.text if piece.verbatim else project.without_absent(_prose(file, piece, names))
        yield Passage(file, piece.line, markdown)


def _prose(file: str, prose: Prose, names: dict[str, Any]) -> str:
    def value(found: re.Match[str]) -> str:
        with _failing_at(file, prose.line):
            result = _evaluate(file, prose.line, found[1].strip(), names)
            return _own_markdown(result) or literal(str(result))

    return _INLINE.sub(value, prose.text)


def _cell(file: str, cell: Cell, options: Mapping[str, Any], names: dict[str, Any], in_pdf: bool) -> str:
    outputs = []
    if options.get("eval", True):
        with _failing_at(file, cell.line), contextlib.redirect_stdout(io.StringIO()) as printed:
            value = _evaluate(file, cell.line, cell.code, names)
            results = _results(f"{Path(file).stem}-{cell.line}", value, options)
        if text := printed.getvalue().strip("\n"):
            outputs.append(text if options.get("output") == "asis" else fenced(".cell-output", text))
        outputs += results
    parts = []
    if options.get("echo", True):
        summary, fold = literal(options.get("code-summary", "Code")), str(options.get("code-fold", True)).lower()
        code = fenced(f'.python .cell-code code-summary="{summary}" code-fold="{fold}"', cell.code)
        parts.append(code if in_pdf else only("html", code))
    if options.get("output", True):
        parts += outputs
    return "\n" + "\n\n".join(parts) + "\n" if options.get("include", True) else ""


def _evaluate(file: str, line: int, code: str, names: dict[str, Any]) -> Any:
    """Run code under its chapter's name and line numbers. Returns the value of a closing expression."""
    tree = ast.parse("\n" * (line - 1) + code, file)
    last = tree.body[-1] if tree.body else None
    if not isinstance(last, ast.Expr) or code.rstrip().endswith(";"):
        exec(compile(tree, file, "exec"), names)
        return None
    exec(compile(ast.Module(tree.body[:-1], []), file, "exec"), names)
    return eval(compile(ast.Expression(last.value), file, "eval"), names)


@contextlib.contextmanager
def _failing_at(file: str, line: int) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        if is_full_disk(error):
            raise
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
        if isinstance(error, SyntaxError) and error.filename == file:
            lines.append(error.lineno)
        where = f"{file}, line {lines[-1] if lines else line}"
        raise RenderError(f"{where}: the cell failed with {type(error).__name__}: {error}") from error


def _results(name: str, value: Any, options: Mapping[str, Any]) -> list[str]:
    """What a notebook would show below the printed text: the closing value, and any plots."""
    label = options.get("label", "")
    drawings = []
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        drawings = [pyplot.figure(number) for number in pyplot.get_fignums()]
        pyplot.close("all")
    if hasattr(value, "savefig") and value not in drawings:
        drawings.append(value)
    shown = []
    for i, drawing in enumerate(drawings):
        FIGURES.mkdir(exist_ok=True)
        path = FIGURES / f"cell-{re.sub(r'[^A-Za-z0-9]', '-', name)}-{i}.svg"
        drawing.savefig(path, metadata={"Date": None})
        anchor = f"#{label}{f'-{i + 1}' if i else ''} " if label.startswith("fig-") else ""
        alt = literal(options.get("fig-alt", ""))
        shown.append(f'![{options.get("fig-cap", "")}](/{path.as_posix()}){{{anchor}fig-alt="{alt}"}}')
    if drawings or value is None:
        return shown
    if markdown := _own_markdown(value):
        return [markdown]
    if hasattr(value, "to_markdown"):  # a pandas table
        table = (value.to_frame() if value.ndim == 1 else value).reset_index(allow_duplicates=True)
        rows = [[x if isinstance(x, float) else literal(str(x)) for x in row] for row in table.itertuples(index=False)]
        header = ["" if column == "index" else literal(str(column)) for column in table.columns]
        caption = options.get("tbl-cap", "") + (f" {{#{label}}}" if label.startswith("tbl-") else "")
        return [tabulate(rows, header, "pipe") + (f"\n\n: {caption}" if caption else "")]
    return [fenced(".cell-output", repr(value))]


def _own_markdown(value: Any) -> str | None:
    return getattr(value, "_repr_markdown_", lambda: None)()
