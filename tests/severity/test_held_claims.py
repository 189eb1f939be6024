"""The hold-out's bits, against plain masks drawn as the first release drew them."""

import numpy as np
import pytest

from actuarial_engine.core.tasks import random_stream
from actuarial_engine.plugin import Sample
from actuarial_engine.severity.held_claims import HeldClaims
from actuarial_engine.severity.plan import Plan


def plain_mask(generator, count, size):
    chosen = np.frombuffer(generator.bytes(count), np.uint8) < min(round(256 * size / count), 255)
    while surplus := chosen.sum() - size:
        candidates = generator.integers(0, count, 4 * abs(surplus) + 64)
        chosen[candidates[chosen[candidates] == (surplus > 0)][: abs(surplus)]] = surplus < 0
    return chosen


@pytest.mark.parametrize("claims", [5, 63, 64, 65, *range(1000, 1008), 150_001])
def test_the_claims_held_are_those_of_the_plain_masks(claims):
    sample = Sample.of(np.random.default_rng(claims).integers(1, 2 * claims, claims))
    held = HeldClaims(sample, Plan((), ("mle",), (), holdout_fraction=0.3, seed=7), [2, 5])
    masks = [plain_mask(random_stream(7, "holdout", claims, n), claims, round(0.3 * claims)) for n in (2, 5)]
    assert np.array_equal(held.by_claim(), masks)
    rows = len(sample.values)
    row_of_claim = np.repeat(np.arange(rows), sample.weights.astype(int))
    for place, mask in enumerate(masks):
        by_row = np.bincount(row_of_claim, mask, rows)
        assert np.array_equal(held.by_row(place, rows), by_row)
        assert np.array_equal(held.counted(np.full(rows, place), np.arange(1, rows + 1)), by_row.cumsum())
