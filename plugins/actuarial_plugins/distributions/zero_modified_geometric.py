"""P(N = k) = (1 - prob_zero) p(k) / (1 - p(0)) for k >= 1, where p is the geometric's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroModified
from actuarial_plugins.distributions.geometric import Geometric


class ZeroModifiedGeometric(ZeroModified):
    """Geometric counts with a chance of no claims that is set freely."""

    name = "zero_modified_geometric"
    base_family = Geometric
    base_mean: float = Parameter.shape()
    prob_zero: float = Parameter.shape(0, 1, closed=True, falls_to="zero_truncated_geometric")


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroModifiedGeometric]
