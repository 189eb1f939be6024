"""Claims out of their table as columns, a few thousand rows at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from actuarial_engine.claims import Claims, Labels
from actuarial_engine.clean_claims import MONEY_COLUMNS
from actuarial_engine.errors import ActuarialError
from actuarial_engine.progress import Advance
from actuarial_engine.records import Snapshot
from actuarial_engine.store import tables

_CELLS_A_READ = 60_000
_DAY_NUMBER = {
    "sqlite": "julianday(claim_date) - 2440587.5",
    "postgresql": "claim_date - DATE '1970-01-01'",
    "mariadb": "DATEDIFF(claim_date, '1970-01-01')",
    "mysql": "DATEDIFF(claim_date, '1970-01-01')",
}
_ATTRIBUTE = {
    "sqlite": "json_extract(attributes, '$.\"{0}\"')",
    "postgresql": "CAST(attributes AS json) ->> '{0}'",
    "mariadb": "JSON_VALUE(attributes, '$.\"{0}\"')",
    "mysql": "JSON_UNQUOTE(NULLIF(JSON_EXTRACT(attributes, '$.\"{0}\"'), CAST('null' AS JSON)))",
}


class AlteredSnapshotError(ActuarialError):
    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(
            f"The stored claims of portfolio '{snapshot.portfolio}', snapshot {snapshot.number}, were "
            "altered after their import. Restore the database from a backup."
        )


def read_claims(
    connection: Connection, snapshot_id: int, snapshot: Snapshot, wanted: Collection[str], advance: Advance
) -> Claims:
    names = ["amount", *(name for name in (*snapshot.columns, *snapshot.attributes) if name in wanted)]
    numbers = {name: np.empty(snapshot.claims) for name in names if _is_number(name, snapshot)}
    texts = {name: _LabelCoder(snapshot.claims) for name in names if name not in numbers}
    done = 0
    for chunk in stored_chunks(connection, snapshot_id, snapshot, names):
        rows = slice(done, done := done + len(chunk["amount"]))
        for name, column in numbers.items():
            column[rows] = chunk[name]
        for name, coder in texts.items():
            coder.add(rows, chunk[name].tolist())
        advance(len(chunk["amount"]))
    return Claims(
        amount=numbers["amount"],
        date=numbers["date"].astype("datetime64[D]") if "date" in numbers else None,
        date_precision=snapshot.date_precision if "date" in numbers else None,
        deductible=numbers.get("deductible"),
        limit=numbers.get("limit"),
        sum_insured=numbers.get("sum_insured"),
        labels={name: coder.labels() for name, coder in texts.items()},
    )


def stored_chunks(
    connection: Connection, snapshot_id: int, snapshot: Snapshot, names: Sequence[str]
) -> Iterator[dict[str, NDArray[Any]]]:
    """Columns in import order: money and day numbers as floats with NaN, text as objects with None."""
    dialect = "mariadb" if getattr(connection.dialect, "is_mariadb", False) else connection.dialect.name
    selected = ", ".join(_expression(name, snapshot, dialect) for name in names)
    row_type = np.dtype([("", float if _is_number(name, snapshot) else object) for name in names])
    size = max(1, _CELLS_A_READ // len(names))
    for first in range(1, snapshot.claims + 1, size):
        last = min(first + size - 1, snapshot.claims)
        with connection.exec_driver_sql(
            f"SELECT {selected} FROM {tables.claims.name} WHERE snapshot_id = {snapshot_id:d} "
            f"AND claim_number BETWEEN {first} AND {last} ORDER BY claim_number"
        ) as result:
            try:
                # The driver's own tuples: SQLAlchemy's rows would double the time.
                rows = np.fromiter(result.cursor, row_type)  # type: ignore[call-overload]
            except ValueError:
                raise AlteredSnapshotError(snapshot) from None
        if len(rows) != last - first + 1:
            raise AlteredSnapshotError(snapshot)
        yield {name: rows[f"f{place}"] for place, name in enumerate(names)}


def _is_number(name: str, snapshot: Snapshot) -> bool:
    return name in (*MONEY_COLUMNS, "date") and name not in snapshot.attributes


def _expression(name: str, snapshot: Snapshot, dialect: str) -> str:
    if name in snapshot.attributes:
        return _ATTRIBUTE[dialect].format(snapshot.attributes.index(name))
    return _DAY_NUMBER[dialect] if name == "date" else tables.CLAIM_COLUMNS[name].name


class _LabelCoder:
    """Numbers texts as they come, so that each is held once, and sorts them at the end."""

    def __init__(self, rows: int) -> None:
        self._codes = np.empty(rows, dtype=np.int32)
        self._code_of: dict[str | None, int] = defaultdict(count().__next__, {None: -1})

    def add(self, rows: slice, texts: list[str | None]) -> None:
        self._codes[rows] = np.fromiter(map(self._code_of.__getitem__, texts), np.int32, len(texts))

    def labels(self) -> Labels:
        names = tuple(sorted(name for name in self._code_of if name is not None))
        sorted_code = np.full(len(names) + 1, -1, dtype=np.int32)
        sorted_code[np.fromiter(map(self._code_of.__getitem__, names), np.int32)] = np.arange(len(names))
        self._code_of.clear()
        return Labels(sorted_code[self._codes], names)
