"""Many rounds of the hold-out at once, for complete samples and the families that can refit rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from actuarial_engine.core.arrays import Floats, Integers, Mask
from actuarial_engine.core.inspection import overrides
from actuarial_engine.core.tasks import Tasks
from actuarial_engine.model.family import SeverityFamily
from actuarial_engine.model.row_fits import Rows
from actuarial_engine.model.sample import Sample
from actuarial_engine.model.statistic import Statistic
from actuarial_engine.severity.estimation import Fit
from actuarial_engine.severity.held_claims import HeldClaims
from actuarial_engine.severity.plan import Plan
from actuarial_engine.severity.resampling import LARGE_SAMPLE, HoldoutRound

_FEWEST_AMOUNTS, _MOST_AMOUNTS, _FEWEST_TRAINED_ON = 200, 2**21, 10
_MOST_CLAIMS_ONE_BY_ONE = 2**19
"""More claims are summed by their distinct amounts."""
_CELLS_IN_A_BLOCK, _MOST_ROUNDS_IN_A_BLOCK = 2**20, 64
_COLUMNS_AT_ONCE = 512
"""BLAS keeps so small a product on one thread, so its rounding does not depend on how many there are."""
_PANELS, _NODES = 128, np.polynomial.chebyshev.chebpts1(7)
_AT_OWN_NODE = np.prod(_NODES[:, None] - _NODES + np.eye(len(_NODES)), axis=1)
_AGREEMENT = 2e-10


def holdout_rounds(sample: Sample, fits: Sequence[Fit], plan: Plan, tasks: Tasks, label: str) -> Floats:
    """By round, fit and statistic. Blocks count only for a fit whose first round they get right."""
    repeats, large = range(plan.holdout_repeats), len(sample.values) > LARGE_SAMPLE
    found = np.full((len(repeats), len(fits), len(plan.statistics)), np.nan)
    if quick := [place for place, fit in enumerate(fits) if _can_refit_rows(fit, sample, plan)]:
        usual = HoldoutRound(sample, [fits[place] for place in quick], plan)
        by_claim = sample.size <= _MOST_CLAIMS_ONE_BY_ONE
        logs = np.repeat(sample.logs, sample.weights.astype(np.intp)) if by_claim else sample.logs
        most = _MOST_ROUNDS_IN_A_BLOCK
        most = most if by_claim else min(most, max(1, _CELLS_IN_A_BLOCK // len(logs)))
        size = math.ceil(len(repeats) / math.ceil(len(repeats) / most))
        blocks = [repeats[first : first + size] for first in repeats[::size]]
        block = _Block(usual, _Interpolation.of(logs), by_claim)
        rounds = np.concatenate(list(tasks.map(block, blocks, label, large_arrays=True)))
        agrees = np.isclose(rounds[0], usual(0), rtol=_AGREEMENT, atol=0).all(axis=1)
        found[:, quick] = np.where(agrees[:, None], rounds, np.nan)
    missing = np.isnan(found).any(axis=2)
    if places := np.flatnonzero(missing.any(axis=0)).tolist():
        usual = HoldoutRound(sample, [fits[place] for place in places], plan)
        again = np.flatnonzero(missing.any(axis=1)).tolist()
        found[np.ix_(again, places)] = list(tasks.map(usual, again, label, large_arrays=large))
    return found


def _can_refit_rows(fit: Fit, sample: Sample, plan: Plan) -> bool:
    return (
        overrides(fit.family, SeverityFamily, "refit_rows")
        and fit.method == "mle"
        and fit.model is fit.member
        and sample.is_complete
        and _FEWEST_AMOUNTS <= len(sample.values) <= _MOST_AMOUNTS
        and all(overrides(type(one), Statistic, "value_by_weights") for one in plan.statistics)
    )


@dataclass(frozen=True, eq=False)
class _Interpolation:
    """A smooth function's weighted sum over the amounts is one over a few `nodes`.

    In each thin panel of the log amounts, the function is taken as the polynomial through its nodes.
    `lagrange` holds each node's polynomial, unscaled, at the amounts, and `starts` the panels' first rows.
    """

    nodes: Floats
    lagrange: Floats
    starts: Integers

    @classmethod
    def of(cls, logs: Floats) -> "_Interpolation":
        width = (logs[-1] - logs[0]) / _PANELS
        place = np.minimum((logs - logs[0]) / width, _PANELS - 1e-13)
        panel = np.floor(place)
        starts = np.flatnonzero(np.diff(panel, prepend=-1.0))
        nodes = np.exp(logs[0] + width * (panel[starts, None] + (1 + _NODES) / 2)).ravel()
        gaps = (2 * (place - panel) - 1) - _NODES[:, None]
        # A node's polynomial is the product of the gaps before its own and of those after it.
        lagrange, after = np.empty_like(gaps), np.ones(len(logs))
        lagrange[0] = 1.0
        for own in range(1, len(_NODES)):
            np.multiply(lagrange[own - 1], gaps[own - 1], out=lagrange[own])
        for own in reversed(range(len(_NODES) - 1)):
            after *= gaps[own + 1]
            lagrange[own] *= after
        return cls(nodes, lagrange, starts)

    def rows(self, weights: Floats | Mask) -> Rows:
        sums = np.zeros((len(weights), len(self.starts), len(_NODES)))
        ends = [*self.starts[1:].tolist(), weights.shape[1]]
        for panel, (start, end) in enumerate(zip(self.starts.tolist(), ends, strict=True)):
            for first in range(start, end, _COLUMNS_AT_ONCE):
                span = slice(first, min(first + _COLUMNS_AT_ONCE, end))
                sums[:, panel] += np.asarray(weights[:, span], np.float64) @ self.lagrange[:, span].T
        return Rows(self.nodes[None], (sums / _AT_OWN_NODE).reshape(len(weights), -1))


@dataclass(frozen=True, eq=False)
class _Block:
    """Gives what `usual` does for each of some rounds, or NaN."""

    usual: HoldoutRound
    interpolation: _Interpolation
    by_claim: bool

    def __call__(self, repeats: range) -> Floats:
        sample, statistics = self.usual.sample, self.usual.plan.statistics
        held = HeldClaims(sample, self.usual.plan, repeats)
        training = ~held.by_claim() if self.by_claim else self._trained_on(held, len(sample.values))
        rows, found = self.interpolation.rows(training), []
        for fit in self.usual.fits:
            assert fit.member is not None
            try:
                with np.errstate(all="ignore"):
                    fits = fit.family.refit_rows(rows, fit.member)
                    values = [
                        fits and one.value_by_weights(sample.values, held.counted, fits) for one in statistics
                    ]
            except Exception:  # One by one, a plugin's fault is counted and reported.
                values = [None] * len(statistics)
            found.append([np.full(len(repeats), np.nan) if one is None else one for one in values])
        few = np.count_nonzero(self._trained_on(held, _FEWEST_AMOUNTS), axis=1) < _FEWEST_TRAINED_ON
        return np.where(few[:, None, None], np.nan, np.array(found).transpose(2, 0, 1))

    def _trained_on(self, held: HeldClaims, rows: int) -> Floats:
        weights = np.array([held.by_row(round_, rows) for round_ in range(len(held))])
        np.subtract(self.usual.sample.weights[:rows], weights, out=weights)
        return weights
