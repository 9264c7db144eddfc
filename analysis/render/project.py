"""The documents that can be rendered, and a writable copy of each."""

import re
import shutil
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from analysis.errors import InputError

SETTINGS = "_quarto.yml"
STYLE = Path("report", "style")
PLAN = Path("report", "plan", "plan.qmd")  #: beside it are plan.typ, plan.html and plan.css

Progress = Callable[[str, float], None]  #: what is being done, and the share of the work that is done


@dataclass(frozen=True)
class Cover:
    """The user's literal text."""

    title: str
    subtitle: str
    author: str


@dataclass(frozen=True)
class Book:
    """The technical report: the chapters that `_quarto.yml` lists."""

    source: Path  #: holds `_quarto.yml`, `index.qmd` and `report/`
    cover: Cover
    omit: Collection[str] = ()  #: chapters to leave out, without ".qmd"
    #: Label -> the words that stand for a reference to it, where no chapter has that label
    absent: Mapping[str, str] = field(default_factory=dict)
    show_code: bool = False  #: in the PDF


@dataclass(frozen=True)
class Plan:
    """The owner's plan: a single file with a look of its own, whose exhibits are numbered straight through."""

    source: Path  #: holds `report/`
    cover: Cover
    language: str = "en"
    translate: Callable[[str], str] = str  #: is given the text of the file, and keeps its line numbers


@dataclass(frozen=True)
class Project:
    document: Book | Plan
    folder: Path
    settings: dict[str, Any]
    chapters: list[str]  #: relative to the folder, as are the appendices
    appendices: list[str]
    texts: dict[str, str] = field(default_factory=dict)  #: as written, before any cell has run

    @property
    def files(self) -> list[str]:
        return self.chapters + self.appendices

    @property
    def is_plan(self) -> bool:
        return isinstance(self.document, Plan)

    @property
    def shows_code(self) -> bool:
        return isinstance(self.document, Book) and self.document.show_code

    def output(self, form: str) -> str:
        return output_name(type(self.document), form)

    def read(self, file: str) -> str:
        if file not in self.texts:
            self.texts[file] = _read(self.folder, file)
        return self.texts[file]

    def place(self, file: str, needle: str) -> str:
        """The file, with the first line that holds `needle`."""
        return _place(file, self.read(file), needle)

    def without_absent(self, markdown: str) -> str:
        """With plain words in place of each reference to a chapter that this report lacks."""
        if isinstance(self.document, Book) and "@sec-" in markdown:
            for label, words in self.document.absent.items():
                if f"@{label}" in markdown and not any(re.search(rf"#{label}[ }}]", self.read(f)) for f in self.files):
                    markdown = re.sub(rf"(?<![\w\\])@{label}(?![\w-])", words, markdown)
        return markdown


def output_name(kind: type, form: str) -> str:
    return f"plan.{form}" if kind is Plan else {"html": "index.html", "pdf": "report.pdf"}[form]


def chapter_name(file: str) -> str:
    stem = Path(file).stem
    return "summary" if stem == "index" else stem


def copy_plan(plan: Plan, folder: Path) -> Project:
    _copy(plan.source, folder, (plan.source / "report").rglob("*"))
    for needed in (*(PLAN.with_suffix(suffix) for suffix in (".typ", ".html", ".css")), STYLE / "typst.lua"):
        if not (folder / needed).is_file():
            raise InputError(str(plan.source), f"the file {needed.as_posix()} is missing", "Copy the chapters afresh.")
    settings = {"lang": plan.language, "execute": {"echo": False, "warning": False}}
    file = PLAN.as_posix()
    return Project(plan, folder, settings, [file], [], {file: plan.translate(_read(folder, file))})


def copy_book(document: Book, folder: Path) -> Project:
    source, omit = document.source, document.omit
    text = _read(source, SETTINGS)
    try:
        settings = yaml.safe_load(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(f"{SETTINGS}, line {mark.line + 1}" if mark else SETTINGS, "this is not valid YAML") from None
    book = settings.get("book") if isinstance(settings, dict) else None
    if not isinstance(book, dict) or not book.get("chapters"):
        raise InputError(SETTINGS, "it lists no chapters", "List them under `chapters:`, inside `book:`.")
    lists = []
    for key in ("chapters", "appendices"):
        files = book.get(key) or []
        if not isinstance(files, list) or not all(isinstance(file, str) for file in files):
            raise InputError(_place(SETTINGS, text, f"{key}:"), f"{key} must be a plain list of files, without parts")
        lists.append([file for file in files if Path(file).stem not in omit])
    project = Project(document, folder, settings, chapters=lists[0], appendices=lists[1])
    beside = [source / file for file in project.files if len(Path(file).parts) == 1]
    _copy(source, folder, [source / SETTINGS, *beside, *(source / "report").rglob("*")])
    for file in project.files:
        if not (folder / file).is_file() or not (folder / file).resolve().is_relative_to(folder.resolve()):
            mend = "Keep chapters in the folder `report`, or remove the line."
            raise InputError(_place(SETTINGS, text, file), f'there is no chapter "{file}"', mend)
    for key in ("bibliography", "csl"):
        named = settings.get(key) or []
        for file in map(str, named if isinstance(named, list) else [named]):
            if not (folder / file).is_file():
                raise InputError(_place(SETTINGS, text, file), f'there is no file "{file}"', "Keep it in `report`.")
    if not (folder / STYLE).is_dir():
        raise InputError(str(source), f"the folder {STYLE.as_posix()} is missing", "Copy the chapters afresh.")
    return project


def _copy(source: Path, folder: Path, paths: Iterable[Path]) -> None:
    for path in paths:
        if path.is_file():  # contents only: the copy must not inherit a read-only mode
            target = folder / path.relative_to(source)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, target)


def _read(folder: Path, file: str) -> str:
    try:
        return (folder / file).read_text(encoding="utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{file}, line {line}", "the text is not UTF-8", "Save the file as UTF-8.") from None
    except OSError as error:
        raise InputError(str(folder / file), f"it cannot be read ({error.strerror})") from None


def _place(file: str, text: str, needle: str) -> str:
    before, found, _ = text.partition(needle)
    line = before.count("\n") + 1
    return f"{file}, line {line}" if found else file
