"""Settings that suit a process of a few seconds. A library may not make them, but the program may."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from actuarial_engine.core.memory import reuse_freed_memory

_MANY_MODULES = 30
_modules_spared = 0
_UNUSED = ("numpy.f2py", "numpy.testing")
"""Importing SciPy names every part of NumPy, and these two take a tenth of a study's start."""


class _OnFirstUse:
    """A finder whose modules are run only when something is taken from them."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, _: ModuleType | None = None, /) -> ModuleSpec | None:
        if name in _UNUSED and (spec := PathFinder.find_spec(name, path)) and spec.loader:
            from importlib.util import LazyLoader

            spec.loader = LazyLoader(spec.loader)
            return spec
        return None


@cache
def suit_a_short_life() -> None:
    # Most objects come from imports and live to the end, so searching them for cycles is wasted.
    gc.set_threshold(50_000)
    gc.callbacks.append(_spare_new_modules)
    atexit.register(gc.freeze)
    reuse_freed_memory()
    sys.meta_path.insert(0, _OnFirstUse())
    # The work is shared out by task, so a pool of BLAS threads would only cost its start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _spare_new_modules(phase: str, _: object) -> None:
    global _modules_spared
    if phase == "start" and len(sys.modules) > _modules_spared + _MANY_MODULES:
        _modules_spared = len(sys.modules)
        gc.freeze()
