"""What the commands do, as functions."""

import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

from analysis.errors import InputError, suggest
from analysis.output import Output, part_of
from analysis.resources import EXAMPLE, ROOT
from analysis.steps import results
from analysis.steps.catalogue import CHAPTERS, Chapter, omitted, support
from analysis.steps.datasets import datasets, record_doubts
from analysis.steps.run import Run
from analysis.study import load_study

if TYPE_CHECKING:
    from analysis.render import Book, Plan

_Path = str | os.PathLike[str]
_Notify = Callable[[str], None]
_Progress = Callable[[str, float], None]  # what is being done, and the share of the work that is done
_log: _Notify = logging.getLogger("analysis").warning


def _silent(*_: object) -> None:
    pass


def open_study(study: _Path | None, language: str | None = None) -> Run:
    loaded = load_study(EXAMPLE if study is None else Path(study))
    if language is not None:
        loaded = loaded.model_copy(update={"language": _chosen([language], ("ja", "en"), "--language")[0]})
    return Run(loaded)


def analyze(
    study: _Path | None = None, *, out: _Path | None = None, only: Iterable[str] | None = None
) -> dict[str, Any]:
    """Analyse a study file, or the example, and return the content of `results.json`.

    Parameters
    ----------
    study
        A study file. A fault in it or in its records raises `InputError`.
    out
        A folder to write `results.json` and `tables/` into.
    only
        The analyses to run, such as `["markov"]`.

    Returns
    -------
    dict
        As docs/results.md describes.

    Examples
    --------
    >>> first = analyze(only=["poisson"])["fits"][0]
    >>> first["dataset"], first["model"], first["n"]
    ('lost area', 'poisson', 126)
    """
    return analyze_run(open_study(study), None if out is None else Path(out), only)


def render_report(
    study: _Path | None = None,
    *,
    out: _Path = "out",
    to: Iterable[str] = ("html", "pdf"),
    engine: str = "auto",
    language: str | None = None,
    plan_only: bool = False,
    show_code: bool = False,
) -> list[Path]:
    """Render a study: the technical report, all that `analyze` writes, and the owner's plan if it has targets.

    Parameters
    ----------
    study
        A study file. Without one, the example.
    out
        The output folder. A run that fails leaves it as it was.
    to
        The formats: "html", "pdf" or both.
    engine
        "auto", "quarto" or "builtin".
    language
        "ja" or "en", for the plan. Without it, the study's own.
    plan_only
        Write the plan alone, and compute only what it needs.
    show_code
        Print the chapters' code in `report.pdf`.

    Returns
    -------
    list of Path
        The technical report in each format, or with `plan_only` the plan.

    Raises
    ------
    InputError
        For a fault in the study or its records.

    Examples
    --------
    >>> render_report("no-such-study.toml", out="out", to=["pdf"], plan_only=True)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    analysis.errors.InputError: no-such-study.toml: there is no such study file...
    """
    formats = _chosen(to, ("html", "pdf"), "--to")
    run = open_study(study, language)
    return render_run(run, Path(out), formats, engine, plan_only=plan_only, show_code=show_code)[: len(formats)]


def analyze_run(
    run: Run, out: Path | None, only: Iterable[str] | None, notify: _Notify = _log, progress: _Progress = _silent
) -> dict[str, Any]:
    chapters = CHAPTERS if only is None else _named(only)
    if out is None:
        return results.gather(run, chapters, progress)[0]
    output = Output(out)
    with output.stage() as stage:
        output.check(["results.json"])
        content, tables = results.gather(run, chapters, progress)
        results.write(content, tables, stage)
        _publish(output, stage, run, only is None, notify)
    return content


def render_run(
    run: Run,
    out: Path,
    to: Iterable[str],
    engine: str,
    notify: _Notify = _log,
    progress: _Progress = _silent,
    *,
    announce: _Notify = _silent,
    plan_only: bool = False,
    show_code: bool = False,
) -> list[Path]:
    """Returns the documents in each format, the report before the plan, and then any further files."""
    from analysis.chapter import STUDY_VARIABLE, rendering  # these load matplotlib, which `analyze` does not need
    from analysis.render import Book, Plan, choose_engine, fonts, output_name, render_documents
    from analysis.steps import plan

    formats = _chosen(to, ("html", "pdf"), "--to")
    wanted = _chosen([engine], ("auto", "quarto", "builtin"), "--engine")[0]
    study, output = run.study, Output(out)
    source = study.chapters or ROOT
    if not (source / "_quarto.yml").is_file():
        mend = "Name the folder that `deterioration init --copy-chapters` made, or remove the key."
        raise InputError(f"{study.path.name}, chapters", f"{source} holds no _quarto.yml", mend)
    if plan_only and not plan.applies(run):
        raise InputError("--plan-only", f"{study.path.name} has no targets, so it has no plan", "Add [[targets]].")
    kinds = [kind for kind, made in ((Book, not plan_only), (Plan, plan.applies(run))) if made]
    names = [output_name(kind, form) for kind in kinds for form in formats]
    with output.stage() as stage, rendering(run):  # so that the chapters find the steps' calls remembered
        further = ([] if plan_only else ["results.json"]) + (["plan.xlsx"] if Plan in kinds else [])
        output.check([*names, *further], _inputs(run))
        chosen = choose_engine(wanted)
        faster = " For a faster render, add --engine builtin." if chosen.quarto else ""
        announce(f"Rendering with {chosen.name}.{faster}")
        documents: list[Book | Plan] = []
        if not plan_only:
            content, tables = results.gather(run, CHAPTERS, lambda what, share: progress(what, share / 2))
            results.write(content, tables, stage)
            documents.append(_book(run, source, show_code))
        if Plan in kinds:
            documents.append(_plan(run, source))
        text = render_documents(
            documents,
            stage,
            output.scratch(),
            formats=formats,
            engine=chosen,
            environment={STUDY_VARIABLE: str(study.path)},
            progress=progress if plan_only else lambda what, share: progress(what, (1 + share) / 2),
            computed=run,
            preload="analysis.exhibits.emit" if Plan in kinds else None,  # a plan always has many figures
        )
        if lacking := sorted(fonts.missing(text + study.title + study.author)):
            listed = ", ".join(f"{character} (U+{ord(character):04X})" for character in lacking[:20])
            notify(f"No font has these characters, so they show as boxes in a PDF and in figures: {listed}.")
        attached = [path.name for path in sorted(stage.iterdir()) if path.is_file()]
        diverted = _publish(output, stage, run, not plan_only, notify)
    return [out / diverted.get(name, name) for name in (*names, *(n for n in attached if part_of(n) == "attachments"))]


def _book(run: Run, source: Path, show_code: bool) -> "Book":
    from analysis.render import Book, Cover

    study = run.study
    cover = Cover(study.title, "The records in this report are synthetic" if study.synthetic else "", study.author)
    left_out = omitted(run)
    # A copy of the chapters may be older than a chapter or a section that the computed text refers to.
    present = [chapter for chapter in CHAPTERS if chapter.name not in left_out]
    texts = "".join((ROOT / "report" / f"{chapter.name}.qmd").read_text(encoding="utf-8") for chapter in present)
    sections = re.findall(r"^##+ (.+?) \{#(sec-[\w-]+)", texts, re.MULTILINE)
    absent = {label: f"the section “{title}” (not in this copy)" for title, label in sections}
    absent |= {f"sec-{chapter.name}": f"the {chapter.title} chapter (not in this copy)" for chapter in present}
    absent["sec-replication"] = "the Replication appendix of the example report"
    return Book(source, cover, [*left_out, *([] if study.replication else ["replication"])], absent, show_code)


def _plan(run: Run, source: Path) -> "Plan":
    from analysis.render import PLAN, Cover, Plan
    from analysis.steps import plan

    cover = Cover(plan.title(run), "", run.study.author)
    return Plan(source if (source / PLAN).is_file() else ROOT, cover, run.study.language, plan.language(run).document)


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


def _inputs(run: Run) -> list[Path]:
    """Every file that the study names or has read."""
    return [run.study.path, *_paths(run.study), *(file.path for _, ledger in run.ledgers() for file in ledger.files)]


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict):
        yield from _paths(list(dict(value).values()))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _paths(item)


def _publish(output: Output, stage: Path, run: Run, all_tables: bool, notify: _Notify) -> dict[str, str]:
    """Returns the files that took another name than their own."""
    settings = repr(run.study).replace(str(run.study.path.parent), "").encode("utf-8", "replace")
    published = output.publish(stage, _inputs(run), all_tables, settings)
    for name, other in published.edited.items():
        notify(f"You had edited {name}. Your version is kept as {other}.")
    for name, other in published.diverted.items():
        notify(f"{name} is an input of the study, so it is left as it is. The new one is {other}.")
    if published.older:
        named = sorted(name for name in published.older if "/" not in name)
        named += ["some tables"] if any(part_of(name) == "tables" for name in published.older) else []
        notify(f"Left from an earlier run, and may not agree with this one: {', '.join(named) or 'some files'}.")
    return published.diverted


def check_run(run: Run) -> list[str]:
    """Lines that say what was read, what was left out and why, which chapters the records support, and any doubts."""
    from analysis.exhibits.doubts import worded

    found = support(run)
    lines = [run.study.title + (" (synthetic records)" if run.study.synthetic else "")]
    for kind, ledger in run.ledgers():
        lines += ["", f'[[{kind}]] "{ledger.name}"']
        lines += [f"  read {file.path.name}: {file.rows:,} rows ({file.form})" for file in ledger.files]
        lines += [f"  {count:>9,}  {rule}" for rule, count in ledger.notes.items()]
        for (scope, reason), rows in sorted(ledger.exclusions.items()):
            lines.append(f"  {len(rows):>9,}  left out of {scope}: {reason}")
        for dataset in datasets(run):
            if dataset.ledger is ledger and dataset.section.register_columns:
                lines += [f"  {count:>9,}  {lack}" for lack, count in dataset.register.gaps().items()]
    lines += ["", "Chapters"]
    for chapter, entries in found.items():
        enough = any(entry.enough for entry in entries)
        lines.append(f"  {chapter.title}: {'yes' if enough else f'no; it needs {chapter.needs}'}")
        lines += [f"    {entry.name}: {entry.detail}{'' if entry.enough else ' (not used)'}" for entry in entries]
    if doubts := record_doubts(run):
        lines += ["", "Warnings", *(f"  {worded(doubt)}" for doubt in doubts)]
    return lines
