"""The total's transform is the count's generating function of one claim's transform."""

import numpy as np

from actuarial_engine.plugin import CountDistribution, Floats, GridMethod, hookimpl

# What wraps round the padded grid shrinks by e^-27, and rounding grows by no more than e^9.
_PADDING = 3
_TILT = 9.0


class Fft(GridMethod):
    """Exact to a stated accuracy, by fast Fourier transform on a tilted grid."""

    name = "fft"

    def compound(self, counts: CountDistribution, masses: Floats) -> Floats:
        points = len(masses)
        tilt = np.exp(np.arange(points) * (-_TILT / points))
        transform = np.fft.rfft(masses * tilt, _PADDING * points)
        total: Floats = np.fft.irfft(counts.pgf(transform), _PADDING * points)[:points] / tilt
        return total


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [Fft]
