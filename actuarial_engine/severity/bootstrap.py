"""The parametric bootstrap of one fit: draw samples from it, refit each, and score the refits."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from actuarial_engine.core.arrays import Floats
from actuarial_engine.core.inspection import overrides
from actuarial_engine.core.tasks import Tasks, random_stream
from actuarial_engine.model.family import SeverityFamily
from actuarial_engine.model.row_fits import RowFits, Rows
from actuarial_engine.model.sample import Sample
from actuarial_engine.numerics.percentiles import percentile_interval
from actuarial_engine.severity.estimation import Evidence, Fit, refit
from actuarial_engine.severity.plan import Plan
from actuarial_engine.severity.resampling import LARGE_SAMPLE, scores, simulated_like

_CLAIMS_IN_A_BLOCK = 2**17
_BLOCKS_AT_ONCE = 2
"""Longer NumPy calls let the threads hand the interpreter's lock over less often."""
_FEW, _AGREEMENT = 50, 1e-4


@dataclass(frozen=True, eq=False)
class Bootstrap:
    sample: Sample
    fit: Fit
    plan: Plan

    def rounds(self, tasks: Tasks, label: str) -> Floats:
        """A row for each refit: its statistics and then its parameters, NaN on failure."""
        repeats, size = range(self.plan.bootstrap), max(1, _CLAIMS_IN_A_BLOCK // round(self.sample.size))
        blocks = [repeats[first : first + size] for first in repeats[::size]]
        if self._has_short_cut("fit_rows"):
            at_once = _BLOCKS_AT_ONCE if size > 1 else 1
            groups = [blocks[first : first + at_once] for first in range(0, len(blocks), at_once)]
            return np.concatenate(list(tasks.map(self._blocks, groups, label, large_arrays=True)))
        large = len(self.sample.values) > LARGE_SAMPLE
        if self._has_short_cut("refit_rows") and self.fit.std_errors and size > 1 and len(repeats) > _FEW:
            found = np.concatenate(list(tasks.map(self._rounds_together, blocks, label, large_arrays=True)))
            unsettled = np.flatnonzero(~np.isfinite(found).all(axis=1)).tolist()
            for repeat, row in zip(unsettled, tasks.map(self._round, unsettled, label), strict=True):
                found[repeat] = row
            if self._confirmed(found):
                return found
        return np.array(list(tasks.map(self._round, repeats, label, large_arrays=large)))

    def _confirmed(self, found: Floats) -> bool:
        """Redo the rounds that bound the parameters' intervals, so that no digit of those moves."""
        usable = np.flatnonzero(~np.isnan(found[:, len(self.plan.statistics) :]).any(axis=1))
        bounding: set[int] = set()
        for values in found[usable, len(self.plan.statistics) :].T if len(usable) else ():
            order = np.argsort(values)
            places = np.searchsorted(values[order], percentile_interval(values))
            bounding.update(usable[order[places.clip(0, len(order) - 1)]].tolist())
        for repeat in sorted(bounding):
            quick, found[repeat] = found[repeat].copy(), self._round(repeat)
            if not np.allclose(quick, found[repeat], rtol=_AGREEMENT, atol=0, equal_nan=True):
                return False
        return True

    def _has_short_cut(self, name: str) -> bool:
        fit = self.fit
        return (
            overrides(fit.family, SeverityFamily, name)
            and fit.method == "mle"
            and self.sample.is_complete
            and fit.model is fit.member
            and fit.member is not None
            and fit.member.support()[0] >= 0
            and not fit.member.atoms()
        )

    def _stream(self, repeat: int) -> np.random.Generator:
        fit, claims = self.fit, round(self.sample.size)
        return random_stream(self.plan.seed, "bootstrap", fit.family.name, fit.method, claims, repeat)

    def _round(self, repeat: int) -> Floats:
        assert self.fit.model is not None
        return self._refitted(simulated_like(self.sample, self.fit.model, self._stream(repeat)))

    def _refitted(self, sample: Sample) -> Floats:
        evidence = Evidence(sample)
        member = refit(self.fit, evidence)
        parameters = member.parameters.values() if member else [math.nan] * len(self.fit.family.declared)
        return np.array([*scores(member, evidence, sample, self.plan.statistics), *parameters])

    def _blocks(self, blocks: list[range]) -> Floats:
        """Each block has a random stream of its own."""
        assert self.fit.model is not None
        claims, first = round(self.sample.size), blocks[0].start
        amounts = np.empty((blocks[-1].stop - first, claims))
        for block in blocks:
            drawn = self.fit.model.sample(len(block) * claims, self._stream(block.start))
            amounts[block.start - first : block.stop - first] = _in_order(
                np.asarray(drawn, np.float64).reshape(len(block), -1)
            )
        together = self._refitted_together(amounts, self.fit.family.fit_rows)
        if not np.isfinite(together).all():
            return np.array([self._refitted(Sample.of(row)) for row in amounts])
        return together

    def _rounds_together(self, repeats: range) -> Floats:
        """The samples are those of the single rounds."""
        member, claims = self.fit.member, round(self.sample.size)
        assert member is not None
        amounts = _in_order(np.array([member.sample(claims, self._stream(repeat)) for repeat in repeats]))
        return self._refitted_together(amounts, lambda table: member.refit_rows(Rows(table), member))

    def _refitted_together(self, amounts: Floats, fit_rows: Callable[[Floats], RowFits | None]) -> Floats:
        """NaN where the short cut gives nothing. One by one, a plugin's fault is counted and reported."""
        with np.errstate(all="ignore"), suppress(Exception):
            if (fits := fit_rows(amounts)) is not None:
                return self._scored(amounts, fits)
        return np.full((len(amounts), len(self.plan.statistics) + len(self.fit.family.declared)), math.nan)

    def _scored(self, amounts: Floats, fits: RowFits) -> Floats:
        family, statistics = self.fit.family, self.plan.statistics
        parameters = np.column_stack([fits.parameters[name] for name in family.declared])
        values = np.full((len(amounts), len(statistics)), math.nan)
        slow = []
        for column, statistic in enumerate(statistics):
            if (found := statistic.value_by_row(amounts, fits)) is None:
                slow.append(column)
            else:
                values[:, column] = found
        for row in np.flatnonzero(np.isfinite(parameters).all(axis=1)) if slow else ():
            member = family(**dict(zip(family.declared, parameters[row].tolist(), strict=True)))
            sample = Sample.of(amounts[row])
            values[row, slow] = scores(member, Evidence(sample), sample, [statistics[i] for i in slow])
        return np.hstack([values, parameters])


def _in_order(amounts: Floats) -> Floats:
    # Positive floats sort like their bits, and on some processors nearly twice as fast.
    amounts.view(np.int64).sort()
    # Rounding may put a draw at zero or infinity, where no real one falls.
    if amounts[:, 0].min() < 1e-300 or amounts[:, -1].max() > 1e300:
        return amounts.clip(1e-300, 1e300)
    return amounts
