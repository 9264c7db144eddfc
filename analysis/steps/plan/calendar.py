"""Which year the programme's year 0 is, and in which year an inspection fell."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.records.inspections.datasets import Dataset
from analysis.steps.datasets import datasets
from analysis.steps.run import Run, once

_APRIL = 0.25  # of a year: just after 1 April begins


@dataclass(frozen=True)
class Calendar:
    """A year is named by the calendar year in which it starts, as 年度 are."""

    first: int | None  #: the programme's year 0; None where the records have no dates and the study names no year
    starts: int  #: the month in which a year starts
    follows: int | None  #: the year that follows the records, for which the forecast starts

    def year_of(self, times: Floats, years_only: bool) -> Floats:
        """The year in which each decimal year falls. A year that was written alone is already the owner's year."""
        before = (np.datetime64(f"2001-{self.starts:02}-01") - np.datetime64("2001-01-01")).astype(float) / 365
        return np.floor(times if years_only else times - before + 1e-6)


def has_years_only(dataset: Dataset) -> bool:
    return dataset.inspections is None or not (dataset.inspections.time % 1).any()


@once
def calendar(run: Run) -> Calendar:
    """The first year does not depend on the language: it is the first whose April follows the latest records."""
    study = run.study
    planned = {name for section in study.targets for name in section.datasets} | {one.ratings for one in study.lcc}
    following = []
    for dataset in datasets(run):
        if dataset.name in planned and (now := dataset.stock.as_of) is not None:
            whole_year = now % 1 == 0 and (dataset.section.as_of is not None or has_years_only(dataset))
            following.append(int(now) + 1 if whole_year else math.ceil(now - _APRIL))
    follows = max(following, default=None)
    starts = study.plan.year_starts or (4 if study.language == "ja" else 1)
    return Calendar(study.plan.first_year or follows, starts, follows)
