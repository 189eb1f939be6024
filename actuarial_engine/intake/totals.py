"""Telling totals and subtotals from claims, by their labels, their gaps and their arithmetic."""

import math
from collections import Counter, defaultdict, deque

import polars as pl

from actuarial_engine.intake.converters import Complaints
from actuarial_engine.intake.footers import Footers
from actuarial_engine.intake.table import ROW
from actuarial_engine.intake.threads import for_each
from actuarial_engine.intake.wording import WARNING, rows_named

_WORDS = (
    "(?:grand |sub-? ?)?(?:totals?|totaal|totale|totalt|totaux)|sum|summa|suma|somme|som|"
    "(?:gesamt|zwischen)?summe|gesamt|insgesamt|ergebnis|i alt|yhteensä|razem|celkem|spolu|összesen|"
    "(?:iš )?viso|kopā|kokku|(?:gesamt|teil)ergebnis|eindtotaal|hovedtotal|(?:total|del)summa?|végösszeg|"
    "celkový součet|sous-total|ukupno|skupaj"
)
_OTHER_FOOTER = r"(?i)^(?:average|mean|median|count|trailer|durchschnitt|mittelwert|anzahl|moyenne):?$"
_ANY_LABEL = rf"(?i){_WORDS}"
_LABEL_FIRST = rf"(?i)^(?:{_WORDS})(?:[ :]|$)"
_LABEL_LAST = rf"(?i) (?:{_WORDS}):?$"
_WRITE_OFF = r"(?i)loss|theft|damage|perte|perdita|p[eé]rdida|disab|insured"
_LISTED = 10


class Totals:
    """Follows the running sum of the claims, batch by batch."""

    def __init__(self) -> None:
        self._suspects, self._footers = _Suspects(), Footers()
        self._sum, self._claims = 0.0, 0
        self._starts = deque([(0.0, 0)], maxlen=200)
        self._left_out: list[int] = []
        self._kept: list[int] = []
        self._first: tuple[int, float] | None = None
        self._last: tuple[int, float] | None = None

    def find(self, cells: pl.DataFrame, values: pl.DataFrame) -> tuple[pl.Series, Complaints]:
        """Which rows are totals beyond doubt, and a complaint about those that look so but do not add up."""
        amounts = values["amount"].fill_null(0.0)
        totals: list[int] = []
        doubtful: list[int] = []
        kept: list[int] = []
        removed = 0.0
        suspects, has_gap = self._suspects.among(cells, values)
        running = amounts.cum_sum() if suspects.height else amounts
        for at, labelled, bare, common in suspects.iter_rows():
            before = self._sum + running[at] - amounts[at] - removed
            claims = self._claims + at - len(totals)
            if self._adds_up(amounts[at], before, claims, labelled and not common):
                totals.append(at)
                removed += amounts[at]
                self._starts.append((before, claims))
            elif labelled and not common:
                (doubtful if bare else kept).append(at)
        positions = pl.int_range(cells.height, eager=True)
        is_total = positions.is_in(totals)
        self._left_out += cells[ROW].gather(totals).to_list()
        self._kept += cells[ROW].gather(kept).to_list()
        has_amount = values["amount"].is_not_null()  # The other rows are bad cells.
        watched = (cells[ROW], amounts, has_gap, is_total)
        if has_amount.any():
            self._footers.add(*(series.filter(has_amount) for series in watched))
        self._advance(cells[ROW].filter(~is_total), amounts.filter(~is_total))
        complaint = "seems to be a total or a footer, but is not the sum of the rows above it"
        return is_total, {complaint: positions.is_in(doubtful)}

    def notes(self) -> list[str]:
        notes = []
        if self._left_out:
            where = rows_named(self._left_out[:_LISTED], len(self._left_out))
            notes.append(f"{WARNING}Left out {where} as a total: the amount is the sum of the rows above.")
        ends = [end for end in (self._first, self._last) if end and self._claims > 2]
        halves = [row for row, amount in ends if amount and _same(2 * amount, self._sum, 0.011)]
        if halves:
            notes.append(
                f"{WARNING}The amount in row {halves[0]} is the sum of all the others. It is kept as a "
                "claim; if it is a total, remove it and import again."
            )
        if kept := [row for row in self._kept if row not in halves]:
            notes.append(
                f"{WARNING}Kept {rows_named(kept[:_LISTED], len(kept))} among the claims, though labelled "
                "like a total. If it is one, remove it and import again."
            )
        if odd := sorted(set(self._footers.rows()) - {*halves, *self._kept}):
            notes.append(
                f"{WARNING}Kept {rows_named(odd[:_LISTED], len(odd))} among the claims, though incomplete "
                "and placed like a total. If it is a total or an average, remove it and import again."
            )
        return notes

    def _adds_up(self, amount: float, before: float, claims: int, labelled: bool) -> bool:
        # A labelled total may have been summed before its parts were rounded.
        return amount != 0 and any(
            claims - counted >= (1 if labelled else 2)
            and _same(amount, before - summed, 0.01 * math.sqrt(claims - counted) if labelled else 0.005)
            for summed, counted in ((0.0, 0), *(self._starts if labelled else [self._starts[-1]]))
        )

    def _advance(self, rows: pl.Series, amounts: pl.Series) -> None:
        if len(rows):
            self._first = self._first or (rows[0], amounts[0])
            self._last = (rows[-1], amounts[-1])
            self._sum += float(amounts.sum())
            self._claims += len(rows)


def _same(one: float, other: float, slack: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=min(slack, 1e-4 * abs(one)))


class _Suspects:
    """Finds rows with a total's label, or bare of the date, id and type that most claims so far have.

    A label is common when several complete rows have it, as a claim type called Total would be.
    """

    def __init__(self) -> None:
        self._filled_less_empty: Counter[str] = Counter()
        self._label_counts: defaultdict[str, Counter[str]] = defaultdict(Counter)

    def among(self, cells: pl.DataFrame, values: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
        """The suspect rows, and for every row whether it lacks something that most claims have."""
        texts = [name for name in values.columns if values[name].dtype != pl.Float64]
        self._filled_less_empty.update({name: cells.height - 2 * values[name].null_count() for name in texts})
        marks = [name for name in texts if name in ("date", "claim_id", "claim_type")] or texts
        marks = [name for name in marks if self._filled_less_empty[name] >= 0]
        labelled = common = described = has_gap = pl.repeat(False, cells.height, eager=True)
        for name in marks:
            has_gap = has_gap | values[name].is_null()
        labels = for_each(lambda pair: _labels(*pair), [(cells[n], values[n]) for n in texts], cells.height)
        for name, is_label in zip(texts, labels, strict=True):
            is_filled = values[name].is_not_null()
            # These are ordinary words too, so they count only as the id or type of an incomplete row.
            if name in ("claim_id", "claim_type") and has_gap.any():
                footer = has_gap & values[name].str.contains(_OTHER_FOOTER).fill_null(False)
                is_label = footer if is_label is None else is_label | footer
            if is_label is not None:
                common = common | self._common(cells[name], is_label & ~has_gap)
                labelled, is_filled = labelled | is_label, is_filled & ~is_label
            if name in marks:
                described = described | is_filled
        flags = pl.DataFrame({"labelled": labelled, "bare": has_gap & ~described, "common": common})
        is_suspect = (labelled | flags["bare"]) & values["amount"].is_not_null()
        return flags.with_row_index().filter(is_suspect), has_gap

    def _common(self, cells: pl.Series, in_complete_row: pl.Series) -> pl.Series:
        counts = self._label_counts[cells.name]
        counts.update(cells.filter(in_complete_row))
        return cells.is_in([label for label, count in counts.items() if count > 1]).fill_null(False)


def _labels(cells: pl.Series, values: pl.Series) -> pl.Series | None:
    """Which cells read like a total's label, if any do."""
    if cells.dtype != pl.String or (values.dtype == pl.Date and values.null_count() == cells.null_count()):
        return None
    if not cells.str.join(" ").str.contains(_ANY_LABEL).item():
        return None
    found = cells.str.contains(_LABEL_FIRST) | cells.str.contains(_LABEL_LAST)
    return (found & ~cells.str.contains(_WRITE_OFF)).fill_null(False) if found.any() else None
