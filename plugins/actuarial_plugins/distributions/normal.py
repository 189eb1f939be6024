"""X is normal with this mean and standard deviation."""

import math
from typing import Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Moments, Parameter, Sample, SeverityFamily, hookimpl


class Normal(SeverityFamily):
    """For annual totals of many claims. It gives some chance to amounts below zero."""

    name = "normal"
    mean: float = Parameter.location(falls_to="exponential")
    sd: float = Parameter.scale()

    def log_density(self, x: Floats) -> Floats:
        return -np.square((x - self.mean) / self.sd) / 2 - math.log(self.sd * math.sqrt(2 * math.pi))

    def log_survival(self, x: Floats) -> Floats:
        return special.log_ndtr((self.mean - x) / self.sd)

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        return self.mean - self.sd * special.ndtri_exp(level)

    def moments(self) -> Moments:
        return Moments(self.mean, self.sd, 0.0, 3.0)

    def tail_index(self) -> float:
        return math.inf

    @classmethod
    def maximum_likelihood(cls, sample: Sample, near: Self | None) -> Self:
        return cls.match_moments(sample)

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        return cls(mean=sample.mean, sd=math.sqrt(sample.variance))


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Normal]
