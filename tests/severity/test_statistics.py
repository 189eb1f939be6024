import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from actuarial_engine import distribution, fit
from actuarial_engine.plugin import NotApplicable, Sample, Statistic, product_limit, truncated
from actuarial_engine.plugin.registry import Registry
from actuarial_engine.severity.held_claims import random_subset
from actuarial_engine.severity.resampling import simulated_like

REGISTRY = Registry()
MODEL, LAW = distribution("lognormal", mu=5, sigma=1), stats.lognorm(1, scale=math.exp(5))
AMOUNTS = np.sort(np.ceil(stats.lognorm(1.1, scale=150).rvs(300, random_state=4)))


def statistic(name, **options):
    return REGISTRY.get(Statistic, name)(**options)


@given(st.integers(0, 10**6), st.sampled_from([5, 1400, 6000, 60_000]), st.floats(0.9, 1.1), st.booleans())
@settings(max_examples=40)
def test_ks_from_few_values_is_exact(seed, size, sigma, ties):
    amounts = np.random.default_rng(seed).lognormal(5, sigma, size)
    amounts = np.ceil(amounts * 10) / 10 if ties else amounts
    expected = stats.ks_1samp(amounts, LAW.cdf, method="asymp").statistic
    assert statistic("ks").value(MODEL, Sample.of(amounts)) == pytest.approx(expected, abs=1e-13)


def test_each_statistic_against_its_textbook_sum():
    sample, n, u = Sample.of(AMOUNTS), len(AMOUNTS), LAW.cdf(AMOUNTS)
    j = np.arange(1, n + 1)
    observed = np.histogram(u, np.linspace(0, 1, 13))[0]
    at = AMOUNTS.mean() * np.array([0.5, 2])
    expected = {
        statistic("anderson_darling"): -n - np.mean((2 * j - 1) * (np.log(u) + np.log1p(-u[::-1]))),
        statistic("cramer_von_mises"): stats.cramervonmises(AMOUNTS, LAW.cdf).statistic,
        statistic("chi_square", classes=12): stats.chisquare(observed).statistic,
        statistic("qq_correlation"): np.corrcoef(np.log(AMOUNTS), np.log(LAW.ppf((j - 0.5) / n)))[0, 1],
    }
    for measure, value in expected.items():
        assert measure.value(MODEL, sample) == pytest.approx(value, rel=1e-10)
    gap = np.abs((AMOUNTS[:, None] > at).mean(axis=0) - LAW.sf(at)).max()
    assert statistic("percentile_matching", percentages=[50, 200]).value(MODEL, sample) == pytest.approx(gap)


def test_qq_correlation_from_a_table_agrees_with_every_quantile():
    amounts = np.sort(np.random.default_rng(1).lognormal(0, 1, 50_000))
    quantiles = stats.gamma(0.7).ppf((np.arange(50_000) + 0.5) / 50_000)
    found = statistic("qq_correlation").value(distribution("gamma", shape=0.7, scale=1), Sample.of(amounts))
    assert found == pytest.approx(np.corrcoef(np.log(amounts), np.log(quantiles))[0, 1], abs=1e-8)


def test_anderson_darling_is_finite_far_in_the_tail():
    assert statistic("anderson_darling").value(
        distribution("exponential", scale=1), Sample.of([50])
    ) == pytest.approx(49)


def test_critical_values_against_the_published_tables():
    sample = Sample.of(AMOUNTS)
    table = {
        "anderson_darling": (2.492, 3.878),
        "cramer_von_mises": (0.4614, 0.7435),
        "ks": np.array([1.3581, 1.6276]) / math.sqrt(300),
    }
    for name, values in table.items():
        assert [statistic(name).critical_value(sample, level, 2) for level in (0.05, 0.01)] == pytest.approx(
            values, rel=3e-4
        )
    assert statistic("chi_square", classes=12).critical_value(sample, 0.05, 2) == pytest.approx(
        stats.chi2(9).isf(0.05)
    )
    for name in ("anderson_darling", "cramer_von_mises"):
        chances = [statistic(name).p_value(value, sample) for value in np.geomspace(1e-4, 50, 200)]
        assert (chances[0], chances[-1]) == pytest.approx((1, 0), abs=1e-9)
        assert (np.diff(chances) < 1e-9).all()


@pytest.mark.parametrize(
    "name", ["ks", "anderson_darling", "cramer_von_mises", "chi_square", "qq_correlation"]
)
def test_a_window_is_the_same_as_a_truncated_model(name):
    inside = AMOUNTS[(AMOUNTS > 50.5) & (AMOUNTS < 900.5)]
    plain = statistic(name).value(truncated(MODEL, 50.5, 900.5), Sample.of(inside))
    assert statistic(name).value(MODEL, Sample.of(inside, lower=50.5, upper=900.5)) == pytest.approx(
        plain, rel=1e-9
    )


def test_each_claim_is_judged_under_its_own_deductible():
    lower = np.where(np.arange(300) % 2, AMOUNTS / 2, 0)
    levels = 1 - LAW.sf(AMOUNTS) / LAW.sf(lower)
    assert statistic("ks").value(MODEL, Sample.of(AMOUNTS, lower=lower)) == pytest.approx(
        stats.kstest(levels, "uniform").statistic
    )


def test_censored_claims_are_judged_by_kaplan_meier():
    limit = np.where(np.arange(300) % 3, 400.0, 150.0)
    sample = Sample.of(AMOUNTS, limit=limit)
    curve = stats.ecdf(stats.CensoredData.right_censored(np.minimum(AMOUNTS, limit), limit <= AMOUNTS)).cdf
    assert product_limit(sample).after == pytest.approx(curve.probabilities)
    levels = np.linspace(1e-9, LAW.cdf(400), 400_001)
    gaps = curve.evaluate(LAW.ppf(levels)) - levels
    assert statistic("ks").value(MODEL, sample) == pytest.approx(np.abs(gaps).max(), abs=1e-5)
    for name, weight in (("cramer_von_mises", 1), ("anderson_darling", levels * (1 - levels))):
        assert statistic(name).value(MODEL, sample) == pytest.approx(
            300 * integrate.trapezoid(gaps**2 / weight, levels), rel=1e-3
        )
    assert statistic("ks").critical_value(sample, 0.05, 0) is None
    with pytest.raises(NotApplicable, match="censored"):
        statistic("chi_square").value(MODEL, sample)


def test_the_product_limit_undoes_deductibles():
    generator = np.random.default_rng(2)
    amounts, lower = MODEL.sample(40_000, generator), generator.choice([0, 100, 400], 40_000)
    steps = product_limit(Sample.of(amounts[amounts > lower], lower=lower[amounts > lower]))
    assert np.abs(steps.after - LAW.cdf(steps.points)).max() < 0.01


def test_the_bootstrap_rejects_a_true_family_about_one_time_in_twenty():
    p_values = np.array(
        [
            fit(MODEL.sample(40, seed), "lognormal", bootstrap=19, seed=seed, workers=1).statistics[
                "p_value"
            ][0]
            for seed in range(300)
        ]
    )
    assert stats.binomtest(int((p_values <= 0.05).sum()), 300, 0.05).pvalue > 0.01
    assert p_values.mean() == pytest.approx(0.525, abs=0.05)


def test_a_fitted_model_has_a_p_value_only_by_bootstrap():
    assert fit(AMOUNTS, "gamma", statistics=["ks", "chi_square"]).statistics["p_value"].null_count() == 2
    assert fit(AMOUNTS, "gamma", bootstrap=99).statistics["p_value"][0] == 0.01


def test_a_bootstrap_sample_keeps_the_deductibles_and_limits():
    sample = Sample.of([150, 700], weights=[4000, 4000], lower=[100, 500], limit=[300, np.inf])
    again = simulated_like(sample, MODEL, np.random.default_rng(1))
    assert again.weights[again.lower == 100].sum() == 4000
    assert again.weights[again.censored].sum() / 4000 == pytest.approx(LAW.sf(300) / LAW.sf(100), abs=0.03)
    assert stats.kstest(LAW.sf(again.values[again.lower == 500]) / LAW.sf(500), "uniform").pvalue > 0.001


def test_every_subset_is_equally_likely_to_be_held_out():
    generator = np.random.default_rng(1)
    subsets, counts = np.unique(
        [random_subset(generator, 6, 2) for _ in range(6000)], axis=0, return_counts=True
    )
    assert subsets.sum(axis=1).tolist() == [2] * 15
    assert stats.chisquare(counts).pvalue > 0.001


def test_hold_out_agrees_with_a_plain_loop_and_gives_each_family_the_same_splits():
    generator, distances = np.random.default_rng(1), []
    for _ in range(400):
        test, training = np.split(np.log(generator.permutation(AMOUNTS)), [90])
        distances.append(
            stats.ks_1samp(test, stats.norm.cdf, (training.mean(), training.std()), method="asymp").statistic
        )
    holdout = {"fraction": 0.3, "repeats": 400}
    alone = fit(AMOUNTS, "lognormal", holdout=holdout).statistics
    together = fit(AMOUNTS, ["gamma", "lognormal"], holdout=holdout).statistics.filter(family="lognormal")
    assert alone["holdout_mean"][0] == pytest.approx(
        np.mean(distances), abs=4 * np.std(distances) * math.sqrt(2 / 400)
    )
    assert alone.equals(together)


def test_select_and_require():
    heavy = distribution("lomax", shape=1.5, scale=100).sample(400, 1)
    families = ["gamma", "lognormal", "lomax"]
    assert fit(heavy, families).selected.name == "lomax"
    assert fit(heavy, families, require={"finite_moments": 2}).selected.name == "lognormal"
    by_qq = fit(heavy, families, select="qq_correlation").statistics.filter(statistic="qq_correlation")
    assert by_qq["value"].is_sorted(descending=True)
    none = fit(heavy, "gamma", require={"ks": 0.05})
    assert none.fits["selected"].sum() == 0
    assert "ks rejects it at 0.05" in none.findings[0]


@pytest.mark.parametrize(
    ("claims", "distance"), [(141, 0.125), (141, 0.6), (5000, 0.03), (5000, 0.3), (90, 0.2)]
)
def test_a_large_ks_distance_has_scipys_p_value(claims, distance):
    found = REGISTRY.get(Statistic, "ks")().p_value(distance, Sample.of(np.arange(1.0, claims + 1)))
    assert found == pytest.approx(stats.kstwo.sf(distance, claims), rel=1e-12, abs=0)
