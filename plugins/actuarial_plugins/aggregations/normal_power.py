"""The total is mean + sd (Y + skewness (Y^2 - 1) / 6), for a standard normal Y, where that rises with Y."""

import numpy as np
from scipy import special

from actuarial_engine.plugin import Approximation, Compound, Floats, hookimpl


class NormalPower(Approximation):
    """The normal, corrected for skewness. It is meant for the upper tail, and a skewness up to about 1."""

    name = "normal_power"
    moments_needed = 3

    def survival(self, total: Compound, x: Floats) -> Floats:
        skewness = total.moments.skewness
        shifted = (x - total.moments.mean) / total.moments.sd + skewness / 6
        square = 1 + 2 * skewness * shifted / 3
        # This form of the quadratic's root holds as the skewness goes to zero.
        normal = 2 * shifted / (1 + np.sqrt(square.clip(0.0)))
        return np.where(square >= 0, special.ndtr(-normal), float(skewness > 0))


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [NormalPower]
