"""What the treaties that are a single layer share."""

import math
from abc import abstractmethod
from typing import Annotated

from pydantic import BeforeValidator, Field

from actuarial_engine.plugin import Floats, Layer, Losses, Treaty

Amount = Annotated[float, Field(ge=0)]
Limit = Annotated[
    Annotated[float, Field(gt=0)] | None, BeforeValidator(lambda limit: None if limit == math.inf else limit)
]


class Layered(Treaty):
    @abstractmethod
    def layer(self) -> Layer: ...

    def pays(self, losses: Losses) -> Floats:
        return self.layer().pays(losses)
