"""Delimited text into cells, a block at a time.

Polars splits well-formed blocks. The standard library takes the others, since it copes with stray quotes
and ragged rows. A row's number is that of the line on which it starts.
"""

import csv
import io
import re
from collections.abc import Iterator

import polars as pl

from actuarial_engine.core.errors import UserError
from actuarial_engine.intake.limits import LONGEST_CELL
from actuarial_engine.intake.table import ROW, TIDY, Batches, row_numbers

CELLS = " cells"
"""How many cells a row had, in the blocks where that varies."""
_PRINTABLE = bytes([ord("\n"), ord("!"), *range(ord("#"), ord("~") + 1)])
"""Without the space and the quote."""
_MOST_EXTRA_CELLS = 40


class Splitter:
    """Yields frames with ROW and the columns 0, 1, ...: at least `width` of them."""

    def __init__(self, name: str, delimiter: str, width: int) -> None:
        self._name, self._delimiter = name, delimiter
        self._schema = {str(position): pl.String for position in range(width)}
        sign = f"\\x{ord(delimiter):02x}"
        cell = f'(?:"(?:[^"]|"")*"|[^"\\n{sign}]*)'
        self._well_quoted = rf"\A(?:{cell}[\n{sign}])*\z"
        self._line = 1
        self.first_swallowing = 0

    def batches(self, blocks: Iterator[bytes], header_end: int) -> Batches:
        for block in blocks:
            start = 0
            while self._line <= header_end and start < len(block):
                start, self._line = block.index(b"\n", start) + 1, self._line + 1
            if body := block[start:]:
                batch = self._split_quickly(body)
                yield self._split_leniently(body, blocks) if batch is None else batch

    def _split_quickly(self, block: bytes) -> pl.DataFrame | None:
        if b'"' in block and not pl.Series([block.decode()]).str.contains(self._well_quoted).item():
            return None
        try:
            cells = pl.read_csv(block, has_header=False, separator=self._delimiter, schema=self._schema)
        except pl.exceptions.PolarsError:
            return None
        if cells.to_series(cells.width - 1).has_nulls() and self._may_have_short_rows(block, cells):
            return None
        lines = block.count(b"\n")
        rows = row_numbers(self._line, cells.height)
        if lines != cells.height:
            breaks = cells.select(_count_in_row("\n")).to_series()
            if cells.height + breaks.sum() != lines:
                return None
            rows += breaks.cum_sum() - breaks
            self._watch_long_cells(cells, rows)
        self._line += lines
        tidy = [pl.repeat(True, cells.height, eager=True).alias(TIDY)] if self._is_tidy(block) else []
        return cells.hstack([rows.cast(pl.Int64).alias(ROW), *tidy])

    def _is_tidy(self, block: bytes) -> bool:
        """One look at the block is several times quicker than one at each cell."""
        sign = self._delimiter.encode()
        others = block.translate(None, _PRINTABLE + sign)
        if not others or others.strip(b" "):
            return not others
        edges = (b" " + sign, sign + b" ", b" \n", b"\n ")
        return not (block.startswith(b" ") or any(edge in block for edge in edges))

    def _watch_long_cells(self, cells: pl.DataFrame, rows: pl.Series) -> None:
        """Two stray quotes make one cell of all between them, which then has a row's delimiters a line."""
        expected = pl.all().str.count_matches("\n", literal=True).cast(pl.Int64) * (cells.width - 1)
        surplus = pl.all().str.count_matches(self._delimiter, literal=True) - expected
        found = rows.filter(
            cells.select(pl.any_horizontal((expected > 0) & (10 * surplus.abs() <= expected))).to_series()
        )
        if len(found) and not self.first_swallowing:
            self.first_swallowing = found[0]

    def _may_have_short_rows(self, block: bytes, cells: pl.DataFrame) -> bool:
        """Polars pads them without a word, but the delimiters then come out too few."""
        delimiters = block.count(self._delimiter.encode())
        if b'"' in block:
            delimiters -= int(cells.select(_count_in_row(self._delimiter)).to_series().sum())
        empty_lines = len(re.findall(rb"\n(?=\n)", block)) if b'"' not in block and b"\n\n" in block else 0
        return delimiters != (cells.height - empty_lines) * (cells.width - 1)

    def _split_leniently(self, block: bytes, later_blocks: Iterator[bytes]) -> pl.DataFrame:
        lines = _Lines(block, later_blocks)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
        width, first = len(self._schema), self._line
        rows, numbers, most = [], [], width + _MOST_EXTRA_CELLS
        while not lines.at_end_of_block:
            row = self._next_row(reader, lines)
            rows.append(row if len(row) <= most else [*row[:most], "".join(row[most:])])
            numbers.append(self._line)
            self._line = first + reader.line_num
        counts = list(map(len, rows))
        widest = max(width, *counts)
        padded = [row + [""] * (widest - len(row)) for row in rows]
        cells = pl.DataFrame(padded, schema={str(at): pl.String for at in range(widest)}, orient="row")
        self._watch_long_cells(cells[:, :width], pl.Series(numbers))
        return cells.with_columns(pl.Series(ROW, numbers), pl.Series(CELLS, counts))

    def _next_row(self, reader: Iterator[list[str]], lines: "_Lines") -> list[str]:
        where = f"Row {self._line} of {self._name}"
        lines.of_row.clear()
        try:
            row = next(reader)
        except csv.Error as error:
            raise UserError(
                f"{where} has a quote that is never closed, or a cell of more than {LONGEST_CELL:,} "
                "characters, the limit. Correct it."
            ) from error
        # A quote left open would swallow the claims on the following lines.
        if lines.ran_out or (len(lines.of_row) > 1 and not self._closes_properly(lines.of_row)):
            raise UserError(f"{where} has a quote that is never closed. Close or remove it.")
        return row

    def _closes_properly(self, lines: list[str]) -> bool:
        try:
            list(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            return False
        return True


def _count_in_row(character: str) -> pl.Expr:
    return pl.sum_horizontal(pl.all().str.count_matches(character, literal=True))


class _Lines(Iterator[str]):
    """A block's lines, and the next block's too when a quoted cell runs on into it."""

    def __init__(self, block: bytes, later_blocks: Iterator[bytes]) -> None:
        self._block, self._size, self._later_blocks = io.BytesIO(block), len(block), later_blocks
        self.of_row: list[str] = []
        self.ran_out = False

    @property
    def at_end_of_block(self) -> bool:
        return self._block.tell() == self._size

    def __next__(self) -> str:
        if self.at_end_of_block:
            block = next(self._later_blocks, b"")
            self._block, self._size, self.ran_out = io.BytesIO(block), len(block), not block
            if self.ran_out:
                raise StopIteration
        self.of_row.append(self._block.readline().decode())
        return self.of_row[-1]
