"""S(x) = (x / minimum)^-shape."""

import math
from typing import Self

import numpy as np

from actuarial_engine.plugin import Floats, Parameter, Sample, SeverityFamily, hookimpl


class Pareto(SeverityFamily):
    """The single-parameter Pareto: a pure power law above a threshold."""

    name = "pareto"
    shape: float = Parameter.shape()
    minimum: float = Parameter.minimum()

    def log_density(self, x: Floats) -> Floats:
        return math.log(self.shape) - np.log(x) + self.log_survival(x)

    def log_survival(self, x: Floats) -> Floats:
        return -self.shape * np.log1p((x - self.minimum) / self.minimum)

    def support(self) -> tuple[float, float]:
        return self.minimum, math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        return self.minimum * np.exp(-level / self.shape)

    def raw_moment(self, order: float) -> float:
        return self.shape * math.pow(self.minimum, order) / (self.shape - order)

    def tail_index(self) -> float:
        return self.shape

    @classmethod
    def maximum_likelihood(cls, sample: Sample, near: Self | None) -> Self:
        return cls(shape=1 / sample.average(np.log(sample.values / sample.floor)), minimum=sample.floor)

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        return cls(shape=sample.mean / (sample.mean - sample.floor), minimum=sample.floor)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Pareto]
