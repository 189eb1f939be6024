"""P(N > k) = (mean / (1 + mean))^(k + 1), for k = 0, 1, 2, ..."""

import math
from typing import Any, Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Parameter, hookimpl
from actuarial_plugins.distributions._count_forms import ClosedForm, Counts, Cumulants


class Geometric(ClosedForm):
    """The negative binomial of size one: no claims is the likeliest count."""

    name = "geometric"
    mean: float = Parameter.shape()

    def log_probability(self, k: Floats) -> Floats:
        return -k * math.log1p(1 / self.mean) - math.log1p(self.mean)

    def cumulative(self, k: Floats) -> Floats:
        return -np.expm1(-(k + 1) * math.log1p(1 / self.mean))

    def survival(self, k: Floats) -> Floats:
        return np.exp(-(k + 1) * math.log1p(1 / self.mean))

    def log_generating(self, z: Any) -> Any:
        return -special.log1p(self.mean * (1 - z))

    def factorial_cumulants(self) -> Cumulants:
        return self.mean, self.mean**2, 2 * self.mean**3, 6 * self.mean**4

    def draw(self, generator: np.random.Generator, size: int) -> Counts:
        return generator.geometric(1 / (1 + self.mean), size) - 1

    def panjer(self) -> tuple[float, float]:
        return self.mean / (1 + self.mean), 0.0

    def rescaled(self, factor: float) -> Self:
        return self.unchecked({"mean": self.mean * factor})

    @classmethod
    def maximum_likelihood(cls, counts: Floats, exposures: Floats) -> Self | None:
        return cls(mean=counts.sum() / exposures.sum()) if exposures.min() == exposures.max() else None

    @classmethod
    def match_moments(cls, mean: float, variance: float) -> Self:
        return cls(mean=mean)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Geometric]
