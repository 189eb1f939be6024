"""S(x) = 1 - Phi(z) + phi(z) [skewness He2(z) / 6 + excess_kurtosis He3(z) / 24 + skewness^2 He5(z) / 72]."""

import math

import numpy as np
from scipy import special

from actuarial_engine.plugin import Approximation, Compound, Floats, hookimpl


class Edgeworth(Approximation):
    """The normal, corrected for skewness and kurtosis. Its values can leave the range from 0 to 1."""

    name = "edgeworth"
    moments_needed = 4
    matched_in_deviations = True

    def survival(self, total: Compound, x: Floats) -> Floats:
        moments = total.moments
        z = ((x - moments.mean) / moments.sd).clip(-40.0, 40.0)
        weights = [0, 0, moments.skewness / 6, (moments.kurtosis - 3) / 24, 0, moments.skewness**2 / 72]
        series: Floats = np.polynomial.hermite_e.hermeval(z, weights)
        above: Floats = special.ndtr(-z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi) * series
        return above


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [Edgeworth]
