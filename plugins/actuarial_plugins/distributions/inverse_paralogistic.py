"""F(x) = (1 + (scale / x)^shape)^-shape."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._beta_forms import PowerOfBetaOdds


class InverseParalogistic(PowerOfBetaOdds):
    """An inverse Burr with equal shapes; the tail index is `shape`."""

    name = "inverse_paralogistic"
    shape: float = Parameter.shape()
    scale: float = Parameter.scale(falls_to="pareto")

    def form(self) -> tuple[float, float, float, float]:
        return 1.0, self.shape, self.shape, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [InverseParalogistic]
