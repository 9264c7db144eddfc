"""One pass over a study: its settings, its records and the results computed so far."""

import functools
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from analysis.memory import Memory
from analysis.records.ledger import Ledger
from analysis.study import Study
from analysis.study.base import Section

T = TypeVar("T")


@dataclass(eq=False)
class Run:
    """Chapters share a run's results. Nothing outlives it, so the next render reads the records again."""

    study: Study
    memory: Memory = field(default_factory=dict, repr=False)  #: of `remembered` calls, during a render
    _results: dict[Callable[..., Any], Any] = field(default_factory=dict, repr=False)
    _ledgers: dict[tuple[type, str], Ledger] = field(default_factory=dict, repr=False)

    def rng(self, *purpose: str) -> np.random.Generator:
        """A generator that depends on the study's seed and the purpose alone, not on what ran before."""
        return np.random.default_rng([self.study.seed, *(zlib.crc32(word.encode()) for word in purpose)])

    def ledger(self, section: Section) -> Ledger:
        return self._ledgers.setdefault((type(section), section.name), Ledger(section.name))

    def ledgers(self) -> list[tuple[str, Ledger]]:
        """The ledgers of the sections that have read a file, in the study's order, each with its kind."""
        return [(kind, self.ledger(section)) for kind, section in self.study.sections() if self.ledger(section).files]


def once(compute: Callable[[Run], T]) -> Callable[[Run], T]:
    """Compute a function of the run on its first call, and keep the result with the run."""

    @functools.wraps(compute)
    def kept(run: Run) -> T:
        if kept not in run._results:  # `kept` has a name to be imported by, so a copy in another process finds it too
            run._results[kept] = compute(run)
        return run._results[kept]

    return kept
