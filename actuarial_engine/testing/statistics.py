"""Checks that a statistic measures fit, on claims as they really come."""

import math
from collections.abc import Iterable

import numpy as np

from actuarial_engine.plugin import Distribution, Floats, NotApplicable, RowFits, Sample, Statistic
from actuarial_engine.testing.models import Lognormal, Weibull
from actuarial_engine.testing.verdicts import Failed, Skipped, require, require_close, require_numbers

_TRUTH = Weibull(shape=1.3, scale=1000)
_CLAIMS = 2000


def no_nan(statistic: Statistic) -> None:
    try:
        value = statistic.value(_TRUTH, Sample.of(_TRUTH.sample(_CLAIMS, 0)))
    except NotApplicable as refusal:
        raise Failed(f"it refuses {_CLAIMS:,} complete claims from {_TRUTH!r}: {refusal}") from None
    require_numbers(f"on {_CLAIMS:,} claims from {_TRUTH!r}, the value", float(value))
    require(math.isfinite(value), f"on {_CLAIMS:,} claims from {_TRUTH!r}, the value is infinite")


def is_deterministic(statistic: Statistic) -> None:
    first, second = (statistic.value(_TRUTH, Sample.of(_TRUTH.sample(_CLAIMS, 0))) for _ in range(2))
    require_close("the value", first, "on the same claims it is then", second, relative=0.0)


def prefers_the_true_model(statistic: Statistic) -> None:
    sample = Sample.of(_quantiles())
    for rival in (Lognormal(mu=8, sigma=1.5), Lognormal(mu=5, sigma=0.6)):
        _require_preferred(statistic, sample, rival, "claims", "Is `larger_is_better` set rightly?")


def treats_weights_as_repeats(statistic: Statistic) -> None:
    amounts = np.sort(_TRUTH.sample(300, 0))
    weights = 1 + np.arange(300) // 75
    # The repeats differ in their last digits, so that the sample keeps them as rows of their own.
    repeats = np.repeat(amounts, weights) * (1 + 1e-14 * np.arange(weights.sum()))
    weighted, repeated = Sample.of(amounts, weights=weights), Sample.of(repeats)
    require_close(
        "with `sample.weights` of 1 to 4 the value",
        statistic.value(_TRUTH, weighted),
        "with the claims repeated as often it is",
        statistic.value(_TRUTH, repeated),
    )


def allows_for_truncation(statistic: Statistic) -> None:
    lower = _TRUTH.quantile(0.5)
    _require_allowed_for(statistic, Sample.of(_quantiles(0.5), lower=lower), f"truncated at {lower:.6g}")


def allows_for_censoring(statistic: Statistic) -> None:
    limit = _TRUTH.quantile(0.6)
    _require_allowed_for(statistic, Sample.of(_quantiles(), limit=limit), f"censored at {limit:.6g}")


def value_by_row_matches_value(statistic: Statistic) -> None:
    amounts = np.sort(_TRUTH.sample(3 * _CLAIMS, 0).reshape(3, -1))
    _require_as_alone(statistic, "value_by_row", (amounts,), map(Sample.of, amounts))


def value_by_weights_matches_value(statistic: Statistic) -> None:
    amounts = np.sort(_TRUTH.sample(_CLAIMS, 0))
    weights = np.random.default_rng(0).integers(0, 3, (3, _CLAIMS)).astype(np.float64)
    running = np.column_stack([np.zeros(3), weights.cumsum(axis=1)])
    samples = (Sample.of(amounts[own > 0], weights=own[own > 0]) for own in weights)
    _require_as_alone(statistic, "value_by_weights", (amounts, lambda rows, k: running[rows, k]), samples)


def _require_as_alone(
    statistic: Statistic, hook: str, arguments: tuple[object, ...], samples: Iterable[Sample]
) -> None:
    """A short cut's values for three samples, each under a model of its own."""
    shape, scale = np.array([1.3, 1.2, 1.5]), np.array([1000.0, 900.0, 1100.0])
    fits = RowFits(
        {"shape": shape, "scale": scale}, lambda rows, x: -np.expm1(-((x / scale[rows]) ** shape[rows]))
    )
    if (together := getattr(statistic, hook)(*arguments, fits)) is None:
        raise Skipped(f"it has no `{hook}`")
    alone = [
        statistic.value(Weibull(shape=shape[row], scale=scale[row]), sample)
        for row, sample in enumerate(samples)
    ]
    require_close(f"`{hook}`", together, "`value` gives", alone, ("row", range(3)))


def p_value_matches_critical_value(statistic: Statistic) -> None:
    sample = Sample.of(_TRUTH.sample(_CLAIMS, 0))
    critical = statistic.critical_value(sample, 0.05, 0)
    own = statistic.p_value(statistic.value(_TRUTH, sample), sample)
    if critical is None and own is None:
        raise Skipped("it gives neither")
    require(own is None or 0 <= own <= 1, f"the p-value on claims from {_TRUTH!r} is {own}")
    if critical is not None:
        require_numbers("the 5% critical value", critical)
        if (chance := statistic.p_value(critical, sample)) is not None:
            what = f"the p-value at the 5% critical value, {critical:.6g},"
            require_close(what, chance, "it must be near", 0.05, absolute=0.01)


def _quantiles(start: float = 0.0) -> Floats:
    return _TRUTH.quantile(start + (1 - start) * (np.arange(_CLAIMS) + 0.5) / _CLAIMS)


def _require_allowed_for(statistic: Statistic, sample: Sample, how: str) -> None:
    """The rival is what the amounts look like to one who takes them for complete."""
    rival = Lognormal(mu=sample.log_mean, sigma=math.sqrt(sample.log_variance))
    _require_preferred(statistic, sample, rival, f"claims {how}", "Allow for that, or raise `NotApplicable`.")


def _require_preferred(
    statistic: Statistic, sample: Sample, rival: Distribution, claims: str, mend: str
) -> None:
    right, wrong = (float(statistic.value(model, sample)) for model in (_TRUTH, rival))
    require(
        right > wrong if statistic.larger_is_better else right < wrong,
        f"on {claims}, their own model {_TRUTH!r} scores {right:.6g}, "
        f"which is no better than {wrong:.6g} for {rival!r}. {mend}",
    )


CHECKS = (
    no_nan,
    is_deterministic,
    prefers_the_true_model,
    treats_weights_as_repeats,
    allows_for_truncation,
    allows_for_censoring,
    value_by_row_matches_value,
    value_by_weights_matches_value,
    p_value_matches_critical_value,
)
