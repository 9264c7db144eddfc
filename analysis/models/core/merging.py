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
        codes, seen = pd.factorize(column, use_na_sentinel=False)
        if size * len(seen) > 2**62:
            key, distinct = pd.factorize(key)
            size = len(distinct)
        key *= len(seen)
        key += codes
        size *= len(seen)
    key, distinct = pd.factorize(key)
    return key, len(distinct)


def merge_rows(*columns: Any) -> tuple[Ints, Floats]:
    """The position of one row of each kind, and the number of rows of that kind.

    Where a sample shows that almost all rows differ, every row is kept with weight 1.
    """
    n = len(columns[0])
    if n > 2 * _SAMPLE:
        sample = np.linspace(0, n - 1, _SAMPLE).astype(np.intp)
        if row_codes(*(column.take(sample) for column in columns))[1] > 0.995 * _SAMPLE:
            return np.arange(n), np.ones(n)
    rows, weight = np.arange(n), None
    if n > _BLOCK:
        blocks = [
            _merged([getattr(column, "array", column)[at : at + _BLOCK] for column in columns], rows[at : at + _BLOCK])
            for at in range(0, n, _BLOCK)
        ]
        rows, weight = map(np.concatenate, zip(*blocks, strict=True))
    return _merged([column.take(rows) for column in columns], rows, weight)


def _merged(columns: list[Any], rows: Ints, weight: Floats | None = None) -> tuple[Ints, Floats]:
    codes, kinds = row_codes(*columns)
    position = np.empty(kinds, dtype=np.intp)
    position[codes] = rows
    return position, np.bincount(codes, weight, kinds).astype(float)
