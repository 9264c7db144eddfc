"""All that the owner's plan is written from."""

from dataclasses import dataclass

import pandas as pd

from analysis.language import Language
from analysis.steps.plan import language, title, works
from analysis.steps.plan.assets import Part, parts
from analysis.steps.plan.calendar import Calendar, calendar
from analysis.steps.plan.funding import Funding
from analysis.steps.plan.trust import Finding, findings
from analysis.steps.run import Run


@dataclass(frozen=True, eq=False)
class OwnersPlan:
    run: Run
    say: Language
    calendar: Calendar
    period: int
    parts: list[Part]
    assets: pd.DataFrame
    jobs: pd.DataFrame
    fundings: list[Funding]
    findings: list[Finding]

    @property
    def title(self) -> str:
        return title(self.run)

    @property
    def invented_prices(self) -> bool:
        return any(funding.result.invented_prices for funding in self.fundings)

    @property
    def has_components(self) -> bool:
        """Whether some structure is more than one asset."""
        return not self.assets["structure"].is_unique

    @property
    def funded(self) -> set[str]:
        """The data sets that a programme covers."""
        return {name for funding in self.fundings for name in funding.datasets}

    def covers_all(self, funding: Funding) -> bool:
        return set(funding.datasets) == {part.name for part in self.parts}

    def assets_of(self, part: Part) -> pd.DataFrame:
        return self.assets[self.assets["dataset"] == part.name]

    def jobs_of(self, funding: Funding) -> pd.DataFrame:
        return self.jobs[self.jobs["programme"] == funding.result.name]

    def first_jobs(self, funding: Funding) -> pd.DataFrame:
        """The jobs of the first year, in the order of the list of assets.

        `rank` is the rating as it was written, unless the job is for a rank to which the asset has probably decayed.
        """
        known = self.assets[["dataset", "position", "priority", "past", "rank_label", "rating"]]
        jobs = self.jobs_of(funding).query("year == 0").merge(known, "left", on=["dataset", "position"])
        jobs["rank"] = jobs["rank"].mask(jobs["rank"] == jobs["rank_label"], jobs["rating"])
        return jobs.sort_values(["past", "priority"], ascending=[False, True])


def owners_plan(run: Run) -> OwnersPlan:
    """Gather the targets, the programmes and the register for the exhibits in `analysis.exhibits.plan`.

    Parameters
    ----------
    run
        From `open_run`. Its study must have `[[targets]]`.

    Returns
    -------
    OwnersPlan
        `assets` is a table of the assets in order of priority, each with its condition, next inspection and first job.
        `jobs` is a table of every job in the `period`. `calendar.first` is the year of the programme's year 0.

    Examples
    --------
    >>> from analysis import open_run
    >>> plan = owners_plan(open_run())
    >>> plan.calendar.first, plan.assets["priority"].iloc[0].item()
    (2026, 1)
    """
    if not run.study.targets:
        raise ValueError("the study has no [[targets]], so it has no plan")
    period = works.period(run)
    fundings = [Funding(result, period, works.datasets_of(run, result)) for result in works.programmes(run)]
    tables = works.listed(run), works.jobs(run)
    return OwnersPlan(run, language(run), calendar(run), period, parts(run), *tables, fundings, findings(run))
