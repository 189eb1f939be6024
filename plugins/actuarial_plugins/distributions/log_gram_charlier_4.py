"""F = Phi(z) - phi(z) [skewness (z^2 - 1) / 6 + excess_kurtosis (z^3 - 3z) / 24], z = (ln x - mu) / sigma."""

import math
from typing import Self

from actuarial_engine.plugin import Parameter, Sample, hookimpl
from actuarial_plugins.distributions._series import LogHermiteSeries, log_moments


class LogGramCharlier4(LogHermiteSeries):
    """Gram-Charlier series for ln x, with skewness and kurtosis; often improper."""

    name = "log_gram_charlier_4"
    mu: float = Parameter.log_scale()
    sigma: float = Parameter.shape()
    skewness: float = Parameter.shape(-math.inf)
    excess_kurtosis: float = Parameter.shape(-math.inf)

    def coefficients(self) -> list[float]:
        return [1.0, 0.0, 0.0, self.skewness / 6, self.excess_kurtosis / 24]

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        """The moments matched are those of ln x."""
        mu, sigma, skewness, excess_kurtosis = log_moments(sample)
        return cls(mu=mu, sigma=sigma, skewness=skewness, excess_kurtosis=excess_kurtosis)

    @classmethod
    def starting_points(cls, sample: Sample) -> list[Self]:
        """The lognormal itself is a saddle of the likelihood, so the search starts to either side."""
        mu, sigma, _, _ = log_moments(sample)
        return [cls(mu=mu, sigma=sigma, skewness=lean, excess_kurtosis=0.5) for lean in (-0.1, 0.1)]


@hookimpl
def actuarial_distributions() -> list[type]:
    return [LogGramCharlier4]
