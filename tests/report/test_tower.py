from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from actuarial_engine.report.tower import covers, towers
from tests.report.samples import treaty


def test_layers_stack_on_the_retention_and_widths_are_shares():
    (tower,) = towers(
        covers([treaty("top", attachment=5e6, share=0.6), treaty("first", attachment=1e6, limit=4e6)])
    )
    first, top = tower.blocks
    assert [label for label, _ in tower.marks] == ["0", "1m", "5m", "unlimited"]
    assert [first.bottom, top.bottom, top.bottom + top.height] == pytest.approx(
        [y for _, y in tower.marks[1:]]
    )
    assert (first.width, top.width) == (100, 60)
    assert (first.cover.summary, top.cover.summary) == ("4m xs 1m", "60% of unlimited xs 5m")


def test_each_priority_and_measure_has_its_own_tower():
    programme = [
        treaty("stop", "stop_loss", priority=3, attachment=100, limit=50),
        treaty("quota", "quota_share", share=0.3),
        treaty("surplus", "surplus", retention=1000, lines=9),
        treaty("cat", priority=2, attachment=10, per="event"),
        treaty("mine", "franchise", priority=2, attachment=5),
    ]
    assert [(t.priority, t.basis, [label for label, _ in t.marks]) for t in towers(covers(programme))] == [
        (1, "Each claim", ["0", "unlimited"]),
        (1, "Sum insured", ["0", "1k", "10k"]),
        (2, "Each event", ["0", "10", "unlimited"]),
        (2, "On its own terms", []),
        (3, "The year's total", ["0", "100", "150"]),
    ]


@given(
    st.lists(
        st.tuples(st.integers(0, 5), st.none() | st.integers(1, 5), st.integers(1, 10)),
        min_size=1,
        max_size=8,
    )
)
def test_blocks_stay_inside_the_tower_and_never_overlap(layers):
    (tower,) = towers(
        covers([treaty("t", attachment=a / 10, limit=n and n / 10, share=s / 10) for a, n, s in layers])
    )
    boxes = [(b.left, b.left + b.width, b.bottom, b.bottom + b.height) for b in tower.blocks]
    assert all(0 <= edge <= 100 + 1e-9 for box in boxes for edge in box)
    for a, b in combinations(boxes, 2):
        assert min(min(a[1], b[1]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[2], b[2])) < 1e-6
