"""P(N = k) = (1 - prob_zero) p(k) / (1 - p(0)) for k >= 1, where p is the binomial's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroModified
from actuarial_plugins.distributions.binomial import Binomial


class ZeroModifiedBinomial(ZeroModified):
    """Binomial counts with a chance of no claims that is set freely."""

    name = "zero_modified_binomial"
    base_family = Binomial
    trials: float = Parameter.maximum()
    probability: float = Parameter.shape(0, 1)
    prob_zero: float = Parameter.shape(0, 1, closed=True, falls_to="zero_truncated_binomial")


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroModifiedBinomial]
