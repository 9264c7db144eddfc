"""Which assets of a stock still exist.

An asset that has left the records keeps its last rating and goes on ageing in a forecast, so it would rise to the top
of the priorities and be paid for.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.records.bulk import in_blocks
from analysis.records.dates import decimal_years
from analysis.records.files.cells import MISSING, NO, NO_YEAR, NOT_A_VALUE, YES, CellError
from analysis.records.identifiers import asset_names
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.layouts import observe, open_records
from analysis.records.ledger import Ledger
from analysis.records.source import Source

OVERDUE = "gone or overdue: check"
REMOVED = "marked as removed"
_GONE = (*YES, "removed", "demolished", "abolished", "撤去", "撤去済", "撤去済み", "廃止", "廃止済", "廃止済み")
_THERE = (*MISSING, *NOT_A_VALUE, *NO, *NO_YEAR, "open", "in service", "active", "供用", "供用中")
STRAY = 0.02  #: so small a share of the dates, at either end of the records, does not show a round of inspections
_SLOW = 0.9  # the round is that of the assets on a long cycle, so that a short cycle for some does not lose the rest


@dataclass(frozen=True)
class Service:
    """Arrays have one entry an asset of the data set's stock."""

    removed: Bools
    overdue: Bools  #: and not marked as removed
    unseen: Floats  #: years from the asset's last inspection to the last in the records
    round: float | None  #: the owner's usual years between inspections; None where the records do not show one

    @property
    def kept(self) -> Bools:
        return ~(self.removed | self.overdue)


def in_service(dataset: Dataset) -> Service:
    """Rounds are counted up to the last one on file: a later `as_of` or a stray date does not make the rest overdue."""
    section, stock = dataset.section, dataset.stock
    removed = _removed(dataset, section.removed) if section.removed else np.zeros(len(stock), dtype=bool)
    unseen, usual = stock.elapsed - stock.elapsed.min(), usual_round(dataset)
    if dataset.inspections is not None and stock.as_of is not None:
        unseen = np.maximum(stock.elapsed - (stock.as_of - dataset.inspections.time.max()), 0)
    limit = usual * section.missed_rounds if usual and section.missed_rounds else np.inf
    missed = unseen - np.quantile(unseen, STRAY, method="lower")
    return Service(removed, (missed >= limit - 1e-9) & ~removed, unseen, usual)


def kept_assets(dataset: Dataset) -> Bools:
    """Those in service. No round is under a year, so where all were seen lately the round need not be found."""
    section, elapsed = dataset.section, dataset.stock.elapsed
    if not section.removed and (not section.missed_rounds or elapsed.max() < section.missed_rounds - 1e-9):
        return np.ones(len(elapsed), dtype=bool)
    return in_service(dataset).kept


def usual_round(dataset: Dataset) -> float | None:
    """The years within which nine assets in ten are usually seen again, and at least one.

    None unless the records are dated and most assets were seen twice: early second looks at a few are not a round.
    The study's `round_years` overrules the records.
    """
    if dataset.section.round_years:
        return dataset.section.round_years
    inspections, pairs = dataset.inspections, dataset.pairs
    if inspections is not None:
        own = _median_gaps(inspections.asset, inspections.time)
    else:
        assert pairs is not None
        own = pd.Series(pairs.interval).groupby(pairs.asset, sort=False).median().to_numpy()
    if dataset.stock.as_of is None or 2 * len(own) <= len(dataset.stock):
        return None
    return max(float(np.quantile(own, _SLOW, method="lower")), 1.0)


def _median_gaps(asset: Ints, time: Floats) -> Floats:
    """One for each asset that was seen twice, in any order.

    Where most of an asset's gaps are the commonest one, that is its median. This spares sorting a national inventory.
    """
    again, odd = asset[1:] == asset[:-1], np.empty(len(asset) - 1, dtype=bool)
    if not again.any():
        return np.empty(0)
    seen, counts = np.unique(np.diff(time[again.argmax() :][:1000]), return_counts=True)
    commonest, first = seen[counts.argmax()], np.flatnonzero(np.r_[True, ~again])
    in_blocks(len(odd), lambda at: np.not_equal(time[1:][at] - time[:-1][at], commonest, out=odd[at]))
    visits = np.diff(first, append=len(asset))
    regular = 2 * np.diff(np.flatnonzero(odd & again).searchsorted(np.append(first, len(asset)))) < visits - 1
    rest = np.flatnonzero(np.repeat(~regular, visits)[1:] & again)
    others = pd.Series(time[rest + 1] - time[rest]).groupby(asset[rest], sort=False).median()
    return np.append(others, np.full(np.count_nonzero(regular), commonest))


def _removed(dataset: Dataset, column: str) -> Bools:
    """A mark counts on a record with no rating too, but not on one before the last inspection or after now."""
    section, stock = dataset.section, dataset.stock
    source, time = open_records(section, Ledger(dataset.name), [column]), None
    if dataset.inspections is not None:
        observed = observe(section, source)
        source, time = observed.source, observed.time
    end = np.inf if stock.as_of is None else np.floor(stock.as_of) + 1
    marked = np.flatnonzero(_marks(source, column, section.removed_values, end))
    asset = stock.names.get_indexer(asset_names(source, section.asset)[marked])
    counts = asset >= 0
    if time is not None:
        late = section.as_of is not None and time[marked] >= end
        counts &= ~((time[marked] < time[stock.row[asset]]) | late)
    return np.isin(np.arange(len(stock)), asset[counts])


def _marks(source: Source, column: str, values: list[str], end: float) -> Bools:
    cells = source.cells[column]
    if values:
        return cells.among(values)[cells.codes]
    gone, there = cells.among(_GONE), cells.among(_THERE)
    try:
        texts = np.where(gone | there, "", cells.plain.to_pylist()).tolist()
        years = decimal_years(texts, source.date_form(column, lenient=True))[0]
    except CellError:
        years = np.full(len(gone), np.nan)
    if (unclear := (~gone & ~there & ~(years >= 1800))[cells.codes]).any():
        text = cells.texts[int(cells.codes[unclear.argmax()])].as_py()
        cause = f'"{text[:60]}" in column "{column}" does not say whether the asset was removed'
        source.refuse(unclear, cause, "List the values that mean so in `removed_values`.")
    return (gone | (years < end))[cells.codes]
