"""Times us and each peer on the same records, in the same run: `python -m benchmarks.speed [--cpu] [CASE ...]`."""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tabulate import tabulate

from benchmarks.measure import ROOT, Bench, Cost

_HERE = Path(__file__).resolve().parent
_R_PACKAGES = {"msm": "msm", "survreg": "survival"}
_BUILTIN = ("--engine", "builtin")
_Row = tuple[str, str, str, str, str]


def _records(bench: Bench, kind: str, n: int) -> Path:
    file = bench.folder / f"{kind}-{n}.csv"
    bench.generate(f"{kind}({n}).to_csv({str(file)!r}, index=False)")
    return file


def _python(name: str) -> str:
    """lifelines needs an older pandas than we do, so it has an environment of its own."""
    return os.environ.get("LIFELINES_PYTHON", sys.executable) if name == "lifelines" else sys.executable


def _installed(peer: str) -> bool:
    probe = (
        ["Rscript", "-e", f"library({_R_PACKAGES[peer]})"]
        if peer in _R_PACKAGES
        else [_python(peer), "-c", f"import {peer}"]
    )
    return bool(shutil.which(probe[0])) and not subprocess.run(probe, capture_output=True, check=False).returncode


def _fit(bench: Bench, name: str, file: Path) -> Cost:
    program = ("Rscript", _HERE / "peers.R") if name in _R_PACKAGES else (_python(name), "-m", "benchmarks.fits")
    return bench.call(*program, name, file)


def _faster(bench: Bench, work: str, ours: Cost, peer: str, file: Path, target: int | None) -> _Row:
    if not _installed(peer):
        return work, str(ours), f"{peer} is not installed", "not measured", ""
    theirs = _fit(bench, peer, file)
    assert ours.log_likelihood is not None and theirs.log_likelihood is not None
    if not abs(ours.log_likelihood - theirs.log_likelihood) < 1e-3:
        raise SystemExit(f"{work}: log-likelihood {ours.log_likelihood}, but {theirs.log_likelihood} from {peer}")
    ratio = theirs.seconds / ours.seconds
    verdict = "" if target is None else _verdict(f"{target:,}", ratio >= target)
    return work, str(ours), f"{peer}: {theirs}", f"{ratio:,.1f} times faster", verdict


def _as_long(work: str, ours: Cost, peer: str, theirs: Cost, most: float | None, megabytes: float = 0) -> _Row:
    ratio = ours.seconds / theirs.seconds
    verdicts = [_verdict(f"{most:.3g}", ratio <= most)] if most else []
    verdicts += [_verdict(f"{megabytes:,.0f} MB", ours.megabytes < megabytes)] if megabytes else []
    return work, str(ours), f"{peer}: {theirs}", f"{ratio:.2f} times as long", ". ".join(verdicts)


def _verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


def markov(bench: Bench) -> Iterator[_Row]:
    file = _records(bench, "rank_pairs", 20_000)
    yield _faster(bench, "Markov, 20,000 pairs", _fit(bench, "markov", file), "msm", file, 1500)


def million(bench: Bench) -> Iterator[_Row]:
    small, large = (_fit(bench, "markov", _records(bench, "rank_pairs", n)) for n in (100_000, 1_000_000))
    yield _as_long("Markov, 1,000,000 pairs", large, "ours at 100,000", small, 12, 1000)


def weibull(bench: Bench) -> Iterator[_Row]:
    file = _records(bench, "lifetimes", 100_000)
    ours = _fit(bench, "weibull", file)
    yield _faster(bench, "Weibull, 100,000 records", ours, "survreg", file, 10)
    yield _faster(bench, "Weibull, 100,000 records", ours, "lifelines", file, None)


def poisson(bench: Bench) -> Iterator[_Row]:
    file = _records(bench, "counts", 1_000_000)
    yield _faster(bench, "Poisson, 1,000,000 rows", _fit(bench, "poisson", file), "statsmodels", file, 4)


def levels(bench: Bench) -> Iterator[_Row]:
    bench.generate("towns(folder)")
    for command in (["analyze", "--only", "markov"], ["analyze"], ["render", *_BUILTIN]):
        plain, towns = (bench.command(*command, bench.folder / f"{name}.toml") for name in ("plain", "towns"))
        yield _as_long(f"{' '.join(command)}, 100 towns", towns, "no covariate", plain, 4)


def stray(bench: Bench) -> Iterator[_Row]:
    bench.generate("workbooks(folder)")
    for kind in ("xlsx", "ods"):
        studies = (bench.folder / f"{name}-{kind}.toml" for name in ("clean", "stray"))
        clean, wide = (bench.command("analyze", study, "--only", "markov") for study in studies)
        yield _as_long(f"400 rows and a cell at AR1048576, .{kind}", wide, "clean", clean, 2, 2 * clean.megabytes)


def inventory(bench: Bench) -> Iterator[_Row]:
    bench.generate("inventory(folder, 620_000)")
    bare = bench.call(sys.executable, "-m", "benchmarks.fits", "read_csv", bench.folder / "inventory.csv")
    ours = bench.command("analyze", bench.folder / "study.toml", "--only", "markov")
    yield _as_long("analyze, 18,600,000 rows", ours, "read_csv", bare, 3, 2000)


def programme(bench: Bench) -> Iterator[_Row]:
    """The whole command: reading, the fit, the backtest, 50 years and every scenario."""

    def plan(call: str) -> Cost:
        bench.generate(f"from benchmarks import programmes; programmes.{call}")
        return bench.command("analyze", bench.folder / "study.toml", "--only", "programme")

    def within(row: _Row, cost: Cost, seconds: int) -> _Row:
        return *row[:4], ". ".join(filter(None, (_verdict(f"{seconds} s", cost.seconds <= seconds), row[4])))

    if (records := ROOT.parent / "shared" / "data" / "massachusetts-bridges.csv").is_file():
        ours = plan(f"massachusetts(folder, Path({str(records)!r}))")
        fit = bench.command("analyze", bench.folder / "study.toml", "--only", "markov")
        yield within(_as_long("Programme, Massachusetts decks", ours, "--only markov", fit, None), ours, 10)
        own = bench.call(sys.executable, "-m", "benchmarks.programmes", bench.folder / "study.toml")
        yield within(_as_long("The same, once the models are fitted", own, "--only markov", fit, None), own, 10)
    else:
        yield "Programme, Massachusetts decks", "", f"../shared/data/{records.name} is absent", "not measured", ""
    small, large = (plan(f"nation(folder, {assets})") for assets in (62_000, 620_000))
    yield within(_as_long("Programme, 620,000 assets", large, "ours at 62,000", small, 10, 4000), large, 60)


def town(bench: Bench) -> Iterator[_Row]:
    if not (ROOT.parent / "shared" / "data" / "matsumoto-xroad.csv").is_file():
        yield "Matsumoto", "", "../shared/data/matsumoto-xroad.csv is absent", "not measured", ""
        return
    released = bench.command("render", *_BUILTIN, tree=bench.release())
    for work, options, most in (("report and plan", [], 1), ("the plan alone", ["--plan-only"], 1 / 3)):
        ours = bench.command("render", _HERE / "town" / "study.toml", *_BUILTIN, *options)
        yield _as_long(f"Matsumoto, {work}", ours, "the example in 1.0", released, most)


def quarto(bench: Bench) -> Iterator[_Row]:
    if not shutil.which("quarto"):
        yield "The example by Quarto", "", "Quarto is not installed", "not measured", ""
        return
    ours, released = (bench.command("render", "--engine", "quarto", tree=tree) for tree in (ROOT, bench.release()))
    yield _as_long("The example by Quarto", ours, "in 1.0", released, 0.5)
    yield _as_long("The example by Quarto", ours, "built-in", bench.command("render", *_BUILTIN), None)


def tenfold(bench: Bench) -> Iterator[_Row]:
    bench.generate("enlarged_example(folder, 10)")
    usual, large = (bench.command("render", *study, *_BUILTIN) for study in ([], [bench.folder / "study.toml"]))
    yield _as_long("The example with ten times the records", large, "the example", usual, 10, 10 * usual.megabytes)


def main() -> None:
    every = (markov, million, weibull, poisson, levels, stray, inventory, programme, town, quarto, tenfold)
    cases = {case.__name__: case for case in every}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"some of {', '.join(cases)} (default: all)")
    parser.add_argument("--cpu", action="store_true", help="compare processor time, as on a busy machine one must")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(cases):
        parser.error(f"no case is called {unknown.pop()}; choose from {', '.join(cases)}")
    compileall.compile_dir(ROOT / "analysis", quiet=1)  # as an install does, and as the release is
    rows: list[_Row] = []
    for name in options.cases or cases:
        with tempfile.TemporaryDirectory() as folder:
            for row in cases[name](Bench(Path(folder), options.cpu)):
                print(*row, sep=" | ", file=sys.stderr)
                rows.append(row)
    print(tabulate(rows, ["Work", "Ours", "Peer", "Ratio", "Target"], tablefmt="github"))


if __name__ == "__main__":
    main()
