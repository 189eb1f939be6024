"""A rule that divides claims. The example splits off those that cost the most.

In a study:

    [severity.size]
    families = ["gamma", "lognormal"]
    segment.rule = "my_plugin"
    segment.cost_share = 0.3
"""

import numpy as np
from pydantic import Field

from actuarial_engine.plugin import Claims, Segmentation, SizeSplit, hookimpl


class MyPlugin(Segmentation):
    """A tail that holds a share of the cost. `plugins list` shows this line."""

    name = "my_plugin"

    # Fields are the other keys of `segment`, and are checked before a study runs.
    cost_share: float = Field(default=0.3, gt=0, lt=1)

    # Return one or more split points, and the engine keeps the best. For classes of
    # claims, return Partition({"name": mask, ...}) with each claim in one mask, and
    # name what you read in a method `columns`, such as ["date", "claim_type"].
    def divide(self, claims: Claims) -> list[SizeSplit]:
        amounts = np.sort(claims.amount)
        cost = np.cumsum(amounts)
        last_of_body = np.searchsorted(cost, (1 - self.cost_share) * cost[-1])
        return [SizeSplit(float(amounts[last_of_body]), label=self.cost_share)]


@hookimpl
def actuarial_segmentations() -> list[type]:
    return [MyPlugin]
