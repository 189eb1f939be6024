"""E z^N = exp(size (1 - sqrt(1 + 2 mean (1 - z) / size))), so that the variance is mean + mean^2 / size."""

import math
from functools import cache
from typing import Any, Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Parameter, hookimpl
from actuarial_plugins.distributions._count_forms import (
    ClosedForm,
    Counts,
    Cumulants,
    log_poisson,
    mixing_size,
)
from actuarial_plugins.distributions.poisson import Poisson

_SHARP_SADDLE, _DEBYE_TERMS = 25.0, 12


class PoissonInverseGaussian(ClosedForm):
    """Poisson counts whose rate varies as an inverse Gaussian: more skewed than the negative binomial."""

    name = "poisson_inverse_gaussian"
    mean: float = Parameter.shape()
    size: float = Parameter.shape(rises_to="poisson")

    def log_probability(self, k: Floats) -> Floats:
        """The integrand at its peak over the mixing factor, times a Bessel function's correction."""
        order, width = np.maximum(k, 1.0) - 0.5, self.size + 2 * self.mean
        argument = math.sqrt(self.size * width)
        sharpness = np.hypot(order, argument)
        factor = (order + sharpness) / width
        # factor - 1, in a form that does not cancel when the size is large.
        rise = 2 * (order - self.mean) * factor / (self.size + width * factor)
        peak = log_poisson(k, self.mean * factor) - self.size * rise * rise / (2 * factor)
        spread = np.log(self.size / (factor * sharpness)) / 2
        return np.where(
            k == 0, self.log_generating(0.0), peak + spread + _correction(order, argument, sharpness)
        )

    def log_generating(self, z: Any) -> Any:
        twice = 2 * self.mean * (1 - z)
        return -twice / (1 + np.sqrt(1 + twice / self.size))

    def factorial_cumulants(self) -> Cumulants:
        mean, odds = self.mean, self.mean / self.size
        return mean, mean * odds, 3 * mean * odds**2, 15 * mean * odds**3

    def draw(self, generator: np.random.Generator, size: int) -> Counts:
        return generator.poisson(self.mean * generator.wald(1.0, self.size, size))

    def panjer(self) -> None:
        return None

    def rescaled(self, factor: float) -> Self:
        return self.unchecked({"mean": self.mean * factor, "size": self.size})

    @classmethod
    def match_moments(cls, mean: float, variance: float) -> Self:
        return cls(mean=mean, size=mixing_size(mean, variance, Poisson(mean=mean)))


def _correction(order: Floats, argument: float, sharpness: Floats) -> Floats:
    """ln K(order, argument) less the leading term of Debye's expansion."""
    series = np.zeros(len(order))
    for coefficients in reversed(_debye_polynomials()):
        series = (
            series + np.polynomial.polynomial.polyval((order / sharpness) ** 2, coefficients)
        ) / -sharpness
    result: Floats = np.log1p(series)
    if (blunt := sharpness < _SHARP_SADDLE).any():
        v, h = order[blunt], sharpness[blunt]
        leading = np.log(math.pi / (2 * h)) / 2 - h + v * np.arcsinh(v / argument)
        result[blunt] = np.log(special.kve(v, argument)) - argument - leading
    return result


@cache
def _debye_polynomials() -> list[Floats]:
    """The coefficients, in t^2, of u_j(t) / t^j for j = 1, 2, ..."""
    t = np.polynomial.Polynomial([0.0, 1.0])
    u, found = t**0, []
    for j in range(1, _DEBYE_TERMS + 1):
        u = t**2 * (1 - t**2) * u.deriv() / 2 + ((1 - 5 * t**2) * u).integ() / 8
        found.append(np.asarray(u.coef[j::2], dtype=np.float64))
    return found


@hookimpl
def actuarial_distributions() -> list[type]:
    return [PoissonInverseGaussian]
