"""`[aggregate.ID]`: what a year costs, and what each treaty takes of it."""

from collections.abc import Mapping

from actuarial_engine.study.step import Step
from actuarial_engine.study.steps.aggregate.step import AggregateStep


def step_class(table: Mapping[str, object], place: str) -> type[Step]:
    return AggregateStep
