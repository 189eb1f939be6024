"""How a table's columns are shown on paper: which hold numbers, and to how many decimals."""

import math
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from actuarial_engine.report.listing import readable

_MOST_FIGURES, _MOST_DECIMALS = 7, 7
_UNGROUPED_BELOW = 10_000  # A year has no comma.


def is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def common_decimals(column: Sequence[object]) -> int | None:
    """Decimals at which all of a column's floats line up; None if their sizes differ too much."""
    sizes = [abs(value) for value in column if isinstance(value, float) and value and math.isfinite(value)]
    if not sizes:
        return 0
    smallest, largest = (math.floor(math.log10(size)) + 1 for size in (min(sizes), max(sizes)))
    figures_of_smallest = 5 if largest == smallest else 4 if largest - smallest < 2 else 3
    decimals = max(figures_of_smallest - smallest, 0)
    while decimals and all(round(size, decimals - 1) == round(size, decimals) for size in sizes):
        decimals -= 1
    too_long = decimals > _MOST_DECIMALS or largest + decimals > (_MOST_FIGURES if decimals else 15)
    # A probability of 0.99996 must not read as a certainty.
    hides_a_chance = any(size < 1 <= round(size, decimals) for size in sizes)
    return None if too_long or hides_a_chance else decimals


def shown(value: object, decimals: int | None) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        if decimals is not None and math.isfinite(value):
            return f"{value:z,.{decimals}f}"
        return readable(value, 12 if 0.9999 < value < 1 else 5)
    if isinstance(value, Decimal) or (isinstance(value, int) and abs(value) >= _UNGROUPED_BELOW):
        return f"{value:,}"
    return f"{value:%Y-%m-%d %H:%M:%S}" if isinstance(value, datetime) else str(value)
