"""Records to each asset's history: in order, each inspection once, and divided into lives."""

import datetime

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.records.source import Source
from analysis.study.inspections import InspectionSection, Ratings

_EARLIEST = 1800  # for an inspection


def starts(*keys: Ints | Floats) -> Bools:
    """Which records begin a run of equal keys."""
    first = np.zeros(len(keys[0]), dtype=bool)
    first[:1] = True
    for key in keys:
        first[1:] |= key[1:] != key[:-1]
    return first


def numbered(first: Bools) -> Ints:
    """The number of each record's run, from 0."""
    lengths = np.diff(np.flatnonzero(first), append=len(first))
    return np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)


def once_each(
    source: Source, rows: Ints, asset: Ints, time: Floats, found: Ints | Floats, what: str
) -> tuple[Ints, Ints, Floats]:
    """The positions `rows` by asset and time, with both, less repeats and inspections whose records disagree."""
    every = slice(None) if len(rows) == len(asset) else rows
    codes, seen = pd.factorize(time)  # few, so that one integer can hold the asset and the time
    times, place = np.unique(seen, return_inverse=True)
    key: Ints = asset[every].astype(np.int32 if (int(asset.max()) + 1) * len(times) < 2**31 else np.int64)
    key *= len(times)
    key += place.astype(np.int32)[codes][every]
    del codes
    if not (key[1:] > key[:-1]).all():
        key, rows = _distinct(key, rows) or _agreed(source, *_sorted(key.astype(np.int64), rows), found, what)
    whose = key // len(times)
    key -= whose * len(times)
    return rows, whose.astype(np.int32, copy=False), times[key]


def _distinct(key: Ints, rows: Ints) -> tuple[Ints, Ints] | None:
    """Yearly snapshots fill a table, which needs no sorting. None for other records, or if any is repeated."""
    if (slots := int(key.max()) + 1) > 3 * len(key):
        return None
    table = np.full(slots, -1, dtype=rows.dtype)
    table[key] = rows
    filled = table >= 0
    return (np.arange(slots, dtype=key.dtype)[filled], table[filled]) if np.count_nonzero(filled) == len(key) else None


def _agreed(source: Source, key: Ints, rows: Ints, found: Ints | Floats, what: str) -> tuple[Ints, Ints]:
    """The first record of each inspection whose records agree."""
    first = starts(key)
    inspection = numbered(first)
    disputed = np.zeros(inspection[-1] + 1, dtype=bool)
    disputed[inspection[starts(found[rows]) & ~first]] = True
    conflict = disputed[inspection]
    source.exclude(rows[conflict], f"the asset has different {what}s at the same time")
    source.exclude(rows[~first & ~conflict], "it repeats an inspection, which counts once")
    return key[first & ~conflict], rows[first & ~conflict]


def _sorted(key: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Both in the order of `key`, which is used up. Ties keep the order of the file."""
    size = int(rows[-1]) + 1
    if int(key.max()) * size >= 2**62:
        order = np.argsort(key, kind="stable")
        return key[order], rows[order]
    key *= size  # sorting keys that carry their positions is several times faster than `argsort`
    key += rows
    key.sort()
    rows = (key % size).astype(rows.dtype)
    key //= size
    return key, rows


def refuse_slips(section: InspectionSection, source: Source, column: str, rows: Ints, time: Floats) -> None:
    """One mistyped year would make an interval of centuries, or carry the whole stock forward to that year."""

    def refuse(bad: Bools, cause: str, mend: str) -> None:
        records = np.zeros(len(source), dtype=bool)
        records[rows[bad]] = True
        source.refuse(records, f'the date in column "{column}" {cause}', mend)

    if time.min() < _EARLIEST:
        refuse(time < _EARLIEST, f"is before {_EARLIEST}", "Correct it, or add it to `missing`.")
    if section.as_of is None and time.max() >= (limit := datetime.date.today().year + 2):
        future = time >= limit
        if future.mean() < 0.1 and time[future].min() - time[~future].max() > 5:
            mend = "Correct it, or " + ("set `as_of` to leave out all that is later." if section.time else "remove it.")
            refuse(future, "is in the future, and far from the others", mend)


def lives(
    section: InspectionSection,
    source: Source,
    rows: Ints,
    asset: Ints,
    time: Floats,
    found: Ints | Floats,
    assets: Ints,
) -> tuple[Ints, Floats, Floats | None]:
    """The life and the age (NaN if unknown or below zero) of the sorted records `rows`, with their asset and time.

    `assets` covers every record of the source, since one with no rating may still tell of a rebuilding. With `rebuilt`,
    the third result has for each asset the date of a rebuilding since its last inspection, or NaN.
    """
    built = source.years(section.built, rows, lenient=True) if section.built else None
    renewed, unseen = _rebuildings(section, source, rows, assets, time, found) if section.rebuilt else (None, None)
    first = starts(asset) if renewed is None else starts(asset, np.nan_to_num(renewed))
    life = numbered(first)
    if section.age:
        age = source.numbers(section.age, keep_zero=True)[rows]
    elif built is not None:
        age = _one_build_year(source, built, first, life)
        np.subtract(time, age, out=age)
    else:
        age = np.full(len(rows), np.nan)
    if renewed is not None:
        source.ledger.note(int(first.sum() - starts(asset).sum()), "recorded rebuilding started a new life")
        # Where only the year is known, an inspection in that year may have come before the work.
        since = np.where((renewed % 1 == 0) & (time - renewed < 1), 0, time - renewed)
        age = np.where(np.isnan(renewed), age, since)
    age[age < 0] = np.nan
    return life, np.round(age, 9, out=age) if section.dated else age, unseen


def _one_build_year(source: Source, built: Floats, first: Bools, life: Ints) -> Floats:
    """The last build year stated in each life, so that ages rise through it."""
    unknown = np.isnan(built)
    if not (starts(built) & ~first & ~(unknown & np.roll(unknown, 1))).any():
        return built
    stated = np.flatnonzero(~unknown)
    stated = stated[np.roll(starts(life[stated]), -1)]
    latest = np.full(life[-1] + 1, np.nan)
    latest[life[stated]] = built[stated]
    agreed = latest[life]
    rule = "the asset's year built is missing here or changes later, so the last one stated was used"
    source.ledger.note(int(np.count_nonzero((agreed != built) & ~np.isnan(agreed))), rule)
    return agreed


def _rebuildings(
    section: InspectionSection, source: Source, rows: Ints, assets: Ints, time: Floats, found: Ints | Floats
) -> tuple[Floats, Floats | None]:
    """For each inspection, the latest rebuilding before it that any record of the asset tells of; and for each asset,
    the latest between its last inspection and now. NaN where there is none."""
    rebuilt = source.years(section.rebuilt or "", lenient=True)
    built = source.years(section.built, lenient=True) if section.built else None
    asset = assets[rows]
    if built is not None:
        rebuilt[rebuilt <= built] = np.nan  # inventories repeat the year built for "never"
    told = np.flatnonzero(~np.isnan(rebuilt) & (assets >= 0))
    told = told[starts(assets[told], rebuilt[told])]
    whose, when = assets[told], rebuilt[told]
    if built is not None:  # a year built that moves past an earlier inspection tells of a replacement
        year = built[rows]
        replaced = 1 + np.flatnonzero((asset[1:] == asset[:-1]) & (year[1:] > year[:-1]) & (year[:-1] <= time[:-1]))
        first_seen = time[np.searchsorted(asset, asset[replaced])]
        replaced = replaced[year[replaced] >= np.floor(first_seen)]
        whose, when = np.r_[whose, asset[replaced]], np.r_[when, year[replaced]]
    if not len(whose):
        return np.full(len(rows), np.nan), None
    span = 4096.0  # above any year, so that one number sorts by asset and then by time
    events, first = np.unique(whose * span + when, return_index=True)
    whose, when = whose[first], when[first]
    latest = np.searchsorted(events, asset * span + time, side="right") - 1
    if isinstance(section, Ratings):
        # The inspection that finds the damage often shares its year with the work. Its pair must not be lost.
        new = 1 + np.flatnonzero((latest[1:] > latest[:-1]) & (asset[1:] == asset[:-1]))
        year = when[latest[new]]
        early = (year == np.floor(time[new])) & (found[new] >= np.maximum(found[new - 1], 1))
        if built is not None:
            early &= ~(built[rows[new]] >= year)
        latest[new[early]] -= 1
        rule = "an inspection in the year of a rebuilding showed no improvement, so it was taken to precede the work"
        source.ledger.note(int(early.sum()), rule)
    last = np.flatnonzero(np.roll(starts(asset), -1))
    newest = np.searchsorted(events, asset[last] * span + now_of(section, time), side="right") - 1
    unseen = np.where(newest > latest[last], np.maximum(when[newest], time[last]), np.nan)
    later = np.searchsorted(events, (asset[last] + 1) * span) - 1 > newest
    source.ledger.note(int(later.sum()), "a rebuilding after the report's date is ignored; a later `as_of` takes it in")
    return np.where((latest >= 0) & (whose[latest] == asset), when[latest], np.nan), unseen


def now_of(section: InspectionSection, time: Floats) -> float:
    """The decimal year that the report calls now, for inspections at these dates."""
    return max(float(time.max()), section.as_of or 0)
