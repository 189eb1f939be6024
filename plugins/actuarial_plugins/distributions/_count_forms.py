"""What the built-in count families share.

Probabilities are in saddle-point form, whose terms do not cancel however large the counts are.
"""

import math
from abc import abstractmethod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from actuarial_engine.plugin import CountFamily, Floats, NoEstimate

Points = TypeVar("Points", float, complex, NDArray[Any])
Counts = NDArray[np.signedinteger[Any]]
Cumulants = tuple[float, float, float, float]

_LOG_TWO_PI = math.log(2 * math.pi)


class ClosedForm(CountFamily):
    """A family whose generating function and factorial cumulants are known."""

    @abstractmethod
    def log_generating(self, z: Any) -> Any:
        """ln E z^N, for real or complex z."""

    @abstractmethod
    def factorial_cumulants(self) -> Cumulants:
        """The first four derivatives of `log_generating` at one."""

    def pgf(self, z: Points) -> Points:
        return of_kind(z, np.exp(self.log_generating(z)))

    def log_pgf(self, z: float) -> float:
        return float(self.log_generating(z))

    def cumulants(self) -> Cumulants:
        f1, f2, f3, f4 = self.factorial_cumulants()
        return f1, f1 + f2, f1 + 3 * f2 + f3, f1 + 7 * f2 + 6 * f3 + f4


def of_kind(z: Points, values: Any) -> Points:
    """Real values for real points, though they were reached through complex logarithms."""
    result: Points = values.real if np.isrealobj(z) else values
    return result


def mixing_size(mean: float, variance: float, poisson: CountFamily) -> float:
    """The size at which a mixed Poisson has this variance. Where there is none, `poisson` is nearest."""
    if variance <= mean * (1 + 1e-12):
        raise NoEstimate(
            "the counts' variance is not above their mean, and this family's always is", nearest=poisson
        )
    return mean * mean / (variance - mean)


def log_poisson(k: Floats, mean: Floats | float) -> Floats:
    some = np.maximum(k, 1.0)
    saddle = -_stirling_error(some) - _deviance(some, mean, some - mean) - (_LOG_TWO_PI + np.log(some)) / 2
    return np.where(k == 0, -mean, saddle)


def log_binomial(hits: Floats, misses: Floats, chance: float, other_chance: float, surplus: Floats) -> Floats:
    """For positive hits and misses, whole or not. `surplus` is the hits less their expected number."""
    trials = hits + misses
    result: Floats = (
        _stirling_error(trials)
        - _stirling_error(hits)
        - _stirling_error(misses)
        - _deviance(hits, trials * chance, surplus)
        - _deviance(misses, trials * other_chance, -surplus)
        + (np.log(trials / hits / misses) - _LOG_TWO_PI) / 2
    )
    return result


def _stirling_error(n: Floats) -> Floats:
    """ln n! less Stirling's formula."""
    s = 1 / (n * n)
    series = (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s / 1188)))) / n
    return np.where(n > 15, series, special.gammaln(n + 1) - (n + 0.5) * np.log(n) + n - _LOG_TWO_PI / 2)


def _deviance(x: Floats, mean: Floats | float, surplus: Floats) -> Floats:
    """x ln(x / mean) - surplus, where surplus = x - mean."""
    return x * np.where(np.abs(surplus) < mean / 2, np.log1p(surplus / mean), np.log(x / mean)) - surplus
