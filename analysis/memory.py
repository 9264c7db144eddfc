"""Within one render, a call that is repeated with the same arguments costs nothing.

The steps compute `results.json` before the chapters run, and a chapter's cells then make the same calls in the open.
An edited cell passes other arguments, and so is computed. Outside a render nothing is remembered.
"""

import functools
import hashlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

P = ParamSpec("P")
T = TypeVar("T")

#: The digest of a call's plain values -> its other arguments and its result, for each such call.
Memory = dict[bytes, list[tuple[list[object], Any]]]

active: ContextVar[Memory | None] = ContextVar("memory", default=None)


@contextmanager
def remembering(memory: Memory) -> Iterator[None]:
    token = active.set(memory)
    try:
        yield
    finally:
        active.reset(token)


def remembered(function: Callable[P, T]) -> Callable[P, T]:
    """During a render, answer a repeated call with the very object that the first call returned.

    Numbers, text, arrays, pandas tables, random generators and containers of these are compared by content. Any other
    argument must be the same object, so neither it nor the result may be changed afterwards. A repeated call does not
    advance a generator: give each call a fresh one.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def recall(*args: P.args, **kwargs: P.kwargs) -> T:
        if (memory := active.get()) is None:
            return function(*args, **kwargs)
        call = signature.bind(*args, **kwargs)
        call.apply_defaults()
        digest = hashlib.sha256()
        objects: list[object] = []
        for part in _content([function.__module__, function.__qualname__, call.arguments], objects):
            digest.update(part)
        calls = memory.setdefault(digest.digest(), [])
        for earlier, result in calls:
            if all(one is other for one, other in zip(earlier, objects, strict=True)):
                return result
        result = function(*args, **kwargs)
        calls.append((objects, result))
        return result

    return recall


def _content(value: Any, objects: list[object]) -> Iterator[Any]:
    """Buffers that spell out a value. What cannot be spelt out is added to `objects`."""
    parts: Any = ()
    if value is None or isinstance(value, str | bytes | int | float | range | np.generic):
        yield f"{value!r};".encode()
    elif isinstance(value, np.ndarray):
        yield f"{type(value).__name__} {value.dtype} {value.shape};".encode()
        if value.dtype.hasobject or np.ma.isMaskedArray(value):
            parts = [value.tolist()]
        else:
            yield value.ravel().view(np.uint8)
    elif isinstance(value, list | tuple):
        yield f"sequence {len(value)};".encode()
        parts = value
    else:
        yield f"{type(value).__name__};".encode()
        if isinstance(value, pd.DataFrame):
            parts = [value.index, list(value.items())]
        elif isinstance(value, pd.Series):
            parts = [value.index, value.array]
        elif isinstance(value, pd.RangeIndex):
            parts = [range(value.start, value.stop, value.step)]
        elif isinstance(value, pd.Categorical):
            parts = [value.categories, value.codes, value.ordered]
        elif isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
            parts = [str(value.dtype), np.asarray(value)]
        elif isinstance(value, Mapping):
            parts = [list(value.items())]
        elif isinstance(value, set | frozenset):
            parts = [sorted(value, key=repr)]
        elif isinstance(value, np.random.Generator):
            parts = [value.bit_generator.state, getattr(value.bit_generator.seed_seq, "state", None)]
        else:
            objects.append(value)
    for part in parts:
        yield from _content(part, objects)
