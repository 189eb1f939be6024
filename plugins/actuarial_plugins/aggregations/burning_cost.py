"""No model: the treaties act on the study's own claims."""

import numpy as np

from actuarial_engine.plugin import Book, Losses, Scenarios, hookimpl


class BurningCost(Scenarios):
    """The claims as they happened, year by year."""

    name = "burning_cost"
    historical = True

    def losses(self, book: Book, years: int, generator: np.random.Generator) -> Losses:
        assert book.history is not None
        return book.history


@hookimpl
def actuarial_aggregations() -> list[type]:
    return [BurningCost]
