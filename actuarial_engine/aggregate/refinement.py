"""Halving a grid's step until a figure settles, and judging how far it may still be out."""

import math
from collections.abc import Callable
from dataclasses import dataclass

_MARGIN = 5
"""Refinement aims this many times closer than the accuracy that is promised."""


@dataclass(frozen=True)
class Refined:
    value: float
    error: float
    points: int


def refined(
    figure: Callable[[int], float], first: int, most: int, accuracy: float, scale: float, noise: float
) -> Refined:
    """The error is in proportion to the value or to `scale`; none below `noise` can be had."""
    points = 4 * min(first, most // 4)
    values = [figure(points // 4), figure(points // 2), figure(points)]
    while True:
        if not all(map(math.isfinite, values[-3:])):
            return Refined(math.inf, math.inf, points)
        value, error = _extrapolated(*values[-3:])
        if error <= max(accuracy / _MARGIN * max(abs(value), scale), noise) or 2 * points > most:
            return Refined(value, error, points)
        points *= 2
        values.append(figure(points))


def _extrapolated(coarse: float, middle: float, fine: float) -> tuple[float, float]:
    """Richardson's step, taken only where three grids show the error falling with the step or its square."""
    earlier, later = middle - coarse, fine - middle
    rate = earlier / later if later else math.inf
    for expected in (4, 2):
        if abs(rate / expected - 1) < 0.1:
            disagreement = abs(expected * later - earlier) / (expected - 1)
            return fine + later / (expected - 1), max(disagreement, abs(later) / 20)
    # Where the changes shrink slowly, many more like them are still to come.
    still_to_come = 1 / max(rate - 1, 0.1) if 0 < rate < 2 else 1.0
    return fine, max(abs(later) * still_to_come, abs(earlier) / 4)
