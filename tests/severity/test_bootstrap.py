"""The bootstrap's short cut, which refits many samples at once, against refitting them one by one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from actuarial_engine import distribution, fit
from actuarial_engine.plugin import Statistic
from actuarial_engine.plugin.registry import Registry

KS = Registry().get(Statistic, "ks")()


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 3, 17, 500, 20_000]), st.booleans())
@settings(max_examples=40)
def test_ks_by_row_is_exact(seed, size, ties):
    amounts = np.sort(np.random.default_rng(seed).gamma(1.4, 10, (4, size)))
    amounts = np.ceil(amounts) if ties else amounts
    fits = type(distribution("exponential", scale=1)).fit_rows(amounts)
    expected = [stats.ks_1samp(x, stats.expon(scale=x.mean()).cdf, method="asymp").statistic for x in amounts]
    assert KS.value_by_row(amounts, fits) == pytest.approx(expected, abs=1e-13)


def broken(cls, amounts):
    raise RuntimeError("a fault in the short cut")


@pytest.mark.parametrize("without", [lambda cls, amounts: None, broken])
@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("exponential", {"scale": 1e9}),
        ("lognormal", {"mu": -3, "sigma": 2}),
        ("gamma", {"shape": 0.05, "scale": 10}),
        ("gamma", {"shape": 1e6, "scale": 10}),
    ],
)
def test_refitting_together_changes_no_figure(family, parameters, without, monkeypatch):
    truth = distribution(family, **parameters)

    def figures(workers):
        amounts = truth.sample(4000, 1)
        result = fit(amounts, family, statistics=["anderson_darling", "ks"], bootstrap=39, workers=workers)
        return [*result.statistics["p_value"], *result.parameters["lower_bound"]]

    together = figures(workers=2)
    monkeypatch.setattr(type(truth), "fit_rows", classmethod(without))
    assert None not in together
    assert figures(workers=1) == pytest.approx(together, rel=1e-9)
