"""min((X - attachment)+, limit) on each claim or event, then the annual deductible and limit."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from actuarial_engine.plugin import Layer, hookimpl
from actuarial_plugins.treaties._layered import Amount, Layered, Limit


class ExcessOfLoss(Layered):
    """A layer of each claim or event, with annual terms and reinstatements."""

    name = "excess_of_loss"
    attachment: Amount
    limit: Limit = None
    aggregate_deductible: Amount = 0.0
    aggregate_limit: Limit = None
    reinstatements: Annotated[list[Annotated[float, Field(ge=0, le=10)]], Field(max_length=100)] | None = None
    per: Literal["claim", "event"] = "claim"

    @model_validator(mode="after")
    def _reinstatements_agree(self) -> Self:
        if self.reinstatements is not None and self.limit is None:
            raise ValueError("`reinstatements` restore a `limit`; give one")
        if self.aggregate_limit and not math.isclose(self.aggregate_limit, self._annual_limit()):
            raise ValueError(
                f"the `reinstatements` make the annual limit {self._annual_limit():,.10g}, "
                f"but `aggregate_limit` is {self.aggregate_limit:,.10g}; remove one key"
            )
        return self

    def columns(self) -> Sequence[Literal["event_id"]]:
        return ("event_id",) if self.per == "event" else ()

    def layer(self) -> Layer:
        return Layer(
            self.attachment,
            self.limit or math.inf,
            self.aggregate_deductible,
            self._annual_limit(),
            reinstatements=tuple(self.reinstatements or ()),
            per=self.per,
        )

    def _annual_limit(self) -> float:
        if self.reinstatements is not None and self.limit:
            return (len(self.reinstatements) + 1) * self.limit
        return self.aggregate_limit or math.inf


@hookimpl
def actuarial_treaties() -> list[type]:
    return [ExcessOfLoss]
