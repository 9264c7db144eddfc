"""What a study does to a file's rows and columns before they are read: filling down, stacking, filtering, eras."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analysis.arrays import Bools, Ints
from analysis.errors import InputError
from analysis.records.files.cells import Cells
from analysis.records.files.grids import check_rows
from analysis.records.ledger import Ledger, Origins
from analysis.study.reading import FileSection
from analysis.study.scales import spelling

Columns = dict[str, Cells]


def columns_in_file(section: FileSection, names: Sequence[str]) -> list[str]:
    """The file's own columns that are needed to give these, and to apply the section's settings."""
    by_column = [keyed for keyed in (section.missing, section.dates) if isinstance(keyed, dict)]
    named = [*names, *section.fill_down, *section.keep, *section.drop, *section.eras, *section.eras.values()]
    named += [name for keyed in by_column for name in keyed]
    stacked = [part for parts in section.stack.values() for part in parts if isinstance(part, str)]
    return list(dict.fromkeys([*(name for name in named if name not in section.stack), *stacked]))


def reshaped(section: FileSection, cells: Columns, origins: Origins, ledger: Ledger) -> tuple[Columns, Origins]:
    if section.fill_down:
        cells = cells | _filled_down(section, cells, origins, ledger)
    if section.stack:
        cells, origins = _stacked(section, cells, origins)
        rule = "with repeated groups of columns, each filled group is a record, and so is a row with none"
        ledger.note(len(origins.rows), rule)
    if section.keep or section.drop:
        cells, origins = _filtered(section, cells, origins, ledger)
    return cells | {name: _with_eras(cells[name], cells[eras]) for name, eras in section.eras.items()}, origins


def _filled_down(section: FileSection, cells: Columns, origins: Origins, ledger: Ledger) -> Columns:
    """A filled cell in the first of the columns opens a new run, so that no asset takes a fact from the one above."""
    blank = {name: cells[name].among([""])[cells[name].codes] for name in section.fill_down}
    opens = ~blank[section.fill_down[0]]
    opens[origins.starts[origins.starts < len(opens)]] = True
    filled = {}
    for name, empty in blank.items():
        above = np.maximum.accumulate(np.where(empty & ~opens, 0, np.arange(len(empty))))
        ledger.note(int(np.sum(empty & ~empty[above])), f'a blank in "{name}" was read as the cell above it')
        filled[name] = cells[name].take(above)
    return filled


def _stacked(section: FileSection, cells: Columns, origins: Origins) -> tuple[Columns, Origins]:
    size = len(origins.rows)

    def filled(group: Sequence[object]) -> Bools:
        columns = [cells[part] for part in group if isinstance(part, str)]
        return np.any([~column.among([""])[column.codes] for column in columns], axis=0)

    records = np.column_stack([filled(group) for group in zip(*section.stack.values(), strict=True)])
    records[~records.any(axis=1), 0] = True
    check_rows(int(records.sum()), section.place)
    row, group = np.nonzero(records)
    long = {name: column.take(row) for name, column in cells.items()}
    for name, parts in section.stack.items():
        constant = np.zeros(size, dtype=np.int32)
        columns = [cells[part] if isinstance(part, str) else Cells(constant, pa.array([str(part)])) for part in parts]
        whole = Cells.of([pa.DictionaryArray.from_arrays(column.codes, column.texts) for column in columns])
        long[name] = whole.take(group * size + row).compact()
    return long, origins.take(row)


def _filtered(section: FileSection, cells: Columns, origins: Origins, ledger: Ledger) -> tuple[Columns, Origins]:
    kept = np.ones(len(origins.rows), dtype=bool)
    lost: dict[str, Ints] = {}
    for key, verb, filters in (("keep", "is not", section.keep), ("drop", "is", section.drop)):
        for name, values in filters.items():
            unwanted = _matching(cells[name], values) == (key == "drop")
            if unwanted.any():
                listed = " or ".join(f'"{value}"' if value else "blank" for value in values)
                rows = np.flatnonzero(unwanted[cells[name].codes] & kept)
                lost[f'"{name}" {verb} {listed}, so `{key}` leaves the row out'], kept[rows] = rows, False
    if kept.all():
        return cells, origins
    if not kept.any():
        why = "; ".join(f"{reason} ({len(which):,})" for reason, which in lost.items() if len(which))
        raise InputError(section.place, f"no record can be used: {why}", "Check the values that the filter lists.")
    gone, positions = np.flatnonzero(~kept), np.flatnonzero(kept)
    ledger.filtered = origins.take(gone)
    for reason, which in lost.items():
        ledger.exclude(np.searchsorted(gone, which) - len(gone), reason)
    return {name: column.take(positions).compact() for name, column in cells.items()}, origins.take(positions)


def _matching(cells: Cells, values: Sequence[str]) -> Bools:
    """Which texts are among the values. 1 is also 01 and 1.0, and * stands for any text but a blank cell."""
    patterns = [".*".join(map(re.escape, spelling(value).split("*"))) for value in values if value]
    pattern = re.compile("|".join(patterns), re.DOTALL)
    texts = map(spelling, cells.texts.to_pylist())
    return np.array([bool(pattern.fullmatch(text)) if text else "" in values for text in texts], dtype=bool)


def _with_eras(years: Cells, eras: Cells) -> Cells:
    """昭和 beside 45 becomes 昭和45. A year that is written in full stays as it is."""
    short = pc.match_substring_regex(years.plain, r"^(元|[1-9]\d?|0[1-9])(\D|$)").take(years.codes)
    era = pc.if_else(short, eras.plain.take(eras.codes), "")
    return Cells.of([pc.binary_join_element_wise(era, years.plain.take(years.codes), "")])
