"""Which claims a model was fitted to, so that one from an earlier run is not paired with other claims."""

from collections.abc import Iterator, Sequence
from itertools import product

from actuarial_engine.records import Json
from actuarial_engine.study.data import DataTable

KEY = "populations"
INCOMPATIBLE = ("threshold", "merge")
"""These change what counts as a claim, so the two models cannot describe the same ones."""
DOUBTFUL = ("portfolio", "where", "index_to")


def population_of(table: DataTable) -> Json:
    where = {column: sorted(map(str, values)) for column, values in sorted(table.where.items())}
    return table.model_dump(include={*INCOMPATIBLE, *DOUBTFUL}) | {"where": where}


def mismatches(counted: Sequence[Json], sized: Sequence[Json], keys: Sequence[str]) -> Iterator[str]:
    for counts, sizes, key in product(counted, sized, keys):
        if counts[key] != sizes[key]:
            yield (
                f"the counts were fitted with {_setting(key, counts[key])} "
                f"and the sizes with {_setting(key, sizes[key])}"
            )


def _setting(key: str, value: object) -> str:
    if not value:
        return f"no `{key}`"
    return f"{key} = {value:,.10g}" if isinstance(value, float) else f"{key} = {value!r}"
