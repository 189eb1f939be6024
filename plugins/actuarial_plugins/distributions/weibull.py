"""S(x) = exp(-(x / scale)^shape)."""

import math
from typing import Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Parameter, Sample, SeverityFamily, hookimpl


class Weibull(SeverityFamily):
    """A tail heavier than the exponential's when the shape is below one, and lighter above."""

    name = "weibull"
    shape: float = Parameter.shape(falls_to="pareto")
    scale: float = Parameter.scale()

    def log_density(self, x: Floats) -> Floats:
        logs = np.log(x)
        power = self.shape * (logs - math.log(self.scale))
        return math.log(self.shape) - logs + power - np.exp(power)

    def log_survival(self, x: Floats) -> Floats:
        return -np.exp(self.shape * (np.log(x) - math.log(self.scale)))

    def inverse_log_survival(self, level: Floats) -> Floats:
        return np.exp(math.log(self.scale) + np.log(-level) / self.shape)

    def raw_moment(self, order: float) -> float:
        return math.exp(order * math.log(self.scale) + math.lgamma(1 + order / self.shape))

    def tail_index(self) -> float:
        return math.inf

    @classmethod
    def maximum_likelihood(cls, sample: Sample, near: Self | None) -> Self | None:
        """Halley steps on the profile equation: tilting by x^shape raises the mean of ln x by 1/shape."""
        logs = sample.logs - sample.logs[-1]
        squares, centre = logs * logs, sample.log_mean - sample.logs[-1]
        shape = near.shape if near else math.pi / math.sqrt(6 * sample.log_variance)
        for _ in range(50):
            tilt = np.exp(shape * logs)
            total, tilted_squares = sample.average(tilt), tilt * squares
            first, second = sample.average(tilt * logs) / total, sample.average(tilted_squares) / total
            variance = second - first * first
            third = sample.average(tilted_squares * logs) / total - first * (3 * variance + first * first)
            miss, slope = first - centre - 1 / shape, variance + shape**-2
            step = -miss / max(slope - miss * (third - 2 * shape**-3) / (2 * slope), slope / 2)
            step = max(-shape / 2, min(step, shape))
            shape += step
            if abs(step) < 1e-4 * shape:
                log_total = math.log(total) + step * (first + step * (variance / 2 + step * third / 6))
                return cls(shape=shape, scale=math.exp(sample.logs[-1] + log_total / shape))
        return None

    @classmethod
    def match_moments(cls, sample: Sample) -> Self | None:
        """Newton steps on ln(1 + cv^2) = ln Gamma(1 + 2u) - 2 ln Gamma(1 + u), where u = 1 / shape."""
        target = math.log1p(sample.variance / sample.mean**2)
        u = target + math.sqrt(target)
        for _ in range(50):
            miss = math.lgamma(1 + 2 * u) - 2 * math.lgamma(1 + u) - target
            step = miss / (2 * float(special.digamma(1 + 2 * u) - special.digamma(1 + u)))
            u -= step
            if abs(step) < 1e-8 * u:
                return cls(shape=1 / u, scale=sample.mean * math.exp(-math.lgamma(1 + u)))
        return None


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Weibull]
