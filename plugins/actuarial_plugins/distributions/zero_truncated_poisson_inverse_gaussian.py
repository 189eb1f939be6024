"""P(N = k) = p(k) / (1 - p(0)) for k >= 1, where p is the Poisson-inverse Gaussian's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroTruncated
from actuarial_plugins.distributions.poisson_inverse_gaussian import PoissonInverseGaussian
from actuarial_plugins.distributions.zero_modified_poisson_inverse_gaussian import (
    ZeroModifiedPoissonInverseGaussian,
)


class ZeroTruncatedPoissonInverseGaussian(ZeroTruncated):
    """Poisson-inverse Gaussian counts, given that there is at least one claim."""

    name = "zero_truncated_poisson_inverse_gaussian"
    base_family = PoissonInverseGaussian
    modified_family = ZeroModifiedPoissonInverseGaussian
    base_mean: float = Parameter.shape()
    size: float = Parameter.shape(rises_to="zero_truncated_poisson")


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroTruncatedPoissonInverseGaussian]
