"""Fits as the rows that are stored."""

from collections.abc import Mapping
from dataclasses import replace

from actuarial_engine.core.records import FitRecord, ParameterRecord, finite
from actuarial_engine.estimation.intervals import MOST_PROFILED, Interval
from actuarial_engine.model.composite import shifted
from actuarial_engine.model.distribution import Distribution
from actuarial_engine.numerics.percentiles import percentile_interval
from actuarial_engine.severity.contest import Contest
from actuarial_engine.severity.testing import TestedFit


def contest_records(segment: str, contest: Contest, *, profile: bool = True) -> list[FitRecord]:
    """A selected likelihood fit gets profile intervals; any bootstrapped fit, percentile intervals."""
    records = []
    for place, entry in enumerate(contest.entries, start=1):
        fit, selected = entry.fit, entry is contest.winner
        profiled = contest.parameter_intervals() if selected and profile else {}
        record = fit_record(
            segment, entry.tested, fit.model and shifted(fit.model, contest.sample.origin), profiled
        )
        reasons = filter(
            None,
            [
                fit.entered and f"entered as {fit.entered}",
                fit.reason,
                entry.barred and f"not eligible: {entry.barred}",
            ],
        )
        rank = None if entry.score is None else place
        records.append(replace(record, reason="; ".join(reasons) or None, selected=selected, rank=rank))
    return records


def fit_record(
    segment: str,
    result: TestedFit,
    whole_claim: Distribution | None,
    profiled: Mapping[str, Interval] | None = None,
) -> FitRecord:
    fit = result.fit
    names = fit.member.parameters if fit.member else {}
    return FitRecord(
        segment,
        fit.family.name,
        fit.method,
        fit.status,
        fit.reason,
        None if fit.method == "given" and not fit.claims else round(fit.claims),
        fit.loglik,
        fit.aic,
        fit.bic,
        parameters=tuple(
            _parameter(result, column, name, profiled or {}) for column, name in enumerate(names)
        ),
        statistics=tuple(result.statistics.values()),
        model=whole_claim.description() if whole_claim else None,
    )


def _parameter(
    result: TestedFit, column: int, name: str, profiled: Mapping[str, Interval]
) -> ParameterRecord:
    fit = result.fit
    assert fit.member is not None
    estimate, error = fit.member.parameters[name], finite(fit.std_errors.get(name))
    if fit.method == "given":
        return ParameterRecord(name, estimate, note="given")
    if name in fit.family.held:
        return ParameterRecord(name, estimate, note="chosen among candidates")
    if fit.family.declared[name].role == "maximum" and name in profiled:
        low, high = profiled[name]
        note = "the largest claim; " + ("95% interval" if high else "the claims set no upper bound")
        return ParameterRecord(name, estimate, None, low, high, note)
    if fit.family.declared[name].role in ("minimum", "maximum"):
        return ParameterRecord(
            name, estimate, note="set to the truncation point, or else to the extreme claim"
        )
    if name in profiled:
        low, high = profiled[name]
        return ParameterRecord(
            name,
            estimate,
            error,
            finite(low),
            finite(high),
            profile_note(low, high, len(fit.std_errors) > MOST_PROFILED),
        )
    if result.replicates is not None:
        values = result.replicates[:, column]
        error = error or finite(values.std(ddof=1))
        return ParameterRecord(name, estimate, error, *percentile_interval(values), "95% bootstrap interval")
    if error is None:
        cause = (
            "the likelihood's curvature could not be measured"
            if fit.method == "mle"
            else "this method has no formula for one"
        )
        return ParameterRecord(name, estimate, note=f"no standard error: {cause}; `bootstrap` gives it")
    return ParameterRecord(name, estimate, error)


def profile_note(low: float | None, high: float | None, wald: bool = False) -> str:
    open_ends = " or ".join(side for side, bound in (("lower", low), ("upper", high)) if bound is None)
    return f"95% {'Wald' if wald else 'profile-likelihood'} interval" + (
        f"; no {open_ends} bound was found" if open_ends else ""
    )
