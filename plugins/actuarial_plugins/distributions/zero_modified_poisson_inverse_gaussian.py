"""P(N = k) = (1 - prob_zero) p(k) / (1 - p(0)) for k >= 1, where p is the Poisson-inverse Gaussian's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroModified
from actuarial_plugins.distributions.poisson_inverse_gaussian import PoissonInverseGaussian


class ZeroModifiedPoissonInverseGaussian(ZeroModified):
    """Poisson-inverse Gaussian counts with a chance of no claims that is set freely."""

    name = "zero_modified_poisson_inverse_gaussian"
    base_family = PoissonInverseGaussian
    base_mean: float = Parameter.shape()
    size: float = Parameter.shape(rises_to="zero_modified_poisson")
    prob_zero: float = Parameter.shape(0, 1, closed=True, falls_to="zero_truncated_poisson_inverse_gaussian")


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroModifiedPoissonInverseGaussian]
