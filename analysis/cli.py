"""The `deterioration` command. It imports the numerical libraries only once there is work for them."""

import argparse
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from analysis import __version__
from analysis.errors import InputError
from analysis.scaffold.options import add_options, run_init

_STUDY = Path("study.toml")
_COLLECT_AFTER = 100_000  # new objects. At the default of 700, a quarter of the start-up goes on looking for cycles


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 on success, 2 for a fault in the user's input, and 1 for any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may have no Japanese
    # Our matrices are small: further threads only spin, and make the last digits depend on the number of cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_COLLECT_AFTER)
    options = _parser().parse_args(arguments)
    if "study" in options and options.study is None:
        _tell("No study file is named, so this is the example, on synthetic records.")
        if _STUDY.is_file():
            _tell(f"For your own records, add {_STUDY} to the command.")
    try:
        with _stopping_tidily():
            options.command(options)
    except InputError as error:
        _tell(f"error: {error}")
        return 2
    except KeyboardInterrupt:
        _tell("Interrupted. Earlier output is as it was.")
        return 1
    return 0


@contextmanager
def _stopping_tidily() -> Iterator[None]:
    """Take the system's request to stop as Ctrl-C, so that working files and child processes go too."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="deterioration",
        description="From inspection records to a deterioration forecast and a costed repair plan.",
        epilog="Start with `deterioration render` for the example, or `deterioration init FILE` for your own records.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, command: Callable[[argparse.Namespace], None], text: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        added.set_defaults(command=command)
        return added

    render = add("render", _render, "write the report and the owner's plan as HTML and PDF, with their numbers")
    analyze = add("analyze", _analyze, "write the numbers only: results.json and tables/*.csv")
    check = add("check", _check, "read the records; say what was used, what was left out, and which chapters follow")
    for each in (render, analyze, check):
        each.add_argument("study", nargs="?", type=Path, metavar="STUDY", help="a study file (default: the example)")
    for each in (render, analyze):
        each.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="output folder (default: out)")
    render.add_argument("--to", default="html,pdf", metavar="FORMATS", help="html, pdf or html,pdf (default)")
    engines = ("auto", "quarto", "builtin")
    render.add_argument("--engine", choices=engines, default="auto", help="auto prefers Quarto; builtin is faster")
    render.add_argument("--language", choices=("ja", "en"), help="of the plan (default: the study's)")
    render.add_argument("--plan-only", action="store_true", help="write the owner's plan alone, which is quicker")
    render.add_argument("--show-code", action="store_true", help="print the chapters' code in report.pdf")
    analyze.add_argument("--only", metavar="NAMES", help="the analyses to run, such as markov,hazard (default: all)")

    add_options(add("init", run_init, "write a commented study file from your own records"))
    return parser


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def _progress(lines: bool = True) -> Iterator[Callable[[str, float], None]]:
    """A bar with a running clock on a terminal. Anywhere else, a line a step if `lines`."""
    if not sys.stderr.isatty():
        yield lambda what, share: _tell(what) if lines else None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(file=sys.stderr)
    columns = SpinnerColumn("line"), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, redirect_stderr=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda what, share: bar.update(task, description=what, completed=share)


def _render(options: argparse.Namespace) -> None:
    from analysis.commands import open_study, render_run
    from analysis.render import RenderError

    notices: list[str] = []
    try:
        with _progress() as progress:
            run = open_study(options.study, options.language)
            choices = {"announce": _tell, "plan_only": options.plan_only, "show_code": options.show_code}
            written = render_run(run, options.out, options.to, options.engine, notices.append, progress, **choices)
    except RenderError as error:
        raise SystemExit(f"error: {error}") from None
    numbers = "" if options.plan_only else ", with results.json and tables"
    print(f"Wrote {', '.join(map(str, written))}{numbers}.", *notices, sep="\n")


def _analyze(options: argparse.Namespace) -> None:
    from analysis.commands import analyze_run, open_study

    notices: list[str] = []
    with _progress() as progress:
        analyze_run(open_study(options.study), options.out, options.only, notices.append, progress)
    print(f"Wrote {options.out / 'results.json'} and {options.out / 'tables'}.", *notices, sep="\n")


def _check(options: argparse.Namespace) -> None:
    from analysis.commands import check_run, open_study

    with _progress(lines=False) as progress:
        progress("Reading the records", 0)
        lines = check_run(open_study(options.study))
    print(*lines, sep="\n")
