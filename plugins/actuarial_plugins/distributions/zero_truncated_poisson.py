"""P(N = k) = p(k) / (1 - p(0)) for k >= 1, where p is the Poisson's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroTruncated
from actuarial_plugins.distributions.poisson import Poisson
from actuarial_plugins.distributions.zero_modified_poisson import ZeroModifiedPoisson


class ZeroTruncatedPoisson(ZeroTruncated):
    """Poisson counts, given that there is at least one claim."""

    name = "zero_truncated_poisson"
    base_family = Poisson
    modified_family = ZeroModifiedPoisson
    base_mean: float = Parameter.shape()


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroTruncatedPoisson]
