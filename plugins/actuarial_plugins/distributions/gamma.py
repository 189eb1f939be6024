"""f(x) = (x / scale)^shape exp(-x / scale) / (x Gamma(shape))."""

from typing import Self

from actuarial_engine.plugin import Parameter, Sample, hookimpl
from actuarial_plugins.distributions._gamma_forms import PowerOfGamma, likeliest_shape


class Gamma(PowerOfGamma):
    """A light tail, with any degree of skewness."""

    name = "gamma"
    shape: float = Parameter.shape()
    scale: float = Parameter.scale()

    def form(self) -> tuple[float, float, float]:
        return self.shape, 1.0, self.scale

    @classmethod
    def maximum_likelihood(cls, sample: Sample, near: Self | None) -> Self:
        shape = likeliest_shape(sample, sample.values, sample.mean, sample.log_mean)
        return cls(shape=shape, scale=sample.mean / shape)

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        return cls(shape=sample.mean**2 / sample.variance, scale=sample.variance / sample.mean)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Gamma]
