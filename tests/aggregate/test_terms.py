"""Treaty terms against published and closed-form values, on plugins too, and what is refused."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from actuarial_engine import UserError
from actuarial_engine.aggregate.models import Models
from actuarial_engine.aggregate.pricing import Basis, yearly
from actuarial_engine.aggregate.programme import Placement
from actuarial_engine.aggregate.terms import Terms
from actuarial_engine.plugin import Labels, Losses, NotApplicable, Treaty
from tests.aggregate.engine import compound, family, method, priced, programme_on
from tests.aggregate.studies import Book, given, poisson, price, quota, stop_loss, xl

LOMAX = compound(5, family("lomax", shape=2, scale=100))
CLAUSE = {"inflation": 0.06, "payments": [0.1, 0.2, 0.3, 0.4]}


class Excess(Treaty):
    """300 xs 200, which declares no layer."""

    name = "excess"

    def pays(self, losses):
        return (losses.amount - 200).clip(0, 300)


class BusyYears(Treaty):
    name = "busy_years"

    def pays(self, losses):
        return np.where(losses.counts[losses.year] >= 3, losses.amount, 0.0)


class WinterFires(Treaty):
    name = "winter_fires"

    def columns(self):
        return ("time", "claim_type")

    def pays(self, losses):
        return losses.amount * (losses.labels["claim_type"].among(["fire"]) & (losses.time < 0.25))


class Lender:
    """Half the claims are fires, and each has an expense of a fifth."""

    def lend(self, losses, generator):
        kinds = Labels(generator.integers(2, size=len(losses)), ("fire", "theft"))
        return replace(losses, expense=losses.amount / 5, labels={"claim_type": kinds})


def near(figure, expected):
    assert figure.value == pytest.approx(expected, abs=4.5 * (figure.std_error or 0), rel=1e-4)


def test_the_swing_rate_of_bear_and_nemlick():
    classes = {f"severity.c{k}": given("pareto", shape=a, minimum=40) for k, a in enumerate((0.9, 0.95))}
    swing = {"load": 100 / 75, "minimum": 360, "maximum": 1200}
    sizes = {"mix": {"c0": 0.793351839573103, "c1": 0.206648160426897}}
    found = price(poisson(6.49658793282), sizes, others=classes, treaties=[xl("xl", 40, 160, swing=swing)])
    assert found.sure("xl", "expected_premium") / 12_000 == pytest.approx(0.0520, abs=5e-5)
    assert found.record.model["treaties"][0]["terms"]["swing"] == swing


def test_a_plugin_without_a_layer_has_the_terms_of_a_layer():
    terms = {
        "index_clause": CLAUSE,
        "corridor": {"attachment": 50, "limit": 100},
        "premium": 60,
        "commission": 0.1,
    }
    exact = priced(LOMAX, [xl("it", 200, 300, share=0.8, **terms)], fallback_years=0)
    found = priced(LOMAX, [Placement("it", Excess(), 0.8, terms=Terms(**terms))])
    for metric in ("mean", "sd", "prob_attach", "reinsurer_result", "prob_deficit"):
        near(found.figure("it", metric), exact.sure("it", metric))
    assert found("it", "mean") + found("net", "mean") == pytest.approx(500)


@pytest.mark.parametrize("by", ["fft", "simulation"])
@pytest.mark.parametrize("rate", [0.5, 40])
def test_one_reinstatement_pro_rata_to_time_after_total_losses(by, rate):
    """The first claim comes at an exponential time T, and the premium is (1 - T)+."""
    treaty = xl("xl", 0, 10, reinstatements=[1], reinstatement_basis="time", premium=1)
    found = priced(compound(rate, family("constant", amount=10)), [treaty], by, years=10_000)
    near(found.figure("xl", "expected_premium"), 2 + math.expm1(-rate) / rate)
    assert found("xl", "premium") == pytest.approx(found("xl", "mean") / found("xl", "expected_premium"))


def test_a_swing_may_lose_in_two_ranges():
    treaty = quota(
        "qs", 1.0, swing={"load": 1.25, "minimum": 2, "maximum": 5}, commission=[[0.6, 0.5], [0.7, 0]]
    )
    found = priced(compound(None, family("exponential", scale=2)), [treaty])
    recovery = stats.expon.ppf((np.arange(400_000) + 0.5) / 400_000, scale=2)
    premium = (1.25 * recovery).clip(2, 5)
    losing = premium * (1 - np.interp(recovery / premium, [0.6, 0.7], [0.5, 0])) < recovery
    assert np.count_nonzero(np.diff(losing)) == 3
    assert found.sure("qs", "prob_deficit") == pytest.approx(losing.mean(), rel=2e-4)


@pytest.mark.parametrize(("alae", "expected"), [("pro_rata", 1.2 * 30), ("included", 40)])
def test_expenses_are_shared_and_the_subjects_add_up(alae, expected):
    models = replace(compound(None, family("constant", amount=100)), borrowed=Lender())
    found = priced(models, [xl("xl", 70, 40, reinstatements=[1], alae=alae, premium=8)], years=100)
    assert [found(s, "mean") for s in ("gross", "xl", "net")] == pytest.approx(
        [120, expected, 120 - expected]
    )
    assert found("xl", "expected_premium") == pytest.approx(8 * (1.75 if alae == "pro_rata" else 2))


def test_a_treaty_reads_the_time_and_the_type_without_changing_the_years():
    models = Models(family("poisson", mean=4), family("gamma", shape=2, scale=5), Lender())
    plain, picky = (
        yearly(method("simulation"), programme_on(models, treaties), Basis(models, years=20_000))
        for treaties in ([], [Placement("it", WinterFires())])
    )
    assert np.array_equal(plain("gross"), picky("gross"))
    assert picky("it").mean() == pytest.approx(40 / 8, rel=0.05)


@pytest.mark.parametrize("by", ["fft", "simulation"])
@pytest.mark.parametrize("treaty", [BusyYears(), WinterFires()], ids=lambda treaty: treaty.name)
def test_a_plugin_that_passes_over_most_claims_still_has_an_infinite_mean(treaty, by):
    models = Models(family("poisson", mean=2), family("lomax", shape=0.9, scale=1), Lender())
    found = priced(models, [Placement("it", treaty)], by, years=1000)
    assert found("it", "mean") == found("ceded", "mean") == found("net", "mean") == math.inf


def test_a_simulated_net_never_passes_the_retention_of_a_stop_loss():
    models = compound(20, family("lomax", shape=0.3, scale=7))
    programme = programme_on(
        models, [xl("xl", 3, 11, reinstatements=[1]), stop_loss("stop", 1234.56, priority=2)]
    )
    years = yearly(method("simulation"), programme, Basis(models, years=20_000))
    assert set(years("net")[years("stop") > 0]) == {years("net").max()} == {1234.56}


def test_weighted_rows_wear_away_annual_terms_as_so_many_claims():
    losses = Losses(np.array([260.0, 500.0]), np.array([2]), weight=np.array([2.5, 2.5]))
    capped = programme_on(
        LOMAX, [xl("xl", 200, 100, aggregate_deductible=100, corridor={"attachment": 0, "limit": 20})]
    )
    assert capped.annual_totals(losses)["xl"] == pytest.approx([2.5 * 160 - 100 - 20])
    with pytest.raises(NotApplicable, match="weight"):
        programme_on(LOMAX, [Placement("it", BusyYears())]).annual_totals(losses)


@pytest.mark.parametrize("by", ["fft", "simulation"])
def test_the_wang_transform_of_a_lognormal_year_moves_its_mu(by):
    models = compound(None, family("lognormal", mu=1, sigma=0.6))
    found = priced(models, [stop_loss("stop", 3, 4)], by, {"premium_wang": [0.5]})
    near(found.figure("gross", "premium_wang", 0.5), math.exp(1 + 0.5 * 0.6 + 0.18))
    layer = integrate.quad(stats.lognorm(0.6, scale=math.exp(1.3)).sf, 3, 7)[0]
    near(found.figure("stop", "premium_wang", 0.5), layer)


@pytest.mark.parametrize(
    ("treaty", "key"),
    [
        (quota("t", 0.5, index_clause=CLAUSE), "index_clause"),
        (xl("t", 1, index_clause=CLAUSE | {"payments": [0.5, 0.4]}), "payments"),
        (xl("t", 1, index_clause=CLAUSE | {"margin": 0.1}), "margin"),
        (xl("t", 1, index_clause=CLAUSE | {"kind": "severe"}), "margin"),
        (xl("t", 1, 2, reinstatement_basis="time"), "reinstatements"),
        (xl("t", 1, 2, reinstatements=[1], swing={"load": 1.2}), "swing"),
        (xl("t", 1, premium=1, swing={"load": 1.2}), "swing"),
        (xl("t", 1, swing={"load": 1.2, "minimum": 2, "maximum": 1}), "maximum"),
        (xl("t", 1, commission=0.2), "premium"),
        (xl("t", 1, profit_commission={"share": 0.2}), "premium"),
        (xl("t", 1, premium=1, commission=25), "commission"),
        (xl("t", 1, premium=1, commission=[[0.2, 0.5], [0.3, 0.7]]), "commission"),
        (xl("t", 1, 2, reinstatements=[], corridor={"attachment": 2, "limit": 1}), "corridor"),
        (xl("t", 1, corridor={"attachment": 2, "limt": 1}), "limit"),
        (xl("t", 1, covers=["fire"]), "lines"),
    ],
)
def test_terms_without_meaning_are_refused(treaty, key):
    with pytest.raises(UserError, match=rf"(?s)aggregate\.year\.treaties.*{key}"):
        price(poisson(2), given("exponential", scale=1), treaties=[treaty])


@pytest.mark.parametrize(
    ("second", "basis", "rate"), [("2020-10-01", "time", 0.9), ("", "time", 0.5), ("", "amount", 1)]
)
def test_claims_taken_at_mid_year_are_warned_of(second, basis, rate, tmp_path):
    book = Book(tmp_path, amount=[200, 50], date=["2020-02-06", second])
    found = book.burn(xl("xl", 100, 100, reinstatements=[1], reinstatement_basis=basis))
    assert found("xl", "premium") == pytest.approx(100 / (1 + rate), rel=1e-3)
    assert ("times_assumed" in found.codes) == (rate == 0.5)
