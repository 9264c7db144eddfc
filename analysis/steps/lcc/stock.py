"""Spending on the whole stock that an `[[lcc]]` section is linked to."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.decisions.lcc.sensitivity import cheapest
from analysis.decisions.lcc.spending import Arrivals, Tariff, first_repairs, spending, timing_variance, with_coatings
from analysis.memory import remembered
from analysis.models.markov.forecast import Band
from analysis.records.carbonation import Depths
from analysis.records.renewals import Survey
from analysis.steps.lcc import demand
from analysis.steps.lcc.inputs import Case
from analysis.steps.lcc.options import meeting_target, prices, repair_options

_DRAWS = 400  # of the fit
_REUSED = 25  # times each, with fresh prices and timing, which cost little and often matter more
_NEAR = 10  # years that a budget usually covers


@dataclass(frozen=True)
class StockSpending:
    """Undiscounted. Assets that have no forecast, or no method at their rank, are counted and not priced.

    There is a row for each rank of first repair, and then one for the assets that are coated at each rank.
    """

    tariffs: dict[int, Tariff]  #: by row
    repairs: Floats  #: expected first repairs, by row and year, priced or not
    first: Floats  #: their cost by year
    overdue: tuple[float, float]  #: the priced assets that are past their target now, and what they cost in year 0
    total: Band  #: by year, with renewals; the 95% interval of the expected value, from the fit and the prices
    sums: dict[int, Floats]  #: a number of years -> draws of the total over them, with the timing as well
    unknown: int  #: assets with no forecast
    doubtful: int  #: assets whose forecast rests on a parameter that the records do not identify

    @property
    def unpriced(self) -> dict[int, float]:
        """By rank, the assets expected to fall due within the horizon for which there is no method."""
        return _unpriced(self.repairs, self.tariffs)


@remembered
def stock_spending(case: Case) -> StockSpending | None:
    """The expected spending on a whole stock by year, with no limit on money.

    Parameters
    ----------
    case
        One of `cost_cases`. `case.with_settings(repair_on="leaving")` repairs its assets a rank later.

    Returns
    -------
    StockSpending or None
        `total` has the `value`, `low` and `high` of each year, not discounted, and `first` the part that is for first
        repairs. None if the section has no stock.

    Examples
    --------
    >>> from analysis import cost_cases, open_run
    >>> beams = cost_cases(open_run())[0]
    >>> early, late = (stock_spending(beams.with_settings(repair_on=rule)) for rule in ("reaching", "leaving"))
    >>> bool(early.first[0] > late.first[0] > 0)
    True
    """
    if not len(case.sizes):
        return None
    run, section = case.run, case.section
    tariffs, (groups, samples) = _tariffs_and_demand(case)
    spans, shape = sorted({1, min(_NEAR, section.horizon), section.horizon}), (2 * case.ranks, section.horizon)

    repairs, variances = np.zeros((2, *shape)), np.zeros(len(spans))
    past, unknown, doubtful = np.zeros((2, shape[0], 1)), 0.0, 0.0
    for group in groups:
        found, moments = group.arrivals(0), group.moments
        repairs += _first_by_row(group, found, tariffs)
        beyond = moments[:2] @ found.backlog * (np.arange(case.ranks) > group.target)
        past += with_coatings(beyond[..., None], tariffs, group.coat_by)
        variances += [timing_variance(found, group.due, moments, tariffs, years, group.coat_by) for years in spans]
        unknown += moments[0] @ found.unknown
        doubtful += moments[0] @ (group.doubtful() * (1 - found.unknown)) if group.doubtful else 0

    by_rank, errors = spending(repairs[0], repairs[1], tariffs), np.zeros((_DRAWS, *shape))
    for group in samples:  # how far each draw of the fit moves the spending
        for draws, sign in ((_DRAWS, 1), (0, -1)):
            assets, sizes = _first_by_row(group, group.arrivals(draws), tariffs)
            errors += sign * spending(assets, sizes, tariffs)
    drawn = np.maximum(by_rank + errors, 0)
    factors = prices(run, case, _REUSED * _DRAWS)
    yearly = np.zeros((_REUSED * _DRAWS, section.horizon))
    for rank, tariff in tariffs.items():
        yearly += np.tile(drawn[:, rank], (_REUSED, 1)) * factors[tariff.method][:, None]
    luck = run.rng("lcc", section.name, "stock").standard_normal(len(yearly))
    sums = {
        years: np.maximum(yearly[:, :years].sum(axis=1) + luck * np.sqrt(variance), 0)
        for years, variance in zip(spans, variances, strict=True)
    }
    first = spending(repairs[0], repairs[1], tariffs, renewals=False).sum(axis=0)
    expected, (low, high) = by_rank.sum(axis=0), np.quantile(yearly, [0.025, 0.975], axis=0)
    total = Band(expected, np.minimum(low, expected), np.maximum(high, expected))  # a rate of zero lies below its draws
    overdue = past[0, list(tariffs)].sum(), spending(past[0], past[1], tariffs, renewals=False).sum()
    return StockSpending(tariffs, repairs[0], first, overdue, total, sums, round(unknown), round(doubtful))


def under_other_rule(case: Case) -> Floats | None:
    """The expected spending by year if repairs came on leaving the target rank and not on reaching it, or the reverse.

    None where the rule has no part, or where some assets would have no method.
    """
    case = case.with_settings(repair_on="leaving" if case.section.repair_on == "reaching" else "reaching")
    if not len(case.targets) or case.due(int(case.targets.max())) >= case.ranks:
        return None
    tariffs, (groups, _) = _tariffs_and_demand(case)
    repairs = np.zeros((2, 2 * case.ranks, case.section.horizon))
    for group in groups:
        found = group.arrivals(0)
        if found.unknown.any():
            return None
        repairs += _first_by_row(group, found, tariffs)
    return None if _unpriced(repairs[0], tariffs) else spending(repairs[0], repairs[1], tariffs).sum(axis=0)


def _unpriced(repairs: Floats, tariffs: dict[int, Tariff]) -> dict[int, float]:
    return {row: float(due) for row, due in enumerate(repairs.sum(axis=1)) if row not in tariffs and due > 0.005}


def _first_by_row(group: demand.Group, found: Arrivals, tariffs: dict[int, Tariff]) -> list[Floats]:
    """By number and by size."""
    by_rank = (first_repairs(found, group.due, weights) for weights in group.moments[:2])
    return [with_coatings(repairs, tariffs, group.coat_by) for repairs in by_rank]


def _tariffs_and_demand(case: Case) -> tuple[dict[int, Tariff], demand.Demand]:
    if case.forecast:
        return _tariffs(case), demand.rated(case, case.forecast)
    if isinstance(case.records, Survey):
        return _tariffs(case), demand.renewed(case, case.records)
    if isinstance(case.records, Depths):
        return _tariffs(case), demand.carbonated(case, case.records)
    if not (options := meeting_target(case, repair_options(case))):
        return {}, demand.alike(case, 0)
    best, horizon = cheapest(options, case.section.discount_rate), case.section.horizon
    costs = best.cash_flow()[:horizon] if best.stopgap else best.payments.costs
    tariff = Tariff(best.method, np.zeros(horizon), costs)
    return {case.rank or 0: tariff}, demand.alike(case, 0 if best.stopgap else best.start_year)


def _tariffs(case: Case) -> dict[int, Tariff]:
    """At each rank, the cheapest method for an asset of mean size; and a coating, where one is cheaper still."""
    tariffs: dict[int, Tariff] = {}
    size, section = float(case.sizes.mean()), case.section
    for rank in range(case.ranks):
        methods = [one for one in case.catalogue.at(rank) if section.coatings or one.role != "coating"]
        for method in sorted(methods, key=lambda one: float(case.payments(one, size).value(section.discount_rate))):
            tariff = Tariff(method.name, case.payments(method, 1, jobs=0).costs, case.payments(method, 0).costs)
            tariffs.setdefault(rank + case.ranks * (method.role == "coating"), tariff)
            if method.role != "coating":
                break
    return tariffs
