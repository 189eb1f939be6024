"""(scale / X)^shape2 is gamma with shape shape1 and scale 1."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._gamma_forms import PowerOfGamma


class InverseTransformedGamma(PowerOfGamma):
    """Holds the inverse gamma and the inverse Weibull; the tail index is shape1 x shape2."""

    name = "inverse_transformed_gamma"
    shape1: float = Parameter.shape(rises_to="lognormal")
    shape2: float = Parameter.shape(falls_to="lognormal", rises_to="pareto")
    scale: float = Parameter.scale(rises_to="lognormal")

    def form(self) -> tuple[float, float, float]:
        return self.shape1, -self.shape2, self.scale


@hookimpl
def actuarial_distributions() -> list[type]:
    return [InverseTransformedGamma]
