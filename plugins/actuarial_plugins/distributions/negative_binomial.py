"""E z^N = (1 + mean (1 - z) / size)^-size, so that the variance is mean + mean^2 / size."""

from typing import Any, Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, NoEstimate, Parameter, hookimpl
from actuarial_plugins.distributions._count_forms import (
    ClosedForm,
    Counts,
    Cumulants,
    log_binomial,
    mixing_size,
)
from actuarial_plugins.distributions.poisson import Poisson


class NegativeBinomial(ClosedForm):
    """Poisson counts whose rate varies from year to year as a gamma."""

    name = "negative_binomial"
    mean: float = Parameter.shape()
    size: float = Parameter.shape(rises_to="poisson")

    def log_probability(self, k: Floats) -> Floats:
        chance, other = self._chances()
        some = np.maximum(k, 1.0)
        term = log_binomial(some, np.array([self.size]), chance, other, (some - self.mean) * other)
        return np.where(k == 0, self.log_generating(0.0), term - np.log1p(k / self.size))

    def cumulative(self, k: Floats) -> Floats:
        chance, other = self._chances()
        return (
            special.betaincc(k + 1, self.size, chance)
            if chance < 0.5
            else special.betainc(self.size, k + 1, other)
        )

    def survival(self, k: Floats) -> Floats:
        chance, other = self._chances()
        return (
            special.betainc(k + 1, self.size, chance)
            if chance < 0.5
            else special.betaincc(self.size, k + 1, other)
        )

    def log_generating(self, z: Any) -> Any:
        return -self.size * special.log1p(self.mean / self.size * (1 - z))

    def factorial_cumulants(self) -> Cumulants:
        mean, odds = self.mean, self.mean / self.size
        return mean, mean * odds, 2 * mean * odds**2, 6 * mean * odds**3

    def draw(self, generator: np.random.Generator, size: int) -> Counts:
        return generator.poisson(generator.gamma(self.size, self.mean / self.size, size))

    def panjer(self) -> tuple[float, float]:
        chance, _ = self._chances()
        return chance, (self.size - 1) * chance

    def rescaled(self, factor: float) -> Self:
        return self.unchecked({"mean": self.mean * factor, "size": self.size})

    def _chances(self) -> tuple[float, float]:
        return self.mean / (self.mean + self.size), self.size / (self.mean + self.size)

    @classmethod
    def maximum_likelihood(cls, counts: Floats, exposures: Floats) -> None:
        """With equal exposures there is a maximum if and only if the variance exceeds the mean."""
        if exposures.min() == exposures.max() and counts.var() <= counts.mean() * (1 + 1e-12):
            raise NoEstimate(
                "the counts' variance is not above their mean, so the fit keeps improving as size grows "
                "without bound; the limit is the poisson family",
                "boundary",
                Poisson.maximum_likelihood(counts, exposures),
            )

    @classmethod
    def match_moments(cls, mean: float, variance: float) -> Self:
        return cls(mean=mean, size=mixing_size(mean, variance, Poisson(mean=mean)))


@hookimpl
def actuarial_distributions() -> list[type]:
    return [NegativeBinomial]
