"""The distribution of one claim's size: two formulas in, everything an actuary asks for out."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from numbers import Real
from typing import TypeVar

import numpy as np

from actuarial_engine.core.arrays import Floats
from actuarial_engine.core.errors import UserError
from actuarial_engine.core.records import Json
from actuarial_engine.core.wording import plain
from actuarial_engine.model.moments import Moments
from actuarial_engine.model.refusals import NotApplicable
from actuarial_engine.numerics.inversion import invert_log_survival
from actuarial_engine.numerics.quadrature import tail_moment
from actuarial_engine.numerics.special import log1mexp

Values = TypeVar("Values", float, Floats)

_LANDMARK_LEVELS = -np.array([1e-16, 1e-11, 1e-7, 1e-4, 0.005, 0.05, 0.3, 0.7, 1.5, 3, 6, 12, 24, 48])
_NARROW = 0.1


class Distribution(ABC):
    """Subclasses give formulas, which see only 1-D arrays inside the support, with NumPy's warnings off.

    Users call the methods further down, which take a number or an array of any shape.
    """

    @abstractmethod
    def log_density(self, x: Floats) -> Floats:
        """ln f(x), the log of the density of the continuous part."""

    @abstractmethod
    def log_survival(self, x: Floats) -> Floats:
        """ln P(X > x). Worked in logs, it stays accurate in both tails."""

    @abstractmethod
    def description(self) -> Json:
        """Plain data from which the distribution can be rebuilt."""

    # Formulas that a subclass may give. Without them, the answers are found numerically.

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible amount."""
        return 0.0, math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        """The least x with ln P(X > x) <= level, for finite negative levels."""
        return invert_log_survival(self.logsf, self.logpdf, self.support(), level)

    def raw_moment(self, order: float) -> float:
        """E X^order, asked for only when the order is below the tail index."""
        return self._moment_about(0.0, order)

    def tail_index(self) -> float:
        """The lowest order at which moments are infinite; itself infinite for a light tail."""
        return self._measured_tail_index

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        """So many independent random amounts from the generator; by default by inversion."""
        return self.from_logsf(-generator.standard_exponential(size))

    def survival(self, x: Floats) -> Floats:
        """P(X > x). Only an improper distribution, whose values may be negative, needs its own."""
        return np.exp(self.log_survival(x))

    def density(self, x: Floats) -> Floats:
        """f(x). Only an improper distribution, whose values may be negative, needs its own."""
        return np.exp(self.log_density(x))

    def defect(self) -> str | None:
        """Why this is not a true distribution, or None if it is one."""
        return None

    def atoms(self) -> Mapping[float, float]:
        """The point masses: each amount that has a probability of its own, with that probability."""
        return {}

    def kinks(self) -> tuple[float, ...]:
        """Amounts where the density jumps or a component has its bulk, as a guide to quadrature."""
        return ()

    # What users call.

    def logpdf(self, x: Values) -> Values:
        """The log of the density, minus infinity outside the support. It leaves out any `atoms`."""
        return elementwise(self._logpdf, x)

    def pdf(self, x: Values) -> Values:
        """The density, zero outside the support. It leaves out any `atoms`."""
        return elementwise(lambda amounts: self._body(self.density, amounts, 0.0), x)

    def logsf(self, x: Values) -> Values:
        """ln P(X > x), which keeps its digits where `sf` would underflow."""
        return elementwise(self._logsf, x)

    def sf(self, x: Values) -> Values:
        """The survival function, P(X > x)."""
        return elementwise(lambda amounts: self._tail(self.survival, amounts, np.exp), x)

    def cdf(self, x: Values) -> Values:
        """The distribution function, P(X <= x)."""
        if self.defect():
            return 1.0 - self.sf(x)
        return elementwise(lambda amounts: 0.0 - np.expm1(self._logsf(amounts)), x)

    def hazard(self, x: Values) -> Values:
        """The hazard rate, f(x) / P(X > x)."""
        if np.any(np.asarray(x) >= self.support()[1]):
            raise NotApplicable("no claim is that large")
        if self.defect():
            return elementwise(lambda amounts: self.pdf(amounts) / self.sf(amounts), x)
        return elementwise(lambda amounts: np.exp(self._logpdf(amounts) - self._logsf(amounts)), x)

    def quantile(self, p: Values) -> Values:
        """The least x with P(X <= x) >= p: the value at risk."""
        levels = np.asarray(p)
        if not np.all((levels >= 0) & (levels <= 1)):
            raise UserError("A quantile's level must lie between 0 and 1: write 0.99 for 99%.")
        return elementwise(lambda levels: self.from_logsf(np.log1p(-levels)), p)

    def from_logsf(self, level: Values) -> Values:
        """The amount exceeded with probability e^level: a quantile that reaches the farthest tail."""
        self._require_proper()
        return elementwise(self._from_logsf, level)

    def sample(self, size: int, seed: int | np.random.Generator | None = None) -> Floats:
        """So many independent random amounts. The same seed gives the same ones."""
        self._require_proper()
        if not (size >= 0 and size % 1 == 0):
            raise UserError(f"A sample's size must be a whole number, not {size}.")
        with np.errstate(all="ignore"):
            return self.draw(np.random.default_rng(seed), int(size))

    def moment(self, order: float = 1) -> float:
        """E X^order, infinite when it does not exist."""
        if order >= self.tail_index():
            return math.inf
        try:
            with np.errstate(all="ignore"):
                return float(self.raw_moment(order))
        except OverflowError:
            return math.inf

    def moments(self) -> Moments:
        """Mean, standard deviation, skewness and kurtosis."""
        summary = Moments.from_raw([self.moment(order) for order in (1, 2, 3, 4)])
        if summary.sd >= _NARROW * abs(summary.mean) or self.defect():
            return summary
        # Raw moments of a narrow distribution cancel to noise.
        central = [self._moment_about(summary.mean, order) for order in (2, 3, 4)]
        return Moments.from_central(summary.mean, *central)

    def layer_moment(self, attachment: float, limit: float = math.inf, order: float = 1) -> float:
        """E min((X - attachment)+, limit)^order: a moment of one claim's loss to a layer."""
        _require_numbers(attachment=attachment, limit=limit, order=order)
        reach = self.sf(attachment)
        if reach == 0 and attachment >= self.support()[1]:
            return 0.0
        given_reach = self._excess_moment(attachment, limit, order)
        return given_reach if math.isinf(given_reach) else reach * given_reach

    def limited_moment(self, limit: float, order: float = 1) -> float:
        """The limited moment, E min(X, limit)^order."""
        _require_numbers(limit=limit, order=order)
        if limit < 0:
            raise UserError(f"A limit cannot be negative, as {plain(limit, 10)} is.")
        return self.layer_moment(0.0, limit, order) + self._shortfall_moment(0.0, order)

    def limited_mean(self, limit: float) -> float:
        """The limited expected value, E min(X, limit)."""
        _require_numbers(limit=limit)
        # Taken from the mean, a high limit's value cannot fall by a rounding error as the limit rises.
        if limit >= 0 and self.tail_index() > 1 and self.sf(limit) < 1e-3:
            mean, above = self.moment(), self.layer_moment(limit)
            if above < 1e-3 * mean < math.inf:
                return mean - above
        return self.limited_moment(limit)

    def mean_excess(self, threshold: float, cap: float = math.inf) -> float:
        """The mean excess, E(min(X, cap) - threshold | X > threshold)."""
        _require_numbers(threshold=threshold, cap=cap)
        if self.logsf(threshold) == -math.inf:
            raise NotApplicable("no claim is that large")
        return self._excess_moment(threshold, cap - threshold, 1)

    def tvar(self, level: float) -> float:
        """The tail value at risk: the average of the quantiles above the level."""
        _require_numbers(level=level)
        at_level = self.quantile(level)
        if level == 0:
            return self.moment()
        return at_level if level == 1 else at_level + self.layer_moment(at_level) / (1 - level)

    @cached_property
    def landmarks(self) -> Floats:
        """Sorted amounts that outline the distribution: the ends of its support, kinks and quantiles."""
        quantiles = () if self.defect() else self.from_logsf(_LANDMARK_LEVELS)
        amounts: Floats = np.unique([*self.support(), *self.atoms(), *self.kinks(), *quantiles])
        return amounts[np.isfinite(amounts)]

    def _require_proper(self) -> None:
        if defect := self.defect():
            raise NotApplicable(f"this is not a true distribution: {defect}")

    def _logpdf(self, x: Floats) -> Floats:
        return self._body(self.log_density, x, -np.inf)

    def _body(self, formula: Callable[[Floats], Floats], x: Floats, outside: float) -> Floats:
        low, high = self.support()
        if len(x) and low < x.min() and x.max() < high:
            return formula(x)
        result = np.where(np.isnan(x), np.nan, outside)
        if (inside := (x >= low) & (x <= high) & np.isfinite(x)).any():
            result[inside] = formula(np.where(x == 0, np.finfo(float).tiny, x)[inside])
        return result

    def _logsf(self, x: Floats) -> Floats:
        return self._tail(self.log_survival, x, lambda logs: logs)

    def _tail(
        self, formula: Callable[[Floats], Floats], x: Floats, from_log: Callable[[Floats], Floats]
    ) -> Floats:
        low, high = self.support()
        if len(x) and low < x.min() and x.max() < high:
            return formula(x)
        at_low = np.log1p(-self.atoms().get(low, 0.0))
        logs = np.full(x.shape, np.nan)
        logs[x == low], logs[x < low], logs[x >= high] = at_low, 0.0, -np.inf
        result = from_log(logs)
        if (inside := (x > low) & (x < high)).any():
            result[inside] = formula(x[inside])
        return result

    def _from_logsf(self, level: Floats) -> Floats:
        inside = (level < 0) & (level > -np.inf)
        if len(level) and inside.all():
            result = np.empty(len(level))
            result[:] = self.inverse_log_survival(level.copy())
        else:
            result = np.select([level >= 0, level == -np.inf], list(self.support()), np.nan)
            if inside.any():
                result[inside] = self.inverse_log_survival(level[inside])
        # A closed form that passes through e^level gives up where that underflows.
        if (lost := inside & ~np.isfinite(result)).any():
            result[lost] = Distribution.inverse_log_survival(self, level[lost])
        return result

    def _excess_moment(self, start: float, width: float, order: float) -> float:
        """E(min(X - start, width)^order | X > start)."""
        self._require_proper()
        width = min(width, self.support()[1] - start)
        if width == math.inf and order >= self.tail_index():
            return math.inf
        at_start = self.logsf(start)
        if at_start == -math.inf:
            return 0.0
        return tail_moment(lambda y: self._logsf(start + y) - at_start, order, width, self.landmarks - start)

    def _shortfall_moment(self, start: float, order: float) -> float:
        """E min(X - start, 0)^order."""
        width = start - self.support()[0]
        if width <= 0:
            return 0.0
        size = tail_moment(lambda y: log1mexp(self._logsf(start - y)), order, width, start - self.landmarks)
        return math.pow(-1, order) * size

    def _moment_about(self, centre: float, order: float) -> float:
        return self.layer_moment(centre, math.inf, order) + self._shortfall_moment(centre, order)

    @cached_property
    def _measured_tail_index(self) -> float:
        """The power at which the density falls, read off as far out as it can be computed."""
        if self.support()[1] < math.inf:
            return math.inf
        logs = np.arange(-20.0, 690.0)
        heights = self.logpdf(np.exp(logs))
        usable = np.flatnonzero(np.isfinite(heights))
        if len(usable) < 40 or logs[usable[-1]] < 60:
            return math.inf
        # Stay clear of the last values, which a density near underflow has rounded.
        near, far = usable[-35], usable[-25]
        index = round(float((heights[near] - heights[far]) / (logs[far] - logs[near])) - 1, 6)
        return index if index < 20 else math.inf


def _require_numbers(**arguments: object) -> None:
    for name, value in arguments.items():
        if not isinstance(value, Real):
            raise UserError(
                f"'{name}' must be one number, not {type(value).__name__}. For several, use a loop."
            )


def elementwise(function: Callable[[Floats], Floats], x: Values) -> Values:
    """Apply a function of 1-D arrays to a number or to an array of any shape."""
    array = np.asarray(x, dtype=np.float64)
    with np.errstate(all="ignore"):
        result = np.asarray(function(array.ravel()), dtype=np.float64).reshape(array.shape)
    return result if array.ndim else float(result)  # type: ignore[return-value]
