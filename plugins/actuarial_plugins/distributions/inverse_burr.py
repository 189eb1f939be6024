"""F(x) = (1 + (scale / x)^shape2)^-shape1."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._beta_forms import PowerOfBetaOdds


class InverseBurr(PowerOfBetaOdds):
    """The Dagum: a flexible body, and a power tail of index shape2."""

    name = "inverse_burr"
    shape1: float = Parameter.shape(rises_to="inverse_weibull")
    shape2: float = Parameter.shape()
    scale: float = Parameter.scale()

    def form(self) -> tuple[float, float, float, float]:
        return 1.0, self.shape2, self.shape1, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [InverseBurr]
