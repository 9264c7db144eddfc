"""A `[[programme]]` section joined to its `[[lcc]]` sections, their stocks and its committed work, all checked."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Floats
from analysis.errors import InputError, suggest
from analysis.records.programme.committed import CommittedRow, read_committed
from analysis.steps.forecast.stock import StockForecast
from analysis.steps.lcc.inputs import Case, asset_amounts, cases, or_mean
from analysis.steps.plan.calendar import calendar
from analysis.steps.run import Run, once
from analysis.study.programme import Programme
from analysis.study.scales import spelling


@dataclass(frozen=True, eq=False)
class Component:
    """The stock of one `[[lcc]]` section. Arrays have one entry for each of its assets in service."""

    case: Case
    stock: StockForecast
    weights: Floats
    structures: pd.DataFrame  #: the columns that name each asset's structure
    deadlines: dict[int, int]


@dataclass(frozen=True)
class Committed:
    component: int
    asset: int
    year: int
    method: str
    cost: float  #: NaN where the cost file gives it


@dataclass(frozen=True, eq=False)
class Inputs:
    section: Programme
    components: list[Component]
    committed: list[Committed]

    @property
    def unpriced(self) -> list[str]:
        """The cost files that are still to be filled in."""
        return list(dict.fromkeys(one.case.section.costs.name for one in self.components if not one.case.priced))


@once
def inputs(run: Run) -> list[Inputs]:
    found = []
    for section in run.study.programme:
        components = [_component(section, case) for case in _cases(run, section)]
        for rank in section.deadlines:
            if all(one.stock.scale.find(rank) is None for one in components):
                components[0].stock.position(rank, section.place)
        priced = all(one.case.priced for one in components)
        found.append(Inputs(section, components, _committed(run, section, components) if priced else []))
    return found


def _cases(run: Run, section: Programme) -> list[Case]:
    known = {case.section.name: case for case in cases(run)}
    for name in section.sections:
        if name not in known:
            mend = suggest(name, known) if known else "Add one, for the costs and the target."
            raise InputError(section.place, f'there is no [[lcc]] named "{name}"', f"{mend} Name it with `lcc`.")
        if known[name].forecast is None:
            cause = f'the [[lcc]] "{name}" has no rated stock to repair'
            raise InputError(section.place, cause, "Give it `ratings`, or leave it out here.")
    chosen = [known[name] for name in section.sections]
    for key in ("currency", "discount_rate"):
        if odd := [case for case in chosen if getattr(case.section, key) != getattr(chosen[0].section, key)]:
            cause = f'"{chosen[0].section.name}" and "{odd[0].section.name}" share a budget, but differ in `{key}`'
            raise InputError(section.place, cause, "Give them the same.")
    stocks = [case.section.ratings for case in chosen]
    if twice := [name for name in stocks if stocks.count(name) > 1]:
        cause = f'two of its [[lcc]] sections repair "{twice[0]}", so each asset would count twice'
        raise InputError(section.place, cause, "Keep one, with all the methods in its cost file.")
    return chosen


def _component(section: Programme, case: Case) -> Component:
    stock = case.forecast
    assert stock is not None
    if (case.targets == len(stock.scale) - 1).all():
        cause = f'the target of "{case.section.name}" is the worst rank, so nothing could be past it'
        raise InputError(section.place, cause, "Give the worst rank that is still acceptable.")
    if section.weight in ("count", "size"):
        weights = case.sizes if section.weight == "size" else np.ones(len(case.sizes))
    else:
        weights = or_mean(asset_amounts(stock, section.weight, "weight", section.place))
    structures = pd.DataFrame(index=pd.RangeIndex(len(weights)))
    if section.structure:
        source = stock.dataset.columns(section.structure, section.place)
        for column in section.structure:
            text = source.text(column)
            structures[column] = np.asarray(text[stock.last_stating(text.codes >= 0)], dtype=object)
        rule = "the asset's structure is not named, so it shares no scaffolding"
        stock.dataset.ledger.note(int(structures.isna().any(axis=1).sum()), rule)
    deadlines: dict[int, int] = {}
    for label, years in section.deadlines.items():
        if (rank := stock.scale.find(label)) is not None:
            for worse in range(rank, len(stock.scale)):  # decay does not lift a deadline
                deadlines[worse] = min(years, deadlines.get(worse, years))
    return Component(case, stock, weights, structures, deadlines)


def _committed(run: Run, section: Programme, components: list[Component]) -> list[Committed]:
    if section.committed is None:
        return []
    rows = read_committed(section.committed, section.place, run.ledger(section), section.name)
    names = [one.stock.stock.names.astype(str) for one in components]
    found: dict[tuple[int, int, int], Committed] = {}
    alike: list[dict[str, list[int]]] = []
    for row in rows:
        among = _datasets(row, components)
        matches = [(i, int(names[i].get_loc(row.asset))) for i in among if row.asset in names[i]]
        if not matches:  # a spreadsheet drops leading zeros
            alike = alike or list(map(_by_spelling, names))
            matches = [(i, asset) for i in among for asset in alike[i].get(spelling(row.asset), [])]
        component, asset = _only(row, matches, [components[i] for i in among])
        methods = list(dict.fromkeys(one.name for one in components[component].case.catalogue.methods))
        if row.method not in methods:
            cause = f'{components[component].case.section.costs.name} prices no method "{row.method}"'
            raise InputError(row.place, cause, suggest(row.method, methods))
        year = _year(run, section, row)
        if (component, asset, year) in found:
            cause = f'"{row.asset}" has two committed jobs in one year'
            raise InputError(row.place, cause, "Keep one row, with the cost of both.")
        found[component, asset, year] = Committed(component, asset, year, row.method, row.cost)
    left = sum(np.isnan(one.cost) for one in found.values())
    run.ledger(section).note(int(left), "a committed job with no cost was priced from the cost file")
    return list(found.values())


def _by_spelling(names: pd.Index) -> dict[str, list[int]]:
    found = defaultdict(list)
    for asset, name in enumerate(names):
        found[spelling(name)].append(asset)
    return found


def _datasets(row: CommittedRow, components: list[Component]) -> list[int]:
    """A row may name the data set, or its `[[lcc]]` section."""
    found = [i for i, one in enumerate(components) if row.dataset in ("", one.stock.name)]
    found = found or [i for i, one in enumerate(components) if row.dataset == one.case.section.name]
    if not found:
        mend = suggest(row.dataset, (one.stock.name for one in components))
        raise InputError(row.place, f'the programme has no data set "{row.dataset}"', mend)
    return found


def _only(row: CommittedRow, matches: list[tuple[int, int]], among: list[Component]) -> tuple[int, int]:
    if len(matches) > 1:
        mend = "Add a column `dataset`." if matches[0][0] != matches[1][0] else "Write its ID as in the records."
        raise InputError(row.place, f'"{row.asset}" could be more than one asset', mend)
    if matches:
        return matches[0]
    if any(row.asset in one.stock.dataset.stock.names.astype(str) for one in among):
        cause = f'the asset "{row.asset}" is removed, or has missed several inspections, and so is not in the stock'
        raise InputError(row.place, cause, "Remove the row, or add its latest inspection to the records.")
    raise InputError(row.place, f'there is no asset "{row.asset}" in the records', "Write its ID as they have it.")


def _year(run: Run, section: Programme, row: CommittedRow) -> int:
    first, year = 0, int(row.year)
    if row.dated:
        years = calendar(run)
        if years.first is None:
            raise InputError(row.place, "the records have no dates to place that year by", "Count from 0 instead.")
        first, year = years.first, int(years.year_of(np.array(row.year), row.year % 1 == 0))
    if not 0 <= year - first < section.years:
        cause = f"the year {year} is outside the programme, which runs from {first} to {first + section.years - 1}"
        raise InputError(row.place, cause, "Correct it. Work that is done belongs in the inspection records.")
    return year - first
