"""min((S - attachment)+, limit), where S is the year's total."""

import math

from actuarial_engine.plugin import Layer, hookimpl
from actuarial_plugins.treaties._layered import Amount, Layered, Limit


class StopLoss(Layered):
    """A layer of the year's total."""

    name = "stop_loss"
    attachment: Amount
    limit: Limit = None

    def layer(self) -> Layer:
        return Layer(aggregate_deductible=self.attachment, aggregate_limit=self.limit or math.inf)


@hookimpl
def actuarial_treaties() -> list[type]:
    return [StopLoss]
