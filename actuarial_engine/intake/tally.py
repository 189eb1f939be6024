"""Counts of the claims that are stored but that the user should know about."""

from collections import Counter
from collections.abc import Sequence

import polars as pl

from actuarial_engine.intake.layout import Column
from actuarial_engine.intake.wording import WARNING, counted, quoted

_IDS_AT_ONCE = 2_000_000
_MOST_TYPES_COMPARED = 10_000


class Tally:
    def __init__(self) -> None:
        self.claims = 0
        self._empty: Counter[str] = Counter()
        self._zeros = self._negatives = self._zero_limits = 0
        self._id_hashes: list[pl.Series] = []
        self._types: set[str] = set()

    def add(self, batch: pl.DataFrame) -> None:
        self.claims += batch.height
        self._empty.update({cells.name: cells.null_count() for cells in batch})
        self._zeros += int((batch["amount"] == 0).sum())
        self._negatives += int((batch["amount"] < 0).sum())
        if "limit" in batch:
            self._zero_limits += int((batch["limit"] == 0).sum())
        if "claim_id" in batch:
            self._id_hashes.append(batch["claim_id"].drop_nulls().hash())
        if "claim_type" in batch and len(self._types) < _MOST_TYPES_COMPARED:
            self._types.update(
                batch["claim_type"].unique(maintain_order=True).drop_nulls().head(_MOST_TYPES_COMPARED)
            )

    def is_empty(self, column: Column) -> bool:
        return self._empty[column.name] == self.claims

    def notes(self, columns: Sequence[Column]) -> list[str]:
        notes = [
            f"Column {column.title} has no value for {counted(self._empty[column.name], 'claim')}."
            for column in columns
            if not column.is_attribute and self._empty[column.name]
        ]
        warnings = (
            (self._zeros, "zero amount", ""),
            (self._negatives, "negative amount", ""),
            (self._repeated_ids(), "repeated id", " Each row is a claim of its own."),
            (self._zero_limits, "zero limit", " A claim without a limit needs an empty cell."),
        )
        notes += [f"{WARNING}Kept {counted(n, what)}.{more}" for n, what, more in warnings if n]
        return notes + self._twin_types()

    def _twin_types(self) -> list[str]:
        spellings: dict[str, str] = {}
        for name in sorted(self._types):
            if (twin := spellings.setdefault(name.casefold(), name)) != name:
                return [
                    f"{WARNING}Some claim types differ only in letter case, such as {quoted(twin)} and "
                    f"{quoted(name)}. They are kept apart."
                ]
        return []

    def _repeated_ids(self) -> int:
        """Rows whose id an earlier row has. To save memory, compares hashes, a share at a time."""
        if not self._id_hashes:
            return 0
        shares = self.claims // _IDS_AT_ONCE + 1
        repeats = 0
        for share in range(shares):
            hashes = pl.concat(
                [part.filter(part % shares == share) if shares > 1 else part for part in self._id_hashes]
            )
            repeats += len(hashes) - hashes.n_unique()
        self._id_hashes.clear()
        return repeats
