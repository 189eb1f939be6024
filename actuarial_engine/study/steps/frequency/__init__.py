"""`[frequency.ID]`: a model of next year's count that is fitted, given, or taken from an earlier run."""

from collections.abc import Mapping

from actuarial_engine.study.step import Step, variant_of
from actuarial_engine.study.steps.frequency.fitted import FittedFrequency
from actuarial_engine.study.steps.frequency.given import EarlierFrequency, GivenFrequency


def step_class(table: Mapping[str, object], place: str) -> type[Step]:
    return variant_of(
        table, {"families": FittedFrequency, "family": GivenFrequency, "run": EarlierFrequency}, place
    )
