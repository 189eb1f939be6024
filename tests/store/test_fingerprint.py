import hashlib
import json
import struct
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial_engine.store.fingerprint import Fingerprint
from tests.store.samples import AWKWARD, clean

ALL_BITS = 2**64 - 1


def fingerprint(cells, **details):
    claims = clean(cells, **details)
    digest = Fingerprint(claims.columns, claims.attributes, claims.basis, claims.date_precision)
    for batch in claims.batches():
        digest.add(batch)
    return digest.hexdigest()


def words(cell):
    if cell is None:
        return [ALL_BITS]
    if isinstance(cell, str):
        data = cell.encode()
        return [len(data), *(int.from_bytes(data[i : i + 8], "little") for i in range(0, len(data), 8))]
    number = (cell - date(1970, 1, 1)).days if isinstance(cell, date) else cell
    return struct.unpack("<Q", struct.pack("<d", number or 0.0))


def as_documented(cells):
    """The definition in docs/databases.md, in plain integers."""
    claims = clean(cells)
    columns, attributes = sorted(["amount", *claims.columns]), sorted(claims.attributes)
    sums = []
    for seed in (0x243F6A8885A308D3, 0x13198A2E03707344):
        total = 0
        for row in zip(*(cells[name] for name in columns + attributes), strict=True):
            state = seed
            for word in (word for cell in row for word in words(cell)):
                state ^= word
                state = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & ALL_BITS
                state = (state ^ state >> 27) * 0x94D049BB133111EB & ALL_BITS
                state ^= state >> 31
            total += state
        sums.append(total & ALL_BITS)
    summary = [claims.basis, claims.date_precision, columns, attributes, claims.claims, *sums]
    return hashlib.sha256(json.dumps(summary, separators=(",", ":")).encode()).hexdigest()


def test_awkward_claims_have_the_documented_fingerprint():
    assert fingerprint(AWKWARD) == as_documented(AWKWARD)


TEXT = st.none() | st.text(max_size=30)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.floats(-1e9, 1e9), st.none() | st.dates(), TEXT, TEXT), min_size=1, max_size=12),
    st.integers(1, 12),
    st.randoms(),
)
def test_the_order_of_rows_and_columns_and_the_batch_size_do_not_count(rows, batch, random):
    def columns():
        return list(zip(("amount", "date", "b", "a"), map(list, zip(*rows, strict=True)), strict=True))

    expected = as_documented(dict(columns()))
    random.shuffle(rows)
    assert fingerprint(dict(reversed(columns())), batch=batch) == expected


BASE = {"amount": [1.0, 2.0], "date": [date(2020, 1, 1)] * 2, "a": ["x", "yz"], "b": ["", "w"]}


@pytest.mark.parametrize(
    ("cells", "details"),
    [
        (BASE | {"amount": [2.0, 1.0]}, {}),
        (BASE | {"amount": [1.0000000000000002, 2.0]}, {}),
        (BASE | {"a": ["x", "y"], "b": ["", "zw"]}, {}),
        (BASE | {"b": [None, "w"]}, {}),
        (BASE | {"a": BASE["b"], "b": BASE["a"]}, {}),
        (BASE | {"limit": [None, None]}, {}),
        ({name.replace("b", "B"): column for name, column in BASE.items()}, {}),
        ({name: column * 3 for name, column in BASE.items()}, {}),
        (BASE, {"basis": "net"}),
        (BASE, {"precision": "year"}),
    ],
)
def test_every_other_difference_counts(cells, details):
    assert fingerprint(cells, **details) != fingerprint(BASE)
