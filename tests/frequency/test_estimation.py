import itertools

import cloudpickle
import numpy as np
import pytest
from scipy import optimize, stats

from actuarial_engine.frequency.dispersion import dispersion, pearson_moments
from actuarial_engine.frequency.estimation import fit_counts
from actuarial_engine.frequency.observed import Observed
from actuarial_engine.plugin import CountFamily, Parameter
from tests.frequency.studies import REGISTRY

COUNTS = np.array([16.0, 31, 12, 25, 44, 19, 38, 9])
EXPOSURES = np.array([0.5, 0.8, 0.8, 1, 1.2, 1.1, 1.3, 0.3])
TRUE = {"mean": 3.0, "base_mean": 3.0, "size": 2.0, "trials": 8, "probability": 0.4, "prob_zero": 0.3}


class PlainPoisson(CountFamily):
    name = "plain"
    rate: float = Parameter.shape()

    def log_probability(self, k):
        return stats.poisson.logpmf(k, self.rate)


def fitted(family, counts, exposures=None, method="mle"):
    counts = np.array(counts, dtype=float)
    observed = Observed(counts, np.ones(len(counts)) if exposures is None else exposures)
    return fit_counts(
        REGISTRY.get(CountFamily, family) if isinstance(family, str) else family, observed, method
    )


@pytest.mark.parametrize("method", ["mle", "moments"])
@pytest.mark.parametrize("scale", [1, 100_000])
def test_the_poisson_is_claims_over_exposure(method, scale):
    fit, total = fitted("poisson", scale * COUNTS, EXPOSURES, method), scale * COUNTS.sum()
    assert fit.member.mean == pytest.approx(total / 7)
    assert fit.std_errors["mean"] == pytest.approx(total**0.5 / 7, rel=1e-5) == fit.mean_error
    assert fit.loglik == pytest.approx(stats.poisson.logpmf(scale * COUNTS, total / 7 * EXPOSURES).sum())
    assert fit.criterion("bic") == pytest.approx(np.log(8) - 2 * fit.loglik)


@pytest.mark.parametrize("scale", [3, 100_000])
def test_the_negative_binomial_with_exposure_against_scipy(scale):
    def loss(logs):
        mean, size = np.exp(logs)
        return -stats.nbinom.logpmf(scale * COUNTS, size, size / (size + mean * EXPOSURES)).sum()

    best = optimize.minimize(loss, np.log([25 * scale, 5]), method="Nelder-Mead", options={"xatol": 1e-8})
    steps = 1e-2 * np.eye(2)
    corners = list(itertools.product((1, -1), repeat=2))
    hessian = [
        [sum(s * t * loss(best.x + s * a + t * b) for s, t in corners) / 4e-4 for a in steps] for b in steps
    ]
    fit = fitted("negative_binomial", scale * COUNTS, EXPOSURES)
    assert list(fit.member.parameters.values()) == pytest.approx(np.exp(best.x), rel=1e-4)
    assert fit.loglik == pytest.approx(-best.fun)
    assert list(fit.std_errors.values()) == pytest.approx(
        np.exp(best.x) * np.diag(np.linalg.inv(hessian)) ** 0.5, rel=2e-3
    )


def test_moments_use_divisor_n():
    for name in ("negative_binomial", "poisson_inverse_gaussian", "zero_truncated_negative_binomial"):
        assert fitted(name, COUNTS, method="moments").member.cumulants()[:2] == pytest.approx(
            (COUNTS.mean(), COUNTS.var())
        )


@pytest.mark.parametrize("name", REGISTRY.names(CountFamily))
@pytest.mark.parametrize("method", ["mle", "moments"])
def test_every_family_recovers_its_parameters_from_unequal_years(name, method):
    family = REGISTRY.get(CountFamily, name)
    truth = family(**{key: TRUE[key] for key in family.declared})
    observed = Observed(np.zeros(20_000), np.tile([1, 0.5], 10_000)).simulated(
        truth, np.random.default_rng(3)
    )
    fit = fit_counts(family, observed, method)
    if method == "moments" and name in ("zero_truncated_binomial", "zero_modified_binomial"):
        assert fit.status == "not_applicable"
        return
    assert fit.status == "ok", fit.reason
    assert dict(fit.member.parameters) == pytest.approx(dict(truth.parameters), rel=0.2)
    assert fit.mean == pytest.approx(truth.cumulants()[0], rel=0.03)
    assert method == "moments" or fit.loglik >= observed.loglik(truth)


def test_standard_errors_by_moments_match_the_spread_of_estimates():
    truth = REGISTRY.get(CountFamily, "negative_binomial")(mean=10, size=4)
    blank, generator = Observed(np.zeros(600), np.tile([1.5, 0.5], 300)), np.random.default_rng(1)
    fits = [fit_counts(type(truth), blank.simulated(truth, generator), "moments") for _ in range(500)]
    for name in truth.parameters:
        spread = np.std([fit.member.parameters[name] for fit in fits])
        assert np.mean([fit.std_errors[name] for fit in fits]) == pytest.approx(spread, rel=0.1)


@pytest.mark.parametrize("counts", [[4, 5, 5, 6], [16, 18, 22, 25, 27], [14, 18, 20, 26], [0, 1, 1, 0]])
def test_the_binomial_finds_the_best_whole_number_of_trials(counts):
    trials = np.arange(max(counts), 5000)[:, None]
    profile = stats.binom.logpmf(counts, trials, np.mean(counts) / trials).sum(axis=1)
    assert fitted("binomial", counts).member.trials == trials[profile.argmax(), 0]


@pytest.mark.parametrize("name", ["negative_binomial", "poisson_inverse_gaussian"])
@pytest.mark.parametrize("exposures", [None, np.array([0.8, 1, 1, 1.2])])
@pytest.mark.parametrize("level", [0, 1_000_000])
def test_underdispersed_counts_have_no_mixed_poisson(name, exposures, level):
    counts = np.array([4, 5, 5, 6]) + level * (1 if exposures is None else exposures)
    fit = fitted(name, counts, exposures)
    assert fit.status == "boundary" and "the limit is the poisson" in fit.reason
    assert fitted(name, counts, exposures, "moments").status == "not_applicable"


@pytest.mark.parametrize("counts", [[0, 0, 0], [7], [1, 1, 1], [0, 0, 9], [5, 5, 5]], ids=str)
@pytest.mark.parametrize("name", REGISTRY.names(CountFamily))
def test_awkward_counts_give_an_estimate_or_a_reason(name, counts):
    for method in ("mle", "moments"):
        fit = fitted(name, counts, method=method)
        assert fit.status != "failed", fit.reason
        assert np.isfinite(fit.loglik) if fit.status == "ok" else fit.reason


def test_a_plugin_with_only_its_probabilities_is_fitted():
    for method in ("mle", "moments"):
        assert fitted(PlainPoisson, COUNTS, EXPOSURES / 2, method).member.rate == pytest.approx(
            COUNTS.sum() / 3.5
        )
        assert "scaled up" in fitted(PlainPoisson, COUNTS, EXPOSURES, method).reason


@pytest.mark.parametrize(
    ("formula", "cause"), [(lambda k: k * np.nan, "NaN"), (lambda k: k.typo, "AttributeError")]
)
def test_a_broken_plugin_is_named(formula, cause):
    class Broken(PlainPoisson):
        log_probability = staticmethod(formula)

    fit = fitted(Broken, COUNTS)
    assert fit.status == "failed" and cause in fit.reason


@pytest.mark.parametrize("method", ["mle", "moments"])
@pytest.mark.parametrize("exposures", [None, np.array([0.9, 1, 1, 1, 1.1])])
def test_resamples_at_the_boundary_give_the_poisson_limit(method, exposures):
    model = fitted("negative_binomial", [3, 9, 2, 7, 10], exposures, method).model()
    refit = cloudpickle.loads(cloudpickle.dumps(model.refit))
    cumulants = np.array([refit(np.random.default_rng(seed)).distribution.cumulants() for seed in range(40)])
    assert 5 < np.isclose(cumulants[:, 0], cumulants[:, 1], rtol=1e-6).sum() < 35


def test_poisson_refits_spread_as_the_standard_error_and_may_be_empty():
    fit = fitted("poisson", [0, 1, 0, 1])
    means = [fit.refit(np.random.default_rng(seed)).distribution.cumulants()[0] for seed in range(1000)]
    assert min(means) == 0 and np.std(means) == pytest.approx(fit.mean_error, rel=0.08)


def test_the_dispersion_test_is_pearsons():
    expected = stats.chisquare(COUNTS, COUNTS.sum() * EXPOSURES / 7)
    test = dispersion(COUNTS, EXPOSURES)
    assert (test.statistic, test.p_over, test.p_under) == pytest.approx((*expected, 1 - expected.pvalue))


def test_pearsons_moments_against_every_outcome():
    shares = np.array([0.1, 0.2, 0.3, 0.4])
    outcomes = np.array([o for o in itertools.product(range(7), repeat=4) if sum(o) == 6])
    centred = ((outcomes - 6 * shares) ** 2 / (6 * shares)).sum(axis=1) - 3
    chances = stats.multinomial.pmf(outcomes, 6, shares)
    assert pearson_moments(shares, 6) == pytest.approx((chances @ centred**2, chances @ centred**3))


@pytest.mark.parametrize(("cells", "mean"), [(10, 2), (1461, 0.02), (1461, 0.5)])
def test_the_dispersion_test_holds_its_level_on_sparse_counts(cells, mean):
    samples = np.random.default_rng(2).poisson(mean, (2000, cells)).astype(float)
    assert 0.015 < np.mean([dispersion(counts, np.ones(cells)).p_over <= 0.05 for counts in samples]) < 0.065


@pytest.mark.parametrize("counts", [[1, 1], [2, 0], [1, 1, 0], [0, 0, 0, 2]])
def test_two_claims_reject_nothing(counts):
    test = dispersion(np.array(counts, dtype=float), np.ones(len(counts)))
    assert min(test.p_over, test.p_under) > 0.1
