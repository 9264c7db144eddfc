"""Spending on the whole stock that an `[[lcc]]` section is linked to."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.decisions.lcc.spending import Tariff, arrivals, first_repairs, spending, timing_variance
from analysis.models.markov.forecast import Band
from analysis.steps.forecast.stock import Kinds, StockForecast
from analysis.steps.lcc.inputs import Case
from analysis.steps.lcc.options import prices
from analysis.steps.run import Run

_DRAWS = 400  # of the fit
_REUSED = 25  # times each, with fresh prices and timing, which cost little and often matter more
_NEAR = 10  # years that a budget usually covers


@dataclass(frozen=True)
class StockSpending:
    """Undiscounted. Assets that have no forecast, or no method at their rank, are counted and not priced."""

    tariffs: dict[int, Tariff]  #: by rank of first repair
    repairs: Floats  #: expected first repairs, by rank and year, priced or not
    first: Floats  #: their cost by year
    overdue: tuple[float, float]  #: the priced assets that are past their target now, and what they cost in year 0
    total: Band  #: by year, with renewals; the 95% interval of the expected value, from the fit and the prices
    sums: dict[int, Floats]  #: a number of years -> draws of the total over them, with the timing as well
    unknown: int  #: assets with no forecast
    doubtful: int  #: assets whose forecast rests on a parameter that the records do not identify

    @property
    def unpriced(self) -> dict[int, float]:
        """By rank, the assets expected to fall due within the horizon for which there is no method."""
        due = self.repairs.sum(axis=1)
        return {rank: float(due[rank]) for rank in range(len(due)) if rank not in self.tariffs and due[rank] > 0.005}


def stock_spending(run: Run, case: Case, stock: StockForecast) -> StockSpending:
    section = case.section
    kinds, tariffs = stock.kinds(case.targets), _tariffs(case, float(case.sizes.mean()))
    moments = np.array([kinds.total(case.sizes**power) for power in range(3)])
    spans = sorted({1, min(_NEAR, section.horizon), section.horizon})
    repairs, variances = np.zeros((2, len(stock.scale), section.horizon)), np.zeros(len(spans))
    past, unknown, doubtful = np.zeros((2, len(stock.scale), 1)), 0.0, 0.0
    for target, batch in kinds.batches():
        found = arrivals(stock.of(kinds.example[batch]), target, section.horizon)
        repairs += [first_repairs(found, target, weights[batch]) for weights in moments[:2]]
        past[:, target + 1 :, 0] += moments[:2, batch] @ found.backlog[:, target + 1 :]
        variances += [timing_variance(found, target, moments[:, batch], tariffs, years) for years in spans]
        unknown += moments[0, batch] @ found.unknown
        doubtful += moments[0, batch] @ (stock.unidentified(kinds.example[batch], target) * (1 - found.unknown))

    by_rank = spending(repairs[0], repairs[1], tariffs)
    drawn = np.maximum(by_rank + _errors(case, stock, kinds, moments, tariffs), 0)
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


def _tariffs(case: Case, size: float) -> dict[int, Tariff]:
    """At each rank, the method that is cheapest for an asset of this size. A coating needs each asset's own test."""
    tariffs = {}
    for rank in range(len(case.catalogue.ranks)):
        if methods := [method for method in case.catalogue.at(rank) if method.role != "coating"]:
            best = min(methods, key=lambda one: float(case.programme(one, size).value(case.section.discount_rate)))
            tariffs[rank] = Tariff(best.name, case.programme(best, 1, jobs=0).costs, case.programme(best, 0).costs)
    return tariffs


def _errors(case: Case, stock: StockForecast, kinds: Kinds, moments: Floats, tariffs: dict[int, Tariff]) -> Floats:
    """For each draw of the fit, how far it moves the spending by rank and year."""
    errors = np.zeros((_DRAWS, len(stock.scale), case.section.horizon))
    for target, sample, factor in kinds.samples(moments[1]):
        for draws, sign in ((_DRAWS, 1), (0, -1)):
            found = arrivals(stock.of(kinds.example[sample], draws), target, case.section.horizon)
            assets, sizes = (first_repairs(found, target, weights[sample] * factor) for weights in moments[:2])
            errors += sign * spending(assets, sizes, tariffs)
    return errors
