"""scale / X is gamma with this shape and scale 1."""

from typing import Self

from actuarial_engine.plugin import Parameter, Sample, hookimpl
from actuarial_plugins.distributions._gamma_forms import PowerOfGamma, likeliest_shape


class InverseGamma(PowerOfGamma):
    """A power tail of index `shape`, and almost no small claims."""

    name = "inverse_gamma"
    shape: float = Parameter.shape()
    scale: float = Parameter.scale(falls_to="pareto")

    def form(self) -> tuple[float, float, float]:
        return self.shape, -1.0, self.scale

    @classmethod
    def maximum_likelihood(cls, sample: Sample, near: Self | None) -> Self:
        inverses = 1 / sample.values
        mean = sample.average(inverses)
        shape = likeliest_shape(sample, inverses, mean, -sample.log_mean)
        return cls(shape=shape, scale=shape / mean)

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        shape = 2 + sample.mean**2 / sample.variance
        return cls(shape=shape, scale=sample.mean * (shape - 1))


@hookimpl
def actuarial_distributions() -> list[type]:
    return [InverseGamma]
