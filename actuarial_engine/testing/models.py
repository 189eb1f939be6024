"""Known models and ideal samples to try plugins on. They are here so that no check rests on a plugin."""

import math

import numpy as np
from scipy import special

from actuarial_engine.plugin import CountFamily, Distribution, Floats, Parameter, Sample, SeverityFamily

_SCORES = np.linspace(-5.0, 5.0, 161)
_IDEAL_SIZE = 10_000


class Weibull(SeverityFamily):
    name = "weibull"
    shape: float = Parameter.shape()
    scale: float = Parameter.scale()

    def log_density(self, x: Floats) -> Floats:
        depth = -self.log_survival(x)
        return np.log(self.shape * depth / x) - depth

    def log_survival(self, x: Floats) -> Floats:
        return -np.power(x / self.scale, self.shape)

    def inverse_log_survival(self, level: Floats) -> Floats:
        return self.scale * np.power(-level, 1 / self.shape)


class Lognormal(SeverityFamily):
    name = "lognormal"
    mu: float = Parameter.log_scale()
    sigma: float = Parameter.shape()

    def log_density(self, x: Floats) -> Floats:
        score = (np.log(x) - self.mu) / self.sigma
        return -score * score / 2 - np.log(x * self.sigma * math.sqrt(2 * math.pi))

    def log_survival(self, x: Floats) -> Floats:
        return special.log_ndtr((self.mu - np.log(x)) / self.sigma)


class Poisson(CountFamily):
    name = "poisson"
    mean: float = Parameter.shape()

    def log_probability(self, k: Floats) -> Floats:
        return k * math.log(self.mean) - self.mean - special.gammaln(k + 1)

    def panjer(self) -> tuple[float, float]:
        return 0.0, self.mean


class Geometric(CountFamily):
    name = "geometric"
    mean: float = Parameter.shape()

    def log_probability(self, k: Floats) -> Floats:
        return k * math.log(self.mean) - (k + 1) * math.log1p(self.mean)

    def panjer(self) -> tuple[float, float]:
        return self.mean / (1 + self.mean), 0.0


def ideal_sample(model: Distribution, *terms: tuple[float, float]) -> Sample:
    """Claims weighted to follow the model without noise, in equal groups by (deductible, limit).

    A right estimator returns the model's own parameters from them, so a check needs no luck.
    """
    weights = special.softmax(-_SCORES * _SCORES / 2) * _IDEAL_SIZE
    groups = []
    for lower, limit in terms or [(0.0, math.inf)]:
        reach, beyond = model.sf(lower) if lower else 1.0, model.sf(limit)
        amounts = model.from_logsf(np.log(beyond + (reach - beyond) * special.ndtr(-_SCORES)))
        rows = [(x, w * (1 - beyond / reach), lower, limit) for x, w in zip(amounts, weights, strict=True)]
        groups += [*rows, (limit, _IDEAL_SIZE * beyond / reach, lower, limit)]
    amounts, weights, lowers, limits = np.array([row for row in groups if row[1] > 0]).T
    return Sample.of(amounts, weights=weights, lower=lowers, limit=limits)
