"""F(x) = exp(-scale / x)."""

from typing import Self

from actuarial_engine.plugin import Parameter, Sample, hookimpl
from actuarial_plugins.distributions._gamma_forms import PowerOfGamma


class InverseExponential(PowerOfGamma):
    """So heavy a tail that the mean is always infinite."""

    name = "inverse_exponential"
    scale: float = Parameter.scale(falls_to="pareto")

    def form(self) -> tuple[float, float, float]:
        return 1.0, -1.0, self.scale

    @classmethod
    def maximum_likelihood(cls, sample: Sample, near: Self | None) -> Self:
        return cls(scale=1 / sample.average(1 / sample.values))


@hookimpl
def actuarial_distributions() -> list[type]:
    return [InverseExponential]
