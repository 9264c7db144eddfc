"""Records to each asset's history: in order, each inspection once, and divided into lives."""

import datetime

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints
from analysis.records.bulk import in_blocks
from analysis.records.inspections.times import years_built
from analysis.records.source import Source
from analysis.study.inspections import InspectionSection, Measurements, Ratings

_EARLIEST = 1800  # for an inspection
_SPAN = 4096.0  # above any year, so that one number sorts by asset and then by time
CONFLICT = "the asset has different {}s at the same time"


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
    section: Ratings | Measurements, source: Source, rows: Ints, asset: Ints, time: Floats, found: Ints | Floats
) -> tuple[Ints, Ints, Floats]:
    """The positions `rows` by asset and time, with both, and one for each inspection.

    Where the records of an inspection differ, `repeats` says what holds, and that is written into `found`.
    """
    times = np.unique(pd.unique(time[starts(time)]))  # few, so that one integer can hold the asset and the time
    key: Ints = np.empty(len(rows), dtype=np.int32 if (int(asset.max()) + 1) * len(times) < 2**31 else np.int64)

    def join(block: slice) -> None:
        at = rows[block].astype(np.intp)
        codes, seen = pd.factorize(time.take(at))
        key[block] = asset.take(at).astype(key.dtype) * len(times) + times.searchsorted(seen).take(codes)

    in_blocks(len(rows), join)
    if not (key[1:] > key[:-1]).all():
        to_the_day = isinstance(section, Measurements) and bool(section.time) and bool(np.any(times % 1 > 0))
        rule = section.repeats or ("mean" if to_the_day else "conflict")
        key, rows = _distinct(key, rows) or _agreed(section, source, *_sorted(key.astype(np.int64), rows), found, rule)
    whose = key // len(times)
    time = np.empty(len(key))
    in_blocks(len(key), lambda block: times.take(key[block] - whose[block] * len(times), out=time[block]))
    return rows, whose.astype(np.int32, copy=False), time


def _distinct(key: Ints, rows: Ints) -> tuple[Ints, Ints] | None:
    """Yearly snapshots fill a table, which needs no sorting. None for other records, or if any is repeated."""
    if (slots := int(key.max()) + 1) > 3 * len(key):
        return None
    table = np.full(slots, -1, dtype=rows.dtype)
    in_blocks(len(key), lambda block: table.put(key[block], rows[block]))
    filled = table >= 0
    return (np.arange(slots, dtype=key.dtype)[filled], table[filled]) if np.count_nonzero(filled) == len(key) else None


def _agreed(
    section: Ratings | Measurements, source: Source, key: Ints, rows: Ints, found: Ints | Floats, rule: str
) -> tuple[Ints, Ints]:
    """The first record of each inspection, but for those whose records conflict."""
    first, findings = starts(key), found[rows]
    what = "rating" if isinstance(section, Ratings) else "value"
    repeat = ~first
    if (differs := starts(findings) & repeat).any():
        inspection, opening = numbered(first), np.flatnonzero(first)
        disputed = np.zeros(len(opening), dtype=bool)
        disputed[inspection[differs]] = True
        conflict = disputed[inspection]
        repeat &= ~conflict
        if rule == "conflict":
            source.exclude(rows[conflict], CONFLICT.format(what))
            first &= ~conflict
        else:
            if rule == "mean":
                one = np.round(np.add.reduceat(findings, opening) / np.diff(opening, append=len(rows)), 12)
            else:
                lower = isinstance(section, Measurements) and section.worse == "lower"
                one = (np.minimum if lower else np.maximum).reduceat(findings, opening)
            found[rows[opening[disputed]]] = one[disputed]
            source.ledger.note(int(conflict.sum()), f"an asset's {what}s at one time differ, so their {rule} was used")
    source.exclude(rows[repeat], "it repeats an inspection, which counts once")
    return key[first], rows[first]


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
    built, estimated = years_built(section, source, rows) if section.built else (None, None)
    renewed, unseen = _rebuildings(section, source, rows, assets, time, found) if section.rebuilt else (None, None)
    first = starts(asset) if renewed is None else starts(asset, np.nan_to_num(renewed))
    life = numbered(first)
    if section.age:
        age = source.numbers(section.age, keep_zero=True)[rows]
    elif built is not None:
        if estimated is not None:  # a year that any record of the life states outranks an estimate
            built[estimated & (np.bincount(life, ~estimated & ~np.isnan(built)) > 0)[life]] = np.nan
        age = _one_build_year(source, built, first, life)
        np.subtract(time, age, out=age)
    else:
        age = np.full(len(rows), np.nan)
    if renewed is not None:
        source.ledger.note(int(first.sum() - starts(asset).sum()), "recorded rebuilding started a new life")
        # Where only the year is known, an inspection in that year may have come before the work.
        since = np.where((renewed % 1 == 0) & (time - renewed < 1), 0, time - renewed)
        age = np.where(np.isnan(renewed), age, since)

    def tidy(block: slice) -> None:
        age[block][age[block] < 0] = np.nan
        if section.dated:
            age[block].round(9, out=age[block])

    in_blocks(len(age), tidy)
    return life, age, unseen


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
    replaced_in = None if built is None else built[rows]
    whose, when, latest = _latest_work(section, source, whose, when, asset, time, found, replaced_in, "rebuilding")
    events = whose * _SPAN + when
    last = np.flatnonzero(np.roll(starts(asset), -1))
    newest = np.searchsorted(events, asset[last] * _SPAN + now_of(section, time), side="right") - 1
    unseen = np.where(newest > latest[last], np.maximum(when[newest], time[last]), np.nan)
    later = np.searchsorted(events, (asset[last] + 1) * _SPAN) - 1 > newest
    source.ledger.note(int(later.sum()), "a rebuilding after the report's date is ignored; a later `as_of` takes it in")
    return np.where((latest >= 0) & (whose[latest] == asset), when[latest], np.nan), unseen


def _latest_work(
    section: InspectionSection,
    source: Source,
    whose: Ints,
    when: Floats,
    asset: Ints,
    time: Floats,
    found: Ints | Floats,
    built: Floats | None,
    work: str,
) -> tuple[Ints, Floats, Ints]:
    """The distinct works in order of asset and date, and for each inspection the position of the last before it."""
    events, first = np.unique(whose * _SPAN + when, return_index=True)
    whose, when = whose[first], when[first]
    latest = np.searchsorted(events, asset * _SPAN + time, side="right") - 1
    if isinstance(section, Ratings):
        # The inspection that finds the damage often shares its year with the work. Its pair must not be lost.
        new = 1 + np.flatnonzero((latest[1:] > latest[:-1]) & (asset[1:] == asset[:-1]))
        year = when[latest[new]]
        early = (year == np.floor(time[new])) & (found[new] >= np.maximum(found[new - 1], 1))
        if built is not None:
            early &= ~(built[new] >= year)
        latest[new[early]] -= 1
        rule = f"an inspection in the year of a {work} showed no improvement, so it was taken to precede the work"
        source.ledger.note(int(early.sum()), rule)
    return whose, when, latest


def repairs(
    section: InspectionSection, source: Source, rows: Ints, assets: Ints, time: Floats, found: Ints | Floats, life: Ints
) -> Bools | None:
    """Which inspections follow recorded work, done since the one before in the same life. The arguments are as for
    `lives`. None where the section names no record of work."""
    if not section.repaired and not section.work_number:
        return None
    worked = np.zeros(len(rows), dtype=bool)
    if section.repaired:
        dates = source.years(section.repaired, lenient=True)
        if len(told := np.flatnonzero(~np.isnan(dates) & (assets >= 0))):
            *_, latest = _latest_work(
                section, source, assets[told], dates[told], assets[rows], time, found, None, "repair"
            )
            worked |= starts(latest)
    if section.work_number:
        codes = source.text(section.work_number).codes[rows]
        stated = np.flatnonzero(codes >= 0)
        worked[stated[starts(codes[stated]) & ~starts(life[stated])]] = True
    return worked & ~starts(life)


def now_of(section: InspectionSection, time: Floats) -> float:
    """The decimal year that the report calls now, for inspections at these dates."""
    return max(float(time.max()), section.as_of or 0)
