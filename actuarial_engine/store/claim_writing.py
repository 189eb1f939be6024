"""Claims into their table, by each database's fastest way."""

import io
from collections.abc import Iterator
from typing import Any

import polars as pl
from sqlalchemy import Connection

from actuarial_engine.clean_claims import CleanClaims
from actuarial_engine.store import tables

_CELLS_A_WRITE = 250_000
_SQLITE_PARAMETERS = 999


def bounded_batches(claims: CleanClaims) -> Iterator[pl.DataFrame]:
    """The claims in parts small enough to hold as Python objects, however wide they are."""
    for batch in claims.batches():
        yield from batch.iter_slices(max(1, _CELLS_A_WRITE // batch.width))


def write_batch(
    connection: Connection, snapshot_id: int, first_number: int, batch: pl.DataFrame, claims: CleanClaims
) -> None:
    cells = {tables.CLAIM_COLUMNS[name].name: batch.get_column(name) for name in ("amount", *claims.columns)}
    cells["claim_number"] = pl.int_range(first_number, first_number + batch.height, eager=True)
    if claims.attributes:
        by_ordinal = {str(i): batch.get_column(name) for i, name in enumerate(claims.attributes)}
        cells["attributes"] = pl.DataFrame(by_ordinal).to_struct().struct.json_encode()
    rows = pl.DataFrame(cells)
    if connection.dialect.driver == "psycopg":
        _copy(connection, snapshot_id, rows)
    elif connection.dialect.name == "sqlite":
        _insert_many_a_statement(connection, snapshot_id, rows)
    else:
        _insert(connection, snapshot_id, rows)


def _target(rows: pl.DataFrame) -> str:
    return f"{tables.claims.name} ({', '.join(rows.columns)}, snapshot_id)"


def _copy(connection: Connection, snapshot_id: int, rows: pl.DataFrame) -> None:
    csv = io.BytesIO()
    rows.with_columns(snapshot_id=snapshot_id).write_csv(csv, include_header=False)
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {_target(rows)} FROM STDIN (FORMAT csv)") as copy:
        copy.write(csv.getbuffer())


def _insert_many_a_statement(connection: Connection, snapshot_id: int, rows: pl.DataFrame) -> None:
    """Twice as fast on SQLite as a statement for each row."""
    values: list[object] = [None] * (rows.height * rows.width)
    for place, column in enumerate(rows):
        values[place :: rows.width] = _plain_values(column)
    placeholders = f"({'?,' * rows.width}{snapshot_id:d})"
    size = _SQLITE_PARAMETERS // rows.width * rows.width
    groups = [tuple(values[start : start + size]) for start in range(0, len(values), size)]
    for alike in filter(None, (groups[:-1], groups[-1:])):
        lines = ",".join([placeholders] * (len(alike[0]) // rows.width))
        # OR FAIL spares SQLite a journal for each statement; the transaction is rolled back whole anyway.
        connection.exec_driver_sql(f"INSERT OR FAIL INTO {_target(rows)} VALUES {lines}", alike)


def _insert(connection: Connection, snapshot_id: int, rows: pl.DataFrame) -> None:
    mark = "?" if connection.dialect.paramstyle == "qmark" else "%s"
    values = list(zip(*map(_plain_values, rows), [snapshot_id] * rows.height, strict=True))
    marks = ", ".join([mark] * (rows.width + 1))
    connection.exec_driver_sql(f"INSERT INTO {_target(rows)} VALUES ({marks})", values)


def _plain_values(column: pl.Series) -> list[Any]:
    return (column.cast(pl.String) if column.dtype == pl.Date else column).to_list()
