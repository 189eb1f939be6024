"""A digest of a snapshot that ignores the order of rows and columns.

Stored fingerprints must verify for ever, so nothing that this computes may change.
"""

import hashlib
import json
from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

Words = NDArray[np.uint64]

_SEEDS = np.array([[0x243F6A8885A308D3], [0x13198A2E03707344]], dtype=np.uint64)
_EMPTY = np.uint64(2**64 - 1)
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)
_ROWS_IN_CACHE = 16_384


class Fingerprint:
    """Each row is hashed twice to 64 bits, and the rows' hashes are summed, which forgets their order."""

    def __init__(
        self,
        columns: Iterable[str],
        attributes: Iterable[str],
        basis: str,
        date_precision: str | None,
        half: str = "claims",
    ) -> None:
        columns, attributes = (
            sorted(["amount", *columns] if half == "claims" else columns),
            sorted(attributes),
        )
        self._names = [*columns, *attributes]
        self._heading = [*([basis, date_precision] if half == "claims" else [half]), columns, attributes]
        self._sums = np.zeros(len(_SEEDS), dtype=np.uint64)
        self.rows = 0

    def add(self, batch: pl.DataFrame) -> None:
        for part in batch.iter_slices(_ROWS_IN_CACHE):
            states = np.repeat(_SEEDS, part.height, axis=1)
            for name in self._names:
                # Renamed, because Polars takes a name like `^a$` for a pattern.
                _absorb_column(states, part.get_column(name).alias("cell"))
            self._sums += states.sum(axis=1, dtype=np.uint64)
        self.rows += batch.height

    def hexdigest(self) -> str:
        summary = json.dumps([*self._heading, self.rows, *self._sums.tolist()], separators=(",", ":"))
        return hashlib.sha256(summary.encode()).hexdigest()


def _absorb_column(states: Words, column: pl.Series) -> None:
    if column.dtype == pl.String:
        _absorb_text(states, column)
        return
    # Adding zero turns -0.0, which not every database keeps, into 0.0.
    numbers = column.to_physical().cast(pl.Float64).to_numpy() + 0.0
    _absorb(states, np.where(np.isnan(numbers), _EMPTY, numbers.view(np.uint64)))


def _absorb_text(states: Words, column: pl.Series) -> None:
    lengths = column.str.len_bytes().cast(pl.Int64).fill_null(-1).to_numpy()
    _absorb(states, lengths.view(np.uint64))
    lengths = np.maximum(lengths, 0)
    starts = np.cumsum(lengths) - lengths
    joined = column.str.join("").item().encode() + bytes(8)
    word_at_byte: Words = np.ndarray((len(joined) - 7,), dtype="<u8", buffer=joined, strides=(1,))
    rows = np.arange(len(column))
    for done in range(0, int(lengths.max()), 8):
        if lengths.min() <= done:
            longer = np.flatnonzero(lengths > done)
            rows, starts, lengths = rows[longer], starts[longer], lengths[longer]
        words = word_at_byte[starts + done] & _LOW_BYTES.take(lengths - done, mode="clip")
        if len(rows) == len(column):
            _absorb(states, words)
        else:
            for state in states:
                state[rows] = _absorb(state.take(rows), words)


def _absorb(states: Words, words: Words) -> Words:
    """Stir one word into each row's states, in place, with the finalizer of SplitMix64."""
    states ^= words
    states ^= states >> np.uint64(30)
    states *= np.uint64(0xBF58476D1CE4E5B9)
    states ^= states >> np.uint64(27)
    states *= np.uint64(0x94D049BB133111EB)
    states ^= states >> np.uint64(31)
    return states
