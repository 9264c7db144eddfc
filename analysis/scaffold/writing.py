"""Writes the proposed study, tries it on the records, and says what was guessed."""

import os
import tomllib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pydantic import ValidationError

from analysis.errors import InputError
from analysis.records.files.delimited import INVENTORY
from analysis.records.ledger import Ledger
from analysis.records.source import open_source
from analysis.resources import ROOT
from analysis.scaffold.chapters import copy_chapters_to
from analysis.scaffold.draft import Draft, Line, printable, toml
from analysis.scaffold.proposals import propose
from analysis.scaffold.survey import Survey
from analysis.scaffold.tables import Table, existing, find_tables
from analysis.steps.catalogue import CHAPTERS
from analysis.steps.datasets import datasets
from analysis.steps.run import Run
from analysis.study import load_study
from analysis.study.reading import FileSection

_CHAPTERS = "chapters"
_OPENING = """\
# Proposed by `deterioration init`. Lines marked CHECK are guesses: read them before you rely on the report.
# Paths start from this file's folder. Anything after # is a comment.
format = 1"""


def init_study(
    files: Sequence[Path],
    out: Path,
    *,
    best: str | None = None,
    copy_chapters: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
) -> list[str]:
    """Write the study file `out`, and return the lines that tell the user what to check. Overwrites nothing.

    `best` is the best rank, or "low" or "high". Raises `InputError` if it is needed and not given.
    """
    folder = out.resolve().parent
    for path in [out, *([folder / _CHAPTERS] if copy_chapters else [])]:
        if os.path.lexists(path):
            raise InputError(str(path), "it exists already, and init overwrites nothing", "Move it, or change --out.")
    try:
        FileSection(name="init", file=[out], encoding=encoding)
    except ValidationError:
        raise InputError("--encoding", f'"{encoding}" is not an encoding', "Try utf-8, cp932 or cp1252.") from None
    drafts, passed_over = _drafts(existing(files), folder, best, sheet, encoding)
    title = Path(files[0]).stem.replace("*", "").strip() if len(files) == 1 else ""
    top = [_OPENING, f"title = {toml(f'Deterioration forecast: {title[:200]}' if title else 'Deterioration forecast')}"]
    top += [f"chapters = {toml(_CHAPTERS)}  # The report is made from the copies in this folder."] * copy_chapters
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if copy_chapters:
            copy_chapters_to(folder / _CHAPTERS)
        with out.open("x", encoding="utf-8") as file:
            file.write("\n\n".join(["\n".join(top), *(draft.text() for draft in drafts)]) + "\n")
    except OSError as error:
        raise InputError(str(out), f"it cannot be written ({error.strerror})", "Choose another with --out.") from None
    lines = [f"Wrote {out}" + (f", and copied the chapters to {out.parent / _CHAPTERS}." if copy_chapters else ".")]
    lines += [f'Passed over "{name}", in which no inspection records were recognised.' for name in passed_over]
    return [printable(line) for line in (*lines, *_guesses(drafts), "", *_trial(out, drafts))]


def _drafts(
    files: list[Path], folder: Path, best: str | None, sheet: str | None, encoding: str | None
) -> tuple[list[Draft], list[str]]:
    """The sections, and the sheets that were passed over."""
    inventory = [file for file in files if _is_inventory(file)]
    drafts = _inventory_drafts(_file_lines(Table(inventory, [], []), folder, encoding)) if inventory else []
    doubtful: list[Draft] = []
    for table in find_tables([file for file in files if file not in inventory], sheet, encoding):
        source = open_source(table.section(encoding), table.columns, Ledger("init"))
        for draft in propose(Survey(source, table.columns), table.name, best):
            draft.lines[:0] = _file_lines(table, folder, encoding, source.files[0].form)
            (doubtful if table.sheets and not draft.complete else drafts).append(draft)
    if not drafts:
        drafts.append(doubtful.pop(0))
    seen: Counter[str] = Counter()
    for draft in drafts:
        name = draft.name[:150]
        seen[name] += 1
        draft.name = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return drafts, [draft.name for draft in doubtful]


def _is_inventory(file: Path) -> bool:
    try:
        with file.open("rb") as opened:
            header = opened.readline(10_000)
    except OSError:  # the reader says why
        return False
    return all(name in header for name in (INVENTORY, b"STATE_CODE_001", b"DECK_COND_058", b"DATE_OF_INSPECT_090"))


def _inventory_drafts(file_lines: list[Line]) -> list[Draft]:
    """The sections of the ready study for the US National Bridge Inventory."""
    why = {"scale": "Best to worst. 9 is best in the National Bridge Inventory. 4 and below (poor) are merged."}
    ready = tomllib.loads((ROOT / "data" / "national-bridge-inventory.toml").read_text(encoding="utf-8"))
    drafts = []
    for section in ready["ratings"]:
        keys = [key for key in section if key not in ("name", "file")]
        lines = [Line(key, section[key], why.get(key, ""), check=key in why) for key in keys]
        drafts.append(Draft("ratings", section["name"], file_lines + lines))
    return drafts


def _file_lines(table: Table, folder: Path, encoding: str | None, form: str = "") -> list[Line]:
    paths = [_from_folder(file, folder) for file in table.files]
    lines = [Line("file", paths if len(paths) > 1 else paths[0], form and f"Read as {form}.", "guessed" in form)]
    if table.sheets:
        lines.append(Line("sheet", table.sheets if len(table.sheets) > 1 else table.sheets[0]))
    return [*lines, Line("encoding", encoding)] if encoding else lines


def _from_folder(file: Path, folder: Path) -> str:
    """A relative path where the two are near each other, so that they can be moved together."""
    for up, parent in enumerate([folder, *folder.parents[:-1]][:3]):
        if file.is_relative_to(parent):
            return "../" * up + file.relative_to(parent).as_posix()
    return file.as_posix()


def _guesses(drafts: list[Draft]) -> list[str]:
    lines = []
    for draft in drafts:
        lines += ["", f'[[{draft.kind}]] "{draft.name}"']
        for line in draft.lines:
            if line.active or line.check:
                lines.append(f"  {'' if line.active else '# '}{line.key} = {toml(line.value)}"[:160])
            if line.check:
                lines.append(f"      CHECK: {line.why}")
    return lines


def _trial(out: Path, drafts: list[Draft]) -> list[str]:
    """Read the records as the study says, so that a fault shows now."""
    if not all(draft.complete for draft in drafts):
        return [f"The study is not ready. Fill in the lines of {out} that are marked CHECK."]
    lines = []
    try:
        run = Run(load_study(out))
        for dataset in datasets(run):
            pairs = "" if dataset.pairs is None else f", {len(dataset.pairs):,} pairs"
            used = f"{dataset.ledger.used:,} of {dataset.ledger.records:,} records used"
            lines.append(f'"{dataset.name}": {used}, {len(dataset.stock):,} assets{pairs}.')
            if not (dataset.pairs or dataset.section.has_ages):
                lines.append("  Nothing can be forecast yet: that takes two inspections of an asset, or its age.")
        for chapter in CHAPTERS:
            if chapter.applies(run) and "ratings" not in chapter.kinds:
                lines += [f'"{found.name}": {found.detail}.' for found in chapter.step.prepare(run)]
    except InputError as error:
        return [f"The study is not ready. Mend this first: {error}"]
    return [*lines, f'Next: deterioration render "{out}"']
