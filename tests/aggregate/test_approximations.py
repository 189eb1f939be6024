"""Approximations against their textbook formulas, and percentile matching against the true total."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.aggregate import oracles
from tests.aggregate.studies import given, poisson, price, stop_loss, xl

METHODS = ["normal", "normal_power", "gamma", "lognormal", "shifted_gamma", "edgeworth"]
CLAIMS, SIZES = 3.0, given("gamma", shape=2, scale=10)
K1, K2, K3, K4 = (CLAIMS * stats.gamma(2, scale=10).moment(order) for order in (1, 2, 3, 4))
SKEWNESS, EXCESS, POSITIVE = K3 / K2**1.5, K4 / K2**2, -math.expm1(-CLAIMS)


def textbook_sf(method, x):
    z = (x - K1) / K2**0.5
    mean, second, third = np.array([K1, K2 + K1**2, K3 + 3 * K2 * K1 + K1**3]) / POSITIVE
    variance = second - mean**2
    shape = 4 * variance**3 / (third - 3 * mean * variance - mean**3) ** 2
    sigma = math.sqrt(math.log(second / mean**2))
    series = SKEWNESS * (z**2 - 1) / 6 + EXCESS * (z**3 - 3 * z) / 24
    series += SKEWNESS**2 * (z**5 - 10 * z**3 + 15 * z) / 72
    return {
        "normal": stats.norm.sf(z),
        "normal_power": stats.norm.sf(math.sqrt(9 / SKEWNESS**2 + 6 * z / SKEWNESS + 1) - 3 / SKEWNESS),
        "gamma": POSITIVE * stats.gamma.sf(x, mean**2 / variance, scale=variance / mean),
        "lognormal": POSITIVE * stats.lognorm.sf(x, sigma, scale=mean * math.exp(-(sigma**2) / 2)),
        "shifted_gamma": POSITIVE
        * stats.gamma.sf(x, shape, mean - (shape * variance) ** 0.5, (variance / shape) ** 0.5),
        "edgeworth": stats.norm.sf(z) + stats.norm.pdf(z) * series,
    }[method]


@pytest.mark.parametrize("method", METHODS)
def test_chances_quantiles_prices_and_matching(method):
    found = price(
        poisson(CLAIMS),
        SIZES,
        methods=[method],
        evaluate={"sf": [100], "quantile": [0.99]},
        treaties=[stop_loss("stop", 80, 100)],
        matching={"percentages": [50, 200]},
    )
    assert found("gross", "sf", 100) == pytest.approx(textbook_sf(method, 100))
    assert textbook_sf(method, found("gross", "quantile", 0.99)) == pytest.approx(0.01)
    assert found("stop", "mean") == pytest.approx(
        integrate.quad(lambda x: textbook_sf(method, x), 80, 180)[0]
    )
    true = oracles.GammaSeries(*oracles.poisson_terms(CLAIMS), 2, 10)
    for percent in (50, 200):
        difference = textbook_sf(method, K1 * percent / 100) - true.sf(K1 * percent / 100)
        assert found("gross", "matching_difference", percent) == pytest.approx(difference, abs=1e-5)
    differences = [f.value for f in found.figures if f.subject == "gross" and "difference" in f.metric]
    assert found("gross", "percentile_matching") == max(map(abs, differences))


def test_one_that_needs_an_infinite_moment_is_skipped_with_a_note():
    sizes = given("lomax", shape=2.5, scale=10)
    found = price(poisson(9), sizes, methods=METHODS, treaties=[xl("xl", 5, 20)], evaluate={"sf": [90]})
    skipped = [f for f in found.figures if (f.subject, f.metric, f.value) == ("gross", "sf", None)]
    assert {figure.method for figure in skipped} == {"normal_power", "shifted_gamma", "edgeworth"}
    assert all("infinite" in figure.note for figure in skipped)
    assert all(math.isfinite(found("xl", "sf", 90, method)) for method in METHODS)
