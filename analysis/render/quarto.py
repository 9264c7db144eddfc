"""Typesets with Quarto, in a process for each format.

A chapter that needs nothing of Jupyter has already run, once and in the command's own process, and Quarto is given
its Markdown. Any other is left to Quarto, which starts a kernel for it.
"""

import ast
import html
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, STDOUT
from typing import Any, Self

import yaml

from analysis.errors import InputError
from analysis.render import fonts, frames, handover, parts, site
from analysis.render.execution import Passage
from analysis.render.failure import RenderError, program_failure
from analysis.render.project import PLAN, SETTINGS, STYLE, Project
from analysis.render.syntax import Cell, Prose, parse

_OLDEST = (1, 9)  # the first to make a book with Typst
_KERNEL_PACKAGES = ("ipykernel", "nbclient", "nbformat")
_FORMATS = {"html": "html", "pdf": "typst"}
_PLAN_COPY = PLAN.with_stem("written")  # under its own name, Quarto would write over plan.typ and plan.html
_HOOKS = f"{STYLE.as_posix()}/quarto_hooks.py"
#: Libraries whose results look the same without Jupyter.
_PLAIN_LIBRARIES = {"analysis", "matplotlib", "numpy", "pandas", "scipy", *sys.stdlib_module_names}
_JUPYTER_NAMES = {"display", "get_ipython", "ojs_define"}
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
_DANGLING = re.compile(
    r"Unable to resolve crossref @([\w:.-]*\w)|citation (\S+) not found|label `<(\S+)>` does not exist"
)


@dataclass(frozen=True)
class Quarto:
    program: str
    version: str


def find(required: bool) -> Quarto | None:
    """A Quarto that can render the report. If there is none: None, or `InputError` where one is required."""
    problem = "Quarto was not found"
    for program in _programs():
        if not (version := re.search(r"(\d+)\.(\d+)[.\d]*", _version_of(program))):
            problem = f"{program} does not run"
        elif (int(version[1]), int(version[2])) < _OLDEST:
            problem = f"Quarto {version[0]} is older than {_OLDEST[0]}.{_OLDEST[1]}"
        elif missing := [name for name in _KERNEL_PACKAGES if not find_spec(name)]:
            problem = f"Quarto needs the Python packages {', '.join(missing)}"
        else:
            return Quarto(program, version[0])
    if required:
        raise InputError("--engine quarto", problem, "Install with the extra [quarto], or use --engine builtin.")
    return None


def _version_of(program: str) -> str:
    try:
        answer = subprocess.run([program, "--version"], capture_output=True, check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return ""
    return answer.stdout.decode("ascii", "replace")


def _programs() -> list[str]:
    """The program that the quarto-cli package unpacks into its own folder, and then any on the path.

    That package has no function to ask, and its `quarto` script is on the path only in an activated environment.
    """
    spec = find_spec("quarto_cli")
    folders = [Path(folder, "bin") for folder in (spec.submodule_search_locations or [])] if spec else []
    names = ("quarto.exe", "quarto.cmd") if os.name == "nt" else ("quarto",)
    packaged = [str(folder / name) for folder in folders for name in names if (folder / name).is_file()]
    return [*packaged, *filter(None, [shutil.which("quarto")])]


def without_kernel(project: Project) -> dict[str, list[Prose | Cell]]:
    """The chapters whose cells can run in this process, parsed."""
    defaults = project.settings.get("execute") or {}
    if not isinstance(defaults, dict) or defaults.get("error") or defaults.get("enabled") is False:
        return {}
    found = {}
    for file in project.files:
        try:
            pieces = parse(file, project.read(file))
            code = ast.parse("\n".join(piece.code for piece in pieces if isinstance(piece, Cell)))
        except (InputError, SyntaxError):  # a shortcode, a further option or a magic
            continue
        if file.endswith(".qmd") and not any(map(_needs_jupyter, ast.walk(code))):
            found[file] = pieces
    return found


def _needs_jupyter(node: ast.AST) -> bool:
    match node:
        case ast.Import(names):
            return any(alias.name.partition(".")[0] not in _PLAIN_LIBRARIES for alias in names)
        case ast.ImportFrom(module):
            return (module or "").partition(".")[0] not in _PLAIN_LIBRARIES
        case ast.Name(name):
            return name in _JUPYTER_NAMES
        case ast.Expr(value):  # a table styled by pandas, or a plot that is shown at once
            return bool(re.search(r"\.style\b(?!\.use)|\.show\(", ast.unparse(value)))
    return False


class Processes:
    """The Quarto processes of one render. Those that still run at its end, after a fault elsewhere, are stopped."""

    def __init__(self) -> None:
        self._started: list[subprocess.Popen[bytes]] = []
        self._lock, self._closed = threading.Lock(), False

    def run(self, command: Sequence[str], folder: Path, environment: Mapping[str, str]) -> tuple[str, bool]:
        """What the program printed, and whether it succeeded."""
        with self._lock, (folder / "quarto.log").open("wb") as log:
            if self._closed:
                return "", False
            process = subprocess.Popen(command, cwd=folder, env=environment, stdin=DEVNULL, stdout=log, stderr=STDOUT)
            self._started.append(process)
        succeeded = process.wait() == 0
        printed = (folder / "quarto.log").read_text(encoding="utf-8", errors="replace")
        return "\n".join(line.rstrip() for line in _COLOUR.sub("", printed).split("\n")), succeeded

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            for process in self._started:
                process.terminate()


def jobs(
    quarto: Quarto,
    processes: Processes,
    project: Project,
    executed: Mapping[str, Sequence[Passage]],
    stage: Path,
    formats: Sequence[str],
    computed: object,
) -> dict[str, Callable[[], None]]:
    """For each format, the work that turns the chapters into files in `stage`."""
    texts = {file: project.without_absent(project.read(file)) for file in project.files}
    texts |= {file: "\n".join(passage.markdown for passage in passages) for file, passages in executed.items()}
    for file, text in texts.items():
        if project.is_plan:  # without its own theme, Quarto would title a callout in English
            words = frames.words(project)
            for kind in frames.CALLOUTS:
                text = text.replace(f"::: {{.callout-{kind}}}", f'::: {{.callout-{kind} title="{words[kind]}"}}')
        (project.folder / (_PLAN_COPY if project.is_plan else file)).write_text(text, encoding="utf-8")
    frames.prepare(project)
    fonts.gather(project.folder)
    environment = os.environ | {
        "QUARTO_PYTHON": sys.executable,
        "PYTHONPATH": handover.search_path(),
        "PYTHONUTF8": "1",
        "TYPST_IGNORE_SYSTEM_FONTS": "true",
    }
    if kernels := len(executed) < len(texts):
        environment |= _kernel(project.folder) | ({} if computed is None else handover.give(computed, project.folder))

    def write(form: str) -> None:
        # Each format has a copy, because two renders in one project would share Quarto's working files.
        own = replace(project, folder=shutil.copytree(project.folder, Path(f"{project.folder}-{form}")))
        # Quarto reads a title as Markdown several times over, so it is given stand-ins and never the user's text.
        stand_ins = {key: f"{key}{secrets.token_hex(8)}" for key, text in frames.cover(own).items() if text.strip()}
        settings = (_plan_settings if own.is_plan else _book_settings)(own, form, stand_ins)
        settings |= {"jupyter": "deterioration"} if kernels else {}
        (own.folder / SETTINGS).write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
        _check(own, *processes.run([quarto.program, "render", "--no-execute-daemon"], own.folder, environment))
        _collect(own, form, stand_ins, stage)
        if form == formats[0] and (own.folder / parts.ATTACHMENTS).is_dir():
            shutil.copytree(own.folder / parts.ATTACHMENTS, stage, dirs_exist_ok=True)  # a kernel's

    return {form: partial(write, form) for form in formats}


def _kernel(folder: Path) -> dict[str, str]:
    """A kernel of our own, because any other "python3" on the machine could win over this interpreter."""
    kernel = folder / "_jupyter" / "kernels" / "deterioration" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel.write_text(json.dumps({"argv": command, "display_name": "Python", "language": "python"}), encoding="utf-8")
    return {"JUPYTER_PATH": str(folder / "_jupyter")}


def _book_settings(project: Project, form: str, stand_ins: dict[str, str]) -> dict[str, Any]:
    settings = dict(project.settings)
    book = {key: value for key, value in settings["book"].items() if key not in (*frames.cover(project), "appendices")}
    book |= stand_ins | {"chapters": project.chapters, "output-file": "report"}
    settings["book"] = book | ({"appendices": project.appendices} if project.appendices else {})
    own_hooks = (f"{_HOOKS} before", f"{_HOOKS} after")  # for plain `quarto render`; here we do their work ourselves
    kept = {key: value for key, value in settings.get("project", {}).items() if value not in own_hooks}
    settings["project"] = kept | {"type": "book", "output-dir": "_book"}
    look = settings.get("format", {}).get(_FORMATS[form], "default")
    if form == "pdf" and project.shows_code:
        look = (look if isinstance(look, dict) else {}) | {"echo": True}
    return settings | {"format": {_FORMATS[form]: look}, "cover-file": "cover.json"}


def _plan_settings(project: Project, form: str, stand_ins: dict[str, str]) -> dict[str, Any]:
    words = frames.words(project)
    language = {f"crossref-{kind}-title": words[kind] for kind in ("fig", "tbl")}
    language |= {f"crossref-{kind}-prefix": words[kind] for kind in ("fig", "tbl", "eq", "sec")}
    look: dict[str, Any] = {"template": frames.template(project, form), "number-sections": True, "callout-icon": False}
    if form == "html":
        look |= {"template-partials": [PLAN.with_suffix(".css").as_posix()], "minimal": True, "theme": "none"}
        look |= {"embed-resources": True, "toc": True, "toc-depth": 2, "html-math-method": "mathml"}
        look |= {"crossref": {"title-delim": " "}, "tbl-cap-location": "top"}
    else:
        look |= {"font-paths": ["_fonts"], "syntax-highlighting": "idiomatic", "shift-heading-level-by": 0}
        look |= {"filters": [{"path": f"{STYLE.as_posix()}/typst.lua", "at": "post-render"}]}
    structure = {"type": "default", "render": [_PLAN_COPY.as_posix()], "execute-dir": "project", "output-dir": "_book"}
    return project.settings | stand_ins | {"project": structure, "language": language, "format": {_FORMATS[form]: look}}


def _collect(project: Project, form: str, stand_ins: dict[str, str], stage: Path) -> None:
    output, target = project.folder / "_book", stage / project.output(form)
    written = output / (_PLAN_COPY.with_suffix(f".{form}") if project.is_plan else target.name)
    if form == "pdf":
        shutil.copyfile(written, target)
        return
    for page in output.rglob("*.html"):
        text = page.read_text(encoding="utf-8")
        for key, stand_in in stand_ins.items():
            text = text.replace(stand_in, html.escape(frames.cover(project)[key]))
        page.write_text(text, encoding="utf-8", newline="\n")
    if project.is_plan:
        site.finish_page(written.read_text(encoding="utf-8"), project.folder, target)
        return
    site.finish(output, project.folder)
    unused = shutil.ignore_patterns("search.json")  # written even with the search turned off
    shutil.copytree(output, stage, ignore=unused, dirs_exist_ok=True, copy_function=shutil.copyfile)


def _check(project: Project, log: str, succeeded: bool) -> None:
    """Turn what Quarto printed into our errors. A dangling reference is only a warning to Quarto."""
    if cell := re.search(r"executing the following cell:\n-+\n(.*?)\n-{18}\n(.*)", log, re.DOTALL):
        raise _cell_failure(project, log[: cell.start()], cell[1], cell[2])
    if dangling := _DANGLING.search(log):
        key = "@" + next(filter(None, dangling.groups()))
        files = [file for file in project.files if key in project.read(file)]
        place = project.place(files[0], key) if files else "the text that a cell printed"
        raise InputError(place, f"there is no label or source for {key}", "Correct it, or write \\@ for a plain @.")
    if not succeeded:
        raise program_failure("Quarto", "\n".join(log.partition("\nStack trace:")[0].split("\n")[-25:]), project.folder)


def _cell_failure(project: Project, before: str, code: str, trace: str) -> Exception:
    errors = re.findall(r"^([A-Z]\w*(?:Error|Exception|Exit|Interrupt)): ?(.*)", trace, re.MULTILINE)
    kind, message = errors[-1] if errors else ("an error", trace.strip()[-500:])
    if kind == "InputError":
        place, _, cause = message.partition(": ")
        return InputError(place, cause)
    started = re.findall(r"\[ *\d+/\d+\] (.+\.qmd)", before)
    file = started[-1].replace("\\", "/") if started else project.files[0]
    text = "\n".join(line.rstrip() for line in project.read(file).split("\n"))
    above, found, _ = text.partition(code)
    within = re.search(r"Cell In\[\d+\], line (\d+)", trace)
    line = above.count("\n") + (int(within[1]) if within else 1)
    return RenderError(f"{f'{file}, line {line}' if found else file}: the cell failed with {kind}: {message}")
