"""The programmes' jobs, and the list of assets joined to them."""

import pandas as pd

from analysis.steps import programme
from analysis.steps.plan.assets import asset_list
from analysis.steps.programme.result import ProgrammeResult
from analysis.steps.run import Run, once

_KINDS = {
    **dict.fromkeys(("programme", "currency", "dataset", "asset", "label", "rank", "method", "reason"), str),
    **dict.fromkeys(("position", "year"), int),
    **dict.fromkeys(("cost", "chance"), float),
    **dict.fromkeys(("preventive", "committed"), bool),
}


def programmes(run: Run) -> list[ProgrammeResult]:
    return programme.analyse(run) if hasattr(programme, "analyse") else []


def period(run: Run) -> int:
    """The years that the plan covers."""
    return min([run.study.plan.years, *(result.list_years for result in programmes(run))])


@once
def jobs(run: Run) -> pd.DataFrame:
    """Every job of the period, by programme, year and priority. Committed work is listed whatever its year."""
    tables = [
        result.works.assign(
            programme=result.name, currency=result.currency, committed=lambda x: x["reason"] == "committed"
        )
        for result in programmes(run)
    ]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=list(_KINDS))
    table = table[list(_KINDS)].astype(_KINDS)
    return table[(table["year"] < period(run)) | table["committed"]].reset_index(drop=True)


@once
def listed(run: Run) -> pd.DataFrame:
    """`asset_list` with each asset's first job, from the first programme that covers its data set."""
    lcc = {section.name: section.ratings for section in run.study.lcc}
    owner = {lcc[name]: result.name for result in reversed(programmes(run)) for name in result.section.sections}
    table = jobs(run)
    first = table[table["dataset"].map(owner) == table["programme"]].drop_duplicates(["dataset", "position"])
    columns = ["dataset", "position", "method", "year", "cost", "chance", "currency"]
    joined = asset_list(run).merge(first[columns], "left", on=["dataset", "position"])
    return joined.fillna({"method": "", "currency": ""})
