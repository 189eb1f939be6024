"""E z^N = (1 + probability (z - 1))^trials."""

from typing import Any, Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, NoEstimate, Parameter, hookimpl
from actuarial_plugins.distributions._count_forms import ClosedForm, Counts, Cumulants, log_binomial
from actuarial_plugins.distributions.poisson import Poisson

_TOO_WIDE = "the counts' variance is not below their mean, and a binomial's always is"


class Binomial(ClosedForm):
    """Counts from a fixed number of risks that each claim at most once."""

    name = "binomial"
    trials: float = Parameter.maximum()
    probability: float = Parameter.shape(0, 1, closed=True)

    def support(self) -> tuple[float, float]:
        return self.trials if self.probability == 1 else 0.0, self.trials if self.probability else 0.0

    def log_probability(self, k: Floats) -> Floats:
        n, p = self.trials, self.probability
        at_ends = special.xlogy(k, p) + special.xlog1py(n - k, -p)
        return np.where((k == 0) | (k == n), at_ends, log_binomial(k, n - k, p, 1 - p, k - n * p))

    def cumulative(self, k: Floats) -> Floats:
        return np.asarray(special.betaincc(k + 1, self.trials - k, self.probability))

    def survival(self, k: Floats) -> Floats:
        return np.asarray(special.betainc(k + 1, self.trials - k, self.probability))

    def log_generating(self, z: Any) -> Any:
        step = self.probability * (z - 1)
        if np.isrealobj(step) and np.all(step >= -1):
            return self.trials * special.log1p(step)
        # The parts are scaled apart, since a complex product would turn the log of zero into NaN.
        log = special.log1p(step + 0j)
        return self.trials * log.real + 1j * (self.trials * log.imag)

    def factorial_cumulants(self) -> Cumulants:
        mean, p = self.trials * self.probability, self.probability
        return mean, -mean * p, 2 * mean * p**2, -6 * mean * p**3

    def draw(self, generator: np.random.Generator, size: int) -> Counts:
        return generator.binomial(int(self.trials), self.probability, size)

    def panjer(self) -> tuple[float, float] | None:
        if self.probability == 1:
            return None
        odds = self.probability / (1 - self.probability)
        return -odds, (self.trials + 1) * odds

    def rescaled(self, factor: float) -> Self | None:
        probability = self.probability * factor
        return (
            self.unchecked({"trials": self.trials, "probability": probability}) if probability <= 1 else None
        )

    @classmethod
    def maximum_likelihood(cls, counts: Floats, exposures: Floats) -> None:
        """With equal exposures there is a maximum if and only if the variance is below the mean."""
        if exposures.min() == exposures.max() and counts.var() >= counts.mean() * (1 - 1e-12):
            nearest = Poisson.maximum_likelihood(counts, exposures)
            raise NoEstimate(f"{_TOO_WIDE}; the limit is the poisson family", "boundary", nearest)

    @classmethod
    def match_moments(cls, mean: float, variance: float) -> Self:
        """The trials are rounded to a whole number, and the mean is kept exactly."""
        if variance >= mean * (1 - 1e-12):
            raise NoEstimate(_TOO_WIDE, nearest=Poisson(mean=mean))
        trials = max(round(mean * mean / (mean - variance)), np.ceil(mean))
        return cls(trials=trials, probability=mean / trials)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Binomial]
