"""The Life-cycle cost step: for each `[[lcc]]`, the choice of repair for one unit and the spending on the stock."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.decisions.lcc.cash_flow import Option
from analysis.memory import remembered
from analysis.steps.contract import Export, Support, stacked
from analysis.steps.lcc.inputs import Case, cases, cost_cases
from analysis.steps.lcc.options import Choice, present_values, repair_options
from analysis.steps.lcc.stock import StockSpending, stock_spending
from analysis.steps.plan.calendar import calendar
from analysis.steps.run import Run, once
from analysis.study.lcc import Lcc


@dataclass(frozen=True)
class LccResult:
    choice: Choice
    stock: StockSpending | None  #: None without a stock

    @property
    def case(self) -> Case:
        return self.choice.case

    @property
    def section(self) -> Lcc:
        return self.case.section

    @property
    def name(self) -> str:
        return self.section.name

    def label(self, rank: int | None) -> str | None:
        labels = self.case.catalogue.ranks
        return labels[rank] if labels and rank is not None else None

    def value(self, option: Option) -> float:
        """The present value at the study's rate."""
        return float(option.present_value(self.section.discount_rate))

    @property
    def first_year(self) -> int | None:
        """The calendar year in which year 0 begins, where the records have dates. Beside a programme, its year 0."""
        if (as_of := self.case.as_of) is None:
            return None
        return (calendar(self.case.run).first if self.case.run.study.programme else None) or int(as_of)


def prepare(run: Run) -> list[Support]:
    found = []
    for case in cases(run):
        if not case.priced:
            found.append(Support(case.section.name, False, f"no prices yet: fill in {case.section.costs.name}"))
            continue
        count = len({method.name for method in case.catalogue.methods})
        timer = case.section.ratings or case.section.renewals or case.section.carbonation
        timing = f'timed by "{timer}"' if timer else "with no link to a fitted model"
        methods = "1 method" if count == 1 else f"{count} methods"
        found.append(Support(case.section.name, True, f"{methods}, {timing}"))
    return found


@remembered
def lcc_result(choice: Choice, stock: StockSpending | None = None) -> LccResult:
    """Join a unit's choice to its stock's spending, for the exhibits in `analysis.exhibits.lcc`.

    Parameters
    ----------
    choice
        From `present_values`.
    stock
        From `stock_spending`, for the same case.

    Returns
    -------
    LccResult
        With both, and `value(option)`, the present value at the choice's rate.

    Examples
    --------
    >>> from analysis import open_run
    >>> case = cost_cases(open_run())[2]
    >>> result = lcc_result(present_values(case, repair_options(case), 0.0))
    >>> round(result.value(result.choice.best))
    199000
    """
    return LccResult(choice, stock)


@once
def analyse(run: Run) -> list[LccResult]:
    return [
        lcc_result(present_values(case, repair_options(case), case.section.discount_rate), stock_spending(case))
        for case in cost_cases(run)
    ]


def export(run: Run) -> Export:
    results = analyse(run)
    entries = [_entry(result, option) for result in results for option in result.choice.options]
    tables = {
        "lcc-options": pd.DataFrame(entries),
        "lcc-cash-flows": stacked(
            [_cash_flow(result, option) for result in results for option in result.choice.options]
        ),
        "lcc-discount-rates": stacked(list(map(_rate_ranges, results))),
        "lcc-unpriced": stacked(list(map(_unpriced, results))),
        "lcc-spending": stacked([_spending(result, result.stock) for result in results if result.stock]),
    }
    return Export(lcc=entries, tables=tables)


def _key(result: LccResult, option: Option) -> dict[str, Any]:
    return {"name": result.name, "method": option.name, "rank": result.label(option.rank)}


def _entry(result: LccResult, option: Option) -> dict[str, Any]:
    rate, spread = result.section.discount_rate, result.choice.spreads[option]
    return _key(result, option) | {
        "start_year": option.start_year,
        "present_value": result.value(option),
        "low": spread.low,
        "high": spread.high,
        "annual_cost": option.annual_cost(rate),
        "within_horizon": option.within_horizon(rate),
        "unlimited_horizon": option.endless_value(rate),
        "candidate": option in result.choice.candidates,
        "cheapest": option is result.choice.best,
        "chance_cheapest": spread.chance_cheapest,
        "currency": result.section.currency,
    }


def _cash_flow(result: LccResult, option: Option) -> pd.DataFrame:
    """The years in which less than a millionth of the total is expected are left out."""
    expected, planned = option.cash_flow(), option.cash_flow(option.start_year)
    planned = np.pad(planned, (0, len(expected) - len(planned)))
    years = np.flatnonzero((planned != 0) | (np.abs(expected) > 1e-6 * np.abs(expected).sum()))
    return pd.DataFrame(
        _key(result, option) | {"year": years, "cost": planned[years], "expected_cost": expected[years]}
    )


def _rate_ranges(result: LccResult) -> pd.DataFrame:
    rows = [_key(result, one.option) | {"from_rate": one.low, "to_rate": one.high} for one in result.choice.by_rate]
    return pd.DataFrame(rows)


def _unpriced(result: LccResult) -> pd.DataFrame:
    return pd.DataFrame(
        {"name": result.name, "method": one.method, "rank": result.label(one.rank), "reason": one.reason}
        for one in result.choice.unpriced
    )


def _spending(result: LccResult, stock: StockSpending) -> pd.DataFrame:
    years = np.arange(result.section.horizon)
    unpriced = [rank for rank in range(len(stock.repairs)) if rank not in stock.tariffs]
    columns = {
        "name": result.name,
        "year": years,
        "calendar_year": pd.array(
            [None] * len(years) if result.first_year is None else result.first_year + years, "Int64"
        ),
        "assets_due": stock.repairs.sum(axis=0),
        "assets_unpriced": stock.repairs[unpriced].sum(axis=0),
        "assets_without_forecast": stock.unknown,
        "first_repairs": stock.first,
        "renewals": np.maximum(stock.total.value - stock.first, 0),
        "total": stock.total.value,
        "low": stock.total.low,
        "high": stock.total.high,
        "currency": result.section.currency,
    }
    return pd.DataFrame(columns)
