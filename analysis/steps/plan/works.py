"""The programmes' jobs, and the list of assets joined to them."""

import pandas as pd

from analysis.steps import programme
from analysis.steps.lcc.inputs import cases
from analysis.steps.plan.assets import asset_list
from analysis.steps.programme.result import ProgrammeResult
from analysis.steps.run import Run, once

_KINDS = {
    **dict.fromkeys(("programme", "currency", "dataset", "asset", "label", "rank", "method", "reason"), str),
    **dict.fromkeys(("position", "year"), int),
    **dict.fromkeys(("cost", "chance", "due"), float),
    **dict.fromkeys(("preventive", "committed"), bool),
}


def programmes(run: Run) -> list[ProgrammeResult]:
    return programme.analyse(run)


def datasets_of(run: Run, result: ProgrammeResult) -> list[str]:
    return [one.ratings for one in run.study.lcc if one.name in result.section.sections and one.ratings]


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
    """`asset_list` with each asset's first job, from the first programme that covers it, if `funded`."""
    owner = {name: result.name for result in reversed(programmes(run)) for name in datasets_of(run, result)}
    table = jobs(run)
    first = table[table["dataset"].map(owner) == table["programme"]].drop_duplicates(["dataset", "position"])
    columns = ["dataset", "position", "method", "year", "cost", "chance", "due", "currency"]
    joined = asset_list(run).merge(first[columns], "left", on=["dataset", "position"])
    return joined.fillna({"method": "", "currency": ""}).assign(funded=joined["dataset"].isin(list(owner)))


def prices(run: Run, result: ProgrammeResult) -> pd.DataFrame:
    """A row for each method and price, with the `ranks` that it suits. `price` is for each `per`, if `sized`.

    `restores_to` has the rank after the work for each of the stock's targets.
    """
    rows: dict[tuple[object, ...], list[str]] = {}
    for case in cases(run):
        if case.section.name not in result.section.sections or (stock := case.forecast) is None:
            continue
        section, labels, sized = case.section, stock.scale.labels, bool((case.sizes != 1).any())
        scaffold = 1.0 if section.scaffold_quantity is None else section.scaffold_quantity / section.quantity
        per = stock.dataset.register.size_unit if stock.sizes is not None and not isinstance(section.size, str) else ""
        targets = sorted(set(case.targets.tolist()))
        for rank, label in enumerate(labels):
            for method in case.catalogue.at(rank):
                after = tuple(labels[method.rank_after(rank, target)] for target in targets)
                price = method.first.total(1, scaffold, 0)
                key = stock.name, method.name, after, method.years_held, price, per, sized, method.first.lump_sum
                rows.setdefault(key, []).append(label)
    columns = ["dataset", "method", "restores_to", "holds", "price", "per", "sized", "lump_sum"]
    return pd.DataFrame(list(rows), columns=columns).assign(ranks=list(rows.values()))
