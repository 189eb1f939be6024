"""How far a stored value can move because another processor or library rounds otherwise."""

from collections.abc import Mapping

from actuarial_engine.study.differences import Item, Moved

_SEARCH = 1e-6
"""A maximum is found from a function's values, which fix only about half of its digits."""
_FLAT, _FLATTEST = 1e-4, 1e-2
"""A standard error comes from second differences, which lose digits as the likelihood gets flatter."""
_GAP = 1e-8
_GAPS = ("grid_error", "grid_mean_error", "matching_difference", "cdf_relative_error")
"""Each is the difference of two nearly equal numbers of order one."""


def is_rounding(moved: Moved, stored: Mapping[Item, object]) -> bool:
    item, before, after = moved.item, moved.difference.before, moved.difference.after
    if not (isinstance(before, float) and isinstance(after, float)):
        return False
    room = _SEARCH * abs(before)
    if item.metric in _GAPS:
        room += _GAP
    elif item.field == "std_error" and isinstance(estimate := _beside(item, "estimate", stored), float):
        room += abs(before) * (min(_FLAT * (before / estimate) ** 2, _FLATTEST) if estimate else _FLATTEST)
    elif isinstance(error := _beside(item, "std_error", stored), float):
        room += _SEARCH * error
    return abs(after - before) <= room


def _beside(item: Item, field: str, stored: Mapping[Item, object]) -> object:
    """Another field of the same parameter or figure."""
    name = item.name.removesuffix(f" {item.field}")
    return stored.get(item._replace(name=f"{name} {field}", field=field))
