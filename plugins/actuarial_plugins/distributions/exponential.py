"""S(x) = exp(-x / scale)."""

import math
from typing import Self

import numpy as np

from actuarial_engine.plugin import Floats, Parameter, RowFits, Sample, SeverityFamily, hookimpl


class Exponential(SeverityFamily):
    """Constant hazard: the border between light and heavy tails."""

    name = "exponential"
    scale: float = Parameter.scale()

    def log_density(self, x: Floats) -> Floats:
        return -x / self.scale - math.log(self.scale)

    def log_survival(self, x: Floats) -> Floats:
        return -x / self.scale

    def inverse_log_survival(self, level: Floats) -> Floats:
        return -level * self.scale

    def raw_moment(self, order: float) -> float:
        return math.gamma(order + 1) * math.pow(self.scale, order)

    def tail_index(self) -> float:
        return math.inf

    @classmethod
    def maximum_likelihood(cls, sample: Sample, near: Self | None) -> Self:
        return cls(scale=sample.mean)

    @classmethod
    def fit_rows(cls, amounts: Floats) -> RowFits:
        scale = amounts.mean(axis=1)
        return RowFits({"scale": scale}, lambda rows, x: -np.expm1(-x / scale[rows]))

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        return cls(scale=sample.mean)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Exponential]
