"""The renderer that needs only wheels: the cells run here, pandoc parses and Typst typesets."""

import importlib.metadata
import json
import re
import shutil
import subprocess
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import typst

from analysis.errors import InputError
from analysis.render import fonts, frames, site
from analysis.render.execution import Passage
from analysis.render.failure import RenderError, program_failure
from analysis.render.literal import literal
from analysis.render.project import STYLE, Project
from analysis.render.syntax import NEEDS_QUARTO

_HERE = Path(__file__).resolve().parent
_WRITERS = {
    "html": ["--to=html5", "--mathml", "--toc", "--toc-depth=2", "--embed-resources", "--output=index.html"],
    "pdf": ["--to=typst-citations", "--output=report.typ", f"--lua-filter={STYLE.as_posix()}/typst.lua"],
}


def version() -> str:
    pandoc = subprocess.run([_pandoc_program(), "--version"], capture_output=True, check=True).stdout.split()[1]
    return f"builtin (pandoc {pandoc.decode('ascii')}, Typst {importlib.metadata.version('typst')})"


def jobs(
    project: Project, executed: Mapping[str, Sequence[Passage]], stage: Path, formats: Sequence[str]
) -> dict[str, Callable[[], None]]:
    """For each format, the work that turns the executed chapters into a file in `stage`."""
    passages: list[Passage] = []
    for file, chapter in executed.items():
        kind = "appendix" if file in project.appendices else "chapter"
        passages += [Passage(file, 1, f'\n::: {{.next-file kind="{kind}" file="{literal(file)}"}}\n:::\n'), *chapter]
    (project.folder / "book.md").write_text("\n".join(passage.markdown for passage in passages), encoding="utf-8")
    metadata: dict[str, object] = {k: literal(text) for k, text in vars(project.document.cover).items() if text.strip()}
    metadata |= {key: project.settings[key] for key in ("bibliography", "csl", "lang") if key in project.settings}
    metadata |= {"single": project.is_plan, "words": frames.words(project)}
    (project.folder / "book.json").write_text(json.dumps(metadata, ensure_ascii=False), encoding="utf-8")
    # Pandoc is given only relative ASCII paths, which it reads alike in every locale.
    shutil.copyfile(_HERE / "book.lua", project.folder / "book.lua")
    frames.prepare(project)
    return {form: partial(_write, project, form, passages, stage / project.output(form)) for form in formats}


def _write(project: Project, form: str, passages: Sequence[Passage], target: Path) -> None:
    _convert(project, form, passages)
    if form == "html":
        site.finish_page((project.folder / "index.html").read_text(encoding="utf-8"), project.folder, target)
    else:
        _typeset(project.folder, target)


def _pandoc_program() -> Path:
    """The wheel's own pandoc, never another that happens to be on the path."""
    spec = find_spec("pypandoc")
    files = Path(spec.origin).parent / "files" if spec and spec.origin else _HERE
    for program in (files / "pandoc.exe", files / "pandoc"):
        if program.is_file():
            return program
    raise RenderError("pandoc is missing. Install it with: pip install --force-reinstall pypandoc-binary")


def _convert(project: Project, form: str, passages: Sequence[Passage]) -> None:
    log = project.folder / f"{form}.log"
    options = ["book.md", "--from=markdown-auto_identifiers-yaml_metadata_block", "--metadata-file=book.json"]
    options += ["--lua-filter=book.lua", "--citeproc", "--metadata=link-citations", "--wrap=none"]
    options += [f"--template={frames.template(project, form)}", f"--log={log.name}", *_WRITERS[form]]
    done = subprocess.run([_pandoc_program(), *options], cwd=project.folder, capture_output=True, check=False)
    message = done.stderr.decode("utf-8", "replace").strip()
    if fault := re.search(r"^refused: (\{.*\})", message, re.MULTILINE):
        found = json.loads(fault[1])
        place = _locate([passage for passage in passages if passage.file == found["file"]], found["text"])
        raise InputError(place or found["file"], found["cause"], found.get("mend", NEEDS_QUARTO))
    if fault := re.search(r"Error reading bibliography file (.+?):\s+(?:\((line \d+))?", message):
        raise InputError(", ".join(filter(None, fault.groups())), "this is not a valid bibliography")
    if done.returncode:
        raise program_failure("pandoc", message, project.folder)
    for entry in json.loads(log.read_text(encoding="utf-8")):
        if entry["type"] == "CouldNotConvertTeXMath":
            cause = f"the equation cannot be read ({' '.join(entry['message'].split())})"
            raise InputError(_locate(passages, entry["contents"]) or "the chapters", cause)


def _locate(passages: Sequence[Passage], text: str) -> str | None:
    """The line where `text` starts; for computed text, the line of the cell that printed it."""
    words = r"\s+".join(map(re.escape, text.split()))
    boundary = r"(?![\w-])" if text[-1:].isalnum() else ""
    found = re.search(words + boundary, "\n".join(passage.markdown for passage in passages))
    end = 0
    for passage in passages:
        end += len(passage.markdown) + 1
        if found and found.start() < end:
            return f"{passage.file}, line {passage.line}"
    return None


def _typeset(folder: Path, target: Path) -> None:
    paths = [str(fonts.gather(folder))]
    try:
        pdf = typst.compile(str(folder / "report.typ"), root=str(folder), font_paths=paths, ignore_system_fonts=True)
    except typst.TypstError as error:
        raise RenderError(f"Typst failed: {getattr(error, 'diagnostic', error)}") from None
    assert isinstance(pdf, bytes)
    target.write_bytes(pdf)
