"""P(N = k) = p(k) / (1 - p(0)) for k >= 1, where p is the geometric's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroTruncated
from actuarial_plugins.distributions.geometric import Geometric
from actuarial_plugins.distributions.zero_modified_geometric import ZeroModifiedGeometric


class ZeroTruncatedGeometric(ZeroTruncated):
    """Geometric counts, given that there is at least one claim."""

    name = "zero_truncated_geometric"
    base_family = Geometric
    modified_family = ZeroModifiedGeometric
    base_mean: float = Parameter.shape()


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroTruncatedGeometric]
