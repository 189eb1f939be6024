"""The survival functions of many size models, at shared Gauss-Legendre nodes."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from actuarial_engine.aggregate.payoff import Payoff
from actuarial_engine.core.arrays import Floats, Integers
from actuarial_engine.model.distribution import Distribution

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_ANTIDERIVATIVES = np.polynomial.polynomial.polyint(np.linalg.inv(np.vander(_NODES, increasing=True)), lbnd=1)
"""Of the quadratics that are one at a node and zero at the others, from the panel's right end."""
_BODY_RATIO, _MOST_BODY_PANELS = 1.15, 250
_FAR = np.append(1.6 ** np.arange(1.0, 40), 1.6**39 * 3.0 ** np.arange(1.0, 60))


def panel_edges(guide: Distribution, knots: Sequence[float]) -> Floats:
    """Amounts between which models like the guide are smooth, and at which the payoffs bend."""
    start = max(guide.support()[0], 0.0)
    low, high = guide.from_logsf(guide.logsf(0.0) + np.array([-1e-4, -14.0]))
    high = max(high, *knots, low * 2)
    low = max(low - start, 1e-9 * high)
    panels = min(math.ceil(math.log(high / low) / math.log(_BODY_RATIO)), _MOST_BODY_PANELS)
    marks = guide.landmarks
    between = marks[:-1, None] + np.diff(marks)[:, None] * np.array([0.0, 0.5])
    body = start + np.geomspace(low, high, panels)
    edges: Floats = np.unique(
        np.concatenate([[0.0], knots, marks, between.ravel(), body, body[-1] * _FAR]).clip(0.0)
    )
    return edges


class SurvivalTables:
    """Within a panel, each survival function is the quadratic through its three nodes."""

    def __init__(self, models: Sequence[Distribution], edges: Floats, knots: Sequence[float]) -> None:
        self.edges, self._half = edges, np.diff(edges) / 2
        self._nodes = (edges[:-1] + self._half)[:, None] + self._half[:, None] * _NODES
        points = np.concatenate([self._nodes.ravel(), knots, edges[-1:]])
        heights = np.array([model.sf(points) for model in models])
        self._heights = heights[:, : self._nodes.size]
        self._at_knots: dict[float, Floats] = dict(
            zip(knots, heights[:, self._nodes.size : -1].T, strict=True)
        )
        self._at_end = heights[:, -1]
        self._indexes = np.array([model.tail_index() for model in models])

    def chance(self, payoff: Payoff) -> Floats:
        """That a claim costs anything."""
        return self.exceeding(next(start for start, _, _, slope in payoff.pieces() if slope))

    def exceeding(self, knot: float) -> Floats:
        return self._at_knots[knot]

    def drawn_over(self, knot: float, counts: Integers, generator: np.random.Generator) -> Floats:
        """So many claims over the knot from each model in turn. Between nodes, each is taken as a Pareto."""
        nodes = self._nodes.ravel()
        first = int(np.searchsorted(nodes, knot, "right"))
        logs = np.log(np.append(knot or nodes[0] / 2, nodes[first:]))
        heights = np.column_stack([self._at_knots[knot], self._heights[:, first:]]).clip(1e-300)
        depths = np.maximum.accumulate(np.log(heights[:, :1] / heights), axis=1)
        drawn = zip(counts.tolist(), depths, strict=True)
        amounts: Floats = np.exp(
            np.concatenate([np.interp(generator.standard_exponential(n), d, logs) for n, d in drawn])
        )
        return amounts

    def moment(self, payoff: Payoff, order: int) -> Floats:
        """Past the last edge, the tail is taken as a power law of the model's own index."""
        x = self._nodes.ravel()
        weights = (
            order * payoff(x) ** (order - 1) * payoff.slope_at(x) * np.outer(self._half, _WEIGHTS).ravel()
        )
        moments: Floats = np.einsum("ij,j->i", self._heights, weights)
        if payoff.is_bounded:
            return moments
        beyond = order * self._at_end * payoff(float(self.edges[-1])) ** order / (self._indexes - order)
        return np.where(self._indexes > order, moments + beyond, np.inf)

    def limited_means(self, payoff: Payoff, limits: Floats, rows: slice) -> Floats:
        """E min(payoff, limit) for each model, and each of the rising limits."""
        means = np.zeros((len(self._at_end[rows]), len(limits)))
        for start, end, height, slope in payoff.pieces():
            if slope:
                last = min(end, self.edges[-1])
                reached = (start + (limits - height) / slope).clip(start, last)
                first, past = np.searchsorted(reached, start, "right"), np.searchsorted(reached, last)
                areas = self._areas_up_to(np.concatenate([[start], reached[first:past], [last]]), rows)
                areas = slope * (areas[:, 1:] - areas[:, :1])
                means[:, first:past] += areas[:, :-1]
                means[:, past:] += areas[:, -1:]
        return means

    @cached_property
    def _panels(self) -> tuple[Floats, Floats]:
        heights = self._heights.reshape(len(self._heights), -1, len(_NODES))
        running = np.cumsum(np.einsum("ijk,k->ij", heights, _WEIGHTS) * self._half, axis=1)
        return np.ascontiguousarray(np.moveaxis(heights, 2, 0)), running

    def _areas_up_to(self, x: Floats, rows: slice) -> Floats:
        heights, running = self._panels
        panel = (np.searchsorted(self.edges, x) - 1).clip(0, len(self._half) - 1)
        half = self._half[panel]
        weights = (
            np.polynomial.polynomial.polyval((x - self.edges[panel]) / half - 1, _ANTIDERIVATIVES) * half
        )
        areas: Floats = running[rows].take(panel, axis=1)
        for at_node, weight in zip(heights[:, rows], weights, strict=True):
            part = at_node.take(panel, axis=1)
            areas += np.multiply(part, weight, out=part)
        return areas
