"""A year's sum of claim costs under each of many models: exact cumulants, and grids by tilted FFT."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from actuarial_engine.aggregate.models import Lines
from actuarial_engine.aggregate.payoff import Payoff
from actuarial_engine.core.arrays import Floats, Integers
from actuarial_engine.model.counts import CountDistribution
from actuarial_engine.pricing.blocks.table import SurvivalTables, panel_edges

POINTS: list[int] = [2**power for power in range(8, 16)]
_PADDING, _TILT = 2, 7.0
_CELLS_AT_ONCE = 2**15
_MANY_CLAIMS, _CELLS_REFINED = 200, 64
_RADII, _NEGLIGIBLE = np.linspace(0.0, 1.0, 33), 1e-14


class Panels(NamedTuple):
    """The edges of a line's table, the knots among them, a middling claim, and whether a year has many."""

    edges: Floats
    knots: list[float]
    typical: float
    has_many_claims: bool


@dataclass(frozen=True, eq=False)
class LineBlock:
    """One line's count and size under each model. `typical` is a middling claim."""

    counts: Sequence[CountDistribution]
    sizes: SurvivalTables
    typical: float
    has_many_claims: bool

    @cached_property
    def factorial_cumulants(self) -> Floats:
        k1, k2, k3, _ = np.array([count.cumulants() for count in self.counts]).T
        return np.array([k1, k2 - k1, k3 - 3 * k2 + 2 * k1])

    def compound(self, m1: Floats, m2: Floats, m3: Floats) -> Floats:
        """The sum's first three cumulants, from one claim's raw moments."""
        f1, f2, f3 = self.factorial_cumulants
        found = np.array([f1 * m1, f1 * m2 + f2 * m1**2, f1 * m3 + 3 * f2 * m1 * m2 + f3 * m1**3])
        return np.where(np.isinf([m1, m2, m3]), np.inf, found)

    def rounding_variance(self, payoff: Payoff, step: float) -> Floats | None:
        """What a grid adds to a claim's second moment, if the claims are so many that it can be undone."""
        if not (self.has_many_claims and payoff.slopes[0]):
            return None
        coarse = step * np.arange(_CELLS_REFINED + 1.0)
        fine = np.union1d(coarse, np.geomspace(step / 1024, coarse[-1], 400))
        rounded, second = (
            np.einsum("ij,j->i", np.diff(self.sizes.limited_means(payoff, x, slice(None))), x[1:] + x[:-1])
            for x in (coarse, fine)
        )
        added: Floats = rounded - second
        return added

    def transforms(self, claims: np.ndarray, rows: slice) -> np.ndarray:
        """Each count's generating function at its row. As |P(z)| <= P(|z|), much of that may be nothing."""
        found = np.zeros_like(claims)
        for count, radius, z, out in zip(self.counts[rows], self._quiet[rows], claims, found, strict=True):
            live = np.abs(z) > radius if radius > 0 else slice(None)
            out[live] = count.pgf(z[live])
        return found

    @cached_property
    def _quiet(self) -> list[float]:
        return [float(_RADII[count.pgf(_RADII) < _NEGLIGIBLE].max(initial=0.0)) for count in self.counts]


def line_panels(guide: Lines, knots: Collection[float]) -> dict[str, Panels]:
    """Tables that suit models like the guide, and payoffs with these knots."""
    marks = sorted({0.0, *knots})
    return {
        name: Panels(
            panel_edges(line.sizes, marks),
            marks,
            line.sizes.from_logsf(line.sizes.logsf(0.0) - math.log(2)),
            line.claims_a_year * line.sizes.sf(0.0) >= _MANY_CLAIMS,
        )
        for name, line in guide.models.items()
    }


def line_blocks(models: Sequence[Lines], panels: Mapping[str, Panels]) -> dict[str, LineBlock]:
    return {
        name: LineBlock(
            [one.models[name].counts for one in models],
            SurvivalTables([one.models[name].sizes for one in models], edges, knots),
            typical,
            has_many_claims,
        )
        for name, (edges, knots, typical, has_many_claims) in panels.items()
    }


@dataclass(frozen=True, eq=False)
class BlockGrid:
    """Each model's distribution at multiples of `step`, and its cumulants as the grid has them."""

    step: float
    masses: Floats
    prob_zero: Floats
    cumulants: Floats

    @property
    def amounts(self) -> Floats:
        return self.step * np.arange(self.masses.shape[1], dtype=np.float64)

    def mean_below(self, values: Floats) -> Floats:
        """The expected value of a function that is zero past the grid."""
        means: Floats = np.einsum("ij,j->i" if values.ndim == 1 else "ij,ij->i", self.masses, values)
        return means

    @cached_property
    def _running(self) -> Floats:
        return np.cumsum(self.masses[:, :-1], axis=1)

    def _jumps(self, places: Integers | int) -> tuple[Floats, Floats]:
        """P(S < x) and P(S <= x) at one point of each row. A peak above its neighbours is an atom."""
        rows = np.arange(len(self.masses))
        left, own, right = (self.masses[rows, places + offset] for offset in (-1, 0, 1))
        stands_out = own > np.maximum(left, right)
        below = self._running[rows, places] - own + np.where(stands_out, left, own) / 2
        at_most = below + np.where(stands_out, own - (left + right) / 2, 0.0)
        return np.where(places, below, 0.0), np.where(places, at_most, self.prob_zero)

    def below(self, x: float, inclusive: bool) -> Floats:
        place = x / self.step
        if abs(place - round(place)) < 1e-9:
            return self._jumps(round(place))[inclusive]
        first, part = int(place), place % 1
        return (1 - part) * self._jumps(first)[1] + part * self._jumps(first + 1)[0]

    def quantile(self, level: float) -> Floats:
        """Infinite where the grid does not reach it."""
        # P(S <= x) lies between the running sums up to the point before x and up to x.
        passed, last = self._running >= level, self._running.shape[1] - 1
        after = np.where(self.prob_zero >= level, 0, passed.argmax(axis=1))
        after = np.minimum(after + (self._jumps(after)[1] < level), last)
        start, (end, at_most) = self._jumps((after - 1).clip(0))[1], self._jumps(after)
        short = np.where(end > level, (end - level) / (end - start), 0.0)
        return np.where(at_most >= level, (after - short).clip(0) * self.step, np.inf)


class BlockSum:
    """The sum over independent lines of a payoff of each claim, on grids of so many `points`."""

    def __init__(self, parts: Sequence[tuple[LineBlock, Payoff]], points: int) -> None:
        self.parts, self.points = parts, points
        self._grids: dict[float, BlockGrid] = {}
        limits = [payoff(payoff.knots[-1]) for _, payoff in parts if payoff.is_bounded]
        self._unit = max(limits, default=parts[0][0].typical)

    @cached_property
    def cumulants(self) -> Floats:
        total: Floats = np.sum(
            [line.compound(*moments) for (line, _), moments in zip(self.parts, self._moments, strict=True)],
            axis=0,
        )
        return total

    @cached_property
    def prob_zero(self) -> Floats:
        logs = [
            [
                count.log_pgf(1 - chance)
                for count, chance in zip(line.counts, line.sizes.chance(payoff).tolist(), strict=True)
            ]
            for line, payoff in self.parts
        ]
        chances: Floats = np.exp(np.sum(logs, axis=0))
        return chances

    @cached_property
    def usual(self) -> float:
        """An amount of about the size of the first model's sum."""
        return sum(
            float(
                line.factorial_cumulants[0, 0]
                * line.sizes.limited_means(payoff, np.array([20 * self._unit]), slice(1))[0, 0]
            )
            for line, payoff in self.parts
        )

    def holding(self, amount: float) -> BlockGrid:
        """The shortest grid that holds the amount. Its halvings hit the layer's limit exactly."""
        top = math.ldexp(self._unit, math.ceil(math.log2(1.02 * max(amount, 1e-3 * self._unit) / self._unit)))
        if top not in self._grids:
            self._grids[top] = self._solved(top / self.points)
        return self._grids[top]

    @cached_property
    def _moments(self) -> list[list[Floats]]:
        return [[line.sizes.moment(payoff, order) for order in (1, 2, 3)] for line, payoff in self.parts]

    def _solved(self, step: float) -> BlockGrid:
        points, models = self.points, len(self.parts[0][0].counts)
        amounts = step * np.arange(points + 1, dtype=np.float64)
        tilt, masses = np.exp(np.arange(points) * (-_TILT / points)), np.empty((models, points))
        moments = np.array(self._moments)
        excess = [line.rounding_variance(payoff, step) for line, payoff in self.parts]
        for first in range(0, models, size := max(_CELLS_AT_ONCE // points, 1)):
            rows = slice(first, first + size)
            transform = np.ones((1, 1), complex)
            for place, (line, payoff) in enumerate(self.parts):
                cells = np.diff(line.sizes.limited_means(payoff, amounts, rows), axis=1) / step
                claim = np.fft.rfft(-np.diff(cells, prepend=1.0, axis=1) * tilt, _PADDING * points)
                if (added := excess[place]) is not None:
                    # A second difference takes the variance away and leaves the mean.
                    claim -= np.outer(added[rows] / (2 * step**2), _second_difference(points))
                transform = transform * line.transforms(claim, rows)
                if added is None and payoff.is_bounded and payoff(payoff.knots[-1]) <= amounts[-1]:
                    for order in (2, 3):
                        moments[place, order - 1, rows] = np.einsum("ij,j->i", cells, np.diff(amounts**order))
            masses[rows] = np.fft.irfft(transform, _PADDING * points)[:, :points] / tilt
        cumulants = np.sum(
            [line.compound(*own) for (line, _), own in zip(self.parts, moments, strict=True)], axis=0
        )
        return BlockGrid(step, masses, self.prob_zero, cumulants)


@cache
def _second_difference(points: int) -> np.ndarray:
    """Its transform on the tilted, padded grid."""
    shift = np.exp(-(_TILT + 2j * math.pi * np.arange(_PADDING * points // 2 + 1) / _PADDING) / points)
    return np.asarray(shift - 2 + 1 / shift)
