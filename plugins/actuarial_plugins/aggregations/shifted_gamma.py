"""P(total = 0) is kept, and the rest is a shifted gamma with three moments of the positive totals."""

import numpy as np
from scipy import special

from actuarial_engine.plugin import Approximation, Compound, Floats, NotApplicable, hookimpl


class ShiftedGamma(Approximation):
    """Matches the chance of no loss, the mean, the variance and the skewness."""

    name = "shifted_gamma"
    moments_needed = 3

    def survival(self, total: Compound, x: Floats) -> Floats:
        part = total.positive_moments()
        if not part.skewness > 1e-6:
            raise NotApplicable("a shifted gamma needs a total that is skewed to the right")
        root_shape = 2 / part.skewness
        unit = root_shape * (root_shape + (x - part.mean) / part.sd)
        above = np.asarray(special.gammaincc(root_shape**2, unit.clip(0.0)), dtype=np.float64)
        return (1 - total.prob_zero) * above + total.prob_zero * (x < 0)


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [ShiftedGamma]
