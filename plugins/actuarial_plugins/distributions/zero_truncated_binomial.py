"""P(N = k) = p(k) / (1 - p(0)) for k >= 1, where p is the binomial's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroTruncated
from actuarial_plugins.distributions.binomial import Binomial
from actuarial_plugins.distributions.zero_modified_binomial import ZeroModifiedBinomial


class ZeroTruncatedBinomial(ZeroTruncated):
    """Binomial counts, given that there is at least one claim."""

    name = "zero_truncated_binomial"
    base_family = Binomial
    modified_family = ZeroModifiedBinomial
    trials: float = Parameter.maximum()
    probability: float = Parameter.shape(0, 1)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroTruncatedBinomial]
