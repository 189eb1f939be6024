"""What the families X = scale * (B / (1 - B))^(1 / power) share, where B is a beta variable."""

import math
from abc import abstractmethod

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, SeverityFamily, log1mexp, log1pexp, log_beta_cdf
from actuarial_plugins.distributions._gamma_forms import log_gamma_draws, log_rising


class PowerOfBetaOdds(SeverityFamily):
    """S(x) falls like x^-(tail * power), and F(x) rises like x^(body * power)."""

    @abstractmethod
    def form(self) -> tuple[float, float, float, float]:
        """The tail shape, the power, the body shape and the scale."""

    def log_density(self, x: Floats) -> Floats:
        tail, power, body, scale = self.form()
        logs = np.log(x)
        odds = power * (logs - math.log(scale))
        # Each shape multiplies only what is small on its side, so a huge shape cancels nothing.
        linear = np.where(odds < 0, body, -tail) * odds
        constant = math.log(power) - _log_beta(tail, body)
        return constant - logs + linear - (tail + body) * np.log1p(np.exp(-np.abs(odds)))

    def log_survival(self, x: Floats) -> Floats:
        tail, power, body, scale = self.form()
        odds = power * (np.log(x) - math.log(scale))
        if body == 1:
            return -tail * log1pexp(odds)
        if tail == 1:
            return np.where(odds > 600, math.log(body) - odds, log1mexp(-body * log1pexp(-odds)))
        return log_beta_cdf(tail, body, -odds)

    def inverse_log_survival(self, level: Floats) -> Floats:
        tail, power, body, scale = self.form()
        if body == 1:
            odds = log1mexp(level / tail) - level / tail
        elif tail == 1:
            log_share = log1mexp(level) / body
            odds = np.where(level < -600, math.log(body) - level, log_share - log1mexp(log_share))
        else:
            return super().inverse_log_survival(level)
        return np.exp(math.log(scale) + odds / power)

    def raw_moment(self, order: float) -> float:
        tail, power, body, scale = self.form()
        return math.exp(
            order * math.log(scale) + log_rising(body, order / power) + log_rising(tail, -order / power)
        )

    def tail_index(self) -> float:
        tail, power, _, _ = self.form()
        return tail * power

    def draw(self, generator: np.random.Generator, size: int) -> Floats:
        tail, power, body, scale = self.form()
        if 1 in (tail, body):
            return super().draw(generator, size)
        odds = log_gamma_draws(generator, body, size) - log_gamma_draws(generator, tail, size)
        return np.exp(math.log(scale) + odds / power)


def _log_beta(a: float, b: float) -> float:
    small, large = sorted((a, b))
    if large < 1000:
        return float(special.betaln(a, b))
    # Stirling's series for the two large terms together, which would cancel if taken apart.
    both = large + small
    series = (1 / large - 1 / both) / 12 - (large**-3 - both**-3) / 360
    return (
        math.lgamma(small) + series + small * (1 - math.log(both)) - (large - 0.5) * math.log1p(small / large)
    )
