"""F = Phi(z) - phi(z) skewness (z^2 - 1) / 6, where z = (ln x - mu) / sigma."""

import math
from typing import ClassVar, Self

from actuarial_engine.plugin import Parameter, Sample, hookimpl
from actuarial_plugins.distributions._series import LogHermiteSeries, log_moments


class LogGramCharlier3(LogHermiteSeries):
    """Gram-Charlier series for ln x, with skewness; improper unless that is zero."""

    name = "log_gram_charlier_3"
    mu: float = Parameter.log_scale()
    sigma: float = Parameter.shape()
    skewness: float = Parameter.shape(-math.inf)
    examples: ClassVar = [{"mu": 7, "sigma": 0.8, "skewness": lean} for lean in (0, 0.3, -0.6)]

    def coefficients(self) -> list[float]:
        return [1.0, 0.0, 0.0, self.skewness / 6]

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        """The moments matched are those of ln x."""
        mu, sigma, skewness, _ = log_moments(sample)
        return cls(mu=mu, sigma=sigma, skewness=skewness)

    @classmethod
    def starting_points(cls, sample: Sample) -> list[Self]:
        """The lognormal itself is a saddle of the likelihood, so the search starts to either side."""
        mu, sigma, _, _ = log_moments(sample)
        return [cls(mu=mu, sigma=sigma, skewness=lean) for lean in (-0.1, 0.0, 0.1)]


@hookimpl
def actuarial_distributions() -> list[type]:
    return [LogGramCharlier3]
