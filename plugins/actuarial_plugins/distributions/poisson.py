"""P(N = k) = e^-mean mean^k / k!."""

from typing import Any, Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Parameter, hookimpl
from actuarial_plugins.distributions._count_forms import ClosedForm, Counts, Cumulants, log_poisson


class Poisson(ClosedForm):
    """Counts of claims that arrive independently at a known rate; the variance is the mean."""

    name = "poisson"
    mean: float = Parameter.shape()

    def log_probability(self, k: Floats) -> Floats:
        return log_poisson(k, self.mean)

    def cumulative(self, k: Floats) -> Floats:
        return np.asarray(special.gammaincc(k + 1, self.mean))

    def survival(self, k: Floats) -> Floats:
        return np.asarray(special.gammainc(k + 1, self.mean))

    def log_generating(self, z: Any) -> Any:
        return self.mean * (z - 1)

    def factorial_cumulants(self) -> Cumulants:
        return self.mean, 0.0, 0.0, 0.0

    def draw(self, generator: np.random.Generator, size: int) -> Counts:
        return generator.poisson(self.mean, size)

    def panjer(self) -> tuple[float, float]:
        return 0.0, self.mean

    def rescaled(self, factor: float) -> Self:
        return self.unchecked({"mean": self.mean * factor})

    @classmethod
    def maximum_likelihood(cls, counts: Floats, exposures: Floats) -> Self:
        return cls(mean=counts.sum() / exposures.sum())

    @classmethod
    def match_moments(cls, mean: float, variance: float) -> Self:
        return cls(mean=mean)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Poisson]
