"""Writes the proposed study, tries it on the records, and says what was guessed."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import pandas as pd
from pydantic import ValidationError

from analysis.errors import InputError
from analysis.exhibits.doubts import worded
from analysis.records.files.grids import header_key
from analysis.records.files.opening import contents
from analysis.records.files.workbooks import is_workbook
from analysis.records.inspections.service import in_service
from analysis.records.ledger import Ledger
from analysis.records.source import open_source
from analysis.scaffold.chapters import copy_chapters_to
from analysis.scaffold.decisions import decisions, lean_on_others
from analysis.scaffold.draft import UNKNOWN, Draft, Line, printable, toml
from analysis.scaffold.inventory import inventory_drafts
from analysis.scaffold.options import Settled
from analysis.scaffold.proposals import propose
from analysis.scaffold.survey import Column, Survey
from analysis.scaffold.tables import Table, existing, find_tables
from analysis.steps.catalogue import CHAPTERS
from analysis.steps.datasets import datasets, record_doubts
from analysis.steps.run import Run
from analysis.study import load_study
from analysis.study.reading import DateForm, FileSection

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
    **roles: Any,
) -> list[str]:
    """Write the study file `out`, and return the lines that tell the user what to check. Overwrites nothing.

    `best` is the best rank, or "low" or "high". Raises `InputError` if it is needed and not given. `roles` are the
    command's other options, such as `asset="Bridge"` or `year=2019`. A cost file to fill in is written beside `out`.
    """
    folder = out.resolve().parent
    for path in [out, *([folder / _CHAPTERS] if copy_chapters else [])]:
        if os.path.lexists(path):
            raise InputError(str(path), "it exists already, and init overwrites nothing", "Move it, or change --out.")
    try:
        FileSection(name="init", file=[out], encoding=encoding)
    except ValidationError:
        raise InputError("--encoding", f'"{encoding}" is not an encoding', "Try utf-8, cp932 or cp1252.") from None
    settled = Settled.of(best=best, **roles)
    if settled.dates not in (None, *get_args(DateForm)):
        raise InputError("--dates", f'"{settled.dates}" is no form', f"Choose from {', '.join(get_args(DateForm))}.")
    if settled.year is not None and not 1800 <= settled.year <= 2200:
        raise InputError("--year", f"{settled.year} is not a year", "Write it in full, as in 2019.")
    tables = find_tables(existing(files), sheet, encoding)
    drafts, passed_over = _drafts(tables, folder, settled, encoding)
    language = settled.language or _language(tables)
    decided, costs = decisions(drafts, folder, language)
    drafts = [*(one for one in drafts if not one.offered), *decided, *(one for one in drafts if one.offered)]
    top = [_OPENING, f"title = {toml(_title(files, language))}  # Heads the plan and the report."]
    top.append(f'language = {toml(language)}  # Of the plan: "en" or "ja".')
    top += [f"chapters = {toml(_CHAPTERS)}  # The report is made from the copies in this folder."] * copy_chapters
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if copy_chapters:
            copy_chapters_to(folder / _CHAPTERS)
        with out.open("x", encoding="utf-8") as file:
            file.write("\n\n".join(["\n".join(top), *(draft.text() for draft in drafts)]) + "\n")
        for path, text in costs.items():
            with path.open("x", encoding="utf-8-sig") as file:  # the mark lets Excel open it
                file.write(text)
    except OSError as error:
        raise InputError(str(out), f"it cannot be written ({error.strerror})", "Choose another with --out.") from None
    lines = [f"Wrote {out}" + (f", and copied the chapters to {out.parent / _CHAPTERS}." if copy_chapters else ".")]
    lines += [f"Wrote {out.parent / path.name}, with blank prices for you to fill in." for path in costs]
    lines += passed_over
    return [printable(line) for line in (*lines, *_guesses(drafts), "", *_trial(out, drafts))]


def _title(files: Sequence[Path], language: str) -> str:
    subject, colon = ("長寿命化修繕計画", "：") if language == "ja" else ("Deterioration forecast", ": ")
    name = Path(files[0]).stem.replace("*", "").strip()[:200] if len(files) == 1 else ""
    return subject + colon + name if name else subject


def _language(tables: Sequence[Table]) -> str:
    japanese = [bool(re.search("[ぁ-ヿ一-鿿ｦ-ﾟ]", name)) for table in tables for name in table.columns]
    return "ja" if 3 * sum(japanese) >= len(japanese) else "en"


def _drafts(tables: list[Table], folder: Path, settled: Settled, encoding: str | None) -> tuple[list[Draft], list[str]]:
    """The sections, and a line for each table that was passed over."""
    named = {header_key(name) for _, name in settled.columns}
    meant = [table for table in tables if named <= set(map(header_key, table.columns))] or tables[:1]
    drafts: list[Draft] = []
    doubtful: list[Draft] = []
    done: list[tuple[Table, list[Draft]]] = []
    copies: list[str] = []
    for table in meant:
        form = ""
        if settled.columns or not (found := inventory_drafts(table, encoding)):
            source = open_source(table.section(encoding), (), Ledger("init"))
            survey = Survey(source, [Column(name, source) for name in table.columns])
            found, form = propose(survey, table.name, settled), source.files[0].form
        if twin := next((old for old, own in done if _same_records(old, own, table, found, encoding)), None):
            copies.append(f'Passed over "{table.name}", whose records are those of "{twin.name}".')
            continue
        done.append((table, [replace(draft, lines=list(draft.lines)) for draft in found]))
        for draft in found:
            lean_on_others(draft)
            draft.lines[:0] = _file_lines(table, draft, folder, encoding, form)
            (doubtful if len(tables) > 1 and not draft.complete else drafts).append(draft)
    if all(draft.offered for draft in drafts):
        drafts.insert(0, doubtful.pop(0))
    seen: Counter[str] = Counter()
    for draft in drafts:
        name = draft.name[:150]
        seen[name] += 1
        draft.name = name if seen[name] == 1 else f"{name} ({seen[name]})"
    others = [draft.name for draft in doubtful] + [table.name for table in tables if table not in meant]
    return drafts, copies + [
        f'Passed over "{name}", in which no inspection records were recognised.' for name in others
    ]


def _same_records(first: Table, ours: list[Draft], second: Table, theirs: list[Draft], encoding: str | None) -> bool:
    """Whether a table is a working copy of another, whose assets must not be planned for twice."""
    roles = ("asset", "time", "age", "rating", "value", "before", "after", "interval")
    named = [[draft.keys.get(role) for draft in drafts for role in roles] for drafts in (ours, theirs)]
    if named[0] != named[1] or not any(draft.keys.keys() & {"rating", "value", "after"} for draft in ours):
        return False
    columns = {name for one in named[0] if one for name in ([one] if isinstance(one, str) else one)}
    if not columns <= {*first.columns} & {*second.columns} or any("file_years" in draft.keys for draft in ours):
        return False
    sources = [open_source(table.section(encoding), sorted(columns), Ledger("init")) for table in (first, second)]
    tables = [pd.DataFrame({name: source.text(name) for name in columns}).dropna() for source in sources]
    rows = [list(table.itertuples(index=False, name=None)) for table in tables]
    if "after" in ours[0].keys and "asset" not in ours[0].keys:  # nameless pairs are much alike in any two districts
        return bool(rows[1]) and Counter(rows[1]) == Counter(rows[0])
    return bool(rows[1]) and set(rows[1]) <= set(rows[0])


def _file_lines(table: Table, draft: Draft, folder: Path, encoding: str | None, form: str) -> list[Line]:
    paths = [_from_folder(file, folder) for file in table.files]
    lines = [Line("file", paths if len(paths) > 1 else paths[0], form and f"Read as {form}.", "guessed" in form)]
    if table.sheets:
        lines.append(Line("sheet", table.sheets if len(table.sheets) > 1 else table.sheets[0]))
    if "value" in draft.keys and draft.keys.get("rank_width", 1) < 1 and is_workbook(contents(table.files[0], "")):
        lines.append(Line("percent", "shown", "A cell that shows 0.5% is 0.5."))
    written = toml([line.value for line in draft.lines])
    if aliases := {name: names for name, names in table.aliases.items() if toml(name) in written}:
        lines.append(Line("aliases", aliases, "These columns have other names in the later files.", check=True))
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
        if draft.offered:
            lines += ["", f"{draft.offered} It is in the study as a comment."]
            continue
        lines += ["", f'[[{draft.kind}]] "{draft.name}"']
        for line in draft.lines:
            if line.active or line.check:
                lines.append(f"  {'' if line.active else '# '}{line.key} = {toml(line.value)}"[:160])
            if line.check:
                lines.append(f"      CHECK: {line.why}")
    return lines


def _trial(out: Path, drafts: list[Draft]) -> list[str]:
    """Read the records as the study says, so that a fault shows now."""
    if gaps := [line for draft in drafts if not draft.offered for line in draft.lines if line.value == UNKNOWN]:
        keys = " and ".join(dict.fromkeys(f"`{line.key}`" for line in gaps))
        return [f"The study is not ready. Fill in the lines of {out} for {keys}, as their CHECK notes say."]
    lines = []
    try:
        run = Run(load_study(out))
        for dataset in datasets(run):
            pairs = "" if dataset.pairs is None else f", {len(dataset.pairs):,} pairs"
            used = f"{dataset.ledger.used:,} of {dataset.ledger.records:,} records used"
            lines.append(f'"{dataset.name}": {used}, {len(dataset.stock):,} assets{pairs}.')
            if not (dataset.pairs or dataset.section.has_ages):
                lines[-1] += " Nothing can be forecast yet: that takes two inspections of an asset, or its age."
            if (overdue := int(in_service(dataset).overdue.sum())) > 0.2 * len(dataset.stock):
                lines.append(
                    f"CHECK: {overdue:,} of them were last inspected long before the others, and are left out of the "
                    "priorities as gone or overdue. To keep them, add missed_rounds = false."
                )
        lines += [f"CHECK: {worded(doubt)}" for doubt in record_doubts(run)]
        for chapter in CHAPTERS:
            if chapter.applies(run) and "ratings" not in chapter.kinds:
                lines += [f'"{found.name}": {found.detail}.' for found in chapter.step.prepare(run)]
    except InputError as error:
        return [f"The study is not ready. Mend this first: {error}"]
    return [*dict.fromkeys(lines), f'Next: deterioration render "{out}"']
