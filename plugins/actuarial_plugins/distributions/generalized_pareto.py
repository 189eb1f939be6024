"""S(x) = (1 + xi x / scale)^(-1 / xi); the exponential at xi = 0, and bounded above for a negative xi."""

import math
from typing import Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Parameter, Sample, SeverityFamily, hookimpl


class GeneralizedPareto(SeverityFamily):
    """The limiting shape of excesses over a high threshold."""

    name = "generalized_pareto"
    # Below -1 the density is infinite at the upper end, and so is the likelihood.
    xi: float = Parameter.shape(-1, falls_to="uniform")
    scale: float = Parameter.scale(falls_to="pareto")
    unbounded_likelihood = True

    def log_density(self, x: Floats) -> Floats:
        return (1 + self.xi) * self.log_survival(x) - math.log(self.scale)

    def log_survival(self, x: Floats) -> Floats:
        if not self.xi:
            return -x / self.scale
        return np.log1p(np.maximum(self.xi / self.scale * x, -1.0)) / -self.xi

    def support(self) -> tuple[float, float]:
        return 0.0, -self.scale / self.xi if self.xi < 0 else math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        return -self.scale * level * special.exprel(-self.xi * level)

    def raw_moment(self, order: float) -> float:
        if order != int(order):
            return super().raw_moment(order)
        return math.prod(k * self.scale / (1 - k * self.xi) for k in range(1, int(order) + 1))

    def tail_index(self) -> float:
        return 1 / self.xi if self.xi > 0 else math.inf

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        xi = (1 - sample.mean**2 / sample.variance) / 2
        return cls(xi=xi, scale=sample.mean * (1 - xi))

    @classmethod
    def starting_points(cls, sample: Sample) -> list[Self]:
        """A light and a heavy tail, each with the claims' median excess over the lowest deductible."""
        start = sample.window[0]
        median = (sample.quantile(0.5) - start) or (sample.mean - start)
        tails = (0.3,) if sample.size > 200 else (0.01, 1.0)
        return [cls(xi=xi, scale=xi * median / (2**xi - 1)) for xi in tails]


@hookimpl
def actuarial_distributions() -> list[type]:
    return [GeneralizedPareto]
