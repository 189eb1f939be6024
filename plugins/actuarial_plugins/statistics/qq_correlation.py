"""The correlation of the log claims with the log model quantiles at (j - 1/2) / n."""

import math

import numpy as np
from scipy import special

from actuarial_engine.plugin import (
    Distribution,
    Floats,
    NotApplicable,
    Sample,
    Statistic,
    hookimpl,
    product_limit,
    truncated,
)

_TABLE_SIZE = 8192


class QQCorrelation(Statistic):
    """Straightness of the Q-Q plot on log scales; one is perfect."""

    name = "qq_correlation"
    larger_is_better = True

    def value(self, model: Distribution, sample: Sample) -> float:
        count = round(sample.size)
        levels = (np.arange(count) + 0.5) / count
        observed = product_limit(sample).quantile(levels)
        # Censoring hides the levels above the last claim; the plot ends there.
        levels, observed = levels[~np.isnan(observed)], np.log(observed[~np.isnan(observed)])
        if len(levels) < 3 or observed[0] == observed[-1]:
            raise NotApplicable("it needs three claims that are not all equal")
        expected = _log_quantiles(truncated(model, *sample.window), levels)
        observed, expected = observed - observed.mean(), expected - expected.mean()
        return float((observed * expected).sum()) / math.sqrt(
            np.square(observed).sum() * np.square(expected).sum()
        )


def _log_quantiles(model: Distribution, levels: Floats) -> Floats:
    if model.quantile(float(levels[0])) <= 0:
        raise NotApplicable("the model's lowest quantiles are not positive, so they have no logs")
    if len(levels) <= 4 * _TABLE_SIZE:
        return np.log(model.quantile(levels))
    # A log quantile is so nearly straight in the log odds that a table changes only the ninth digit.
    odds = special.logit(levels)
    table = np.linspace(odds[0], odds[-1], _TABLE_SIZE)
    return np.interp(odds, table, np.log(model.quantile(special.expit(table))))


@hookimpl
def actuarial_statistics() -> list[type]:
    return [QQCorrelation]
