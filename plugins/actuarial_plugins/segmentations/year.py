"""One segment for each calendar year, and `undated` for claims without a date."""

import numpy as np

from actuarial_engine.plugin import Claims, Partition, Segmentation, hookimpl


class ByYear(Segmentation):
    """By the calendar year of the claim's date."""

    name = "year"

    def columns(self) -> list[str]:
        return ["date"]

    def divide(self, claims: Claims) -> Partition:
        years = claims.years()
        return Partition({str(year) if year >= 0 else "undated": years == year for year in np.unique(years)})


@hookimpl
def actuarial_segmentations() -> list[type]:
    return [ByYear]
