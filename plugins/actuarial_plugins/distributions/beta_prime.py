"""X / (X + scale) is beta with shapes shape2 and shape1."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._beta_forms import PowerOfBetaOdds


class BetaPrime(PowerOfBetaOdds):
    """The three-parameter Pareto of the loss catalogue; the tail index is shape1."""

    name = "beta_prime"
    shape1: float = Parameter.shape(rises_to="gamma")
    shape2: float = Parameter.shape(rises_to="inverse_gamma")
    scale: float = Parameter.scale()

    def form(self) -> tuple[float, float, float, float]:
        return self.shape1, 1.0, self.shape2, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [BetaPrime]
