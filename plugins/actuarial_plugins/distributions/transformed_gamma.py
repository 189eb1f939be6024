"""(X / scale)^shape2 is gamma with shape shape1 and scale 1."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._gamma_forms import PowerOfGamma


class TransformedGamma(PowerOfGamma):
    """The generalized gamma: holds the gamma and the Weibull, and tends to the lognormal."""

    name = "transformed_gamma"
    shape1: float = Parameter.shape(rises_to="lognormal")
    shape2: float = Parameter.shape(falls_to="lognormal")
    scale: float = Parameter.scale(falls_to="lognormal")

    def form(self) -> tuple[float, float, float]:
        return self.shape1, self.shape2, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [TransformedGamma]
