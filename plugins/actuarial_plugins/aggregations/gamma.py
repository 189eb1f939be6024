"""P(total = 0) is kept, and the rest is a gamma with the mean and variance of the positive totals."""

import numpy as np
from scipy import special

from actuarial_engine.plugin import Approximation, Compound, Floats, hookimpl


class Gamma(Approximation):
    """Matches the chance of no loss, the mean and the variance."""

    name = "gamma"

    def survival(self, total: Compound, x: Floats) -> Floats:
        part = total.positive_moments()
        shape = (part.mean / part.sd) ** 2
        above = special.gammaincc(shape, shape * x.clip(0.0) / part.mean)
        return np.where(x < 0, 1.0, (1 - total.prob_zero) * above)


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [Gamma]
