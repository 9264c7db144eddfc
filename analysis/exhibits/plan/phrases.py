"""Words that several parts of the plan share."""

from analysis.steps.plan import language
from analysis.steps.plan.calendar import calendar
from analysis.steps.run import Run


def plan_year(run: Run, year: float, short: bool = False) -> str:
    """The name of a programme year. Where the records have no dates, year 0 is "year 1"."""
    say, first = language(run), calendar(run).first
    if first is not None:
        return say.year(first + year, short)
    return say.number(year + 1) if short else say("year {n}", n=say.number(year + 1))
