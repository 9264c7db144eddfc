"""Saves figures in other processes while the cells go on.

The workers are only a short cut. Whatever they leave undone, through an error, a warning or not starting at all, is
done here at the end, where the reader of the terminal sees the fault.
"""

import gc
import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module

import cloudpickle
import loky  # unlike the standard pool, it does not run the caller's own script again in each worker

from analysis.render.failure import RenderError

_DONE_HERE = 3  # the first jobs: a report with no more is finished before a worker would have started
_MOST_WORKERS = 3
_IDLE_SECONDS = 120  # after which a worker ends, even if this process was killed


class _Queue:
    def __init__(self) -> None:
        self.count = 0
        self.pool: loky.ProcessPoolExecutor | None = None
        self.waiting: list[tuple[str, bytes, Future[None]]] = []

    def started(self) -> loky.ProcessPoolExecutor:
        if self.pool is None:
            self.pool = loky.ProcessPoolExecutor(min(loky.cpu_count() - 1, _MOST_WORKERS), timeout=_IDLE_SECONDS)
        return self.pool

    def takes(self, name: str, job: Callable[[], None]) -> bool:
        self.count += 1
        if self.pool is None and self.count <= _DONE_HERE:
            return False
        try:
            packed = cloudpickle.dumps(job)  # now, because a later cell may change the figure
            self.waiting.append((name, packed, self.started().submit(_do_strictly, packed)))
        except Exception:  # a figure of the user's own may hold anything, and a machine may have no second core
            return False
        return True

    def finish(self) -> None:
        """Work from the back of the queue until the workers are met."""
        while self.waiting:
            name, packed, future = self.waiting.pop()
            if future.cancel() or future.exception():
                try:
                    pickle.loads(packed)()
                except OSError:
                    raise
                except Exception as error:
                    raise RenderError(f"{name} could not be saved: {type(error).__name__}: {error}") from error


_queue: ContextVar[_Queue] = ContextVar("queue")


def soon(name: str, job: Callable[[], None]) -> None:
    """Run a job that only writes a file: before `workers` ends if inside it, and otherwise now."""
    if not ((queue := _queue.get(None)) and queue.takes(name, job)):
        job()


@contextmanager
def workers(preload: str | None = None) -> Iterator[Callable[[], None]]:
    """Gives a function that returns once every job so far is done.

    With `preload`, the module that the jobs will need, a worker starts at once and is ready for the first of them.
    """
    token = _queue.set(queue := _Queue())
    try:
        if preload:
            with suppress(Exception):  # as in `takes`
                queue.started().submit(_load, preload)
        yield queue.finish
        queue.finish()
    finally:
        _queue.reset(token)
        if queue.pool:
            for _, _, future in queue.waiting:
                future.cancel()
            queue.pool.shutdown()


def _load(module: str) -> None:
    gc.disable()  # importing makes many objects and no garbage
    import_module(module)
    gc.freeze()
    gc.enable()


def _do_strictly(packed: bytes) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # such as a missing glyph
        pickle.loads(packed)()
