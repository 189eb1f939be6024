"""The largest gap between the claims' and the model's survival functions at percentages of the mean."""

from typing import Annotated

import numpy as np
from pydantic import Field

from actuarial_engine.plugin import (
    Distribution,
    NotApplicable,
    Sample,
    Statistic,
    hookimpl,
    product_limit,
    truncated,
)


class PercentileMatching(Statistic):
    """Largest gap between the survival functions at percentages of the mean."""

    name = "percentile_matching"
    percentages: list[Annotated[float, Field(gt=0)]] = Field(
        default=[25, 50, 75, 90, 100, 110, 125, 150, 175, 200, 250, 300], min_length=1, max_length=1000
    )

    def value(self, model: Distribution, sample: Sample) -> float:
        steps = product_limit(sample)
        points = sample.mean * np.array(self.percentages) / 100
        known = points[(points <= steps.points[-1]) | (steps.after[-1] == 1)]
        if not len(known):
            raise NotApplicable("censoring hides every one of the points")
        return float(np.abs(truncated(model, *sample.window).cdf(known) - steps.cdf(known)).max())


@hookimpl
def actuarial_statistics() -> list[type]:
    return [PercentileMatching]
