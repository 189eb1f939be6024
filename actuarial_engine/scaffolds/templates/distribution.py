"""A family of claim sizes. The example is S(x) = 1 / (1 + (x / scale)^shape).

In a study:

    [severity.size]
    families = ["my_plugin"]
"""

import numpy as np

from actuarial_engine.plugin import (
    Floats,
    Parameter,
    SeverityFamily,
    hookimpl,
    log1pexp,
)


class MyPlugin(SeverityFamily):
    """A log-logistic, as an example. `plugins list` shows this line."""

    name = "my_plugin"

    # Say what each parameter measures, and the fitter needs no starting values.
    shape: float = Parameter.shape()  # A positive pure number.
    scale: float = Parameter.scale()  # A positive amount of money.

    # From these two formulas the engine finds quantiles, moments, layers, samples and
    # fits. `x` is an array of positive amounts. Work in logs, to keep the far tail.

    def log_density(self, x: Floats) -> Floats:
        power = self.shape * np.log(x / self.scale)
        return np.log(self.shape / x) + power - 2 * log1pexp(power)

    def log_survival(self, x: Floats) -> Floats:
        return -log1pexp(self.shape * np.log(x / self.scale))

    # Closed forms are optional: `inverse_log_survival`, `raw_moment`, `tail_index`,
    # `draw`, `maximum_likelihood`. `plugins check` verifies any that you add.


@hookimpl
def actuarial_distributions() -> list[type]:
    return [MyPlugin]
