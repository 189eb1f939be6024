import pytest
from actuarial_birnbaum_saunders import BirnbaumSaunders
from scipy import stats

from actuarial_engine.testing import assert_conforms, check_names


@pytest.mark.parametrize("check", check_names(BirnbaumSaunders))
def test_conforms(check):
    assert_conforms(BirnbaumSaunders, check)


def test_agrees_with_scipy():
    ours, theirs = BirnbaumSaunders(shape=0.9, scale=600), stats.fatiguelife(0.9, scale=600)
    amounts = [20, 600, 30_000]
    assert ours.sf(amounts) == pytest.approx(theirs.sf(amounts), rel=1e-10, abs=0)
    assert ours.moment() == pytest.approx(theirs.mean())
