"""P(X = amount) = 1."""

import math
from collections.abc import Mapping
from typing import Self

import numpy as np

from actuarial_engine.plugin import Floats, NoEstimate, Parameter, Sample, SeverityFamily, hookimpl


class Constant(SeverityFamily):
    """Every claim the same, as under a fixed benefit. It can be given and mixed, but not fitted."""

    name = "constant"
    amount: float = Parameter.scale(closed=True)

    def log_density(self, x: Floats) -> Floats:
        return np.full_like(x, -np.inf)

    def log_survival(self, x: Floats) -> Floats:
        return np.where(x < self.amount, 0.0, -np.inf)

    def support(self) -> tuple[float, float]:
        return self.amount, self.amount

    def atoms(self) -> Mapping[float, float]:
        return {self.amount: 1.0}

    def inverse_log_survival(self, level: Floats) -> Floats:
        return np.full_like(level, self.amount)

    def raw_moment(self, order: float) -> float:
        return math.pow(self.amount, order)

    @classmethod
    def starting_points(cls, sample: Sample) -> list[Self]:
        raise NoEstimate("a single amount has no density, so it cannot be compared with fitted families")


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Constant]
