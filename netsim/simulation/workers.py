"""Running one task for many samples: here, in worker processes or on a cluster."""

import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache, partial
from numbers import Integral
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController, threadpool_limits

from netsim.core.pickling import pack
from netsim.errors import InputError, NetsimError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

AHEAD_PER_WORKER = 4
"""How many tasks wait for each worker: enough to keep it busy, few enough to bound memory."""
MAX_RESTARTS = 3
"""How often in a row workers may die without a new result."""

_shared: Any = None
"""In a worker process: what every task needs, received once."""


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Find the libraries that have threads, and again only once more modules are imported."""
    return ThreadpoolController()


def _exit_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _start_worker(packed: bytes) -> None:
    global _shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=[os.getppid()], daemon=True).start()
    _shared = pickle.loads(packed)
    threadpool_limits(1)


def _work(task: Callable[[Any, Item], Result], item: Item) -> Result:
    return task(_shared, item)


def _ordered(submit: Callable[[Item], Any], items: Sequence[Item], count: Callable[[], int]) -> Any:
    """Yield the results of `submit`'s futures in order, a few tasks ahead of `count()` workers."""
    pending: deque[Any] = deque()
    for item in items:
        pending.append(submit(item))
        if len(pending) >= AHEAD_PER_WORKER * count():
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _map_on_processes(
    task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item], workers: int
) -> Generator[Result, None, None]:
    # loky starts fresh interpreters on every system and, unlike multiprocessing's spawn, needs
    # no `if __name__ == "__main__"` in the user's script and takes classes from a notebook.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    packed = pack(shared)
    done = failures = 0
    while done < len(items):
        pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(packed,))
        try:
            submit = partial(pool.submit, _work, task)
            for result in _ordered(submit, items[done:], lambda: workers):
                done, failures = done + 1, 0
                yield result
        except BrokenProcessPool:
            failures += 1
            if failures > MAX_RESTARTS:
                raise NetsimError(
                    f"The workers died {failures} times in a row, perhaps for lack of memory. "
                    "Try fewer `workers`; `resume` keeps the finished samples."
                ) from None
        finally:
            pool.shutdown(kill_workers=done < len(items))


@dataclass(frozen=True)
class Workers:
    """Where samples run, and who is told (done, total) as they finish."""

    count: int = 1
    scheduler: str | None = None
    on_progress: Callable[[int, int], None] = lambda done, total: None

    def __post_init__(self) -> None:
        if not isinstance(self.count, Integral) or self.count < 1:
            raise InputError(f"`workers` {self.count!r} cannot be used. Give 1 or more.")

    def map(
        self, task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]
    ) -> "closing[Generator[Result, None, None]]":
        """Give `task(shared, item)` for each item, in order, within a `with` block.

        `shared` is sent to each worker once. The items of a worker that dies are run again. BLAS
        is held to one thread everywhere, since its sums depend on how it splits them.
        """
        return closing(self._results(task, shared, items))

    def _results(self, task: Any, shared: Any, items: Sequence[Any]) -> Generator[Any, None, None]:
        if self.scheduler is not None:
            try:
                from netsim.simulation.cluster import on_cluster
            except ModuleNotFoundError:
                raise InputError(
                    'A scheduler needs dask: in the netsim checkout, pip install ".[cluster]".'
                ) from None
            with on_cluster(self.scheduler, shared) as (submit, count_workers):
                yield from _ordered(partial(submit, task), items, count_workers)
        elif (count := min(self.count, len(items))) > 1:
            yield from _map_on_processes(task, shared, items, count)
        else:
            with _thread_pools(len(sys.modules)).limit(limits=1):
                yield from (task(shared, item) for item in items)


HERE = Workers()
