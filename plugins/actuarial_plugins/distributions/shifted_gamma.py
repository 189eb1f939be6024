"""X - shift is gamma with this shape and scale."""

import math
from typing import Self

import numpy as np

from actuarial_engine.plugin import (
    Floats,
    Moments,
    NoEstimate,
    Parameter,
    Sample,
    SeverityFamily,
    hookimpl,
    log_gamma_sf,
)
from actuarial_plugins.distributions._gamma_forms import gamma_quantile, log_gamma_kernel


class ShiftedGamma(SeverityFamily):
    """The translated gamma, which matches three moments; the classic shape for annual totals."""

    name = "shifted_gamma"
    shape: float = Parameter.shape(rises_to="normal")
    scale: float = Parameter.scale()
    shift: float = Parameter.shift(falls_to="normal")
    # With a shape below one, the density at the smallest claim grows for ever as the shift nears it.
    unbounded_likelihood = True

    def log_density(self, x: Floats) -> Floats:
        logs = np.log(np.maximum(x - self.shift, np.finfo(float).tiny))
        return log_gamma_kernel(self.shape, logs - math.log(self.scale)) - logs

    def log_survival(self, x: Floats) -> Floats:
        return log_gamma_sf(self.shape, np.log((x - self.shift) / self.scale))

    def support(self) -> tuple[float, float]:
        return self.shift, math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        return self.shift + self.scale * gamma_quantile(self.shape, level, upper=True)

    def moments(self) -> Moments:
        root = math.sqrt(self.shape)
        return Moments(self.shift + self.shape * self.scale, root * self.scale, 2 / root, 3 + 6 / self.shape)

    def tail_index(self) -> float:
        return math.inf

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        return self.shift + generator.gamma(self.shape, self.scale, size)

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        moments = sample.moments()
        if moments.skewness < 1e-6:
            raise NoEstimate("the claims are not skewed to the right, and a shifted gamma always is")
        shape = 4 / moments.skewness**2
        scale = moments.sd / math.sqrt(shape)
        return cls(shape=shape, scale=scale, shift=moments.mean - shape * scale)

    @classmethod
    def starting_points(cls, sample: Sample) -> list[Self]:
        shifts = float(sample.values[0]) - math.sqrt(sample.variance) * np.array([0.05, 0.5, 3.0])
        return [
            cls(
                shape=(sample.mean - shift) ** 2 / sample.variance,
                scale=sample.variance / (sample.mean - shift),
                shift=shift,
            )
            for shift in shifts
        ]


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ShiftedGamma]
