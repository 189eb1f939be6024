"""The contract for a family of claim counts."""

from abc import ABC, abstractmethod

from actuarial_engine.arrays import Floats
from actuarial_engine.plugin.parameters import Parametric


class CountDistribution(ABC):
    """The distribution of a year's number of claims."""

    @abstractmethod
    def log_probability(self, k: Floats) -> Floats:
        """ln P(N = k)."""


class CountFamily(Parametric, CountDistribution):
    """Give a `name`, the parameters and `log_probability`."""
