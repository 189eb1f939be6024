"""`[severity.ID]`: a model of claim sizes that is fitted, given, mixed, or taken from an earlier run."""

from collections.abc import Mapping

from actuarial_engine.study.step import Step, variant_of
from actuarial_engine.study.steps.severity.fitted import FittedSeverity
from actuarial_engine.study.steps.severity.given import EarlierSeverity, GivenSeverity, MixedSeverity


def step_class(table: Mapping[str, object], place: str) -> type[Step]:
    variants: dict[str, type[Step]] = {
        "families": FittedSeverity,
        "family": GivenSeverity,
        "mix": MixedSeverity,
        "run": EarlierSeverity,
    }
    return variant_of(table, variants, place)
