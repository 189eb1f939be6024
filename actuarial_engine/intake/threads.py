"""Work on columns and batches side by side. Polars releases the interpreter's lock while it computes."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_WORTHWHILE_ROWS = 10_000


def for_each(work: Callable[[_Item], _Result], items: Iterable[_Item], rows: int) -> list[_Result]:
    if rows < _WORTHWHILE_ROWS:
        return [work(item) for item in items]
    with ThreadPoolExecutor(min(pl.thread_pool_size(), 4)) as threads:
        return list(threads.map(work, items))


def one_ahead(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The batches, each made on another thread while the one before is in use."""
    with ThreadPoolExecutor(1) as helper:
        coming = helper.submit(lambda: next(batches, None))
        while (batch := coming.result()) is not None:
            coming = helper.submit(lambda: next(batches, None))
            yield batch
