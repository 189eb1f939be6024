"""An interval stands where one wild draw leaves a standard error meaningless."""

import numpy as np
import pytest

from actuarial_engine.core.records import Figure
from actuarial_engine.pricing.intervals import with_interval


def test_a_skewness_has_no_standard_error_that_one_draw_makes():
    tame = np.linspace(1.0, 3.0, 199)
    wild = np.append(tame[:-1], 1e7)
    usual, spoilt = (with_interval(Figure("xl", "skewness", 2.0), values) for values in (tame, wild))
    assert usual.std_error == pytest.approx(tame.std(ddof=1))
    assert (spoilt.std_error, spoilt.upper_bound) == (None, usual.upper_bound)
    assert with_interval(Figure("xl", "mean", 2.0), wild).std_error == pytest.approx(wild.std(ddof=1))
