"""Quantiles of a distribution that has no formula for them."""

import math
from collections.abc import Callable

import numpy as np

from actuarial_engine.core.arrays import Floats

_LADDER = np.exp(np.concatenate([np.arange(-700.0, -40, 20), np.arange(-40.0, 60), np.arange(60.0, 709, 12)]))
_TABLE_SIZE = 512
_MOST_STEPS = 200

Curve = Callable[[Floats], Floats]


def invert_log_survival(logsf: Curve, logpdf: Curve, support: tuple[float, float], targets: Floats) -> Floats:
    """The least x with logsf(x) <= target, for each finite negative target."""
    low, high = support
    with np.errstate(all="ignore"):
        rungs = low + _LADDER if math.isfinite(low) else np.concatenate([-_LADDER[::-1], _LADDER])
        rungs = np.unique(np.concatenate([[low], rungs[rungs < high], [high]]))
        if len(targets) > 4 * _TABLE_SIZE:
            # Solving a few targets first leaves the many only a Newton step or two each.
            spread = -np.geomspace(-targets.max(), -targets.min(), _TABLE_SIZE)
            rungs = np.union1d(rungs, _solve(logsf, logpdf, rungs, spread))
        return _solve(logsf, logpdf, rungs, targets)


def _solve(logsf: Curve, logpdf: Curve, rungs: Floats, targets: Floats) -> Floats:
    """Newton steps on ln(-ln S), which is nearly straight, falling back on bisection of a bracket."""
    depth = -logsf(rungs)
    rungs, depth = rungs[~np.isnan(depth)], np.maximum.accumulate(depth[~np.isnan(depth)])
    above = np.searchsorted(depth, -targets).clip(0, len(rungs) - 1)
    below = (above - 1).clip(0)
    left, right = rungs[below], rungs[above]
    result: Floats = right.copy()
    share = np.log(-targets / depth[below]) / np.log(depth[above] / depth[below])
    x = np.where((share > 0) & (share < 1), left + share * (right - left), (left + right) / 2)
    rows = np.flatnonzero((above > 0) & np.isfinite(x))
    x, left, right, targets = x[rows], left[rows], right[rows], targets[rows]
    least_miss = np.full(len(rows), np.inf)
    for count in range(_MOST_STEPS):
        if not len(rows):
            break
        value = logsf(x)
        reached = value <= targets
        left, right = np.where(reached, left, x), np.where(reached, x, right)
        miss = np.log(targets / value)
        step = -miss * value * np.exp(value - logpdf(x))
        newton = x + step
        close = (np.abs(step) <= 1e-9 * np.abs(x)) & (np.abs(miss) < 1e-9)
        result[rows] = np.where(np.isnan(value), np.nan, np.where(close, newton, right))
        # Every fourth step bisects unless the miss is shrinking fast, so that no gap or jump traps Newton.
        trusted = (newton > left) & (newton < right) & ((count % 4 != 3) | (np.abs(miss) < least_miss / 10))
        x = np.where(trusted, newton, left + (right - left) / 2)
        going = ~close & (x > left) & (x < right) & ~np.isnan(value)
        rows, x, left, right, targets = rows[going], x[going], left[going], right[going], targets[going]
        least_miss = np.fmin(least_miss, np.abs(miss))[going]
    return result
