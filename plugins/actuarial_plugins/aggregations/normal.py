"""S(x) = 1 - Phi(z), where z = (x - mean) / sd."""

from scipy import special

from actuarial_engine.plugin import Approximation, Compound, Floats, hookimpl


class Normal(Approximation):
    """Matches the mean and the variance."""

    name = "normal"

    def survival(self, total: Compound, x: Floats) -> Floats:
        return special.ndtr((total.moments.mean - x) / total.moments.sd)


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [Normal]
