"""What a program costs. Each runs in a process of its own, so that its peak memory is its own. Needs `os.wait4`."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_RELEASE = "7b200b5"  # 1.0


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    log_likelihood: float | None = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:,.0f} MB"


@dataclass(frozen=True)
class Bench:
    """An empty `folder` to work in. With `cpu`, times are those of the processor, summed over child processes."""

    folder: Path
    cpu: bool = False

    def run(self, *command: object, tree: Path = ROOT) -> tuple[Cost, str]:
        """The cost of a command that imports the package from `tree`, and what it printed."""
        environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
        with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
            start = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, cwd=tree, env=environment)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = usage.ru_utime + usage.ru_stime if self.cpu else time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
            output.seek(0)
            text = output.read()
        if process.returncode:
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{text}")
        return Cost(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)), text

    def call(self, *command: object) -> Cost:
        """Of a program that times one call itself. It ends with elapsed seconds, processor seconds and a result."""
        cost, text = self.run(*command)
        elapsed, processor, log_likelihood = map(float, text.splitlines()[-1].split())
        return Cost(processor if self.cpu else elapsed, cost.megabytes, log_likelihood)

    def command(self, *arguments: object, tree: Path = ROOT) -> Cost:
        """Of `deterioration`, from start-up to the last file written."""
        out = tempfile.mkdtemp(dir=self.folder)
        return self.run(sys.executable, "-m", "analysis", *arguments, "--out", out, tree=tree)[0]

    def generate(self, call: str) -> None:
        """In a process of its own, because a child's peak memory starts from its parent's."""
        self.run(
            sys.executable, "-c", f"from benchmarks.generated import *; folder = Path({str(self.folder)!r}); {call}"
        )

    def release(self) -> Path:
        """The source of release 1.0, out of this repository's history."""
        archive, tree = self.folder / "release.tar", self.folder / "release"
        tree.mkdir()
        self.run("git", "archive", "--output", archive, _RELEASE)
        self.run("tar", "-xf", archive, "-C", tree)
        self.run(sys.executable, "-m", "compileall", "-q", tree / "analysis")
        return tree
