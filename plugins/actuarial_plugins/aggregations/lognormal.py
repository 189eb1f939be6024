"""P(total = 0) is kept, and the rest is a lognormal with the mean and variance of the positive totals."""

import math

import numpy as np
from scipy import special

from actuarial_engine.plugin import Approximation, Compound, Floats, hookimpl


class Lognormal(Approximation):
    """Matches the chance of no loss, the mean and the variance, with a heavier tail than the gamma."""

    name = "lognormal"

    def survival(self, total: Compound, x: Floats) -> Floats:
        part = total.positive_moments()
        sigma = math.sqrt(math.log1p((part.sd / part.mean) ** 2))
        above = special.ndtr(-np.log(x.clip(0.0) / part.mean) / sigma - sigma / 2)
        return np.where(x < 0, 1.0, (1 - total.prob_zero) * above)


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [Lognormal]
