"""Hermite series about the normal: F(z) = Phi(z) - phi(z) * sum of c_k He_(k-1)(z)."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from actuarial_engine.plugin import Floats, Sample, SeverityFamily

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class HermiteSeries(SeverityFamily):
    """The density of z is phi(z) times a polynomial, and is improper if that goes negative anywhere."""

    @abstractmethod
    def coefficients(self) -> list[float]:
        """c_0 = 1, c_1, c_2, ... of the Hermite polynomials in the density."""

    @abstractmethod
    def standardised(self, x: Floats) -> tuple[Floats, Floats | float]:
        """z, and ln(dz/dx)."""

    def log_density(self, x: Floats) -> Floats:
        z, log_slope = self.standardised(x)
        return np.where(np.abs(z) < 1e30, _log_phi(z) + log_slope + np.log(self._polynomial(z)), -np.inf)

    def density(self, x: Floats) -> Floats:
        z, log_slope = self.standardised(x)
        return np.exp(_log_phi(z) + log_slope) * self._polynomial(z.clip(-1e30, 1e30))

    def survival(self, x: Floats) -> Floats:
        z, _ = self.standardised(x)
        return special.ndtr(-z) + np.exp(_log_phi(z)) * self._correction(z)

    def log_survival(self, x: Floats) -> Floats:
        z, _ = self.standardised(x)
        mills = special.erfcx(np.abs(z) / math.sqrt(2)) * math.sqrt(math.pi / 2)
        below = np.exp(_log_phi(z)) * (mills - self._correction(z))
        return np.where(z > 0, _log_phi(z) + np.log(mills + self._correction(z)), np.log1p(-below))

    def tail_index(self) -> float:
        return math.inf

    def defect(self) -> str | None:
        return self._negative_density

    @cached_property
    def _negative_density(self) -> str | None:
        roots = np.atleast_1d(hermite_e.hermeroots(self.coefficients()))
        crossings = [root.real for root in roots if abs(root.imag) < 1e-9]
        for z in sorted(crossings, key=abs):
            if self._polynomial(np.array([z * (1 - 1e-6), z * (1 + 1e-6)])).min() < 0:
                return (
                    f"its density goes negative {abs(z):.3g} standard deviations "
                    f"{'above' if z > 0 else 'below'} the centre"
                )
        return None

    def _polynomial(self, z: Floats) -> Floats:
        return np.asarray(hermite_e.hermeval(z, self.coefficients()), dtype=np.float64)

    def _correction(self, z: Floats) -> Floats:
        return np.asarray(hermite_e.hermeval(z.clip(-1e30, 1e30), self.coefficients()[1:]), dtype=np.float64)


class LogHermiteSeries(HermiteSeries):
    """The series for ln x. Subclasses declare `mu` and `sigma`."""

    mu: float
    sigma: float

    def standardised(self, x: Floats) -> tuple[Floats, Floats]:
        logs = np.log(x)
        return (logs - self.mu) / self.sigma, -logs - math.log(self.sigma)

    def raw_moment(self, order: float) -> float:
        tilt = order * self.sigma
        return math.exp(order * self.mu + tilt * tilt / 2) * sum(
            c * tilt**k for k, c in enumerate(self.coefficients())
        )


def log_moments(sample: Sample) -> tuple[float, float, float, float]:
    """The mean, standard deviation, skewness and excess kurtosis of ln x."""
    sigma = math.sqrt(sample.log_variance)
    z = (sample.logs - sample.log_mean) / sigma
    return sample.log_mean, sigma, sample.average(z * z * z), sample.average(np.square(z * z)) - 3


def _log_phi(z: Floats) -> Floats:
    return -z * z / 2 - _LOG_ROOT_TWO_PI
