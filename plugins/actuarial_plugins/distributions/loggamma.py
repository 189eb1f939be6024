"""ln X is gamma with this shape and rate, so X is above 1 and the fit depends on the unit of money."""

import math
from typing import Self

import numpy as np

from actuarial_engine.plugin import (
    Floats,
    NoEstimate,
    Parameter,
    Sample,
    SeverityFamily,
    hookimpl,
    log_gamma_sf,
)
from actuarial_plugins.distributions._gamma_forms import gamma_quantile, log_gamma_kernel


class Loggamma(SeverityFamily):
    """A power tail of index `rate`, for amounts above one."""

    name = "loggamma"
    shape: float = Parameter.shape()
    rate: float = Parameter.shape()

    def log_density(self, x: Floats) -> Floats:
        logs = np.log(x)
        log_logs = np.log(np.maximum(logs, np.finfo(float).tiny))
        return log_gamma_kernel(self.shape, log_logs + math.log(self.rate)) - log_logs - logs

    def log_survival(self, x: Floats) -> Floats:
        return log_gamma_sf(self.shape, np.log(self.rate * np.log(x)))

    def support(self) -> tuple[float, float]:
        return 1.0, math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        return np.exp(gamma_quantile(self.shape, level, upper=True) / self.rate)

    def raw_moment(self, order: float) -> float:
        return math.exp(-self.shape * math.log1p(-order / self.rate))

    def tail_index(self) -> float:
        return self.rate

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        return np.exp(generator.gamma(self.shape, 1 / self.rate, size))

    @classmethod
    def starting_points(cls, sample: Sample) -> list[Self]:
        if sample.values[0] <= 1:
            raise NoEstimate(
                f"the family is for amounts above 1, and the smallest here is {sample.values[0]:g}"
            )
        return [
            cls(shape=sample.log_mean**2 / sample.log_variance, rate=sample.log_mean / sample.log_variance)
        ]


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Loggamma]
