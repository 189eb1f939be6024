"""Independent pieces of work, and random numbers that do not depend on who does them."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from typing import Self, TypeVar

import numpy as np

from actuarial_engine.progress import Progress, silent

Item = TypeVar("Item")
Result = TypeVar("Result")


def random_stream(seed: int, *key: str | int) -> np.random.Generator:
    """A generator fixed by the study's seed and by what the numbers are for."""
    digest = hashlib.sha256("\0".join(map(str, (seed, *key))).encode()).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest[:16], "big")))


class Tasks:
    """Runs a function over items, one after another."""

    def __init__(
        self, progress: Progress = silent, workers: int | None = None, scheduler: str | None = None
    ) -> None:
        self.progress = progress

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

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
        with self.progress(label, len(items)) as advance:
            for item in items:
                yield function(item)
                advance(1)
