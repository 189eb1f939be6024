"""The `[data]` table, and the claims that it yields."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from actuarial_engine.claims import Claims
from actuarial_engine.plugin.options import Table
from actuarial_engine.plugin.sample import Sample
from actuarial_engine.records import Figure, Finding, Snapshot


def _keyed_by_year(values: dict[str, float]) -> dict[str, float]:
    for key in values:
        if not (key.isascii() and key.isdigit() and len(key) == 4):
            raise ValueError(f"'{key}' is not a year; write {{ 2023 = 100, 2024 = 104 }}")
    return values


Positive = Annotated[float, Field(gt=0)]
ByYear = Annotated[dict[str, Positive], Field(min_length=1), AfterValidator(_keyed_by_year)]
Merge = Literal["day", "month", "year", "event"]

_SHORTEST_SILENCE, _CLAIMS_MISSED = 14, 7


class DataTable(Table):
    portfolio: str
    snapshot: int | None = Field(default=None, ge=1)
    where: dict[str, Annotated[list[str | int | float], Field(min_length=1)]] = Field(default_factory=dict)
    period: list[date] | None = Field(default=None, min_length=2, max_length=2)
    index: ByYear | None = None
    index_to: int | None = None
    threshold: float = Field(default=0.0, ge=0)
    merge: Merge | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.period and self.period[0] > self.period[1]:
            raise ValueError("`period` ends before it starts; write [first day, last day]")
        if (self.index is None) != (self.index_to is None):
            raise ValueError(
                "`index` and `index_to` go together: give the values and the year to bring amounts to"
            )
        if self.index is not None and str(self.index_to) not in self.index:
            raise ValueError(f"`index` has no value for {self.index_to}, the year of `index_to`; add it")
        return self


def capped_below(claims: Claims, level: float, key: str) -> list[Finding]:
    """A warning if claims that stopped at their limits count as not reaching the level that `key` sets."""
    if claims.limit is None or not (
        capped := np.count_nonzero((claims.amount >= claims.limit) & (claims.amount < level))
    ):
        return []
    text = (
        f"{capped:,} claims stopped at a policy limit below {level:,.10g}, and count as not reaching it. "
        "So the counts are of claims that are paid that much, and fewer than the whole losses of that size. "
        f"Lower {key} to count those too."
    )
    return [Finding(text, warning=True)]


@dataclass(frozen=True, eq=False)
class Data:
    """The claims that a study describes: positive, ground-up, indexed, merged, and at or over the threshold.

    `period` is the first and last day observed, or None for undated claims when the study gives none.
    `zeros` counts the amounts, or merged totals, of exactly zero. `reporting_floors` holds, for each year
    that indexing raised, the smallest amount ever reported as it stands in indexed money.
    """

    table: DataTable
    snapshot: Snapshot
    claims: Claims
    period: tuple[date, date] | None
    zeros: int
    reporting_floors: Mapping[int, float]
    counts: tuple[Figure, ...]
    findings: tuple[Finding, ...]

    @cached_property
    def sample(self) -> Sample:
        return self.sample_of(self.claims)

    def sample_of(self, claims: Claims) -> Sample:
        threshold = self.table.threshold
        return Sample.of(
            claims.amount,
            lower=threshold if claims.deductible is None else np.fmax(claims.deductible, threshold),
            limit=np.inf if claims.limit is None else claims.limit,
        )

    @cached_property
    def year_lengths(self) -> dict[int, float]:
        """Each calendar year that the period touches, with the part of it that was observed."""
        if self.period is None:
            return {}
        first, last = self.period
        spans = {year: (date(year, 1, 1), date(year, 12, 31)) for year in range(first.year, last.year + 1)}
        return {
            year: ((min(end, last) - max(start, first)).days + 1) / ((end - start).days + 1)
            for year, (start, end) in spans.items()
        }

    def incomplete_years(self, level: float, key: str) -> list[Finding]:
        """A warning if indexing lifts old years' reporting threshold above the level that `key` sets."""
        # The margin lets the suggested level, which is rounded, silence the warning.
        years = [str(year) for year, floor in self.reporting_floors.items() if floor > level * (1 + 1e-9)]
        if not years:
            return []
        return [
            Finding(
                "Indexing lifts the reporting threshold (taken as the smallest claim reported) above "
                f"{level:,.10g} in {', '.join(years)}, so those years are incomplete: they lack claims that "
                f"would count today. Set {key} to at least {max(self.reporting_floors.values()):,.10g}.",
                warning=True,
            )
        ]

    @cached_property
    def unobserved_time(self) -> tuple[Finding, ...]:
        """A warning if part of the period seems not to have been observed. The dates must be loaded."""
        return tuple(self._empty_years() or self._silent_ends())

    def _empty_years(self) -> list[Finding]:
        years, counts = np.unique(self.claims.years(), return_counts=True)
        if not len(years) or years[0] < 0:
            return []
        usual, seen = float(np.median(counts)), set(years.tolist())
        empty = [
            y for y, length in self.year_lengths.items() if y not in seen and length * usual >= _CLAIMS_MISSED
        ]
        if not empty:
            return []
        which = (
            ", ".join(map(str, empty))
            if len(empty) < 6
            else f"{len(empty)} of the years {empty[0]} to {empty[-1]}"
        )
        return [
            Finding(
                f"There are no claims in {which}, though a usual year has {usual:,.0f}. Empty years count as "
                "zeros, which lowers the rate. If they were not observed, or a date is a placeholder, set "
                "`period` in [data].",
                warning=True,
            )
        ]

    def _silent_ends(self) -> list[Finding]:
        """A warning if the default period starts or ends with a silence too long to be chance."""
        first, last, unit = self.snapshot.first_date, self.snapshot.last_date, self.snapshot.date_precision
        if self.table.period or not (self.period and first and last) or unit == "year":
            return []
        covered = (last - first).days + (31 if unit == "month" else 1)
        before = (first - self.period[0]).days
        silence = max(before, (self.period[1] - self.period[0]).days + 1 - before - covered)
        if silence < _SHORTEST_SILENCE or silence * self.snapshot.claims / covered < _CLAIMS_MISSED:
            return []
        return [
            Finding(
                f"The claims run only from {first} to {last}, but whole calendar years are taken as "
                "observed, which lowers the rate. If they were not, set `period` in [data].",
                warning=True,
            )
        ]
