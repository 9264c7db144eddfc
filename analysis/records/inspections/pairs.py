"""Pairs of inspections for the Markov model: made from histories, or read ready-made."""

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.records.bulk import compress
from analysis.records.inspections.covariates import describe
from analysis.records.inspections.histories import now_of, refuse_slips, starts
from analysis.records.inspections.tables import Inspections, Pairs, Stock, take_rows
from analysis.records.ledger import MARKOV
from analysis.records.source import Source
from analysis.study.inspections import InspectionSection, Ratings

IMPROVED = "the rank improved since the inspection before (a repair or a rating error), so that pair is not used"
WORKED_ON = "work on the asset is recorded since the inspection before, so that pair is not used"


def make_pairs(section: InspectionSection, source: Source, inspections: Inspections, rank: Ints, age: Floats) -> Pairs:
    """Each inspection with the one before it in the same life, unless the rank improved. `age` keeps its zeros."""
    first = starts(inspections.life)
    improved = np.r_[False, rank[1:] < rank[:-1]] & ~first
    worked = inspections.repaired
    source.exclude(inspections.row[improved if worked is None else improved & ~worked], IMPROVED, MARKOV)
    if worked is not None:
        source.exclude(inspections.row[worked], WORKED_ON, MARKOV)
        improved |= worked
    from_new = first & (inspections.age > 0) if section.new_when_built else np.zeros(len(first), dtype=bool)
    source.ledger.note(
        np.count_nonzero(from_new), "a pair was added that starts in the best rank when the asset was new"
    )
    alone = first & np.roll(first, -1) & ~from_new
    if section.new_when_built:
        source.exclude(inspections.row[alone], "with no age and no other inspection, it makes no pair", MARKOV)
    elif not alone.all():
        source.ledger.note(
            np.count_nonzero(alone), "the only inspection of an asset, or of one of its lives, makes no pair"
        )
    later = (~first & ~improved) | from_new
    del first, improved, alone  # a national inventory needs the memory
    time = inspections.time
    assumed, after, end, asset, row = compress(later, from_new, rank, time, inspections.asset, inspections.row)
    if assumed.any():
        earlier = np.flatnonzero(later) - ~assumed
        before, interval = rank[earlier], time[earlier]
    else:
        before, interval = compress(earlier := np.roll(later, -1), rank, time)
    covariates = take_rows(inspections.covariates, earlier)
    np.subtract(end, interval, out=interval)
    before[assumed], interval[assumed] = 0, inspections.age[from_new]
    if assumed.any() and any(map(section.is_age, section.covariates + section.group)):
        covariates, group = describe(section, source, inspections.row[earlier], np.where(assumed, 0, age[earlier]))
    else:
        group = None if inspections.group is None else inspections.group[earlier]
    return Pairs(before, after, interval, asset, end, assumed, covariates, group, row)


def read_pairs(section: Ratings, source: Source, assets: pd.Categorical) -> tuple[Pairs, Stock]:
    """Ready-made pairs, and each asset at the end of its last pair. Equal rows are separate pairs."""
    before, after = (source.ranks(column or "", section.scale) for column in (section.before, section.after))
    if len(section.interval) == 1:
        interval, end = source.numbers(section.interval[0], keep_zero=True), None
    else:
        end = source.years(section.interval[1])
        interval = end - source.years(section.interval[0])
    asset = assets.codes.astype(np.int32)
    faults = {
        "a rating is missing": (before < 0) | (after < 0),
        "the interval is missing": np.isnan(interval),
        "the interval is not above zero": interval <= 0,
        "the asset is not named": asset < 0,
    }
    rows = source.usable(faults)
    if end is not None:
        refuse_slips(section, source, section.interval[0], rows, (end - interval)[rows])
        refuse_slips(section, source, section.interval[1], rows, end[rows])
    age = source.numbers(section.age, keep_zero=True)[rows] if section.age else np.full(len(rows), np.nan)
    age[age < 0] = np.nan
    before, after, interval, asset = before[rows], after[rows], interval[rows], asset[rows]
    source.exclude(rows[after < before], IMPROVED, MARKOV)
    covariates, group = describe(section, source, rows, age)
    pairs = Pairs(before, after, interval, asset, None, np.zeros(len(rows), dtype=bool), covariates, group, rows)
    order = np.lexsort((np.nan_to_num(age) if end is None else end[rows], asset))
    last = order[np.roll(starts(asset[order]), -1)]
    if end is None and not section.age:
        rule = "the asset has several pairs and no dates, so the last in the file gives its latest condition"
        source.ledger.note(int(np.count_nonzero(np.bincount(asset) > 1)), rule)
    age = (age + interval)[last]
    covariates, group = describe(section, source, rows[last], age)
    names = assets.categories[asset[last]]
    now = None if end is None else now_of(section, end[rows])
    elapsed = np.zeros(len(last)) if end is None or now is None else now - end[rows[last]]
    stock = Stock(names, after[last], None, age, now, elapsed, covariates, group, rows[last])
    return pairs.take(after >= before), stock
