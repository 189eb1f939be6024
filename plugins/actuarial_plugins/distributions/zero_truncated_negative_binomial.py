"""P(N = k) = p(k) / (1 - p(0)) for k >= 1, where p is the negative binomial's."""

from actuarial_engine.plugin import Parameter, hookimpl
from actuarial_plugins.distributions._zero_forms import ZeroTruncated
from actuarial_plugins.distributions.negative_binomial import NegativeBinomial
from actuarial_plugins.distributions.zero_modified_negative_binomial import ZeroModifiedNegativeBinomial


class ZeroTruncatedNegativeBinomial(ZeroTruncated):
    """Negative binomial counts, given that there is at least one claim."""

    name = "zero_truncated_negative_binomial"
    base_family = NegativeBinomial
    modified_family = ZeroModifiedNegativeBinomial
    base_mean: float = Parameter.shape()
    size: float = Parameter.shape(rises_to="zero_truncated_poisson")


@hookimpl
def actuarial_distributions() -> list[type]:
    return [ZeroTruncatedNegativeBinomial]
