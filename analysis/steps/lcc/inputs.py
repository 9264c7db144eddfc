"""An `[[lcc]]` section joined to its cost file, its data set and its targets, all checked."""

from dataclasses import dataclass, field, replace

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decisions.lcc.cash_flow import Programme
from analysis.errors import InputError, suggest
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

    def programme(self, method: Method, quantity: float | None = None, jobs: float = 1.0) -> Programme:
        """For the section's own quantity, or for another with scaffolding in proportion."""
        section = self.section
        quantity = section.quantity if quantity is None else quantity
        share = 1.0 if section.scaffold_quantity is None else section.scaffold_quantity / section.quantity
        return Programme.of(method, section.horizon, quantity, share * quantity, jobs, section.residual_value)


@once
def cases(run: Run) -> list[Case]:
    return [_case(run, section) for section in run.study.lcc]


def _case(run: Run, section: Lcc) -> Case:
    stock = None if section.ratings is None else stock_forecast(run, section.ratings, section.model, section.place)
    catalogue = read_costs(section.costs, section.place, run.ledger(section), stock.scale if stock else None)
    catalogue = _chosen(section, catalogue)
    if section.chloride and not any(method.role == "coating" for method in catalogue.methods):
        cause = f"`chloride` has nothing to test: no method of {section.costs.name} in use is a coating"
        raise InputError(section.place, cause, 'Write "coating" in its column `role`, or remove `chloride`.')
    if section.steel and section.steel.zone == "submerged" and not any(method.role for method in catalogue.methods):
        cause = f"the flow for submerged steel needs to know what the methods of {section.costs.name} do"
        raise InputError(section.place, cause, 'Write "protection" or "strengthening" in its column `role`.')
    if stock is None:
        return _unlinked(section, catalogue)
    rank = 0 if section.rank is None else stock.position(section.rank, section.place)
    return Case(section, catalogue, rank, stock, _targets(run, section, stock), _sizes(section, stock))


def _chosen(section: Lcc, catalogue: Catalogue) -> Catalogue:
    known = list(dict.fromkeys(method.name for method in catalogue.methods))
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


def _sizes(section: Lcc, stock: StockForecast) -> Floats:
    if not isinstance(section.size, str):
        return np.full(len(stock.rank), section.size or section.quantity)
    source = stock.dataset.columns([section.size], section.place)
    sizes = source.numbers(section.size)
    rows = stock.last_stating(np.abs(sizes) > 0)
    sizes = sizes[rows]
    if (bad := (sizes < 0) | (sizes > 1e12)).any():
        cause = f'the size in column "{section.size}" is {"negative" if sizes[bad][0] < 0 else "above 10¹²"}'
        raise InputError(source.place(rows[bad][0]), cause, "Correct it, or add it to `missing`.")
    known = sizes > 0
    if not known.any():
        raise InputError(section.place, f'no asset has a size in column "{section.size}"', "Name another column.")
    rule = f'"{section.size}" is missing or zero at every inspection, so costs use the mean size'
    stock.dataset.ledger.note(int((~known).sum()), rule)
    return np.where(known, sizes, sizes[known].mean())  # sizes are skewed, so the median would lower the budget
