"""95% profile-likelihood intervals, for a parameter or any smooth function of the parameters.

A bound is the function's extreme over the region where the likelihood is within 1.92 of its maximum.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, Generic

import numpy as np

from actuarial_engine.core.arrays import Floats
from actuarial_engine.core.records import finite
from actuarial_engine.estimation.coordinates import Coordinates, Member
from actuarial_engine.numerics.newton import Maximum, Objective, trust_region_newton

Z = 1.959963984540054
Interval = tuple[float | None, float | None]
"""None is an open end: the claims set no bound on that side."""

MOST_PROFILED = 7
"""With more parameters a profile costs too much, and the intervals are Wald's, on the coordinates."""
_PENALTY = 2.0
_BARRIERS = (0.3, 0.02, 1e-3, 5e-5)
_FAR = 3.0
_MOST_FROM_INSIDE = 3


def wald_interval(estimates: Floats, errors: Floats) -> tuple[Floats, Floats]:
    return estimates - Z * errors, estimates + Z * errors


def _coordinate(axis: int, sign: float, point: Floats) -> float:
    return sign * float(point[axis])


class ProfileLikelihood(Generic[Member]):
    """Works in whitened coordinates, where the region would be a ball if the likelihood were quadratic."""

    def __init__(
        self, coordinates: Coordinates[Member], peak: Maximum, loglik: Callable[[Member], float], size: float
    ) -> None:
        self._coordinates = coordinates
        assert peak.hessian is not None
        self._centre, self._top = peak.point, peak.value * size
        self._loglik = self._coordinates.objective(loglik)
        self._stretch = peak.hessian.axes / np.sqrt(peak.hessian.curvatures * size)
        self.is_wald = len(peak.point) > MOST_PROFILED

    def of_parameters(self) -> dict[str, Interval]:
        intervals: dict[str, Interval] = {}
        for axis, name in enumerate(self._coordinates.names):
            ends = [self._extreme(partial(_coordinate, axis, sign)) for sign in (-1.0, 1.0)]
            low, high = (
                None if end is None else self._coordinates.member(end).parameters[name] for end in ends
            )
            if self._coordinates.slopes(self._centre)[axis] < 0:
                low, high = high, low
            # A region that runs to the end of a parameter's range stops there; zero says nothing new.
            declared = self._coordinates.family.declared[name]
            intervals[name] = (
                finite(declared.low or None) if low is None else low,
                finite(declared.high or None) if high is None else high,
            )
        return intervals

    def of_amount(self, amount: Callable[[Member], float]) -> Interval:
        """For a positive amount, such as a quantile."""

        def log_amount(point: Floats) -> float:
            value = amount(self._coordinates.member(point))
            return math.log(value) if 0 < value < math.inf else math.nan

        ends = self._extreme(lambda point: -log_amount(point)), self._extreme(log_amount)
        low, high = (None if end is None else amount(self._coordinates.member(end)) for end in ends)
        return low, high

    def _depth(self, z: Floats) -> float:
        """The root of the likelihood ratio statistic, which is Z on the region's edge."""
        return math.sqrt(2 * max(self._top - self._loglik(self._centre + self._stretch @ z), 0.0))

    def _extreme(self, function: Callable[[Floats], float]) -> Floats | None:
        """Where the function is greatest in the region, or None if it grows without leaving it."""

        def height(z: Floats) -> float:
            return function(self._centre + self._stretch @ z)

        with np.errstate(all="ignore"):
            slope = (
                np.array([height(step) - height(-step) for step in np.eye(len(self._centre)) * 1e-3]) / 2e-3
            )
            steepness = float(np.linalg.norm(slope))
            if not steepness > 0:
                return None
            z = Z * slope / steepness
            if self.is_wald:
                return self._centre + self._stretch @ z
            if abs((depth := self._depth(z)) - Z) < 0.002:
                return self._centre + self._stretch @ (z * Z / depth)
            while self._depth(z) > 2 * Z:
                z = z / 2
            found = self._on_the_edge(lambda z: height(z) / steepness, z)
            if found is None and len(z) <= _MOST_FROM_INSIDE:
                return self._from_inside(function, steepness)
        return None if found is None else self._centre + self._stretch @ found

    def _from_inside(self, function: Objective, unit: float) -> Floats | None:
        """For a region that ends at a cliff or runs out along a ridge, where the function must level off."""
        found = self._log_barrier(function, unit, math.inf)
        distance = float(np.abs(found.point - self._centre).max())
        on_the_edge = self._top - self._loglik(found.point) > Z * Z / 2 - 0.01
        if on_the_edge and distance < _FAR * (2 if found.converged else 1):
            return found.point
        if distance < _FAR:
            return None
        nearer = self._log_barrier(function, unit, distance - 1)
        return (
            found.point
            if function(found.point) - function(nearer.point) < max(0.02 * min(unit, 1.0), 1e-3)
            else None
        )

    def _log_barrier(self, function: Objective, unit: float, radius: float) -> Maximum:
        """The interior-point method, with no coordinate moved by more than the radius."""

        def barred(weight: float, point: Floats) -> float:
            room = Z * Z / 2 - (self._top - self._loglik(point))
            box = 1 - np.square((point - self._centre) / radius)
            if not (room > 0 and box.min() > 0):
                return -math.inf
            try:
                rise = 3 * math.asinh((function(point) - level) / (3 * unit))
            except (ArithmeticError, ValueError):
                return -math.inf
            return rise + weight * (math.log(room) + np.log(box).sum()) if math.isfinite(rise) else -math.inf

        level, found = function(self._centre), Maximum(self._centre, 0.0, None, False)
        for weight in _BARRIERS:
            found = trust_region_newton(partial(barred, weight), found.point, 1e-6, found.hessian, 40)
        if not found.converged and np.abs(found.point - self._centre).max() < _FAR:
            for weight in _BARRIERS[1:]:
                found = self._nelder_mead(partial(barred, weight), found.point)
        return found

    def _nelder_mead(self, objective: Objective, start: Floats) -> Maximum:
        """Beside a cliff, finite differences mislead Newton's method, and the simplex needs none."""
        from scipy.optimize import minimize

        def loss(point: Floats) -> float:
            return -objective(point)

        simplex = np.vstack([start, start + 0.05 * self._stretch.T])
        options: Any = {"initial_simplex": simplex, "fatol": 1e-6, "maxfev": 400}
        found = minimize(loss, start, method="Nelder-Mead", options=options)
        return Maximum(found.x, -float(found.fun), None, False)

    def _on_the_edge(self, height: Callable[[Floats], float], z: Floats) -> Floats | None:
        """The augmented Lagrangian method: a quadratic penalty on depth, shifted until the depth is Z."""
        shift = Z - 1 / (2 * _PENALTY)

        def penalised(z: Floats) -> float:
            if (depth := self._depth(z)) == math.inf:
                return -math.inf
            try:
                # The stretch keeps a function that grows very fast from overpowering the penalty.
                value = 3 * math.asinh((height(z) - level) / 3) - _PENALTY * (depth - shift) ** 2
            except (ArithmeticError, ValueError):
                return -math.inf
            return value if math.isfinite(value) else -math.inf

        level = height(np.zeros_like(z))
        for _ in range(8):
            peak = trust_region_newton(penalised, z, 1e-6)
            if not peak.converged:
                return None
            z, miss = peak.point, self._depth(peak.point) - Z
            if abs(miss) < 1e-3:
                return z
            shift -= miss
        return None
