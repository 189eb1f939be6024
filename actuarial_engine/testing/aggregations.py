"""Checks of the three forms of aggregation against totals whose distribution is known exactly."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from actuarial_engine.plugin import (
    Approximation,
    Book,
    Compound,
    CountDistribution,
    Floats,
    GridMethod,
    Losses,
    Moments,
    NotApplicable,
    Scenarios,
)
from actuarial_engine.testing.models import Geometric, Poisson, Weibull
from actuarial_engine.testing.verdicts import (
    Failed,
    Skipped,
    require,
    require_close,
    require_drawn_from,
    require_numbers,
    require_shape,
)

_MEAN_CLAIM = 1000.0
_EXPONENTIAL = Weibull(shape=1, scale=_MEAN_CLAIM)
_YEARS = 20_000


def no_nan(method: Approximation) -> None:
    def on(claims: float) -> None:
        total = _poisson_total(claims)
        mean, sd = total.moments.mean, total.moments.sd
        x = np.array([-sd, 0.0, *(mean + sd * np.arange(-10.0, 10.5, 0.5)), sd * 1e3, sd * 1e40])
        chances = method.survival(total, x)
        require_shape("`survival`", chances, len(x))
        what = f"for Poisson({claims:g}) exponential claims, `survival`"
        require_numbers(what, np.where(np.isfinite(chances), chances, np.nan), ("x", x))
        require_close(what, chances[-1], "it must fall to", 0.0, ("x", x[-1]), absolute=1e-12)

    _require_some([lambda: on(0.5), lambda: on(20), lambda: on(2000)])


def approaches_known_totals(method: Approximation) -> None:
    """An approximation claims only to become right in a limit: that of many claims, or of rare ones."""
    many = _poisson_total(2000)
    x = many.moments.mean + many.moments.sd * np.arange(-3.0, 3.5, 0.5)
    try:
        found = method.survival(many, x)
    except NotApplicable:
        found = np.zeros(len(x))
    # One made for the far tail has nothing to say near the mean of a large book.
    if not ((found > 0.01) & (found < 0.99)).any():
        rare, x = _poisson_total(0.01), _MEAN_CLAIM * np.array([2.0, 3.0, 5.0])
        what, found = "for Poisson(0.01) exponential claims, P(total > x)", method.survival(rare, x)
        require_close(what, found, "it is exactly", _exact_survival(rare.counts, x), ("x", x), relative=0.05)
    else:
        what = "for Poisson(2000) exponential claims, P(total > x)"
        require_close(what, found, "it is exactly", _exact_survival(many.counts, x), ("x", x), absolute=0.01)


def matches_convolution(method: GridMethod) -> None:
    masses = np.zeros(512)
    masses[:5] = 0.2, 0.4, 0.0, 0.3, 0.1
    _require_convolutions(method, masses, Poisson(mean=0.3), Poisson(mean=40), Geometric(mean=5))


def does_not_wrap_round(method: GridMethod) -> None:
    """Much of each claim, and more of the total, lies beyond the grid."""
    masses = -np.diff((1 + np.arange(129) / 20) ** -1.2)
    _require_convolutions(method, masses, Poisson(mean=6), Geometric(mean=10))


def survives_many_claims(method: GridMethod) -> None:
    """With every claim the same, the total is the count, whose chance of zero underflows."""
    counts, k = Poisson(mean=1000), np.arange(2048.0)
    _require_total(method, counts, (k == 1).astype(np.float64), counts.pmf(k))


def returns_whole_years(method: Scenarios) -> None:
    try:
        losses, years = _scenarios(method, 50)
    except NotApplicable as refusal:
        raise Failed(f"it refuses Poisson counts of exponential claims: {refusal}") from None
    require(isinstance(losses, Losses), f"`losses` must return `Losses`, not {type(losses).__name__}")
    require(len(losses.counts) == years, f"it returns {len(losses.counts)} years where {years} are wanted")
    require(
        losses.counts.sum() == len(losses),
        f"its years' counts add up to {losses.counts.sum()}, but it returns {len(losses)} claims",
    )
    require_numbers("a claim", losses.amount)
    require((losses.amount >= 0).all(), f"it returns a claim of {losses.amount.min(initial=0):.6g}")


def is_deterministic(method: Scenarios) -> None:
    (first, _), (second, _) = _scenarios(method, 50), _scenarios(method, 50)
    require(
        np.array_equal(first.amount, second.amount) and np.array_equal(first.counts, second.counts),
        "one seed gives different years; take all random numbers from `generator`",
    )


def years_match_known_total(method: Scenarios) -> None:
    if method.historical:
        raise Skipped("it uses the claims as they happened, not the models")
    losses, _ = _scenarios(method, _YEARS)
    x = _MEAN_CLAIM * np.array([0.0, 0.5, 1, 2, 3, 4, 6, 8, 12, 16])
    totals = losses.by_year(losses.amount)
    require_drawn_from("years' totals", totals, _exact_survival(Poisson(mean=3), x), x)


def _poisson_total(claims: float) -> Compound:
    first, second, third, fourth = (claims * math.factorial(k) * _MEAN_CLAIM**k for k in (1, 2, 3, 4))
    moments = Moments.from_central(first, second, third, fourth + 3 * second**2)
    return Compound(Poisson(mean=claims), _EXPONENTIAL.sf, moments, math.exp(-claims))


def _exact_survival(counts: CountDistribution, x: Floats) -> Floats:
    """Of a total of exponential claims: given their number, it is gamma."""
    k = np.arange(1.0, counts.quantile(1 - 1e-12) + 2)
    return np.asarray(special.gammaincc(k, x[:, None] / _MEAN_CLAIM) @ counts.pmf(k))


def _require_convolutions(method: GridMethod, masses: Floats, *models: CountDistribution) -> None:
    trials: list[Callable[[], None]] = []
    for counts in models:
        total, power = np.zeros(len(masses)), np.eye(1, len(masses))[0]
        for chance in counts.pmf(np.arange(counts.quantile(1 - 1e-12) + 1)):
            total += chance * power
            power = np.convolve(power, masses)[: len(masses)]
        trials.append(partial(_require_total, method, counts, masses, total))
    _require_some(trials)


def _require_total(method: GridMethod, counts: CountDistribution, masses: Floats, exact: Floats) -> None:
    found = method.compound(counts, masses.copy())
    require_shape("`compound`", found, len(masses))
    what, at = f"for counts {counts!r}, P(total <= k)", ("k", np.arange(len(masses)))
    require_close(what, np.cumsum(found), "it is exactly", np.cumsum(exact), at, absolute=method.accuracy)


def _require_some(trials: list[Callable[[], None]]) -> None:
    """A method may refuse some books, but not all."""
    refusals = []
    for trial in trials:
        try:
            trial()
        except NotApplicable as refusal:
            refusals.append(refusal)
    if len(refusals) == len(trials):
        raise Failed(f"it refuses every test book: {refusals[0]}")


def _scenarios(method: Scenarios, years: int) -> tuple[Losses, int]:
    """The method's years, and how many there should be."""
    book = Book(Poisson(mean=3), _EXPONENTIAL)
    if method.historical:
        book = Book(history=Losses(_EXPONENTIAL.sample(12, 0), np.array([4, 0, 7, 1])))
        years = 4
    return method.losses(book, years, np.random.default_rng(0)), years


APPROXIMATION_CHECKS = (no_nan, approaches_known_totals)
GRID_CHECKS = (matches_convolution, does_not_wrap_round, survives_many_claims)
SCENARIO_CHECKS = (returns_whole_years, is_deterministic, years_match_known_total)
