"""Checks that a severity family can be fitted, and that its estimators' short cuts are right."""

import math
from collections.abc import Callable
from dataclasses import astuple

import numpy as np

from actuarial_engine.plugin import RowFits, Rows, Sample, SeverityFamily
from actuarial_engine.severity.coordinates import SizeCoordinates
from actuarial_engine.severity.estimation import Evidence, estimate, fit_family, has_role
from actuarial_engine.severity.likelihood import Likelihood
from actuarial_engine.severity.matching import least_squares_fit
from actuarial_engine.severity.search import best_member
from actuarial_engine.testing.examples import has_money, in_unit
from actuarial_engine.testing.models import ideal_sample
from actuarial_engine.testing.sizes import outline, require_proper
from actuarial_engine.testing.verdicts import (
    Failed,
    Skipped,
    estimated,
    once,
    require,
    require_close,
    require_own,
)

_UNITS = (1.0, 1e-6, 1e6)
_NEARLY_THE_SAME = 0.005
"""A distance between distribution functions that 10,000 claims could not show."""


@once
def recovers_parameters(member: SeverityFamily) -> None:
    _require_recovered(member, ideal_sample)


@once
def recovers_parameters_when_truncated(member: SeverityFamily) -> None:
    def behind_deductibles(truth: SeverityFamily) -> Sample:
        # Under a deductible on every claim, a `minimum` would move up to it.
        lowest = 0.0 if has_role(type(truth), "minimum") else truth.quantile(0.05)
        return ideal_sample(truth, (lowest, math.inf), (truth.quantile(0.4), math.inf))

    _require_recovered(member, behind_deductibles)


@once
def recovers_parameters_when_censored(member: SeverityFamily) -> None:
    _require_recovered(member, lambda truth: ideal_sample(truth, (0.0, truth.quantile(0.8)), (0.0, math.inf)))


@once
def maximum_likelihood_matches_search(member: SeverityFamily) -> None:
    require_own(member, SeverityFamily, "maximum_likelihood")
    family = type(member)
    for sample in _rough_samples(member):
        likelihood = Likelihood.of(sample)
        best = estimated(best_member, family, sample, likelihood, likelihood, member)
        for near in (None, member):
            if (found := family.maximum_likelihood(sample, near)) is not None:
                require(
                    likelihood(found) >= likelihood(best) - 1e-4,
                    f"on {sample.size:,.0f} claims `maximum_likelihood` gives {found!r}, with log-likelihood "
                    f"{likelihood(found):.4f}, but {best!r} has {likelihood(best):.4f}",
                )


@once
def fit_rows_matches_single_fits(member: SeverityFamily) -> None:
    require_own(member, SeverityFamily, "fit_rows")
    _require_fittable(member)
    family, amounts = type(member), np.sort(member.sample(1500, 0).reshape(3, -1))
    fits = estimated(family.fit_rows, amounts)
    for row, x in enumerate(amounts):
        _require_as_alone("`fit_rows`", family, fits, row, Sample.of(x), 1e-5)


@once
def refit_rows_matches_single_fits(member: SeverityFamily) -> None:
    """As the bootstrap asks, with amounts for each row, and as the hold-out does, with weights."""
    require_own(member, SeverityFamily, "refit_rows")
    _require_fittable(member)
    family, amounts = type(member), np.sort(member.sample(6000, 0).reshape(3, -1))
    # Heavier weights on larger claims expose an estimator that leaves the weights out.
    weights = np.random.default_rng(0).integers(2, 5, amounts.shape) + np.linspace(0, 1, 2000).round()
    compared = 0
    for rows, samples in (
        (Rows(amounts), [Sample.of(x) for x in amounts]),
        (Rows(amounts[:1], weights), [Sample.of(amounts[0], weights=own) for own in weights]),
    ):
        if (fits := family.refit_rows(rows, member)) is None:
            continue
        for row, sample in enumerate(samples):
            if not any(np.isnan(values[row]) for values in fits.parameters.values()):
                _require_as_alone("`refit_rows`", family, fits, row, sample, 1e-4)
                compared += 1
    if not compared:
        raise Skipped("`refit_rows` left every row to the usual way")


def _require_as_alone(
    hook: str, family: type[SeverityFamily], fits: RowFits, row: int, sample: Sample, precision: float
) -> None:
    alone, x = estimated(estimate, family, Evidence(sample), "mle"), sample.values
    source = f"fitted alone, the row has {alone!r}, with"
    for name, value in alone.parameters.items():
        require_close(f"{name} from {hook}", fits.parameters[name][row], source, value, relative=precision)
    levels = fits.cdf(np.full(len(x), row), x)
    require_close(f"P(X <= x) from {hook}", levels, source, alone.cdf(x), ("x", x), absolute=precision / 10)


@once
def match_moments_matches_moments(member: SeverityFamily) -> None:
    """The estimate has the sample's moments or, where other moments are matched, is the true member."""
    require_own(member, SeverityFamily, "match_moments")
    _require_fittable(member)
    sample = ideal_sample(member)
    found = estimated(type(member).match_moments, sample)
    count = len(SizeCoordinates(type(member), sample).names)
    ours, theirs = (astuple(moments)[:count] for moments in (found.moments(), sample.moments()))
    x = outline(member)
    require(
        np.allclose(ours, theirs, 1e-6, 0.0) or np.abs(found.sf(x) - member.sf(x)).max() < _NEARLY_THE_SAME,
        f"`match_moments` gives {found!r}, whose moments are {', '.join(f'{m:.6g}' for m in ours)}, "
        f"for claims with {', '.join(f'{m:.6g}' for m in theirs)}",
    )


@once
def least_squares_matches_search(member: SeverityFamily) -> None:
    require_own(member, SeverityFamily, "least_squares")
    for sample in _rough_samples(member):
        best = estimated(least_squares_fit, type(member), sample, member)
        if (found := type(member).least_squares(sample)) is not None:
            what, x = f"under {found!r} from `least_squares`, P(X > x)", outline(member)
            require_close(what, found.sf(x), f"the best, {best!r}, has", best.sf(x), ("x", x), absolute=1e-4)


def _require_fittable(member: SeverityFamily) -> None:
    require_proper(member)
    if member.nonparametric:
        raise Skipped("its estimate is the claims themselves, with no parameters to recover")
    if member.atoms():
        raise Skipped("an amount with a probability of its own has no density to fit")
    if member.quantile(1e-7) <= 0:
        raise Skipped("the examples reach below zero, where claims do not; offer one that stays above it")


def _require_recovered(member: SeverityFamily, observe: Callable[[SeverityFamily], Sample]) -> None:
    _require_fittable(member)
    for unit in _UNITS if has_money(member) else (1.0,):
        truth = in_unit(member, unit).canonical()
        fit = fit_family(type(member), Evidence(observe(truth)), "mle")
        if (found := fit.member) is None:
            raise Failed(f"the fit to claims from {truth!r} is '{fit.status}': {fit.reason}")
        # The sample has no noise, so one standard error is a wide margin.
        for name, error in fit.std_errors.items():
            what, source = f"the estimate of {name}", f"the claims are from {truth!r}, where it is"
            require_close(what, found.parameters[name], source, truth.parameters[name], absolute=error)
        x = outline(member) * unit
        what, source = f"under the estimate {found!r}, P(X > x)", f"the claims are from {truth!r}, with"
        require_close(what, found.sf(x), source, truth.sf(x), ("x", x), absolute=_NEARLY_THE_SAME)


def _rough_samples(member: SeverityFamily) -> list[Sample]:
    """Random claims with weights, and for a family with a `minimum` also those over a threshold."""
    _require_fittable(member)
    generator = np.random.default_rng(0)
    amounts, weights = member.quantile(generator.random(2000)), generator.integers(1, 4, 2000)
    # Heavier weights on larger claims expose an estimator that leaves the weights out.
    weights[amounts > np.median(amounts)] += 1
    samples = [Sample.of(amounts, weights=weights)]
    if has_role(type(member), "minimum"):
        kept = amounts > (threshold := member.quantile(0.2))
        samples.append(Sample.of(amounts[kept], weights=weights[kept], lower=threshold))
    return samples


CHECKS = (
    recovers_parameters,
    recovers_parameters_when_truncated,
    recovers_parameters_when_censored,
    maximum_likelihood_matches_search,
    fit_rows_matches_single_fits,
    refit_rows_matches_single_fits,
    match_moments_matches_moments,
    least_squares_matches_search,
)
