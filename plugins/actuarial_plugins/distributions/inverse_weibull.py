"""F(x) = exp(-(scale / x)^shape)."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._gamma_forms import PowerOfGamma


class InverseWeibull(PowerOfGamma):
    """The Fréchet: a power tail of index `shape`."""

    name = "inverse_weibull"
    shape: float = Parameter.shape()
    scale: float = Parameter.scale(falls_to="pareto")

    def form(self) -> tuple[float, float, float]:
        return 1.0, -self.shape, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [InverseWeibull]
