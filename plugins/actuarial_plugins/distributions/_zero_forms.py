"""A count family with its chance of zero replaced, and its other probabilities scaled to suit."""

import math
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from actuarial_engine.plugin import CountFamily, Floats, log1mexp
from actuarial_plugins.distributions._count_forms import ClosedForm, Counts, Cumulants, Points, of_kind

_ROUNDING = 1e-14


class ZeroModified(CountFamily):
    """The parameters are `prob_zero` and those of `base_family`, whose `mean` is called `base_mean`."""

    base_family: ClassVar[type[ClosedForm]]
    prob_zero: float

    @cached_property
    def _base(self) -> ClosedForm:
        return self.base_family.unchecked(
            {name.removeprefix("base_"): v for name, v in self.parameters.items() if name != "prob_zero"}
        )

    @cached_property
    def _log_base_zero(self) -> float:
        return self._base.log_pgf(0.0)

    @cached_property
    def _scale(self) -> float:
        """What the base's probabilities of positive counts are multiplied by."""
        return (1 - self.prob_zero) / -math.expm1(self._log_base_zero)

    def support(self) -> tuple[float, float]:
        return 0.0 if self.prob_zero else 1.0, self._base.support()[1] if self.prob_zero < 1 else 0.0

    def log_probability(self, k: Floats) -> Floats:
        positive: Floats = self._base.log_probability(k) + np.log(self._scale)
        return np.where(k == 0, float(np.log(self.prob_zero)), positive)

    def cumulative(self, k: Floats) -> Floats:
        if self._log_base_zero > -1:
            return np.where(k == 0, self.prob_zero, 1 - self.survival(k))
        positive = self._base.cumulative(k) - math.exp(self._log_base_zero)
        return np.where(k == 0, self.prob_zero, (self.prob_zero + self._scale * positive).clip(0, 1))

    def survival(self, k: Floats) -> Floats:
        return np.minimum(self._scale * self._base.survival(k), 1 - self.prob_zero)

    def pgf(self, z: Points) -> Points:
        log, at_zero = self._base.log_generating(z), math.exp(self._log_base_zero)
        close = self._log_base_zero > -1 and np.isfinite(log).all()
        positive = at_zero * special.expm1(log - self._log_base_zero) if close else np.exp(log) - at_zero
        return of_kind(z, self.prob_zero + self._scale * positive)

    def log_pgf(self, z: float) -> float:
        whole = self._base.log_pgf(z)
        with np.errstate(divide="ignore"):
            # Near zero the base's generating function cannot be told from its value there; its series can.
            if whole - self._log_base_zero < 1e-4 and z < 1e-3:
                k = np.arange(1.0, 9.0)
                positive = special.logsumexp(self._base.logpmf(k) + k * np.log(z))
            else:
                positive = whole + log1mexp(np.array(self._log_base_zero - whole))
            return float(np.logaddexp(np.log(self.prob_zero), np.log(self._scale) + positive))

    def cumulants(self) -> Cumulants:
        """Those of the base's count times a Bernoulli(c), whose formulas hold for c above one as well."""
        m, k2, k3, k4 = self._base.cumulants()
        c = self._scale
        d = (self.prob_zero - math.exp(self._log_base_zero)) / -math.expm1(self._log_base_zero)
        b2, b3, b4 = c * d, c * d * (d - c), c * d * (1 - 6 * c * d)
        return (
            c * m,
            max(c * k2 + b2 * m**2, 0.0),
            c * k3 + 3 * b2 * m * k2 + b3 * m**3,
            c * k4 + b2 * (4 * m * k3 + 3 * k2**2) + 6 * b3 * m**2 * k2 + b4 * m**4,
        )

    def draw(self, generator: np.random.Generator, size: int) -> Counts:
        if self._log_base_zero > -1:
            return super().draw(generator, size)
        counts = self._base.draw(generator, size)
        while len(zeros := np.flatnonzero(counts == 0)):
            counts[zeros] = self._base.draw(generator, len(zeros))
        return np.where(generator.random(size) < self.prob_zero, 0, counts)

    def panjer(self) -> tuple[float, float] | None:
        return self._base.panjer()

    def rescaled(self, factor: float) -> CountFamily | None:
        """Thinning the base leaves the scale as it is, and the chance of zero takes up the difference."""
        if not isinstance(base := self._base.rescaled(factor), ClosedForm):
            return None
        old, new = self._log_base_zero, base.log_pgf(0.0)
        gained = math.copysign(math.exp(max(old, new)) * math.expm1(-abs(new - old)), new - old)
        if (prob_zero := self.prob_zero + self._scale * gained) < -_ROUNDING:
            return None
        named = {"base_mean" if name == "mean" else name: value for name, value in base.parameters.items()}
        return self._modified_family().unchecked(named | {"prob_zero": min(max(prob_zero, 0.0), 1.0)})

    @classmethod
    def _modified_family(cls) -> type["ZeroModified"]:
        return cls


class ZeroTruncated(ZeroModified):
    """Thinning brings the zeros back, and so gives a member of `modified_family`."""

    modified_family: ClassVar[type[ZeroModified]]
    prob_zero = 0.0

    @classmethod
    def _modified_family(cls) -> type[ZeroModified]:
        return cls.modified_family
