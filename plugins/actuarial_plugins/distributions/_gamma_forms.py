"""What the families X = scale * G^(1 / power) share, where G is a unit gamma variable."""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Sample, SeverityFamily, log1mexp, log_gamma_cdf, log_gamma_sf

CANCELLING_GAP = 1e-4


class PowerOfGamma(SeverityFamily):
    """A negative power gives the inverse families, which have power tails."""

    @abstractmethod
    def form(self) -> tuple[float, float, float]:
        """The shape of G, the power and the scale."""

    def log_density(self, x: Floats) -> Floats:
        shape, power, scale = self.form()
        logs = np.log(x)
        return math.log(abs(power)) - logs + log_gamma_kernel(shape, power * (logs - math.log(scale)))

    def log_survival(self, x: Floats) -> Floats:
        shape, power, scale = self.form()
        log_g = power * (np.log(x) - math.log(scale))
        if shape == 1 and power < 0:
            return np.where(log_g < -600, log_g, log1mexp(-np.exp(log_g)))
        return (log_gamma_sf if power > 0 else log_gamma_cdf)(shape, log_g)

    def inverse_log_survival(self, level: Floats) -> Floats:
        shape, power, scale = self.form()
        unit = gamma_quantile(shape, level, upper=power > 0)
        return np.exp(math.log(scale) + np.log(unit) / power)

    def raw_moment(self, order: float) -> float:
        shape, power, scale = self.form()
        return math.exp(order * math.log(scale) + log_rising(shape, order / power))

    def tail_index(self) -> float:
        shape, power, _ = self.form()
        return math.inf if power > 0 else -shape * power

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        shape, power, scale = self.form()
        if power == 1:
            return generator.gamma(shape, scale, size)
        return np.exp(math.log(scale) + log_gamma_draws(generator, shape, size) / power)


def log_gamma_kernel(shape: float, log_g: Floats) -> Floats:
    """The log density of ln G. A large shape is taken about the mode, where the plain terms cancel."""
    if shape < 100:
        return shape * log_g - np.exp(log_g) - math.lgamma(shape)
    off = log_g - math.log(shape)
    stirling = (1 / 12 - (1 / 360 - 1 / (1260 * shape**2)) / shape**2) / shape
    return shape * (off - np.expm1(off)) + math.log(shape / (2 * math.pi)) / 2 - stirling


def gamma_quantile(shape: float, level: Floats, upper: bool) -> Floats:
    """Where G's upper (or lower) tail has probability e^level; NaN where a float cannot say."""
    same, other = (
        (special.gammainccinv, special.gammaincinv) if upper else (special.gammaincinv, special.gammainccinv)
    )
    far = level < -math.log(2)
    unit = np.empty_like(level)
    unit[far], unit[~far] = same(shape, np.exp(level[far])), other(shape, -np.expm1(level[~far]))
    return np.where((level > -700) & (unit > 1e-300), unit, np.nan)


def log_gamma_draws(generator: np.random.Generator, shape: float, size: int) -> Floats:
    """Random values of ln G. For a small shape G itself often underflows."""
    if shape >= 1:
        return np.log(generator.standard_gamma(shape, size))
    return np.log(generator.standard_gamma(shape + 1, size)) - generator.standard_exponential(size) / shape


def log_rising(start: float, steps: float) -> float:
    """ln(Gamma(start + steps) / Gamma(start))."""
    ratio = float(special.poch(start, steps))
    return math.log(ratio) if 1e-300 < ratio < math.inf else math.lgamma(start + steps) - math.lgamma(start)


def likeliest_shape(sample: Sample, values: Floats, mean: float, log_mean: float) -> float:
    """The gamma shape for some function of the amounts: ln(shape) - digamma(shape) = ln(mean) - log_mean."""
    gap = math.log(mean) - log_mean
    if gap < CANCELLING_GAP:
        # Both sides of the equation cancel here, so each is taken from a form that does not.
        off = values / mean - 1
        gap = sample.average(off - np.log1p(off))
        return (3 + math.sqrt(9 + 12 * gap)) / (12 * gap)
    return float(shape_with_gap(gap))


def shape_with_gap(gap: float | Floats) -> Floats:
    """The shape at which ln(shape) - digamma(shape) is the gap, by Newton steps on its reciprocal."""
    shape: Floats = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(4):
        miss = np.log(shape) - special.digamma(shape) - gap
        shape = shape / (1 + miss / (1 - shape * special.zeta(2, shape)))
    return shape
