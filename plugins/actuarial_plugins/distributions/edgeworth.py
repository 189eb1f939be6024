"""F = Phi(z) - phi(z) [skewness He2(z) / 6 + excess_kurtosis He3(z) / 24 + skewness^2 He5(z) / 72]."""

import math
from typing import Self

from actuarial_engine.plugin import Floats, Moments, Parameter, Sample, hookimpl
from actuarial_plugins.distributions._series import HermiteSeries


class Edgeworth(HermiteSeries):
    """The Edgeworth series for annual totals, in z = (x - mean) / sd; often improper."""

    name = "edgeworth"
    mean: float = Parameter.location()
    sd: float = Parameter.scale()
    skewness: float = Parameter.shape(-math.inf)
    excess_kurtosis: float = Parameter.shape(-math.inf)

    def coefficients(self) -> list[float]:
        return [1.0, 0.0, 0.0, self.skewness / 6, self.excess_kurtosis / 24, 0.0, self.skewness**2 / 72]

    def standardised(self, x: Floats) -> tuple[Floats, float]:
        return (x - self.mean) / self.sd, -math.log(self.sd)

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def raw_moment(self, order: float) -> float:
        if order not in (1, 2, 3, 4):
            return super().raw_moment(order)
        standard = [1.0, 0.0, 1.0, self.skewness, 3 + self.excess_kurtosis][: int(order) + 1]
        return sum(
            math.comb(int(order), k) * m * self.sd**k * self.mean ** (int(order) - k)
            for k, m in enumerate(standard)
        )

    def moments(self) -> Moments:
        return Moments(self.mean, self.sd, self.skewness, 3 + self.excess_kurtosis)

    @classmethod
    def match_moments(cls, sample: Sample) -> Self:
        moments = sample.moments()
        return cls(
            mean=moments.mean, sd=moments.sd, skewness=moments.skewness, excess_kurtosis=moments.kurtosis - 3
        )

    @classmethod
    def starting_points(cls, sample: Sample) -> list[Self]:
        sd = math.sqrt(sample.variance)
        return [cls(mean=sample.mean, sd=sd, skewness=lean, excess_kurtosis=0.5) for lean in (-0.1, 0.1)]


@hookimpl
def actuarial_distributions() -> list[type]:
    return [Edgeworth]
