"""A measure of fit. The example is Kuiper's V = max(Fn - F) + max(F - Fn).

In a study:

    [severity.size]
    families = ["gamma", "lognormal"]
    statistics = ["my_plugin"]
"""

from actuarial_engine.plugin import (
    Distribution,
    Sample,
    Statistic,
    hookimpl,
    probability_transform,
)


class MyPlugin(Statistic):
    """Kuiper's distance, as an example. `plugins list` shows this line."""

    name = "my_plugin"
    larger_is_better = False

    def value(self, model: Distribution, sample: Sample) -> float:
        # Claims may be weighted, truncated and censored, and this helper allows for
        # all three. If you read `sample.values` yourself, use `sample.weights` too,
        # and raise NotApplicable unless `sample.is_complete`.
        steps, _ = probability_transform(model, sample)
        # At each claim the model's F is `points`; Fn jumps from `before` to `after`.
        above = (steps.after - steps.points).max()
        below = (steps.points - steps.before).max()
        return float(above + below)


@hookimpl
def actuarial_statistics() -> list[type]:
    return [MyPlugin]
