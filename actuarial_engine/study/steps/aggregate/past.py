"""The past years of a step's lines: arranging them, what to beware of, and the year-by-year figures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from actuarial_engine.aggregate.borrowing import EXPENSE_COLUMN
from actuarial_engine.aggregate.history import History, anniversary_years
from actuarial_engine.aggregate.programme import Programme
from actuarial_engine.core.codes import pricing as codes
from actuarial_engine.core.codes.pairing import AS_IF_UNSCALED
from actuarial_engine.core.records import Finding
from actuarial_engine.data.calendar import Calendar
from actuarial_engine.data.claims import Claims
from actuarial_engine.frequency.years import Years
from actuarial_engine.model.losses import EXPENSE, TIME
from actuarial_engine.study.counted_years import Counting, data_years, year_doubts
from actuarial_engine.study.data import Data
from actuarial_engine.study.step import Scope
from actuarial_engine.study.steps.aggregate.cover import paid_claims, policy_terms, restorable
from actuarial_engine.study.steps.aggregate.lines import LineKeys


@dataclass(frozen=True, eq=False)
class PastLine:
    """A line's claims, in the years of the frequency step that it names."""

    keys: LineKeys
    data: Data
    years: Years

    @classmethod
    def of(cls, keys: LineKeys, data: Data, scope: Scope) -> "PastLine":
        counting = scope.steps[keys.frequency] if keys.frequency else None
        if keys.frequency and isinstance(counting, Counting) and scope.of(keys.frequency).data is data:
            return cls(keys, data, counting.counted_years(scope.of(keys.frequency)))
        return cls(keys, data, data_years(data))

    def claims(self, stage: str | None = None) -> Claims:
        """What the insurer paid. `stage` names an earlier amount of each claim, such as `actual_amount`."""
        claims = self.data.claims
        if stage and stage in claims.others:
            claims = replace(claims, amount=claims.others[stage])
        return paid_claims(claims, self.keys.policy)


@dataclass(frozen=True, eq=False)
class Past:
    """Every line's data must have the same period. Only burning cost alone may go by anniversaries."""

    lines: Mapping[str, PastLine]
    programme: Programme
    is_rescaled: bool

    @property
    def first(self) -> PastLine:
        return next(iter(self.lines.values()))

    @cached_property
    def calendar(self) -> Calendar:
        data = self.first.data
        assert data.period is not None
        is_free = data.table.year_start is None and not self.is_rescaled
        return (anniversary_years(data.period) if is_free else None) or data.calendar

    @cached_property
    def history(self) -> History:
        return self.at(None)

    def at(self, stage: str | None) -> History:
        columns = {*self.programme.columns, *([TIME] if self.programme.lines else [])}
        histories = {}
        for name, line in self.lines.items():
            assert line.data.period is not None
            weights = dict(zip(line.years.years, line.years.weights.tolist(), strict=True))
            exposures = weights if self.is_rescaled else None
            histories[name] = History.of(
                line.claims(stage), line.data.period, self.calendar, columns, exposures
            )
        return History.of_lines(histories) if self.programme.lines else histories[next(iter(histories))]

    def findings(self, line: str, burnt: bool) -> Iterator[Finding]:
        """`burnt` says that a method takes the years as they were."""
        yield from self._of_years(burnt)
        yield from _of_line(f"Line '{line}': " if line else "", self.lines[line], self.programme, burnt)
        if self.is_rescaled and self.lines[line].years.exposures is None:
            label = f"Line '{line}': " if line else ""
            yield AS_IF_UNSCALED(f"{label}`as_if` has no exposure, so it takes every year's as next year's.")
        if self._order_matters():
            yield codes.ORDER_ASSUMED(
                "A layer acts on what annual terms leave, so the order of a year's claims matters. Claims of "
                "one date are taken smallest first."
            )

    def _of_years(self, burnt: bool) -> Iterator[Finding]:
        data, lengths = self.first.data, self.history.lengths
        if not self.history.years:
            text = "Some claims have no date, so the past gives only means: totals over the period's length."
            yield codes.HISTORY_UNDATED(text)
        elif burnt and (lengths < 1).any():
            yield codes.HISTORY_PART_YEARS(
                "The period has part years. In burning cost they count by their length towards means, with "
                "any "
                "annual terms applied in full, and not at all towards other figures."
            )
        if data.table.year_start is None and data.period and data.period[0].timetuple().tm_yday != 1:
            start = f"{self.calendar.month:02}-{self.calendar.day:02}"
            which = (
                "calendar years" if self.calendar == Calendar() else f"years from {start}, as the period is"
            )
            yield codes.YEARS_USED(
                f"Past years are {which}. `year_start` in [data] sets them for every step."
            )

    def _order_matters(self) -> bool:
        tiers = self.programme.tiers
        annual = [place for place, tier in enumerate(tiers) if any(one.has_annual_terms for one in tier)]
        later = [one.layer for tier in tiers[annual[0] + 1 :] for one in tier] if annual else []
        if not any(layer is None or layer.attachment or layer.limit < np.inf for layer in later):
            return False
        dates = [line.data.claims.date for line in self.lines.values()]
        return any(days is None or len(np.unique(days)) < len(days) for days in dates)


def _of_line(label: str, line: PastLine, programme: Programme, burnt: bool) -> Iterator[Finding]:
    claims, years = line.data.claims, line.years
    yield from year_doubts(line.data, years)
    if burnt and (years.exposures is not None or years.reported.min() < 0.99):
        yield codes.HISTORY_UNADJUSTED(
            f"{label}Burning cost takes past years as they were; `as_if` and the models allow for exposure "
            "and for claims not yet reported."
        )
    if line.keys.policy is None and (terms := policy_terms(claims)):
        yield codes.POLICY_TERMS_IGNORED(
            f"{label}The claims carry {terms}. Past years take each amount ground-up, and up to any policy "
            "limit."
        )
    elif not restorable(claims, line.keys.policy):
        yield codes.HISTORY_LIMITED(
            f"{label}Past claims were cut by deductibles or limits other than those of `policy`, so past "
            "years "
            "may understate what it would have paid."
        )
    if programme.needs(TIME) and (
        claims.date is None or claims.date_precision == "year" or np.isnat(claims.date).any()
    ):
        yield codes.TIMES_ASSUMED(
            f"{label}The treaties read when in the year each claim fell, and not all are dated so closely. "
            "Past years take every claim at mid-year."
        )
    expenses = claims.others.get(EXPENSE_COLUMN)
    if EXPENSE in programme.columns and expenses is not None and (empty := int(np.isnan(expenses).sum())):
        yield codes.EXPENSES_MISSING(
            f"{label}{empty:,} claims have no expense, and are taken to have had none."
        )
