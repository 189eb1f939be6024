"""S(x) = ((x / minimum)^-shape - r) / (1 - r), where r = (maximum / minimum)^-shape."""

import math

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Parameter, SeverityFamily, hookimpl, log1mexp


class TruncatedPareto(SeverityFamily):
    """A power law that stops at a greatest possible loss."""

    name = "truncated_pareto"
    shape: float = Parameter.shape(falls_to="log-uniform")
    minimum: float = Parameter.minimum()
    maximum: float = Parameter.maximum()

    def validate(self) -> None:
        if self.maximum <= self.minimum:
            raise ValueError("truncated_pareto's 'maximum' must be above its 'minimum'.")

    def log_density(self, x: Floats) -> Floats:
        return math.log(self.shape / self._mass()) - np.log(x) - self.shape * np.log(x / self.minimum)

    def log_survival(self, x: Floats) -> Floats:
        pareto = -self.shape * np.log1p((x - self.minimum) / self.minimum)
        below = -np.expm1(pareto) / self._mass()
        cut = log1mexp(-self.shape * np.log1p((self.maximum - x) / x))
        return np.where(below < 0.5, np.log1p(-below), pareto + cut - math.log(self._mass()))

    def support(self) -> tuple[float, float]:
        return self.minimum, self.maximum

    def inverse_log_survival(self, level: Floats) -> Floats:
        pareto = np.logaddexp(-self.shape * self._span(), level + math.log(self._mass()))
        return (self.minimum * np.exp(-pareto / self.shape)).clip(self.minimum, self.maximum)

    def raw_moment(self, order: float) -> float:
        growth = self._span() * float(special.exprel((order - self.shape) * self._span()))
        return self.shape * math.pow(self.minimum, order) * growth / self._mass()

    def _span(self) -> float:
        return math.log(self.maximum / self.minimum)

    def _mass(self) -> float:
        return -math.expm1(-self.shape * self._span())


@hookimpl
def actuarial_distributions() -> list[type]:
    return [TruncatedPareto]
