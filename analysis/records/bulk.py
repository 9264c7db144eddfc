"""Passes over millions of records: a block at a time, so that no step needs a copy of the whole, and on two cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Bools, Ints

_BLOCK = 2**16


def in_blocks(size: int, work: Callable[[slice], object]) -> None:
    """Call `work` for each block of the positions below `size`, in no fixed order."""
    blocks = [slice(at, at + _BLOCK) for at in range(0, size, _BLOCK)]

    def through(part: list[slice]) -> None:
        for block in part:
            work(block)

    if len(blocks) < 3:
        return through(blocks)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(through, (blocks[: len(blocks) // 2], blocks[len(blocks) // 2 :])))


def pick(values: NDArray[Any], codes: Ints, rows: Ints | slice = slice(None)) -> NDArray[Any]:
    """`values[codes[rows]]`."""
    chosen = codes[rows] if isinstance(rows, slice) else rows
    picked = np.empty(len(chosen), dtype=values.dtype)

    def work(block: slice) -> None:
        picked[block] = values.take(chosen[block] if isinstance(rows, slice) else codes.take(chosen[block]))

    in_blocks(len(chosen), work)
    return picked


def compress(mask: Bools, *arrays: NDArray[Any]) -> list[NDArray[Any]]:
    """`array[mask]` for each."""
    counts = [np.count_nonzero(mask[at : at + _BLOCK]) for at in range(0, len(mask), _BLOCK)]
    begins = np.cumsum([0, *counts])
    kept = [np.empty(begins[-1], dtype=array.dtype) for array in arrays]

    def work(block: slice) -> None:
        at, i = np.flatnonzero(mask[block]), block.start // _BLOCK
        for array, out in zip(arrays, kept, strict=True):
            array[block].take(at, out=out[begins[i] : begins[i + 1]], mode="clip")

    in_blocks(len(mask), work)
    return kept
