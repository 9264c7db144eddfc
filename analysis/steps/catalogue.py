"""The chapters that depend on the records, in the report's order."""

from dataclasses import dataclass
from importlib import import_module
from typing import cast

from analysis.steps import markov
from analysis.steps.contract import Step, Support
from analysis.steps.run import Run, once

_INSPECTIONS = ("ratings", "measurements")


@dataclass(frozen=True)
class Chapter:
    """`name` is also that of its step, its exhibits, its file `report/NAME.qmd` and its label `sec-NAME`."""

    name: str
    title: str
    kinds: tuple[str, ...]  #: the sections of a study that can feed it
    needs: str

    def applies(self, run: Run) -> bool:
        return any(getattr(run.study, kind) for kind in self.kinds)

    @property
    def step(self) -> Step:
        return cast(Step, import_module(f"analysis.steps.{self.name}"))


CHAPTERS = (
    Chapter("targets", "Targets", ("targets",), "a management target for the ratings"),
    Chapter("markov", "Markov", _INSPECTIONS, "ranks from two inspections of the same assets"),
    Chapter("history", "History", _INSPECTIONS, "dated ranks from two inspections of the same assets"),
    Chapter("hazard", "Hazard", _INSPECTIONS, "ages and a threshold"),
    Chapter("poisson", "Poisson", ("counts",), "counts of defects"),
    Chapter("comparison", "Comparison", _INSPECTIONS, "dated inspections or ages, for a backtest"),
    Chapter("lcc", "Life-cycle cost", ("lcc",), "unit costs"),
    Chapter("programme", "Programme", ("programme",), "unit costs and a rated stock"),
    Chapter("carbonation", "Carbonation", ("carbonation",), "carbonation depths"),
    Chapter("policy", "Inspection policy", ("policy",), "inspection and renewal costs"),
    Chapter("fatigue", "Fatigue cracks", ("fatigue",), "crack inspections"),
    Chapter("renewals", "Missing renewals", ("renewals",), "one survey and a renewal budget"),
)


@once
def support(run: Run) -> dict[Chapter, list[Support]]:
    """Read and check all the records, and say what each chapter has to work on."""
    return {chapter: chapter.step.prepare(run) if chapter.applies(run) else [] for chapter in CHAPTERS}


def present(run: Run) -> list[Chapter]:
    """The chapters that have something to work on."""
    return [chapter for chapter, found in support(run).items() if any(entry.enough for entry in found)]


def has_chapter(run: Run, name: str) -> bool:
    """Ask before referring to a chapter that may have dropped out."""
    return any(chapter.name == name for chapter in present(run))


def omitted(run: Run) -> list[str]:
    """The files of the report that have nothing to show, without ".qmd"."""
    names = [chapter.name for chapter in CHAPTERS if chapter not in present(run)]
    further = sum(result.model.fit.ok for result in markov.analyse(run)) > 1
    return names if further else [*names, "details"]
