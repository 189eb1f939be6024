"""`[arrivals.ID]`: when the claims came, and whether their pace has changed."""

from collections.abc import Mapping

from actuarial_engine.study.step import Step
from actuarial_engine.study.steps.arrivals.step import ArrivalsStep


def step_class(table: Mapping[str, object], place: str) -> type[Step]:
    return ArrivalsStep
