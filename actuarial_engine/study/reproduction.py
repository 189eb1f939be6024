"""Computing a stored run again, and finding the correction that explains each value that moved."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from actuarial_engine.core.records import RunRecord
from actuarial_engine.study.corrections import CORRECTIONS, Correction, Rerun, is_modelled
from actuarial_engine.study.differences import Difference, Moved, compared, every_value, moved_values
from actuarial_engine.study.rounding import is_rounding
from actuarial_engine.study.runner import ENGINE, CheckedStudy


@dataclass(frozen=True)
class Explained:
    """A value that moved, with the corrections that can have moved it. Rounding needs none."""

    difference: Difference
    corrections: tuple[Correction, ...]
    by_rounding: bool = False

    @property
    def is_unexplained(self) -> bool:
        return not (self.corrections or self.by_rounding)


def reproduced(stored: RunRecord, ready: CheckedStudy, tolerance: float) -> list[Explained]:
    """The unexplained come first, and rounding last."""
    moved, before = moved_values(stored.steps, ready.compute(), tolerance), every_value(stored.steps)
    rounded = [Explained(value.difference, (), True) for value in moved if is_rounding(value, before)]
    moved = [value for value in moved if not is_rounding(value, before)]
    later = [one for one in CORRECTIONS if _release(stored.run.engine_version) < _release(one.version)]
    settings, records = ready.study.settings(), {record.step: record for record in stored.steps}
    keys = {scope.step: settings[scope.place] for _, scope in ready.steps()}
    reasons: dict[Moved, tuple[Correction, ...]] = {}
    passed_on: dict[str, list[Correction]] = {}
    for _, scope in ready.steps():
        step = Rerun(scope, records, keys, moved)
        own = [one for one in later if step.kind in one.kinds and one.applies(step)]
        inherited = [one for source in scope.rests_on() for one in passed_on[source]]
        values = step.own_moved
        for value in values:
            found = [one for one in own if one.moves(value)] + inherited * is_modelled(value)
            reasons[value] = tuple(dict.fromkeys(found))
        passed_on[scope.step] = list(_moving_the_model(step, own, values))
    explained = [Explained(value.difference, reasons.get(value, ())) for value in moved]
    return sorted(explained, key=lambda one: bool(one.corrections)) + rounded


def _moving_the_model(
    step: Rerun, own: Sequence[Correction], values: Sequence[Moved]
) -> Iterator[Correction]:
    """A correction that left a step as it was cannot explain what rests on that step."""
    name = step.scope.step
    before, after = (record.model or {} for record in (step.stored[name], step.scope.outcomes[name].record))
    is_same_model = all(after.get(key) == before[key] for key in before if key != "populations")
    return (one for one in own if one.moves_model and (any(map(one.moves, values)) or not is_same_model))


def software_changes(stored: RunRecord, ready: CheckedStudy) -> list[Difference]:
    """Without the built-in plugins, whose version is the engine's."""
    return [
        change
        for change in compared("software", stored.run.software, ready.software())
        if not all(str(side).startswith(f"{ENGINE} ") for side in (change.before, change.after) if side)
    ]


def _release(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))
