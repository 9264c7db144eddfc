"""A `[[ratings]]` or `[[measurements]]` section to its checked tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.records.bulk import pick
from analysis.records.identifiers import asset_names
from analysis.records.inspections.binning import bin_values
from analysis.records.inspections.covariates import describe, groups_follow_age
from analysis.records.inspections.histories import lives, now_of, numbered, once_each, refuse_slips, repairs, starts
from analysis.records.inspections.layouts import SEVERAL_MARKS, Observed, observe, open_records
from analysis.records.inspections.pairs import make_pairs, read_pairs
from analysis.records.inspections.register import Register, read_register
from analysis.records.inspections.tables import Inspections, Pairs, Stock
from analysis.records.inspections.times import after_gaps
from analysis.records.ledger import Ledger
from analysis.records.source import Source
from analysis.study.inspections import Measurements, Ratings

UNNAMED, UNDATED = "the asset is not named", "the date is missing"


@dataclass(frozen=True)
class Dataset:
    section: Ratings | Measurements
    ledger: Ledger
    ranks: tuple[str, ...] | None  #: labels, best to worst; None for measurements without `rank_width`
    inspections: Inspections | None  #: None for ready-made pairs
    pairs: Pairs | None  #: None where `ranks` is
    stock: Stock
    edges: tuple[float, ...] = ()  #: for measurements, the value at which each rank but the first is reached
    grouped_by_age: bool = False  #: an asset does not stay in such a group

    @property
    def name(self) -> str:
        return self.section.name

    @cached_property
    def register(self) -> Register:
        """What describes each asset of the stock. The files are read again on the first call."""
        section = self.section
        source = self.columns([], section.place, optional=section.register_columns)
        return read_register(section, source, self.stock, self.inspections, self.last_stating)

    def columns(self, names: Sequence[str], place: str, optional: Sequence[str] = ()) -> Source:
        """Further columns of the same files, which the section at `place` names. Index them by a table's `row`."""
        section = self.section.model_copy(update={"place": place})
        source = open_records(section, Ledger(self.name), names, optional)
        return observe(section, source).source if section.year_columns else source

    def last_stating(self, stated: Bools) -> Ints:
        """For each asset of the stock, its latest usable record among those `stated`, or else its latest."""
        rows = self.stock.row.copy()
        if self.inspections is not None and not stated[rows].all():
            known = np.flatnonzero(stated[self.inspections.row])
            last = known[np.roll(starts(self.inspections.asset[known]), -1)]
            rows[self.inspections.asset[last]] = self.inspections.row[last]
        return rows


def read_dataset(section: Ratings | Measurements, ledger: Ledger) -> Dataset:
    """Read the section's files and apply the default rules, entering all that they touch in the ledger."""
    if isinstance(section, Ratings) and section.before:
        source = open_records(section, ledger)
        ready = read_pairs(section, source, _assets(section, source))
        return Dataset(section, ledger, section.scale.labels, None, *ready, (), any(map(section.is_age, section.group)))
    observed = observe(section, open_records(section, ledger))
    source = observed.source
    assets = _assets(section, source)
    late = _after_as_of(section, observed)
    rows, asset, time, found = _inspected(section, observed, assets.codes, late)
    del observed  # a national inventory needs the memory
    whose = np.where(late, -1, assets.codes) if late.any() else assets.codes
    life, age, unseen = lives(section, source, rows, asset, time, found, whose)
    rank, value, labels, edges = _ranked(section, found)
    covariates, group = describe(section, source, rows, age)
    first = starts(asset)
    repaired = repairs(section, source, rows, whose, time, found, life)
    for name in {*source.cells} - {*section.covariates, *section.group}:  # their memory is needed for the pairs
        del source.cells[name]
    inspections = Inspections(
        asset=numbered(first) if section.rebuilt else life,
        asset_names=assets.categories[asset[first]],
        life=life,
        time=time,
        dated=section.dated,
        age=np.where(age > 0, age, np.nan) if (age == 0).any() else age,
        rank=rank,
        value=value,
        covariates=covariates,
        group=group,
        row=rows,
        repaired=repaired,
    )
    del asset, found, first, late
    pairs = None if rank is None else make_pairs(section, source, inspections, rank, age)
    stock = _stock(section, inspections)
    if unseen is not None and not np.isnan(unseen).all():
        stock = _with_rebuilt(section, source, stock, unseen)
    by_age = groups_follow_age(section, source, rows, age)
    return Dataset(section, ledger, labels, inspections, pairs, stock, edges, by_age)


def _assets(section: Ratings | Measurements, source: Source) -> pd.Categorical:
    assets = asset_names(source, section.asset)
    if section.asset:
        source.origins.assets = assets
    else:
        source.ledger.note(len(assets.categories), "the study names no `asset`, so each row is an asset of its own")
    return assets


def _after_as_of(section: Ratings | Measurements, observed: Observed) -> Bools:
    """The records that are to be read as if they were not in the file. A year alone takes in the whole of it."""
    if section.as_of is None or observed.time is None:
        return np.zeros(len(observed.source), dtype=bool)
    return (observed.time if section.as_of % 1 else np.floor(observed.time)) > section.as_of


def _inspected(
    section: Ratings | Measurements, observed: Observed, asset: Ints, late: Bools
) -> tuple[Ints, Ints, Floats, Ints | Floats]:
    """The positions, assets, times and findings of the records that can be used, sorted by asset and time."""
    source, found = observed.source, observed.found
    if observed.time is not None:
        time, untimed = observed.time, UNDATED
    elif section.gap:
        time, untimed = after_gaps(source, section.gap, asset), "this gap or an earlier one is missing"
    else:
        time, untimed = source.numbers(section.age or "", keep_zero=True), "the age is missing"
    faults: dict[str, Bools] = {}
    if isinstance(section, Ratings):
        faults["more than one rank is marked"] = found == SEVERAL_MARKS
        faults["the rating is missing"] = found < 0
    else:
        faults["the value is missing"] = np.isnan(found)
        if section.initial is not None:
            found = _percentage_loss(source, found, section.initial)
            faults["the original thickness is missing"] = np.isnan(found)
    faults[UNNAMED] = asset < 0
    faults[untimed] = np.isnan(time)
    faults["it was inspected after `as_of`"] = late
    rows, asset, time = once_each(section, source, source.usable(faults), asset, time, found)
    if not len(rows):
        cause = "no record can be used: every asset has different findings at the same time"
        raise InputError(section.place, cause, 'Name all the columns that identify it, as in asset = ["pier", "beam"].')
    if section.time:
        refuse_slips(section, source, section.time, rows, time)
    return rows, asset, time, pick(found, rows)


def _percentage_loss(source: Source, remaining: Ints | Floats, initial: float | str) -> Floats:
    original = source.numbers(initial) if isinstance(initial, str) else np.full(len(source), initial)
    source.refuse(original <= 0, "the original thickness is not above zero", "Correct it, or add it to `missing`.")
    source.refuse(
        remaining < 0, "the thickness is below zero", "With `initial`, `value` is the thickness that remains."
    )
    source.ledger.note(int(np.sum(remaining > original)), "a thickness above the original was kept as a negative loss")
    return np.round(100 * (original - remaining) / original, 9)


def _ranked(
    section: Ratings | Measurements, found: Ints | Floats
) -> tuple[Ints | None, Floats | None, tuple[str, ...] | None, tuple[float, ...]]:
    """The ranks, the values, the ranks' labels and their edges."""
    if isinstance(section, Ratings):
        return np.asarray(found, dtype=np.int32), None, section.scale.labels, ()
    values = np.asarray(found, dtype=float)
    if section.rank_width is None:
        return None, values, None, ()
    ranks, labels, edges = bin_values(values, section.rank_width, section)
    return ranks, values, labels, edges


def _stock(section: Ratings | Measurements, inspections: Inspections) -> Stock:
    last = inspections.take(np.roll(starts(inspections.asset), -1))
    now = now_of(section, last.time) if last.dated else None
    elapsed = np.zeros(len(last)) if now is None else now - last.time
    return Stock(last.asset_names, last.rank, last.value, last.age, now, elapsed, last.covariates, last.group, last.row)


def _with_rebuilt(section: Ratings | Measurements, source: Source, stock: Stock, rebuilt: Floats) -> Stock:
    """An asset that was rebuilt since it was seen must not head the priority list, nor be paid for again."""
    now = stock.as_of or 0.0
    new = ~np.isnan(rebuilt)
    rule = "the asset was rebuilt after its last inspection, so it counts as in the best rank from then"
    source.ledger.note(int(new.sum()), rule)
    age = np.where(new, 0.0, stock.age)
    if any(map(section.is_age, section.covariates + section.group)):
        covariates, group = describe(section, source, stock.row, age)
        stock = replace(stock, covariates=covariates, group=group)
    return replace(
        stock,
        rank=None if stock.rank is None else np.where(new, 0, stock.rank),
        value=None if stock.value is None else np.where(new, np.nan, stock.value),
        age=age,
        elapsed=np.where(new, now - rebuilt, stock.elapsed),
    )
