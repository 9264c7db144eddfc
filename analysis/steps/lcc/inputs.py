"""An `[[lcc]]` section joined to its cost file, its data set and its targets, all checked."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decisions.lcc.cash_flow import Payments
from analysis.errors import InputError, suggest
from analysis.models.chloride import Ingress
from analysis.records.carbonation import Depths
from analysis.records.lcc.costs import read_costs
from analysis.records.lcc.prices import Catalogue, Method
from analysis.records.renewals import Survey
from analysis.steps import targets
from analysis.steps.carbonation import carbonation_records
from analysis.steps.forecast.stock import StockForecast, stock_forecast
from analysis.steps.renewals import renewal_surveys
from analysis.steps.run import Run, once
from analysis.study.lcc import Lcc
from analysis.study.scales import spelling


@dataclass(frozen=True, eq=False)
class Case:
    run: Run
    section: Lcc
    catalogue: Catalogue
    rank: int | None  #: of the unit now; None where there are no ranks
    forecast: StockForecast | None = None  #: of the stock that the section pays for; None without a data set
    targets: Ints = field(default_factory=lambda: np.zeros(0, np.intp))  #: of each asset of that stock
    sizes: Floats = field(default_factory=lambda: np.zeros(0))  #: of each asset; empty if there is no stock
    records: Survey | Depths | None = None  #: of a stock that is not a data set
    unsized: int = 0  #: assets with no size of their own, which take the mean

    @property
    def ranks(self) -> int:
        return max(len(self.catalogue.ranks), 1)

    @property
    def as_of(self) -> float | None:
        """When year 0 begins, if the records are dated. A survey or cores are brought up to the rated stocks' date."""
        if self.forecast:
            return self.forecast.stock.as_of
        if self.records is None or self.records.time is None:
            return None
        return max([float(self.records.time.max()), *(one.as_of or 0 for one in cases(self.run) if one.forecast)])

    def elapsed(self, records: Survey | Depths) -> Floats:
        """The years from each record to year 0."""
        return np.zeros(len(records.age)) if records.time is None else (self.as_of or 0) - records.time

    def due(self, target: int) -> int:
        """The rank at which an asset with this target is repaired."""
        return target + (self.section.repair_on == "leaving")

    def with_settings(self, **keys: object) -> "Case":
        """With other values for keys of the section that need no file to be read again."""
        if all(getattr(self.section, key) == value for key, value in keys.items()):
            return self
        return replace(self, section=self.section.model_copy(update=keys))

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

    def payments(self, method: Method, quantity: float | None = None, jobs: float = 1.0) -> Payments:
        """For the section's own quantity, or for another with scaffolding in proportion."""
        section = self.section
        quantity = section.quantity if quantity is None else quantity
        return Payments.of(
            method, section.horizon, quantity, self.scaffold_share * quantity, jobs, section.residual_value
        )


@once
def cases(run: Run) -> list[Case]:
    found = [_case(run, section) for section in run.study.lcc]
    for case in found:
        if len(case.targets) and case.due(int(case.targets.max())) >= case.ranks:
            cause = "an asset whose target is the worst rank never leaves it"
            raise InputError(case.section.place, cause, "Give a better `target`, or remove `repair_on`.")
    return found


def cost_cases(run: Run) -> list[Case]:
    """Each `[[lcc]]` section that has prices, joined to its cost file and its stock.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of Case
        `section` holds the settings, `catalogue.methods` the prices, and `sizes` the quantity of each asset.

    Examples
    --------
    >>> from analysis import open_run
    >>> [(case.section.name, len(case.sizes)) for case in cost_cases(open_run())][:3]
    [('beams', 216), ('slabs', 162), ('splash zone', 0)]
    """
    return [case for case in cases(run) if case.priced]


def _case(run: Run, section: Lcc) -> Case:
    stock = None if section.ratings is None else stock_forecast(run, section.ratings, section.model, section.place)
    records = _records(run, section)
    scale = stock.scale if stock else records.section.scale if isinstance(records, Survey) else None
    catalogue = read_costs(section.costs, section.place, run.ledger(section), scale)
    catalogue = _chosen(section, catalogue)
    if catalogue.methods and section.chloride and not any(method.role == "coating" for method in catalogue.methods):
        cause = f"`chloride` has nothing to test: no method of {section.costs.name} in use is a coating"
        raise InputError(section.place, cause, 'Write "coating" in its column `role`, or remove `chloride`.')
    roles = [method.role for method in catalogue.methods]
    if section.steel and section.steel.zone == "submerged" and roles and not any(roles):
        cause = f"the flow for submerged steel needs to know what the methods of {section.costs.name} do"
        raise InputError(section.place, cause, 'Write "protection" or "strengthening" in its column `role`.')
    if stock is not None:
        rank = 0 if section.rank is None else stock.position(section.rank, section.place)
        targets, sizes = _targets(run, section, stock), _sizes(section, stock)
        return Case(run, section, catalogue, rank, stock, targets, or_mean(sizes), unsized=int(np.isnan(sizes).sum()))
    count = section.units or 0
    if records is not None:
        count = (
            len(set(records.asset)) if isinstance(records, Depths) and records.asset is not None else len(records.age)
        )
    sizes = np.full(count, float(section.size or section.quantity))
    if scale is None:
        return Case(run, section, *_unlinked(section, catalogue), sizes=sizes, records=records)
    try:
        target = len(scale) - 1 if section.target is None else scale.position(section.target)
        rank = target + (section.repair_on == "leaving") if section.rank is None else scale.position(section.rank)
    except ValueError as error:
        raise InputError(section.place, *str(error).partition(". ")[::2]) from None
    return Case(run, section, catalogue, rank, None, np.full(count, target), sizes, records)


def _records(run: Run, section: Lcc) -> Survey | Depths | None:
    known: dict[str, Survey | Depths]
    if section.renewals is not None:
        kind, name = "renewals", section.renewals
        known = {survey.section.name: survey for survey, _ in renewal_surveys(run)}
    elif section.carbonation is not None:
        kind, name = "carbonation", section.carbonation
        known = {records.section.name: records for records in carbonation_records(run)}
    else:
        return None
    if name not in known:
        mend = suggest(name, known) if known else f"Add one, or remove `{kind}`."
        raise InputError(section.place, f'no [[{kind}]] named "{name}" has usable records', mend)
    found = known[name]
    if found.section.time_unit != "years":
        cause = f'"{name}" counts time in {found.section.time_unit}, and plans are made in years'
        raise InputError(section.place, cause, "Give its ages in years.")
    if isinstance(found, Depths) and found.section.cover is None:
        raise InputError(section.place, f'"{name}" has no cover, and so no years to repair', "Give it `cover`.")
    return found


def _chosen(section: Lcc, catalogue: Catalogue) -> Catalogue:
    known = list(dict.fromkeys([*(one.name for one in catalogue.methods), *(name for name, _ in catalogue.unpriced)]))
    for name in section.methods or ():
        if name not in known:
            raise InputError(section.place, f'{section.costs.name} has no method "{name}"', suggest(name, known))
    return replace(catalogue, methods=tuple(one for one in catalogue.methods if one.name in (section.methods or known)))


def _unlinked(section: Lcc, catalogue: Catalogue) -> tuple[Catalogue, int | None]:
    """With no data set there is no scale. The ranks are those of the cost file, and the unit's own."""
    if not catalogue.ranks:
        return catalogue, None
    if section.rank is None:
        if section.steel:
            raise InputError(section.place, "the flows for steel need its rank", "Add `rank`.")
        return catalogue, 0
    known = list(map(spelling, catalogue.ranks))
    if spelling(section.rank) in known:
        return catalogue, known.index(spelling(section.rank))
    return replace(catalogue, ranks=(*catalogue.ranks, section.rank)), len(known)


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


def last_coating_years(case: Case, ages: Floats | None = None) -> Ints:
    """For each asset of the stock, the last year in which a coating passes the chloride test; -1 if it never does.

    `ages` are by default those of the data set. An asset of unknown age is taken to be as old as the section's unit.
    """
    section, stock, chloride = case.section, case.forecast, case.section.chloride
    if ages is None and stock is not None:
        ages = stock.assets.age + stock.elapsed
    if chloride is None or ages is None:
        return np.full(len(case.sizes), -1)
    ingress = Ingress(chloride.surface, chloride.diffusivity, chloride.initial)
    ages = np.ceil(np.nan_to_num(ages, nan=section.age or 0) - 1e-6)
    distinct, which = np.unique(ages, return_inverse=True)
    years = [ingress.last_coating_year(chloride.cover_cm, chloride.limit, age, section.horizon) for age in distinct]
    return np.array([-1 if year is None else year for year in years])[which]


def or_mean(amounts: Floats) -> Floats:
    """With the mean of the rest for each NaN. Sizes are skewed, so the median would lower the budget."""
    return np.where(np.isnan(amounts), np.nanmean(amounts), amounts)


def _sizes(section: Lcc, stock: StockForecast) -> Floats:
    """NaN for an asset that has none."""
    if isinstance(section.size, str):
        return asset_amounts(stock, section.size, "size", section.place)
    if section.size is not None or not stock.dataset.section.size:
        return np.full(len(stock.rank), section.size or section.quantity)
    known = stock.sizes > 0
    if not known.any():
        raise InputError(section.place, f'no asset of "{stock.name}" has a size', "Check its `size`, or give one here.")
    stock.dataset.ledger.note(int((~known).sum()), "the asset has no size, so costs use the mean size")
    return np.where(known, stock.sizes, np.nan)


def asset_amounts(stock: StockForecast, column: str, what: Literal["size", "weight"], place: str) -> Floats:
    """Each asset's last stated value in a column, or else NaN. A size of zero states nothing."""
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
    return np.where(known, values, np.nan)
