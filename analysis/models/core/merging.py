"""Identical records to one record and a weight."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints

_SAMPLE = 4096
_BLOCK = 2**16  # rows merged at a time, so that the work stays in the processor's cache


def row_codes(*columns: Any) -> tuple[Ints, int]:
    """Number the distinct rows of equally long columns. Returns each row's number, and how many there are."""
    key, size = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns:
        codes, count = _codes(column)
        if size * count > 2**62:
            key, distinct = pd.factorize(key)
            size = len(distinct)
        key *= count
        key += codes
        size *= count
    key, distinct = pd.factorize(key)
    return key, len(distinct)


def _codes(column: Any) -> tuple[Ints, int]:
    """Ranks and the like are codes already."""
    whole = isinstance(column, np.ndarray) and column.dtype.kind == "i" and len(column)
    if whole and column.min() >= 0 and (most := int(column.max())) < _BLOCK:
        return column, most + 1
    codes, seen = pd.factorize(column, use_na_sentinel=False)
    return codes, len(seen)


def merge_rows(*columns: Any) -> tuple[Ints, Floats]:
    """The position of one row of each kind, and the number of rows of that kind.

    Where a sample shows that almost all rows differ, every row is kept with weight 1.
    """
    n = len(columns[0])
    if n > 2 * _SAMPLE:
        sample = np.linspace(0, n - 1, _SAMPLE).astype(np.intp)
        if row_codes(*(column.take(sample) for column in columns))[1] > 0.995 * _SAMPLE:
            return np.arange(n), np.ones(n)
    if n <= _BLOCK:
        return _merged(list(columns), np.arange(n))
    plain = [_plain(column) for column in columns]
    blocks = [_merged_runs([column[at : at + _BLOCK] for column in plain], at) for at in range(0, n, _BLOCK)]
    rows, weight = map(np.concatenate, zip(*blocks, strict=True))
    return _merged([column.take(rows) for column in plain], rows, weight)


def _plain(column: Any) -> np.ndarray:
    values = getattr(column, "array", column)
    if isinstance(values, pd.Categorical):
        return np.asarray(values.codes)
    numbers = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
    return np.asarray(values) if numbers else pd.factorize(values)[0]


def _merged_runs(columns: list[np.ndarray], start: int) -> tuple[Ints, Floats]:
    """An asset's records mostly repeat the one before, and to compare neighbours is far cheaper than to hash them."""
    last = np.zeros(len(columns[0]), dtype=bool)
    last[-1] = True
    for column in columns:
        last[:-1] |= column[:-1] != column[1:]
    rows = np.flatnonzero(last)
    return _merged([column.take(rows) for column in columns], rows + start, np.diff(rows, prepend=-1.0))


def _merged(columns: list[Any], rows: Ints, weight: Floats | None = None) -> tuple[Ints, Floats]:
    codes, kinds = row_codes(*columns)
    position = np.empty(kinds, dtype=np.intp)
    position[codes] = rows
    return position, np.bincount(codes, weight, kinds).astype(float)
