"""Dividing claims by the text in one column."""

from collections import Counter
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from actuarial_engine.plugin import Labels, NotApplicable, Partition

REST = "other"
MOST_SEGMENTS = 200


def _without_repeats(groups: dict[str, list[str | int]]) -> dict[str, list[str | int]]:
    uses = Counter(text for values in groups.values() for text in set(map(str, values)))
    if repeated := [text for text, count in uses.items() if count > 1]:
        raise ValueError(f"'{repeated[0]}' is in more than one group; keep it in one")
    return groups


Groups = Annotated[dict[str, list[str | int]], AfterValidator(_without_repeats)]


def by_label(labels: Labels, groups: dict[str, list[str | int]] | None) -> Partition:
    if groups is None:
        present = labels.counts()
        if len(present) > MOST_SEGMENTS:
            raise NotApplicable(f"its {len(present):,} values are too many to fit one by one; give `groups`")
        # The whole sample is the segment `all`, so a value spelt that way needs another name.
        groups = {f"'{text}'" if text == "all" else text: [text] for text in present}
    wanted = {name: set(map(str, values)) for name, values in groups.items()}
    for name, texts in wanted.items():
        labels.require(texts, f"group '{name}'")
    segments = {name: labels.among(texts) for name, texts in wanted.items()}
    rest = np.ones(len(labels.codes), dtype=bool)
    for rows in segments.values():
        rest &= ~rows
    return Partition(segments | {REST: segments.get(REST, False) | rest})
