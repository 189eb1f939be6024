"""The large-sample law of the quadratic distances: a weighted sum of squared standard normals."""

from collections.abc import Callable
from functools import cache

import numpy as np

from actuarial_engine.plugin import Floats

_ANGLES = (np.arange(64) + 0.5) * np.pi / 64
_TERMS = np.arange(1.0, 120.0, 2.0)[:, None]


def tail_chance(
    value: float, root: Callable[[Floats], Floats], determinant: Callable[[Floats], Floats]
) -> float:
    """Smirnov's series, whose terms are integrals between successive roots of the Fredholm determinant."""
    if value < 0.03 / float(root(np.ones(1))[0]):
        return 1.0
    low, high = root(_TERMS), root(_TERMS + 1)
    # The cosine substitution absorbs the inverse square roots at both ends.
    u = (low + high) / 2 - (high - low) / 2 * np.cos(_ANGLES)
    heights = np.exp(-value * u / 2) / (u * np.sqrt(-determinant(u))) * (high - low) / 2 * np.sin(_ANGLES)
    terms = heights.mean(axis=1)
    return float(np.clip(terms[::2].sum() - terms[1::2].sum(), 0, 1))


@cache
def critical_point(level: float, chance: Callable[[float], float]) -> float:
    low, high = 0.0, 100.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if chance(middle) > level else (low, middle)
    return high
