"""The owner's plan as plain tables. It adds no estimate of its own to those of Targets and the programme."""

from analysis.language import Language
from analysis.steps.plan.calendar import calendar
from analysis.steps.run import Run


def applies(run: Run) -> bool:
    return bool(run.study.targets)


def title(run: Run) -> str:
    """The default title is the technical report's, and in English."""
    say = language(run)
    return run.study.title if "title" in run.study.model_fields_set else say("Repair plan")


def language(run: Run) -> Language:
    return Language(run.study.language, fiscal=calendar(run).starts != 1)
