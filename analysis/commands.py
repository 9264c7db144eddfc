"""What the commands do, as functions."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from analysis.errors import InputError, suggest
from analysis.output import Output
from analysis.resources import EXAMPLE, ROOT
from analysis.steps import results
from analysis.steps.catalogue import CHAPTERS, Chapter, omitted, support
from analysis.steps.run import Run
from analysis.study import load_study

_Path = str | os.PathLike[str]
_FILES = {"html": "index.html", "pdf": "report.pdf"}


def _silent(*_: object) -> None:
    pass


def open_study(study: _Path | None) -> Run:
    return Run(load_study(EXAMPLE if study is None else Path(study)))


def analyze(
    study: _Path | None = None, *, out: _Path | None = None, only: Iterable[str] | None = None
) -> dict[str, Any]:
    """Analyse a study file, or the example, and return the content of `results.json`.

    With `out`, also write `results.json` and `tables/` into that folder. `only` names the analyses to run, such as
    `["markov"]`. Raises `InputError` for a fault in the study or its records.
    """
    return analyze_run(open_study(study), None if out is None else Path(out), only)


def render_report(
    study: _Path | None = None, *, out: _Path = "out", to: Iterable[str] = ("html", "pdf"), engine: str = "auto"
) -> list[Path]:
    """Render a study file, or the example, into the folder `out`, with all that `analyze` writes.

    `engine` is "auto", "quarto" or "builtin". Returns the paths of the reports. Raises `InputError` for a fault in
    the study or its records. A run that fails leaves the folder as it was.
    """
    return render_run(open_study(study), Path(out), to, engine)


def analyze_run(
    run: Run, out: Path | None, only: Iterable[str] | None, notify: Callable[[str], None] = _silent
) -> dict[str, Any]:
    chapters = CHAPTERS if only is None else _named(only)
    content, tables = results.gather(run, chapters)
    if out is not None:
        output = Output(out)
        with output.stage() as stage:
            results.write(content, tables, stage)
            _publish(output, stage, run, only is None, notify)
    return content


def render_run(
    run: Run,
    out: Path,
    to: Iterable[str],
    engine: str,
    notify: Callable[[str], None] = _silent,
    progress: Callable[[str, int, int], None] = _silent,
) -> list[Path]:
    from analysis.chapter import STUDY_VARIABLE, rendering  # these load matplotlib, which `analyze` does not need
    from analysis.render import render_book

    formats = _chosen(to, _FILES, "--to")
    _chosen([engine], ("auto", "quarto", "builtin"), "--engine")
    study, output = run.study, Output(out)
    source = study.chapters or ROOT
    if not (source / "_quarto.yml").is_file():
        mend = "Name the folder that `deterioration init --copy-chapters` made, or remove the key."
        raise InputError(f"{study.path.name}, chapters", f"{source} holds no _quarto.yml", mend)
    output.check(["results.json", *(_FILES[name] for name in formats)])
    progress("Reading the records", 0, 1)
    with rendering(run):  # so that the chapters find the steps' calls remembered
        support(run)
        progress("Fitting the models", 0, 1)
        content, tables = results.gather(run, CHAPTERS)
    with output.stage() as stage, rendering(run):
        render_book(
            source,
            stage,
            title=study.title,
            subtitle="The records in this report are synthetic" if study.synthetic else "",
            author=study.author,
            omit=omitted(run),
            formats=formats,
            engine=engine,
            environment={STUDY_VARIABLE: str(study.path)},
            progress=progress,
            computed=run,
        )
        results.write(content, tables, stage)
        _publish(output, stage, run, True, notify)
    return [out / _FILES[name] for name in formats]


def _named(only: Iterable[str]) -> list[Chapter]:
    names = _chosen(only, [chapter.name for chapter in CHAPTERS], "--only")
    return [chapter for chapter in CHAPTERS if chapter.name in names]


def _chosen(given: Iterable[str], choices: Iterable[str], option: str) -> list[str]:
    """The distinct names in a list or a comma-separated string."""
    words = given.split(",") if isinstance(given, str) else given
    names = list(dict.fromkeys(word.strip().lower() for word in words if word.strip())) or [""]
    for name in names:
        if name not in choices:
            raise InputError(option, f'"{name}" is not known', suggest(name, choices))
    return names


def _publish(output: Output, stage: Path, run: Run, all_tables: bool, notify: Callable[[str], None]) -> None:
    inputs = [run.study.path, *(file.path for _, ledger in run.ledgers() for file in ledger.files)]
    if older := output.publish(stage, inputs, all_tables):
        named = sorted({name.split("/")[0] for name in older} & {*_FILES.values(), "tables"})
        listed = ", ".join("some tables" if name == "tables" else name for name in named) or "some files"
        notify(f"Left from an earlier run, whose results differed: {listed}.")


def check_run(run: Run) -> list[str]:
    """Lines that say what was read, what was left out and why, and which chapters the records support."""
    found = support(run)
    lines = [run.study.title + (" (synthetic records)" if run.study.synthetic else "")]
    for kind, ledger in run.ledgers():
        lines += ["", f'[[{kind}]] "{ledger.name}"']
        lines += [f"  read {file.path.name}: {file.rows:,} rows ({file.form})" for file in ledger.files]
        lines += [f"  {count:>9,}  {rule}" for rule, count in ledger.notes.items()]
        for (scope, reason), rows in sorted(ledger.exclusions.items()):
            lines.append(f"  {len(rows):>9,}  left out of {scope}: {reason}")
    lines += ["", "Chapters"]
    for chapter, entries in found.items():
        enough = any(entry.enough for entry in entries)
        lines.append(f"  {chapter.title}: {'yes' if enough else f'no; it needs {chapter.needs}'}")
        lines += [f"    {entry.name}: {entry.detail}{'' if entry.enough else ' (not used)'}" for entry in entries]
    return lines
