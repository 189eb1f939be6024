"""S(x) = (1 + (x / scale)^shape)^-shape."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._beta_forms import PowerOfBetaOdds


class Paralogistic(PowerOfBetaOdds):
    """A Burr with equal shapes; the tail index is shape squared."""

    name = "paralogistic"
    shape: float = Parameter.shape()
    scale: float = Parameter.scale(falls_to="pareto")

    def form(self) -> tuple[float, float, float, float]:
        return self.shape, self.shape, 1.0, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Paralogistic]
