"""Quantiles without a formula, against SciPy's and across gaps and jumps."""

import numpy as np
import pytest
from scipy import stats

from actuarial_engine.numerics.inversion import invert_log_survival

LEVELS = np.log1p(-np.linspace(0.001, 0.999, 101))


@pytest.mark.parametrize("truth", [stats.gamma(0.7, scale=900), stats.lognorm(1.5), stats.fisk(3, scale=50)])
def test_a_smooth_distribution_takes_a_few_steps(truth):
    calls = []
    found = invert_log_survival(
        lambda x: calls.append(1) or truth.logsf(x), truth.logpdf, (0, np.inf), LEVELS
    )
    assert found == pytest.approx(truth.isf(np.exp(LEVELS)), rel=1e-11)
    assert len(calls) <= 10


def test_a_jump_and_a_gap_do_not_trap_the_search():
    """The hazard is one, but nothing from 0.5 to 3, and a mass stands at 4."""

    def logsf(x):
        return -(np.minimum(x, 0.5) + (x - 3).clip(0) + (x >= 4))

    def logpdf(x):
        return np.where((x > 0.5) & (x < 3), -np.inf, logsf(x))

    depths = np.append(-LEVELS, 0.5)
    expected = np.select(
        [depths <= 0.5, depths < 1.5, depths <= 2.5], [depths, depths + 2.5, 4], depths + 1.5
    )
    assert invert_log_survival(logsf, logpdf, (0, np.inf), -depths) == pytest.approx(expected, rel=1e-9)
