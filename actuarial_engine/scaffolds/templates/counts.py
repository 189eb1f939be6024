"""A family of yearly claim counts. The example is P(k) = mean^k / (1 + mean)^(k + 1).

In a study:

    [frequency.count]
    families = ["my_plugin"]
"""

import math
from typing import Self

from actuarial_engine.plugin import CountFamily, Floats, Parameter, hookimpl


class MyPlugin(CountFamily):
    """A geometric, as an example. `plugins list` shows this line."""

    name = "my_plugin"

    # A positive number. For a probability, write Parameter.shape(0, 1).
    mean: float = Parameter.shape()

    # From this formula the engine finds the generating function, cumulants, samples
    # and fits. `k` is an array of whole numbers.
    def log_probability(self, k: Floats) -> Floats:
        return -k * math.log1p(1 / self.mean) - math.log1p(self.mean)

    # Optional: the count for `factor` times the exposure. Without it, the family
    # cannot be fitted to years that had more exposure than the next.
    def rescaled(self, factor: float) -> Self:
        return type(self)(mean=self.mean * factor)


@hookimpl
def actuarial_distributions() -> list[type]:
    return [MyPlugin]
