"""Independent pieces of work on threads, processes or Dask, with results that do not depend on which."""

import hashlib
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import TYPE_CHECKING, Self

import numpy as np

from actuarial_engine.core.errors import UserError
from actuarial_engine.core.memory import reuse_freed_memory
from actuarial_engine.core.ordering import Item, Result, in_order
from actuarial_engine.core.progress import Progress, silent

if TYPE_CHECKING:
    from actuarial_engine.core.remote import Remote

_WORTH_STARTING_PROCESSES, _WORTH_SENDING = 2.5, 0.1
"""Seconds of work. Starting a process costs about a second of imports."""
_MOST_BY_DEFAULT = 16


def random_stream(seed: int, *key: str | int) -> np.random.Generator:
    """A generator fixed by the study's seed and by what the numbers are for."""
    digest = hashlib.sha256("\0".join(map(str, (seed, *key))).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest[:16], "big")))


class Tasks:
    """Without `workers`, the machine's cores are used where the work is long enough to repay it."""

    def __init__(
        self, progress: Progress = silent, workers: int | None = None, scheduler: str | None = None
    ) -> None:
        if workers is not None and workers < 1:
            raise UserError(f"There must be at least one worker, not {workers}.")
        self.progress = progress
        self._workers = workers or min(_usable_cores(), _MOST_BY_DEFAULT)
        self._asked_for, self._scheduler = workers is not None, scheduler
        self._remote: Remote | None = None
        self._seconds_alone = 0.0
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        if self._scheduler:
            self._connected()
        return self

    def __exit__(self, *_: object) -> None:
        self._remote = None
        self._cleanup.close()

    def map(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        label: str,
        *,
        large_arrays: bool = False,
    ) -> Iterator[Result]:
        """The results in the order of the items.

        The function may be sent to other processes, so it must be pure, and hold the bulky inputs while
        the items stay small. `large_arrays` says that its time goes into NumPy calls, where threads help.
        """
        results: Iterable[Result]
        if self._scheduler:
            results = self._connected().map(function, items, large_arrays)
        elif self._workers == 1 or len(items) < 2:
            results = map(function, items)
        elif large_arrays:
            results = self._on_threads(function, items)
        else:
            results = self._alone_until_it_pays(function, items)
        with self.progress(label, len(items)) as advance:
            for result in results:
                yield result
                advance(1)

    def _on_threads(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        reuse_freed_memory()
        with ThreadPoolExecutor(self._workers) as threads:
            yield from in_order(threads, function, items, 2 * self._workers)

    def _alone_until_it_pays(
        self, function: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        spent = 0.0
        for done, item in enumerate(items):
            # The first item also pays for imports and caches, so two are timed before judging.
            ahead = spent / done * (len(items) - done) if done > 1 else 0.0
            started = (
                self._remote or self._asked_for or self._seconds_alone + ahead > _WORTH_STARTING_PROCESSES
            )
            if started and ahead > _WORTH_SENDING and len(items) - done > 1:
                yield from self._connected().map(function, items[done:], False)
                return
            start = time.perf_counter()
            result = function(item)
            elapsed = time.perf_counter() - start
            spent, self._seconds_alone = spent + elapsed, self._seconds_alone + elapsed
            yield result

    def _connected(self) -> "Remote":
        from actuarial_engine.core.remote import dask_cluster, local_processes

        if self._remote is None:
            opened = dask_cluster(self._scheduler) if self._scheduler else local_processes(self._workers)
            self._remote = self._cleanup.enter_context(opened)
        return self._remote


def _usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1
