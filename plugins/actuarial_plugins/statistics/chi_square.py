"""The sum of (observed - expected)^2 / expected over equally likely classes, closed on the right."""

import math

import numpy as np
from pydantic import Field
from scipy import special

from actuarial_engine.plugin import Distribution, NotApplicable, Sample, Statistic, hookimpl, model_levels


class ChiSquare(Statistic):
    """Pearson's chi-square over equally likely classes."""

    name = "chi_square"
    classes: int | None = Field(default=None, ge=2, le=1_000_000)

    def value(self, model: Distribution, sample: Sample) -> float:
        if sample.is_censored:
            raise NotApplicable("a censored claim belongs to no one class")
        if (classes := self._classes(sample)) < 2:
            raise NotApplicable("there are too few claims, or too few different amounts, for two classes")
        levels = model_levels(model, sample, slice(None))[0]
        if np.isnan(levels).any():
            return math.nan
        members = (np.ceil(levels * classes).astype(np.int64) - 1).clip(0, classes - 1)
        expected = sample.size / classes
        return float(np.square(np.bincount(members, sample.weights, classes) - expected).sum() / expected)

    def critical_value(self, sample: Sample, level: float, fitted_parameters: int) -> float | None:
        freedom = self._classes(sample) - 1 - fitted_parameters
        return float(special.chdtri(freedom, level)) if freedom > 0 else None

    def p_value(self, value: float, sample: Sample) -> float | None:
        return float(special.chdtrc(self._classes(sample) - 1, value))

    def _classes(self, sample: Sample) -> int:
        """Freedman and Diaconis's rule, held to five expected claims a class."""
        if self.classes:
            return self.classes
        most, span = int(sample.size // 5), sample.values[-1] - sample.values[0]
        width = 2 * (sample.quantile(0.75) - sample.quantile(0.25)) * sample.size ** (-1 / 3)
        return math.ceil(min(span / width, most)) if width else most * bool(span)


@hookimpl
def actuarial_statistics() -> list[type]:
    return [ChiSquare]
