"""Random parts of a sample and look-alikes of it, which show how much a result owes to chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from actuarial_engine.core.arrays import Floats
from actuarial_engine.model.distribution import Distribution
from actuarial_engine.model.family import SeverityFamily
from actuarial_engine.model.refusals import NotApplicable
from actuarial_engine.model.sample import Sample
from actuarial_engine.model.statistic import Statistic
from actuarial_engine.severity.estimation import Evidence, Fit, refit
from actuarial_engine.severity.held_claims import HeldClaims
from actuarial_engine.severity.plan import Plan
from actuarial_engine.severity.upper_ends import end_parameter, with_end_at

LARGE_SAMPLE = 100_000
"""With more rows, a round's time goes into NumPy calls, so threads help."""


@dataclass(frozen=True, eq=False)
class HoldoutRound:
    """Fits every family to one random part and tests it on the rest: a row a fit, a column a statistic."""

    sample: Sample
    fits: Sequence[Fit]
    plan: Plan

    def __call__(self, repeat: int) -> Floats:
        held_weights = HeldClaims(self.sample, self.plan, [repeat]).by_row(0, len(self.sample.values))
        training, test = Evidence(self._part(self.sample.weights - held_weights)), self._part(held_weights)
        return np.array(
            [scores(refit(fit, training), training, test, self.plan.statistics) for fit in self.fits]
        )

    def _part(self, weights: Floats) -> Sample:
        rows = np.flatnonzero(weights > 0)
        return self.sample.take(rows, weights[rows])


def simulated_like(sample: Sample, model: Distribution, generator: np.random.Generator) -> Sample:
    """As many claims from the model, each under the truncation, the limit and the bands of a real one.

    Bands that overlap do not say how another amount would have been recorded, so their rows are resampled.
    """
    if sample.bands and not sample.bands.can_record:
        return resampled(sample, round(sample.size), generator)
    counts = np.rint(sample.weights).astype(np.intp)
    lower, upper, limit = (
        bound if isinstance(bound, float) else np.repeat(bound, counts)
        for bound in (sample.lower, sample.upper, sample.limit)
    )
    size = int(counts.sum())
    if sample.shares_window and sample.window == (0.0, math.inf) and model.support()[0] >= 0:
        amounts = model.sample(size, generator)
    else:
        at_lower, at_upper = model.logsf(np.atleast_1d(lower)), model.logsf(np.atleast_1d(upper))
        amounts = model.from_logsf(
            at_lower + np.log1p(generator.random(size) * np.expm1(at_upper - at_lower))
        )
    # Rounding may put a draw on a truncation point, or at zero or infinity, where no real one falls.
    amounts = amounts.clip(
        np.nextafter(np.maximum(lower, 1e-300), np.inf), np.nextafter(np.minimum(upper, 1e300), 0)
    )
    if sample.bands:
        bands = sample.bands.recording(np.minimum(amounts, limit), np.repeat(np.arange(len(counts)), counts))
        return replace(Sample.in_bands(bands, lower=lower, upper=upper, limit=limit), origin=sample.origin)
    return replace(Sample.of(amounts, lower=lower, upper=upper, limit=limit), origin=sample.origin)


def redrawn(fit: Fit, evidence: Evidence, generator: np.random.Generator) -> SeverityFamily | None:
    """What the estimate might have been, by the parametric bootstrap. An upper end may lie further out."""
    assert fit.model is not None
    member, sample = (
        refit(fit, Evidence(simulated_like(evidence.sample, fit.model, generator))),
        evidence.as_seen_by(fit.family).sample,
    )
    if member is None or end_parameter(member, sample) is None:
        return member
    return with_end_at(member, sample, generator.random())


def resampled(sample: Sample, claims: int, generator: np.random.Generator) -> Sample:
    """So many of the claims, drawn with replacement."""
    weights = generator.multinomial(claims, sample.weights / sample.size).astype(np.float64)
    return sample.take(np.flatnonzero(weights), weights[weights > 0])


def statistic_value(statistic: Statistic, model: Distribution, sample: Sample) -> float:
    if sample.is_grouped and not statistic.takes_bands:
        raise NotApplicable("it needs exact amounts, and these claims are grouped or rounded")
    return float(statistic.value(model, sample))


def scores(
    member: SeverityFamily | None, training: Evidence, test: Sample, statistics: Sequence[Statistic]
) -> list[float]:
    values = []
    for statistic in statistics:
        try:
            with np.errstate(all="ignore"):
                values.append(
                    statistic_value(statistic, training.on_sample_scale(member), test) if member else math.nan
                )
        except Exception:  # The caller counts and reports the rounds that gave no value.
            values.append(math.nan)
    return values
