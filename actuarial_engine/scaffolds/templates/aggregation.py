"""A way to find a year's total. The example takes its cube root to be normal.

In a study's aggregate step:

    methods = ["fft", "my_plugin"]
"""

import numpy as np
from scipy import special

from actuarial_engine.plugin import Approximation, Compound, Floats, hookimpl


# For an exact method extend GridMethod instead, and for random years Scenarios.
class MyPlugin(Approximation):
    """Wilson and Hilferty's approximation. `plugins list` shows this line."""

    name = "my_plugin"
    moments_needed = 2  # The method is skipped where this moment is infinite.

    # P(total > x), from which the engine finds quantiles and prices. `total` has the
    # exact `moments` and `prob_zero`, the `counts`, and one claim's `claim_survival`.
    def survival(self, total: Compound, x: Floats) -> Floats:
        mean, sd = total.moments.mean, total.moments.sd
        spread = sd / mean / 3
        score: Floats = (np.cbrt(x / mean) - 1 + spread**2) / spread
        return special.ndtr(-score)


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [MyPlugin]
