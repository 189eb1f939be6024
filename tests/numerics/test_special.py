import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial_engine.plugin import log_beta_cdf, log_gamma_cdf, log_gamma_sf

shapes = st.floats(-3, 2.5).map(lambda power: 10**power)


def log_of(probability, complement):
    return float(mp.log1p(-complement) if complement < 0.5 else mp.log(probability))


@given(shapes, st.one_of(st.floats(-900, 12), st.floats(-5, 9)))
@settings(max_examples=120)
def test_incomplete_gamma_in_logs(shape, log_x):
    with mp.workdps(40):
        x = mp.exp(log_x)
        lower = mp.gammainc(shape, 0, x, regularized=True)
        upper = 1 - lower if lower < 0.9 else mp.gammainc(shape, x, mp.inf, regularized=True)
        assert log_gamma_cdf(shape, np.array([log_x]))[0] == pytest.approx(
            log_of(lower, upper), rel=1e-9, abs=1e-290
        )
        assert log_gamma_sf(shape, np.array([log_x]))[0] == pytest.approx(
            log_of(upper, lower), rel=1e-9, abs=1e-290
        )


@given(shapes, shapes, st.one_of(st.floats(-900, 900), st.floats(-12, 12)))
@settings(max_examples=120)
def test_incomplete_beta_in_logs(a, b, log_odds):
    with mp.workdps(450):
        u = 1 / (1 + mp.exp(abs(log_odds)))
        near = mp.betainc(*((a, b) if log_odds < 0 else (b, a)), 0, u, regularized=True)
        expected = log_of(near, 1 - near) if log_odds < 0 else log_of(1 - near, near)
    assert log_beta_cdf(a, b, np.array([log_odds]))[0] == pytest.approx(expected, rel=1e-9, abs=1e-290)
