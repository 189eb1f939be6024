from datetime import date
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from actuarial_engine.frequency.arrivals import Arrivals, Piece
from actuarial_engine.frequency.change_points import change_days, critical_value, largest_sum
from actuarial_engine.frequency.gaps import gap_quantile, gap_survival, gap_test
from actuarial_engine.plugin import NotApplicable

DAILY = st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, 30, 5000]), min_size=1, max_size=120).filter(any)


def arrivals(daily):
    return Arrivals(date(2020, 1, 1), np.array(daily))


def simulated(rates, days, seed):
    return arrivals(np.random.default_rng(seed).poisson(np.repeat(rates, days)))


def test_the_critical_value_is_the_brownian_bridges():
    assert (critical_value(0.05), critical_value(0.01)) == pytest.approx((1.3581, 1.6276), abs=1e-4)


@given(DAILY)
def test_cusum_is_the_largest_sum_over_every_claim(daily):
    times = np.repeat(np.arange(1, len(daily) + 1), daily)
    sums = len(times) ** 0.5 * (times / times[-1] - np.arange(1, len(times) + 1) / len(times))
    assert largest_sum(arrivals(daily)) == pytest.approx(np.abs(sums).max())


@given(DAILY)
def test_the_search_ends_with_pieces_that_divide_the_period(daily):
    pieces = arrivals(daily).pieces(change_days(arrivals(daily), 0.05))
    assert all(piece.days > 0 and piece.claims > 0 and daily[piece.end - 1] for piece in pieces[:-1])
    assert pieces[-1].claims > 0
    assert (sum(p.days for p in pieces), sum(p.claims for p in pieces)) == (len(daily), sum(daily))


@given(DAILY)
def test_gaps_are_the_differences_of_the_times(daily):
    process, times = arrivals(daily), np.repeat(np.arange(1, len(daily) + 1), daily)
    for start, end in pairwise([0, len(daily) // 2, len(daily)]):
        own = np.diff(times)[(times[1:] > start) & (times[1:] <= end)]
        assert np.array_equal(process.gaps(process.piece(start, end)), np.sort(own))


@pytest.mark.parametrize("rates", [(2, 4), (2, 4, 2), (1, 2, 4), (4, 2, 4, 2)], ids=str)
def test_planted_changes_are_found_near_their_dates(rates):
    true = 400 * np.arange(1, len(rates))
    found = [change_days(simulated(rates, 400, seed), 0.05) for seed in range(100)]
    assert sum(len(days) == len(true) and np.abs(days - true).max() <= 30 for days in found) >= 70


@pytest.mark.parametrize("rate", [0.2, 5, 1000])
def test_false_alarms_stay_near_the_level_however_many_claims_share_a_day(rate):
    assert (
        0.025
        < np.mean([bool(change_days(simulated([rate], 1461, seed), 0.05)) for seed in range(1500)])
        < 0.06
    )


@pytest.mark.parametrize("rate", [0.1, 1.5])
def test_the_rounded_exponential_describes_whole_day_gaps(rate):
    gaps = np.diff(np.ceil(np.random.default_rng(0).exponential(1 / rate, 400_000).cumsum()))
    days, levels = np.arange(6.0), np.array([0.02, 0.3, 0.75, 0.95])
    assert gap_survival(rate, days) == pytest.approx([(gaps > day).mean() for day in days], abs=0.003)
    assert gap_quantile(rate, levels).tolist() == np.quantile(gaps, levels).tolist()


def test_the_gap_test_passes_poisson_dates_and_rejects_clusters():
    generator = np.random.default_rng(0)
    p_values = [gap_test(simulated([0.8], 200, seed), generator).p_value for seed in range(20)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.05
    assert gap_test(arrivals(2 * simulated([0.4], 200, 0).daily), generator).p_value == 0.001
    with pytest.raises(NotApplicable, match="every day"):
        gap_test(simulated([80], 200, 0), generator)


def test_a_rates_interval_is_exact():
    low, high = Piece(0, 50, 12).interval()
    assert (stats.poisson.sf(11, 50 * low), stats.poisson.cdf(12, 50 * high)) == pytest.approx((0.025, 0.025))
