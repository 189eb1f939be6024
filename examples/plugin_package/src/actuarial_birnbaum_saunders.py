"""F(x) = Phi((sqrt(x / scale) - sqrt(scale / x)) / shape)."""

import math

import numpy as np
from scipy import special

from actuarial_engine.plugin import Floats, Parameter, SeverityFamily, hookimpl


class BirnbaumSaunders(SeverityFamily):
    """The fatigue-life distribution: a body like the lognormal's, with an exponential tail."""

    name = "birnbaum_saunders"
    shape: float = Parameter.shape()
    scale: float = Parameter.scale()

    def log_density(self, x: Floats) -> Floats:
        root = np.sqrt(x / self.scale)
        log_slope = np.log((root + 1 / root) / (2 * self.shape)) - np.log(x)
        return log_slope - self._score(x) ** 2 / 2 - math.log(2 * math.pi) / 2

    def log_survival(self, x: Floats) -> Floats:
        return special.log_ndtr(-self._score(x))

    # The closed forms below are optional. They only make the engine faster.

    def inverse_log_survival(self, level: Floats) -> Floats:
        score = -special.ndtri_exp(level)
        return self.scale * np.exp(2 * np.arcsinh(self.shape * score / 2))

    def tail_index(self) -> float:
        return math.inf

    def _score(self, x: Floats) -> Floats:
        root = np.sqrt(x / self.scale)
        return (root - 1 / root) / self.shape


@hookimpl
def actuarial_distributions() -> list[type]:
    return [BirnbaumSaunders]
