"""P(N = k) = (1 - prob_zero) p(k) / (1 - p(0)) for k >= 1, where p is the negative binomial's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroModified
from actuarial_plugins.distributions.negative_binomial import NegativeBinomial


class ZeroModifiedNegativeBinomial(ZeroModified):
    """Negative binomial counts with a chance of no claims that is set freely."""

    name = "zero_modified_negative_binomial"
    base_family = NegativeBinomial
    base_mean: float = Parameter.shape()
    size: float = Parameter.shape(rises_to="zero_modified_poisson")
    prob_zero: float = Parameter.shape(0, 1, closed=True, falls_to="zero_truncated_negative_binomial")


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroModifiedNegativeBinomial]
