"""Rows that are kept as claims but may be totals under a label that we do not know, or under none."""

import polars as pl

_LONGEST_FOOTER = 10
_BEYOND_CHANCE = 0.25
"""The share of incomplete rows that must be sums."""
_CENT = 0.011


class Footers:
    """Watches the incomplete rows: those without a date, id or type that most claims have."""

    def __init__(self) -> None:
        self._sum, self._claims, self._largest = 0.0, 0, 0.0
        self._at_last_break = (0.0, 0)
        self._incomplete = 0
        self._sums: list[int] = []
        self._ending: list[tuple[int, float, bool]] = []

    def add(self, rows: pl.Series, amounts: pl.Series, has_gap: pl.Series, is_total: pl.Series) -> None:
        breaks = has_gap | is_total
        complete = amounts.set(breaks, 0.0)
        if not breaks.all():
            self._ending = []
        if breaks.any():
            counts = (~breaks).cast(pl.Int64).cum_sum() + self._claims
            frame = pl.DataFrame({"row": rows, "amount": amounts, "is_total": is_total})
            after_last_claim = frame.filter(counts == counts[-1], breaks)
            self._ending += after_last_claim.head(_LONGEST_FOOTER + 1 - len(self._ending)).rows()
            self._find_sums(
                frame.with_columns(sum=complete.cum_sum() + self._sum, claims=counts).filter(breaks)
            )
        self._sum += float(complete.sum())
        self._claims += len(breaks) - int(breaks.sum())
        self._largest = max(self._largest, float(complete.to_frame().max().item()))

    def rows(self) -> list[int]:
        """Sums of the claims just above, unless rare enough to be chance, and a footer at the end."""
        sums = self._sums if len(self._sums) >= _BEYOND_CHANCE * self._incomplete else []
        is_footer = (
            self._claims > 1
            and len(self._ending) <= _LONGEST_FOOTER
            and any(is_total or amount > self._largest for _, amount, is_total in self._ending)
        )
        return sorted({*sums, *(row for row, _, is_total in self._ending if is_footer and not is_total)})

    def _find_sums(self, breaks: pl.DataFrame) -> None:
        summed, counted = self._at_last_break
        amount, in_group = pl.col("amount"), pl.col("sum") - pl.col("sum").shift(fill_value=summed)
        adds_up = ((amount - in_group).abs() < _CENT) | ((amount - pl.col("sum")).abs() < _CENT)
        is_group = pl.col("claims") - pl.col("claims").shift(fill_value=counted) > 1
        found = breaks.filter(adds_up & is_group & (amount != 0) & ~pl.col("is_total"))
        self._sums += found["row"].to_list()
        self._incomplete += breaks.height - int(breaks["is_total"].sum())
        self._at_last_break = (breaks["sum"][-1], breaks["claims"][-1])
