"""F(x) = (1 + scale / x)^-shape."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._beta_forms import PowerOfBetaOdds


class InversePareto(PowerOfBetaOdds):
    """The reciprocal of a Lomax; the mean is always infinite."""

    name = "inverse_pareto"
    shape: float = Parameter.shape(rises_to="inverse_exponential")
    scale: float = Parameter.scale()

    def form(self) -> tuple[float, float, float, float]:
        return 1.0, 1.0, self.shape, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [InversePareto]
