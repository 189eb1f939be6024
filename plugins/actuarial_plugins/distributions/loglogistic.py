"""S(x) = 1 / (1 + (x / scale)^shape)."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._beta_forms import PowerOfBetaOdds


class Loglogistic(PowerOfBetaOdds):
    """Like a lognormal in the body, with a power tail of index `shape`."""

    name = "loglogistic"
    shape: float = Parameter.shape()
    scale: float = Parameter.scale(falls_to="pareto")

    def form(self) -> tuple[float, float, float, float]:
        return 1.0, self.shape, 1.0, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Loglogistic]
