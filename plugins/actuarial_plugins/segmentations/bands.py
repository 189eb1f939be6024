"""Bands of a numeric column. Each holds its lower edge and not its upper; empty cells are `unknown`."""

from itertools import pairwise

import numpy as np
from pydantic import Field, field_validator

from actuarial_engine.plugin import Claims, Floats, NotApplicable, Partition, Segmentation, hookimpl


class Bands(Segmentation):
    """By bands of a numeric attribute, such as vehicle age."""

    name = "bands"
    column: str
    edges: list[float] = Field(min_length=1, max_length=200)

    @field_validator("edges")
    @classmethod
    def _rising(cls, edges: list[float]) -> list[float]:
        if any(low >= high for low, high in pairwise(edges)):
            raise ValueError("each edge must be above the one before")
        return edges

    def columns(self) -> list[str]:
        return [self.column]

    def divide(self, claims: Claims) -> Partition:
        values, edges = self._values(claims), [f"{edge:.12g}" for edge in self.edges]
        names = [
            f"under {edges[0]}",
            *(f"{low} to under {high}" for low, high in pairwise(edges)),
            f"{edges[-1]} and over",
        ]
        bands = np.where(np.isnan(values), len(names), np.searchsorted(self.edges, values, "right"))
        return Partition({name: bands == band for band, name in enumerate([*names, "unknown"])})

    def _values(self, claims: Claims) -> Floats:
        money = {"deductible": claims.deductible, "limit": claims.limit, "sum_insured": claims.sum_insured}
        if (column := money.get(self.column)) is not None:
            return column
        if (labels := claims.labels.get(self.column)) is None:
            raise NotApplicable(f"'{self.column}' is not a numeric column of these claims")
        present = labels.counts()
        return np.array(
            [*(self._number(text) if text in present else np.nan for text in labels.names), np.nan]
        )[labels.codes]

    def _number(self, text: str) -> float:
        try:
            return float(text)
        except ValueError:
            raise NotApplicable(
                f"'{self.column}' holds '{text}', which is not a number; use the rule `attribute`"
            ) from None


@hookimpl
def actuarial_segmentations() -> list[type]:
    return [Bands]
