"""S(x) = exp(-alpha u - beta u^2), where u = ln(x / minimum)."""

import math
from typing import Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, NoEstimate, Parameter, Sample, SeverityFamily, hookimpl


class QuasiLognormal(SeverityFamily):
    """A Pareto tail that bends down like a lognormal's."""

    name = "quasi_lognormal"
    alpha: float = Parameter.shape(closed=True)
    beta: float = Parameter.shape(closed=True, falls_to="pareto")
    minimum: float = Parameter.minimum()

    def validate(self) -> None:
        if not (self.alpha or self.beta):
            raise ValueError("quasi_lognormal's 'alpha' and 'beta' cannot both be zero.")

    def log_density(self, x: Floats) -> Floats:
        u = np.log1p((x - self.minimum) / self.minimum)
        return np.log(self.alpha + 2 * self.beta * u) - np.log(x) - u * (self.alpha + self.beta * u)

    def log_survival(self, x: Floats) -> Floats:
        u = np.log1p((x - self.minimum) / self.minimum)
        return -u * (self.alpha + self.beta * u)

    def support(self) -> tuple[float, float]:
        return self.minimum, math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        return self.minimum * np.exp(
            -2 * level / (self.alpha + np.sqrt(self.alpha**2 - 4 * self.beta * level))
        )

    def raw_moment(self, order: float) -> float:
        if not self.beta:
            return math.pow(self.minimum, order) * self.alpha / (self.alpha - order)
        area = (
            math.sqrt(math.pi / self.beta)
            / 2
            * float(special.erfcx((self.alpha - order) / math.sqrt(4 * self.beta)))
        )
        return math.pow(self.minimum, order) * (1 + order * area)

    def tail_index(self) -> float:
        return math.inf if self.beta else self.alpha

    @classmethod
    def least_squares(cls, sample: Sample) -> Self:
        """-ln S is linear in alpha and beta, with S taken halfway through each claim's step."""
        u = np.log(sample.values / sample.floor)
        depth = -np.log1p(-(sample.running_weight - sample.weights / 2) / sample.size)
        u2, u3, u4 = (sample.average(u**power) for power in (2, 3, 4))
        first, second = sample.average(u * depth), sample.average(u * u * depth)
        if not (determinant := u2 * u4 - u3 * u3) > 1e-12 * u2 * u4:
            raise NoEstimate("it needs two different amounts above the minimum")
        alpha, beta = (first * u4 - second * u3) / determinant, (second * u2 - first * u3) / determinant
        if alpha < 0 or beta < 0:
            curve = f"the best curve has alpha = {alpha:.4g} and beta = {beta:.4g}"
            raise NoEstimate(f"{curve}, and a negative one makes the survival function rise", "improper")
        return cls(alpha=alpha, beta=beta, minimum=sample.floor)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [QuasiLognormal]
