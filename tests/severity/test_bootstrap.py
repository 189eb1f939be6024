"""The bootstrap's short cut, which refits many samples at once, against refitting them one by one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from actuarial_engine import distribution, fit
from actuarial_engine.core.tasks import Tasks
from actuarial_engine.numerics.percentiles import percentile_interval
from actuarial_engine.plugin import Sample, SeverityFamily, Statistic
from actuarial_engine.plugin.registry import Registry
from actuarial_engine.severity.bootstrap import Bootstrap
from actuarial_engine.severity.estimation import Evidence, fit_family
from actuarial_engine.severity.holdout_blocks import holdout_rounds
from actuarial_engine.severity.plan import Plan
from actuarial_engine.severity.resampling import HoldoutRound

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


def without_short_cut(monkeypatch, families):
    for family in families:
        kind = Registry().get(SeverityFamily, family)
        monkeypatch.setattr(kind, "refit_rows", classmethod(lambda cls, rows, near: None))


def rounds_made_singly(monkeypatch, kind, name):
    made, usual = [], getattr(kind, name)
    monkeypatch.setattr(kind, name, lambda self, repeat: made.append(repeat) or usual(self, repeat))
    return made


@pytest.mark.parametrize("family", ["burr", "inverse_gaussian", "lomax", "weibull"])
def test_refitting_rows_keeps_the_single_rounds(family, monkeypatch):
    evidence = Evidence(Sample.of(distribution("burr", shape1=2, shape2=1.1, scale=900).sample(500, 1)))
    kind, statistics = (
        Registry().get(SeverityFamily, family),
        (KS, Registry().get(Statistic, "anderson_darling")()),
    )
    plan = Plan((kind,), ("mle",), statistics, bootstrap=59)
    bootstrap = Bootstrap(evidence.sample, fit_family(kind, evidence, "mle"), plan)
    singly = rounds_made_singly(monkeypatch, Bootstrap, "_round")
    together = bootstrap.rounds(Tasks(workers=1), "")
    assert len(singly) < 15
    without_short_cut(monkeypatch, [family])
    alone = bootstrap.rounds(Tasks(workers=1), "")
    assert together == pytest.approx(alone, rel=1e-5)
    assert list(map(percentile_interval, together.T[2:])) == list(map(percentile_interval, alone.T[2:]))


@pytest.mark.parametrize(("sigma", "claims", "digits"), [(0.3, 400, 2), (1.2, 6000, 0), (2.5, 3000, 9)])
@pytest.mark.parametrize("one_by_one", [0, 10**6])
def test_the_holdout_in_blocks_gives_the_single_rounds(sigma, claims, digits, one_by_one, monkeypatch):
    monkeypatch.setattr("actuarial_engine.severity.holdout_blocks._MOST_CLAIMS_ONE_BY_ONE", one_by_one)
    names = ["gamma", "inverse_gaussian", "lognormal", "lomax", "weibull"]
    evidence = Evidence(Sample.of(np.random.default_rng(1).lognormal(7, sigma, claims).round(digits)))
    fits = [fit_family(Registry().get(SeverityFamily, name), evidence, "mle") for name in names]
    fits = [one for one in fits if one.model]
    plan = Plan((), ("mle",), (KS,), holdout_repeats=12, holdout_fraction=0.3)
    singly = rounds_made_singly(monkeypatch, HoldoutRound, "__call__")
    together = holdout_rounds(evidence.sample, fits, plan, Tasks(workers=1), "")
    assert singly == [0]
    alone = [HoldoutRound(evidence.sample, fits, plan)(repeat) for repeat in range(12)]
    assert together == pytest.approx(np.array(alone), rel=1e-10)
