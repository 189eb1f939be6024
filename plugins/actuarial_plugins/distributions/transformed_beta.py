"""With v = (X / scale)^shape2, v / (1 + v) is beta with shapes shape3 and shape1."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._beta_forms import PowerOfBetaOdds


class TransformedBeta(PowerOfBetaOdds):
    """The GB2, which holds most of the catalogue; the tail index is shape1 x shape2."""

    name = "transformed_beta"
    shape1: float = Parameter.shape(rises_to="transformed_gamma")
    shape2: float = Parameter.shape()
    shape3: float = Parameter.shape(rises_to="inverse_transformed_gamma")
    scale: float = Parameter.scale()

    def form(self) -> tuple[float, float, float, float]:
        return self.shape1, self.shape2, self.shape3, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [TransformedBeta]
