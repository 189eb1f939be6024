"""Piecewise linear functions of a loss: what a layer pays, and what sums and chains of layers pay."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from actuarial_engine.core.arrays import Floats
from actuarial_engine.model.distribution import Values, elementwise

ROUNDING = 1e-12


@dataclass(frozen=True)
class Payoff:
    """Zero at zero, then rising at `slopes[i]` from `knots[i]`. The first knot is zero."""

    knots: tuple[float, ...]
    slopes: tuple[float, ...]

    @classmethod
    def of(cls, knots: Iterable[float], slopes: Iterable[float]) -> Self:
        """With the pieces that are empty, or differ only by rounding, merged away."""
        pieces: list[tuple[float, float]] = []
        for knot, slope in zip(knots, slopes, strict=True):
            if pieces and knot <= pieces[-1][0] * (1 + ROUNDING):
                knot = pieces.pop()[0]
            if knot < math.inf and not (pieces and abs(slope - pieces[-1][1]) < ROUNDING):
                pieces.append((float(knot), float(slope) if abs(slope) > ROUNDING else 0.0))
        return cls(tuple(knot for knot, _ in pieces), tuple(slope for _, slope in pieces))

    @classmethod
    def layer(cls, attachment: float = 0.0, limit: float = math.inf) -> Self:
        return cls.of((0.0, attachment, attachment + limit), (0.0, 1.0, 0.0))

    @cached_property
    def heights(self) -> Floats:
        """The values at the knots."""
        return np.append(0.0, np.cumsum(np.diff(self.knots) * self.slopes[:-1]))

    @property
    def is_linear(self) -> bool:
        return len(self.knots) == 1

    @property
    def is_bounded(self) -> bool:
        return self.slopes[-1] == 0

    def pieces(self) -> Iterator[tuple[float, float, float, float]]:
        """Each piece's start, end, height at its start, and slope."""
        ends = (*self.knots[1:], math.inf)
        return zip(self.knots, ends, self.heights.tolist(), self.slopes, strict=True)

    def bends(self) -> list[tuple[float, float]]:
        """Each knot but the first, with the rise in slope there."""
        return list(zip(self.knots[1:], np.diff(self.slopes).tolist(), strict=True))

    def __call__(self, x: Values) -> Values:
        return elementwise(self._at, x)

    def slope_at(self, x: Floats) -> Floats:
        slopes: Floats = np.array(self.slopes)[(np.searchsorted(self.knots, x, side="right") - 1).clip(0)]
        return slopes

    def last_within(self, y: Values) -> Values:
        """The greatest x at which a payoff that never falls is at most y."""
        return elementwise(lambda levels: self._inverse(levels, 1 + ROUNDING, "right"), y)

    def first_reaching(self, y: Values) -> Values:
        """The least x at which a payoff that never falls is at least a positive y."""
        return elementwise(lambda levels: self._inverse(levels, 1 - ROUNDING, "left"), y)

    def __add__(self, other: "Payoff") -> "Payoff":
        return _sum(self, other)

    def __mul__(self, factor: float) -> "Payoff":
        return Payoff.of(self.knots, (factor * slope for slope in self.slopes))

    def after(self, inner: "Payoff") -> "Payoff":
        """This payoff of what `inner`, which never falls, pays."""
        return _chained(self, inner)

    def up_to(self, x: float) -> "Payoff":
        """Without the knots beyond x."""
        kept = sum(knot <= x for knot in self.knots)
        return Payoff(self.knots[:kept], self.slopes[:kept])

    def ratio_to(self, other: "Payoff") -> float | None:
        """The factor by which this is a multiple of `other`, if it is one."""
        factor = max(self.slopes) / max(other.slopes)
        return factor if self + other * -factor == NOTHING else None

    def _at(self, x: Floats) -> Floats:
        total = np.zeros(len(x))
        for start, end, _, slope in self.pieces():
            if slope:
                total += slope * (x.clip(start, end) - start)
        return total

    def _inverse(self, y: Floats, allowance: float, side: str) -> Floats:
        piece = (np.searchsorted(self.heights, y * allowance, side) - 1).clip(0)  # type: ignore[call-overload]
        slopes = np.array(self.slopes)[piece]
        run = np.where(slopes > 0, (y - self.heights[piece]).clip(0.0) / slopes, math.inf)
        amounts: Floats = np.array(self.knots)[piece] + run
        return amounts


# A programme's few payoffs are put together again for every model that it is priced under.
@lru_cache(1024)
def _sum(one: Payoff, other: Payoff) -> Payoff:
    knots = np.union1d(one.knots, other.knots)
    return Payoff.of(knots, one.slope_at(knots) + other.slope_at(knots))


@lru_cache(1024)
def _chained(outer: Payoff, inner: Payoff) -> Payoff:
    crossings = inner.last_within(np.array(outer.knots))
    knots = np.union1d(inner.knots, crossings[np.isfinite(crossings)])
    within = np.append((knots[:-1] + knots[1:]) / 2, 2 * knots[-1] + 1)
    return Payoff.of(knots, outer.slope_at(inner(within)) * inner.slope_at(within))


NOTHING = Payoff((0.0,), (0.0,))
EVERYTHING = Payoff((0.0,), (1.0,))
