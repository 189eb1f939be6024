"""A distribution tabulated by its survival function, which is cheap to evaluate whatever it came from."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from actuarial_engine.core.arrays import Floats, Integers, weighted_sum
from actuarial_engine.core.records import Json
from actuarial_engine.core.wording import plain
from actuarial_engine.model.storable import Rebuild, Storable

_GUIDES_A_UNIT, _GUIDES = 1024, 8192


class SurvivalTable(Storable):
    """A piecewise Pareto with atoms: ln S is linear in ln x between positive `knots`.

    `hazards` holds the cumulative hazard, -ln S, at each knot, and starts at zero. Two equal knots make an
    atom. Past the last knot the tail is a Pareto's with this `index`.
    """

    def __init__(self, knots: Floats, hazards: Floats, index: float) -> None:
        self.knots, self.hazards, self.index = knots, hazards, index
        self._logs = np.log(knots)
        widths = np.diff(self._logs)
        slopes = np.divide(np.diff(hazards), widths, out=np.full(len(widths), np.inf), where=widths > 0)
        self._slopes = np.append(slopes, index)

    def log_density(self, x: Floats) -> Floats:
        return np.log(self._slopes[self._piece(x)] / x) + self.log_survival(x)

    def log_survival(self, x: Floats) -> Floats:
        piece = self._piece(x)
        logs: Floats = self._slopes[piece] * (self._logs[piece] - np.log(x)) - self.hazards[piece]
        return logs

    def support(self) -> tuple[float, float]:
        return float(self.knots[0]), math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        rises = -level
        piece = self._hazards_below(rises) - 1
        rises -= self.hazards.take(piece)
        rises /= self._slopes.take(piece)
        amounts: Floats = self.knots.take(piece) * np.exp(rises, out=rises)
        return amounts

    def raw_moment(self, order: float) -> float:
        return math.pow(self.knots[0], order) * (1 + order * self._area(self.knots[0], math.inf, order))

    def tail_index(self) -> float:
        return self.index

    def atoms(self) -> Mapping[float, float]:
        return self._atoms

    def kinks(self) -> tuple[float, ...]:
        return tuple(self.knots[1:].tolist())

    def contents(self) -> Json:
        return {"knots": self.knots.tolist(), "hazards": self.hazards.tolist(), "index": self.index}

    @classmethod
    def restored(cls, contents: Json, rebuild: Rebuild) -> Self:
        return cls(
            np.array(contents["knots"], float), np.array(contents["hazards"], float), contents["index"]
        )

    def __repr__(self) -> str:
        return f"table({len(self.knots)} knots from {plain(self.knots[0], 8)}, tail index {self.index:.3g})"

    @cached_property
    def _atoms(self) -> dict[float, float]:
        rows = np.flatnonzero(np.isinf(self._slopes))
        masses = -np.diff(np.exp(-self.hazards))[rows]
        return dict(zip(self.knots[rows].tolist(), masses.tolist(), strict=True))

    def _hazards_below(self, depths: Floats) -> Integers:
        """Many random draws are placed by a guide table, and few need a search."""
        if len(depths) < 2 * _GUIDES:
            return np.searchsorted(self.hazards, depths)
        found: Integers = self._guide.take(np.fmin(depths * _GUIDES_A_UNIT, _GUIDES).astype(np.intp))
        unsure = np.flatnonzero(found < 0)
        found[unsure] = np.searchsorted(self.hazards, depths[unsure])
        return found

    @cached_property
    def _guide(self) -> Integers:
        """For each short stretch of depths, the hazards below it; -1 if one is within, or at the end."""
        below = np.searchsorted(self.hazards, np.arange(_GUIDES + 1) / _GUIDES_A_UNIT)
        return np.append(np.where(np.diff(below), -1, below[:-1]), -1)

    def _piece(self, x: Floats) -> Integers:
        return np.searchsorted(self.knots, x, "right") - 1

    def _area(self, low: float, high: float, order: float) -> float:
        """The integral of (x / low)^order S(x) / S(low-) over ln x, from a `low` within the support."""
        start = math.log(low)
        edges = np.append(self._logs, np.inf).clip(start, math.log(high))
        rows = np.flatnonzero(edges[1:] > edges[:-1])
        slopes, lefts, widths = self._slopes[rows], edges[rows], edges[rows + 1] - edges[rows]
        at_low = self.logsf(low) if low > self.knots[0] else 0.0
        heights = order * (lefts - start) - self.hazards[rows] - slopes * (lefts - self._logs[rows]) - at_low
        with np.errstate(all="ignore"):
            areas = widths * special.exprel((order - slopes) * widths)
            return weighted_sum(np.exp(heights), np.where(np.isinf(widths), 1 / (slopes - order), areas))

    def _excess_moment(self, start: float, width: float, order: float) -> float:
        if width == math.inf and order >= self.index:
            return math.inf
        low = max(start, float(self.knots[0]))
        if start + width <= low:
            return math.pow(max(width, 0.0), order)
        if order == (whole := int(order)) and order * math.log(max(low, self.knots[-1])) < 600:
            terms = [
                math.comb(whole - 1, k)
                * (-start) ** (whole - 1 - k)
                * low ** (k + 1)
                * self._area(low, start + width, k + 1)
                for k in range(whole)
            ]
            # The binomial expansion cancels in a thin layer or a steep tail, which are left to quadrature.
            if width > 1e-4 * abs(start) and sum(terms) > 1e-4 * sum(map(abs, terms)):
                reach = self.sf(start) if start == self.knots[0] else 1.0
                return math.pow(low - start, order) + order * float(sum(terms)) / reach
        return super()._excess_moment(start, width, order)
