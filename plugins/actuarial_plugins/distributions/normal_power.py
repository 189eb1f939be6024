"""X = mean + sd (Z + skewness (Z^2 - 1) / 6), where Z is standard normal and above -3 / skewness."""

import math
from typing import ClassVar, Self

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, NoEstimate, Parameter, Sample, SeverityFamily, hookimpl


class NormalPower(SeverityFamily):
    """For annual totals. Its parameters are its moments only while the skewness is small."""

    name = "normal_power"
    mean: float = Parameter.location()
    sd: float = Parameter.scale()
    skewness: float = Parameter.shape(falls_to="normal")
    # The density is infinite at the lower end of the support.
    unbounded_likelihood = True
    examples: ClassVar = [{"mean": 2e4, "sd": 1500, "skewness": lean} for lean in (0.4, 0.05, 1, 2)]

    def log_density(self, x: Floats) -> Floats:
        z, slope = self._score(x)
        return -z * z / 2 - np.log(slope * self.sd * math.sqrt(2 * math.pi)) - self._log_mass()

    def log_survival(self, x: Floats) -> Floats:
        return special.log_ndtr(-self._score(x)[0]) - self._log_mass()

    def support(self) -> tuple[float, float]:
        return self.mean - self.sd * (1.5 / self.skewness + self.skewness / 6), math.inf

    def inverse_log_survival(self, level: Floats) -> Floats:
        z = -special.ndtri_exp(level + self._log_mass())
        return self.mean + self.sd * (z + self.skewness * (z * z - 1) / 6)

    def tail_index(self) -> float:
        return math.inf

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        """The classic recipe: the parameters are set to the sample's moments."""
        moments = sample.moments()
        if not 0 < moments.skewness <= 2:
            raise NoEstimate(
                f"the shape holds for a skewness between 0 and 2, and this is {moments.skewness:.3g}"
            )
        return cls(mean=moments.mean, sd=moments.sd, skewness=moments.skewness)

    @classmethod
    def starting_points(cls, sample: Sample) -> list[Self]:
        return [cls(mean=sample.mean, sd=math.sqrt(sample.variance), skewness=lean) for lean in (0.1, 0.5)]

    def _score(self, x: Floats) -> tuple[Floats, Floats]:
        """Z, and the slope of the standardised amount in Z."""
        centred = (x - self.mean) / self.sd + self.skewness / 6
        slope = np.sqrt(np.maximum(1 + 2 * self.skewness / 3 * centred, np.finfo(float).tiny))
        return 2 * centred / (1 + slope), slope

    def _log_mass(self) -> float:
        return float(special.log_ndtr(3 / self.skewness))


@hookimpl
def actuarial_distributions() -> list[type]:
    return [NormalPower]
