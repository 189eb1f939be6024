"""Each check catches the mistake that it is named for. The mistakes are edits to the scaffolds."""

import re

import pytest

from actuarial_engine.model.aggregation import Approximation
from actuarial_engine.plugin import (
    Copula,
    CountFamily,
    GridMethod,
    Scenarios,
    Segmentation,
    SeverityFamily,
    Statistic,
    Treaty,
)
from actuarial_engine.plugin.registry import Registry
from actuarial_engine.testing import check_names, check_plugin
from tests.plugins.authoring import failures, scaffold

HOOK = "\n\n@hookimpl"
PLUGIN_IMPORTS = "import numpy as np; from typing import ClassVar\nfrom actuarial_engine.plugin import *\n"


def adding(*lines):
    return HOOK, "\n" + "".join(f"    {line}\n" for line in lines) + HOOK


def method(signature, answer):
    decorator = ["@classmethod"] if "(cls" in signature else []
    return adding(*decorator, f"def {signature}: return {answer}")


DENSITY = "return np.log(self.shape / x) + power - 2 * log1pexp(power)"
SURVIVAL = "return -log1pexp(self.shape * np.log(x / self.scale))"
TWICE_THE_SCALE = "cls(shape=2.0, scale=2 * sample.quantile(0.5))"
VECTOR = "spare = Parameter.vector(Parameter.shape())"
MISDESCRIBED = "{'parameters': {'shape': self.shape, 'scale': 2 * self.scale, 'spare': list(self.spare)}}"
SIZES = [
    ("can_be_built", adding("examples = [{'shape': -1, 'scale': 1}]"), "'shape' must be a number above 0"),
    ("no_nan", (DENSITY, "return np.log(x - self.scale)"), "`log_density` is NaN at x = "),
    ("no_nan", (DENSITY, "return undefined"), r"raised NameError: .* \(line 36 of wrong.py\)"),
    ("no_nan", (DENSITY, "return 0.0"), "must return an array"),
    ("survival_falls_from_one_to_zero", (SURVIVAL, SURVIVAL + " - 0.1"), r"P\(X > x\) is 0.90"),
    ("density_integrates_to_one", (DENSITY, DENSITY + " + np.log(2)"), r"is 1\.9999.*must be 1"),
    ("density_matches_survival", (SURVIVAL, SURVIVAL + " * 1.001"), "the survival function falls by"),
    ("quantile_inverts_cdf", method("inverse_log_survival(self, level)", "-self.scale * level"), "at p = "),
    ("moments_match_quadrature", method("raw_moment(self, k)", "self.scale**k"), "but quadrature gives"),
    ("other_closed_forms_match_quadrature", method("limited_mean(self, x)", "x"), r"`limited_mean\("),
    ("tail_index_matches_density", method("tail_index(self)", "self.shape + 1"), "`tail_index` is 3.44"),
    ("sampler_matches_cdf", method("draw(self, g, n)", "g.exponential(self.scale, n)"), "its chance is"),
    ("roles_match_units", ("Parameter.scale()", "Parameter.rate()"), "in another unit of money"),
    ("recovers_parameters", method("maximum_likelihood(cls, sample, near)", TWICE_THE_SCALE), "estimate of"),
    ("recovers_parameters_when_truncated", (SURVIVAL, SURVIVAL + " * 1.2"), "claims"),
    ("recovers_parameters_when_censored", (SURVIVAL, SURVIVAL + " * 1.2"), "claims"),
    (
        "maximum_likelihood_matches_search",
        method("maximum_likelihood(cls, sample, near)", TWICE_THE_SCALE),
        "with log-likelihood",
    ),
    (
        "fit_rows_matches_single_fits",
        method("fit_rows(cls, x)", "RowFits({'shape': x[:, 0], 'scale': x[:, 0]}, None)"),
        "fitted alone",
    ),
    (
        "refit_rows_matches_single_fits",
        method("refit_rows(cls, rows, near)", "RowFits({'shape': np.ones(3), 'scale': np.ones(3)}, None)"),
        "from `refit_rows`",
    ),
    ("match_moments_matches_moments", method("match_moments(cls, sample)", TWICE_THE_SCALE), "whose moments"),
    ("least_squares_matches_search", method("least_squares(cls, sample)", TWICE_THE_SCALE), "the best"),
    (
        "canonical_is_the_same_distribution",
        method("canonical(self)", "type(self)(shape=self.shape, scale=2 * self.scale)"),
        "from `canonical`",
    ),
    ("vectors_survive_storing", adding(VECTOR, f"def description(self): return {MISDESCRIBED}"), "as lists"),
    ("forms_are_families", adding(VECTOR, "forms = classmethod(lambda cls, sample: [])"), "gives none"),
]

PROBABILITY = "- math.log1p(self.mean)"
COUNTS = [
    ("no_nan", (PROBABILITY, "* math.nan"), "`log_probability` is NaN at k = 0"),
    ("probabilities_sum_to_one", (PROBABILITY, PROBABILITY + " - math.log(2)"), "0.5"),
    ("probabilities_sum_to_one", (PROBABILITY, PROBABILITY + " + math.log(2)"), "2"),
    ("cdf_matches_probabilities", method("survival(self, k)", "0.5**k"), r"P\(N > k\) is .* at k = "),
    ("pgf_matches_probabilities", method("pgf(self, z)", "z**2"), "`pgf` is .* at z = "),
    ("cumulants_match_probabilities", method("cumulants(self)", "(self.mean,) * 4"), "at order = 4"),
    ("panjer_matches_probabilities", method("panjer(self)", "0.0, self.mean"), "with a = 0 and b = "),
    ("thinning_matches_probabilities", ("self.mean * factor", "self.mean * factor**2"), "thinned by 0.05"),
    ("sampler_matches_probabilities", method("draw(self, g, n)", "g.poisson(self.mean, n)"), "its chance is"),
    ("recovers_parameters", method("maximum_likelihood(cls, n, e)", "cls(mean=n.mean())"), "1.0 and 0.5"),
    (
        "maximum_likelihood_matches_search",
        method("maximum_likelihood(cls, n, e)", "cls(mean=n.mean())"),
        "unequal exposure",
    ),
    ("match_moments_matches_moments", method("match_moments(cls, m, v)", "cls(mean=v)"), "was asked for"),
]

VALUE = "return float(above + below)"
TRANSFORM = "probability_transform(model, sample)"
STATISTICS = [
    ("can_be_built", adding("tolerance: tuple"), "no values could be guessed for tolerance; list some"),
    ("no_nan", (VALUE, "return float('nan')"), "the value is NaN"),
    ("is_deterministic", (VALUE, "import random; return random.random()"), "on the same claims"),
    ("prefers_the_true_model", ("= False", "= True"), "`larger_is_better`"),
    ("treats_weights_as_repeats", (TRANSFORM, TRANSFORM[:-1] + ".of(sample.values))"), "`sample.weights`"),
    ("allows_for_truncation", (TRANSFORM, TRANSFORM[:-1] + ".of(sample.values))"), "claims truncated at"),
    ("allows_for_censoring", (TRANSFORM, TRANSFORM[:-1] + ".of(sample.values))"), "claims censored at"),
    (
        "value_by_weights_matches_value",
        method("value_by_weights(self, x, counted, fits)", "x[:3]"),
        "`value` gives",
    ),
    ("value_by_row_matches_value", method("value_by_row(self, x, fits)", "x[:, 0]"), "`value` gives"),
    ("p_value_matches_critical_value", method("p_value(self, value, sample)", "5.0"), "p-value .* is 5.0"),
]

SPLIT = "return [SizeSplit(float(amounts[last_of_body]), label=self.cost_share)]"


def classes(masks, columns=()):
    return SPLIT, f"return Partition({masks})\n\n    def columns(self): return {list(columns)}"


SEGMENTATIONS = [
    (
        "segments_partition_the_claims",
        classes("{'small': claims.amount < 900, 'large': claims.amount > 800}"),
        r"puts \d+ claims in no segment or in several",
    ),
    (
        "places_claims_with_empty_cells",
        classes("{'low': claims.limit <= 5, 'high': claims.limit > 5}", ["limit"]),
        "in no segment",
    ),
    ("divides_a_few_claims", ("amounts[last_of_body]", "amounts[-20]"), "raised IndexError"),
    ("is_deterministic", ("amounts[last_of_body]", "1 + np.random.random()"), "two different ways"),
]

PAYS = "np.where(losses.amount > self.franchise, losses.amount, 0.0)"
TREATIES = [
    ("no_nan", (PAYS, "losses.amount**2 / losses.amount"), "the recovery is NaN at claim = 0"),
    ("never_pays_more_than_the_loss", (PAYS, f"1.1 * {PAYS}"), "it pays .* on a claim of"),
    ("never_pays_less_than_nothing", (PAYS, "losses.amount - self.franchise"), "it pays -1,000 on a claim"),
    ("allows_years_without_claims", (PAYS, "losses.amount.clip(0, losses.amount.max())"), "ValueError"),
    ("is_deterministic", (PAYS, "losses.amount * np.random.random()"), "on the same claims"),
    ("years_are_independent", (PAYS, "losses.amount * (losses.amount.cumsum() > 5000)"), "its year alone"),
    ("layer_matches_payments", method("layer(self)", "Layer(self.franchise)"), "its `layer` pays"),
    ("risk_share_matches_payments", method("risk_share(self, insured)", "0 * insured"), "`proportional`"),
]

DRAW = "np.where(generator.random((years, 1)) < self.together, levels[:, :1], levels)"
COPULAS = [
    ("draws_a_level_for_each_line", (DRAW, "levels.T"), "shape"),
    ("margins_are_uniform", (DRAW, "levels**2"), "levels of line 1"),
    ("is_deterministic", (DRAW, "np.random.random((years, lines))"), "`generator`"),
    ("years_are_independent", (DRAW, "np.sort(levels, axis=0)"), "successive years"),
    ("draws_match_cdf", (DRAW, "levels"), "`cdf` gives"),
]

BASE = "(Approximation)"


def instead(base, signature, answer):
    return BASE + ":", f"({base}):\n    moments_needed: ClassVar\n    def {signature}: return {answer}\n"


UNTILTED = instead("GridMethod", "compound(self, n, f)", "np.fft.irfft(n.pgf(np.fft.rfft(f)), len(f))")
TWO_A_YEAR = "Losses(book.sizes.sample(2 * years, {}), np.full({}, 2))"
YEARS = "losses(self, book, years, g)"
AGGREGATIONS = [
    ("no_nan", ("np.cbrt(x / mean)", "(x / mean) ** (1 / 3)"), "`survival` is NaN at x = -"),
    ("approaches_known_totals", ("sd / mean / 3", "sd / mean"), "it is exactly"),
    ("matches_convolution", instead("GridMethod", "compound(self, n, f)", "f"), r"P\(total <= k\)"),
    ("does_not_wrap_round", UNTILTED, "it is exactly"),
    ("survives_many_claims", instead("GridMethod", "compound(self, n, f)", "0 * f"), "mean=1000"),
    ("returns_whole_years", instead("Scenarios", YEARS, TWO_A_YEAR.format("g", 7)), "7 years where 50"),
    ("is_deterministic", instead("Scenarios", YEARS, TWO_A_YEAR.format(None, "years")), "`generator`"),
    ("years_match_known_total", instead("Scenarios", YEARS, TWO_A_YEAR.format("g", "years")), "its chance"),
]

MISTAKES = {
    "distribution": (SIZES, [SeverityFamily]),
    "counts": (COUNTS, [CountFamily]),
    "statistic": (STATISTICS, [Statistic]),
    "segmentation": (SEGMENTATIONS, [Segmentation]),
    "treaty": (TREATIES, [Treaty]),
    "aggregation": (AGGREGATIONS, [Approximation, GridMethod, Scenarios]),
    "copula": (COPULAS, [Copula]),
}


@pytest.mark.parametrize(
    ("template", "check", "edit", "told"),
    [
        pytest.param(template, *mistake, id=f"{template}-{mistake[0]}")
        for template, (mistakes, _) in MISTAKES.items()
        for mistake in mistakes
    ],
)
def test_a_mistake_fails_its_check(tmp_path, template, check, edit, told):
    file = scaffold(template, "wrong", tmp_path, edit)
    file.write_text(PLUGIN_IMPORTS + file.read_text(encoding="utf-8"), encoding="utf-8")
    registry = Registry([tmp_path])
    assert not registry.faults
    (plugin,) = [plugin.implementation for plugin in registry.plugins if plugin.name == "wrong"]
    (result,) = check_plugin(plugin, check)
    assert (result.name, result.status) == (check, "failed"), result.detail
    assert re.search(told, result.detail), result.detail


@pytest.mark.parametrize("template", MISTAKES)
def test_every_check_has_a_mistake_here(template):
    mistakes, contracts = MISTAKES[template]
    names = {name for contract in contracts for name in check_names(contract)}
    assert names - {"allows_for_weights"} == {"can_be_built", *(check for check, _, _ in mistakes)}


def test_a_treaty_that_counts_claims_still_conforms_though_as_if_cannot_price_it(tmp_path):
    scaffold("treaty", "busy", tmp_path, (PAYS, "losses.amount * (losses.counts[losses.year] > 2)"))
    (result,) = check_plugin(Registry([tmp_path]).get(Treaty, "busy"), "allows_for_weights")
    assert result.status == "skipped"


def test_the_command_fails_only_the_check_that_is_broken(tmp_path):
    scaffold("treaty", "generous", tmp_path, (PAYS, f"1.1 * {PAYS}"))
    assert list(failures("generous", tmp_path)) == ["never_pays_more_than_the_loss"]
