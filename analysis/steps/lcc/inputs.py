"""An `[[lcc]]` section joined to its cost file, its data set and its targets, all checked."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decisions.lcc.cash_flow import Programme
from analysis.errors import InputError, suggest
from analysis.models.chloride import Ingress
from analysis.records.lcc.costs import read_costs
from analysis.records.lcc.prices import Catalogue, Method
from analysis.steps import targets
from analysis.steps.forecast.stock import StockForecast, stock_forecast
from analysis.steps.run import Run, once
from analysis.study.lcc import Lcc
from analysis.study.scales import spelling


@dataclass(frozen=True)
class Case:
    section: Lcc
    catalogue: Catalogue
    rank: int | None  #: of the unit now; None where there are no ranks
    forecast: StockForecast | None = None  #: of the stock that the section pays for; None without a data set
    targets: Ints = field(default_factory=lambda: np.zeros(0, np.intp))  #: of each asset of that stock
    sizes: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def target(self) -> int:
        """The commonest in the stock."""
        return int(np.bincount(self.targets).argmax())

    @property
    def priced(self) -> bool:
        """If not, the cost file is still to be filled in."""
        return bool(self.catalogue.methods)

    @property
    def scaffold_share(self) -> float:
        """The scaffolding for each unit of work."""
        section = self.section
        return 1.0 if section.scaffold_quantity is None else section.scaffold_quantity / section.quantity

    def programme(self, method: Method, quantity: float | None = None, jobs: float = 1.0) -> Programme:
        """For the section's own quantity, or for another with scaffolding in proportion."""
        section = self.section
        quantity = section.quantity if quantity is None else quantity
        return Programme.of(
            method, section.horizon, quantity, self.scaffold_share * quantity, jobs, section.residual_value
        )


@once
def cases(run: Run) -> list[Case]:
    return [_case(run, section) for section in run.study.lcc]


def _case(run: Run, section: Lcc) -> Case:
    stock = None if section.ratings is None else stock_forecast(run, section.ratings, section.model, section.place)
    catalogue = read_costs(section.costs, section.place, run.ledger(section), stock.scale if stock else None)
    catalogue = _chosen(section, catalogue)
    if catalogue.methods and section.chloride and not any(method.role == "coating" for method in catalogue.methods):
        cause = f"`chloride` has nothing to test: no method of {section.costs.name} in use is a coating"
        raise InputError(section.place, cause, 'Write "coating" in its column `role`, or remove `chloride`.')
    roles = [method.role for method in catalogue.methods]
    if section.steel and section.steel.zone == "submerged" and roles and not any(roles):
        cause = f"the flow for submerged steel needs to know what the methods of {section.costs.name} do"
        raise InputError(section.place, cause, 'Write "protection" or "strengthening" in its column `role`.')
    if stock is None:
        return _unlinked(section, catalogue)
    rank = 0 if section.rank is None else stock.position(section.rank, section.place)
    return Case(section, catalogue, rank, stock, _targets(run, section, stock), _sizes(section, stock))


def _chosen(section: Lcc, catalogue: Catalogue) -> Catalogue:
    known = list(dict.fromkeys([*(one.name for one in catalogue.methods), *(name for name, _ in catalogue.unpriced)]))
    for name in section.methods or ():
        if name not in known:
            raise InputError(section.place, f'{section.costs.name} has no method "{name}"', suggest(name, known))
    return replace(catalogue, methods=tuple(one for one in catalogue.methods if one.name in (section.methods or known)))


def _unlinked(section: Lcc, catalogue: Catalogue) -> Case:
    """With no data set there is no scale. The ranks are those of the cost file, and the unit's own."""
    if not catalogue.ranks:
        return Case(section, catalogue, None)
    if section.rank is None:
        if section.steel:
            raise InputError(section.place, "the flows for steel need its rank", "Add `rank`.")
        return Case(section, catalogue, 0)
    known = list(map(spelling, catalogue.ranks))
    if spelling(section.rank) in known:
        return Case(section, catalogue, known.index(spelling(section.rank)))
    return Case(section, replace(catalogue, ranks=(*catalogue.ranks, section.rank)), len(known))


def _targets(run: Run, section: Lcc, stock: StockForecast) -> Ints:
    if section.target is not None:
        return np.full(len(stock.rank), stock.position(section.target, section.place))
    found = [
        part.target for _, parts in targets.target_stocks(run) for part in parts if part.forecast.name == stock.name
    ]
    if len(found) != 1:
        cause = f'{"more than one" if found else "no"} [[targets]] covers "{stock.name}"'
        raise InputError(section.place, cause, "Add `target` here: the worst rank that is still acceptable.")
    return found[0]


def last_coating_years(case: Case) -> Ints:
    """For each asset of the stock, the last year in which a coating passes the chloride test; -1 if it never does.

    An asset of unknown age is taken to be as old as the section's unit.
    """
    section, stock, chloride = case.section, case.forecast, case.section.chloride
    if chloride is None or stock is None:
        return np.full(len(case.sizes), -1)
    ingress = Ingress(chloride.surface, chloride.diffusivity, chloride.initial)
    ages = np.ceil(np.nan_to_num(stock.assets.age + stock.elapsed, nan=section.age or 0) - 1e-6)
    distinct, which = np.unique(ages, return_inverse=True)
    years = [ingress.last_coating_year(chloride.cover_cm, chloride.limit, age, section.horizon) for age in distinct]
    return np.array([-1 if year is None else year for year in years])[which]


def _sizes(section: Lcc, stock: StockForecast) -> Floats:
    if isinstance(section.size, str):
        return asset_amounts(stock, section.size, "size", section.place)
    if section.size is not None or not stock.dataset.section.size:
        return np.full(len(stock.rank), section.size or section.quantity)
    known = stock.sizes > 0
    if not known.any():
        raise InputError(section.place, f'no asset of "{stock.name}" has a size', "Check its `size`, or give one here.")
    stock.dataset.ledger.note(int((~known).sum()), "the asset has no size, so costs use the mean size")
    return np.where(known, stock.sizes, stock.sizes[known].mean())


def asset_amounts(stock: StockForecast, column: str, what: Literal["size", "weight"], place: str) -> Floats:
    """Each asset's last stated value in a column, or else the stock's mean. A size of zero states nothing."""
    source = stock.dataset.columns([column], place)
    values = source.numbers(column)
    rows = stock.last_stating(np.abs(values) > 0 if what == "size" else ~np.isnan(values))
    values = values[rows]
    if (bad := (values < 0) | (values > 1e12)).any():
        cause = f'the {what} in column "{column}" is {"negative" if values[bad][0] < 0 else "above 10¹²"}'
        raise InputError(source.place(rows[bad][0]), cause, "Correct it, or add it to `missing`.")
    if not (values > 0).any():
        raise InputError(place, f'no asset has a {what} in column "{column}"', "Name another column.")
    known, gap = (values > 0, "missing or zero") if what == "size" else (values >= 0, "missing")
    rule = f'"{column}" is {gap} at every inspection, so costs use the mean {what}'
    stock.dataset.ledger.note(int((~known).sum()), rule)
    return np.where(known, values, values[known].mean())  # sizes are skewed, so the median would lower the budget
