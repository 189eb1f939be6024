"""Counts of the claims that are stored but that the user should know about."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from actuarial_engine.intake.layout import Column
from actuarial_engine.intake.wording import WARNING, counted, quoted

_NEEDED = ("exposure", "premium", "year", "valued_date")
_CODE_FOR_NONE = "^(?:0+|-1|9{3,})$"
_IDS_AT_ONCE = 2_000_000
_MOST_TYPES_COMPARED = 10_000


class Tally:
    """What the stored rows hold: their count, their empty cells and their oddities."""

    def __init__(self, columns: Sequence[Column], noun: str) -> None:
        self.claims = 0
        self._declared, self._noun = {c.name: c for c in columns if not c.is_attribute}, noun
        self._empty: Counter[str] = Counter()
        self._sums = {column.name: 0.0 for column in columns if column.is_additive}
        self._zero_events = 0
        self._odd: Counter[tuple[str, str]] = Counter()
        self._id_hashes: list[np.ndarray] = []
        self._types: set[str] = set()

    def add(self, batch: pl.DataFrame) -> None:
        self.claims += batch.height
        self._empty.update({cells.name: cells.null_count() for cells in batch})
        batch = batch[list(self._declared)]
        for name in self._sums:
            self._sums[name] += float(batch[name].sum())
        if "event_id" in batch:
            self._zero_events += int(batch["event_id"].str.contains(_CODE_FOR_NONE).sum())
        for oddity, rows in _oddities(batch):
            self._odd[oddity] += int(rows.sum())
        for name, period in (("claim_id", "valued_date"), ("policy_id", "year")):
            if name in batch:
                hashes = batch.select(name, period).hash_rows() if period in batch else batch[name].hash()
                self._id_hashes.append(np.sort(hashes.filter(batch[name].is_not_null()).to_numpy()))
        if "claim_type" in batch and len(self._types) < _MOST_TYPES_COMPARED:
            self._types.update(
                batch["claim_type"].unique(maintain_order=True).drop_nulls().head(_MOST_TYPES_COMPARED)
            )

    def filled(self, column: Column) -> int:
        return self.claims - self._empty[column.name]

    def reconciliation(self, left_out: Counter[str]) -> str:
        """Every row below the header is either stored or left out for a reason."""
        stored = counted(self.claims, self._noun)
        if "claim_count" in self._declared:
            stored = f"{counted(self.claims, 'row')} for {counted(round(self._sums['claim_count']), 'claim')}"
        elif "valued_date" in self._declared:
            stored = counted(self.claims, "valuation")
        reasons = ", ".join(counted(count, reason) for reason, count in left_out.items())
        totals = "".join(
            f" Total {name.replace('_', ' ')}: {total:,.2f}."
            for name, total in self._sums.items()
            if name != "claim_count"
        )
        read = counted(self.claims + left_out.total(), "row")
        return f"Read {read}: stored {stored}, left out {reasons or 'none'}.{totals}"

    def notes(self) -> list[str]:
        notes = [
            WARNING * (name in _NEEDED or (name == "date" and 2 * self._empty[name] >= self.claims))
            + f"Column {column.title} has no value for {counted(self._empty[name], self._noun)}."
            for name, column in self._declared.items()
            if self._empty[name]
        ]
        if "valued_date" in self._declared:
            repeats = " with the same valuation. Each row counts."
        elif self._noun == "claim":
            repeats = '. Each row is a claim of its own, unless --valued or merge = "claim" joins them.'
        else:
            repeats = f"{' within a year' * ('year' in self._declared)}. Each row is a policy of its own."
        self._odd["repeated id", repeats] += self._repeated_ids()
        notes += [f"{WARNING}Kept {counted(n, what)}{more}" for (what, more), n in self._odd.items() if n]
        if self._zero_events > max(2, self.claims / 5):
            notes.append(
                f"{WARNING}{self._zero_events:,} claims have an event such as 0, -1 or 999, which makes one "
                "event of them. If that means no event, empty those cells and import again."
            )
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
        edges = np.arange(1, shares, dtype=np.uint64) * np.uint64((2**64 - 1) // shares)
        repeats = 0
        for pieces in zip(
            *(np.split(part, part.searchsorted(edges)) for part in self._id_hashes), strict=True
        ):
            hashes = np.sort(np.concatenate(pieces))
            repeats += int(np.count_nonzero(hashes[1:] == hashes[:-1]))
        self._id_hashes.clear()
        return repeats


def _oddities(batch: pl.DataFrame) -> Iterator[tuple[tuple[str, str], pl.Series]]:
    """What is counted, the rest of its sentence, and the rows that are so."""
    if "amount" in batch and "upper_amount" not in batch and "valued_date" not in batch:
        yield ("zero amount", "."), batch["amount"] == 0
    for name, what in (("amount", "amount"), ("allocated_expense", "expense"), ("premium", "premium")):
        if name in batch:
            yield (f"negative {what}", "."), batch[name] < 0
    if "limit" in batch:
        yield ("zero limit", ". Where there is no limit, the cell must be empty."), batch["limit"] == 0
    for name, what in (("reported_date", "report"), ("valued_date", "valuation")):
        if name in batch and "date" in batch:
            yield (what, " dated before the claim itself. Check both columns."), batch[name] < batch["date"]
