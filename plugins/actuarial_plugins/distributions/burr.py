"""S(x) = (1 + (x / scale)^shape2)^-shape1."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._beta_forms import PowerOfBetaOdds


class Burr(PowerOfBetaOdds):
    """Burr XII: a flexible body, and a power tail of index shape1 x shape2."""

    name = "burr"
    shape1: float = Parameter.shape(rises_to="weibull")
    shape2: float = Parameter.shape(rises_to="pareto")
    scale: float = Parameter.scale(falls_to="pareto")

    def form(self) -> tuple[float, float, float, float]:
        return self.shape1, self.shape2, 1.0, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Burr]
