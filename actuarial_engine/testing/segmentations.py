"""Checks that a segmentation rule puts every claim in exactly one segment."""

from typing import Any

import numpy as np

from actuarial_engine.plugin import Claims, Labels, NotApplicable, Partition, Segmentation
from actuarial_engine.study.steps.severity.division import checked_division
from actuarial_engine.testing.examples import leaves, options_of
from actuarial_engine.testing.verdicts import Failed, Skipped, require

_CLAIMS = 2000
_TYPES = ("collision", "theft", "windscreen")


def segments_partition_the_claims(rule: Segmentation) -> None:
    try:
        checked_division(rule, _claims(rule))
    except NotApplicable as refusal:
        raise Failed(f"it refuses the test claims ({refusal}); list `examples` that suit them") from None


def places_claims_with_empty_cells(rule: Segmentation) -> None:
    if not rule.columns():
        raise Skipped("it reads only the amounts")
    checked_division(rule, _claims(rule, empty_share=0.1))


def divides_a_few_claims(rule: Segmentation) -> None:
    for count in (5, 1):
        checked_division(rule, _claims(rule).take(np.arange(count)))


def is_deterministic(rule: Segmentation) -> None:
    first, second = (_plain(checked_division(rule, _claims(rule))) for _ in range(2))
    require(first == second, "it divides the same claims in two different ways")


def _plain(answer: object) -> object:
    if isinstance(answer, Partition):
        return {name: rows.tolist() for name, rows in answer.segments.items()}
    return answer


def _claims(rule: Segmentation, empty_share: float = 0.0) -> Claims:
    """A synthetic book with only the columns that the rule asks for, as a study gives it."""
    generator = np.random.default_rng(0)
    empty = generator.random(_CLAIMS) < empty_share
    amounts = generator.lognormal(7.0, 1.2, _CLAIMS).round(2)
    dates = np.datetime64("2021-01-01") + generator.integers(1461, size=_CLAIMS)
    types, numbers = generator.choice(_TYPES, _CLAIMS), generator.integers(20, size=_CLAIMS)
    amounts.flags.writeable = False
    money = {"deductible": amounts.min() / 2, "limit": amounts.max() * 2, "sum_insured": amounts * 5}
    columns: dict[str, Any] = {}
    labels = {}
    for column in rule.columns():
        if column == "date":
            columns |= {"date": np.where(empty, np.datetime64("NaT"), dates), "date_precision": "day"}
        elif column in money:
            columns[column] = np.where(empty, np.nan, money[column])
        elif column != "amount":
            texts = types if column == "claim_type" else numbers
            labels[column] = _labels(np.asarray(texts, dtype=str), _texts_named(rule), empty)
    return Claims(amounts, labels=labels, **columns)


def _texts_named(rule: Segmentation) -> list[str]:
    """Values that the options list, such as claim types, which the claims must therefore hold."""
    listed = [value for value in options_of(rule).values() if isinstance(value, list | dict)]
    return [text for text in leaves(listed) if isinstance(text, str) and text not in rule.columns()]


def _labels(texts: Any, named: list[str], empty: Any) -> Labels:
    names, codes = np.unique([*(named * 10), *texts][:_CLAIMS], return_inverse=True)
    return Labels(np.where(empty, -1, codes), tuple(names.tolist()))


CHECKS = (
    segments_partition_the_claims,
    places_claims_with_empty_cells,
    divides_a_few_claims,
    is_deterministic,
)
