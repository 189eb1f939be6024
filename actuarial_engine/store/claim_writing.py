"""Claims and policies into their tables, by each database's fastest way."""

import io
import json
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from sqlalchemy import Connection, Dialect, insert

from actuarial_engine.core.arrays import Floats, Integers
from actuarial_engine.data.clean_claims import CleanClaims
from actuarial_engine.data.columns import Column, Half
from actuarial_engine.store import tables
from actuarial_engine.store.packing import declared_columns, is_listed, packed_as

Statement = tuple[str, bytes | list[tuple[Any, ...]]]
_Cells = Callable[[slice], list[Any]]

_CELLS_A_WRITE = 250_000
_ROWS_A_WRITE = 60_000  # Even as hexadecimal text, a block of numbers then fits a packet of 1 MB.
_LONGEST_LABELS = 200_000  # Characters: too few for more labels than 16 bits can number.
_NO_DAY = -(2**31)
_SQLITE_PARAMETERS, _STATEMENTS_AT_ONCE = 999, 16


def bounded_batches(claims: CleanClaims) -> Iterator[pl.DataFrame]:
    """The claims in parts small enough to hold as Python objects, however wide they are."""
    rows = max(1, min(_ROWS_A_WRITE, _CELLS_A_WRITE // max(1, len(claims.names))))
    for batch in claims.batches():
        yield from batch.iter_slices(rows)


class ReadyBatch:
    """A batch as the database takes it. Making one needs no connection, so another thread can do that."""

    def __init__(
        self, dialect: Dialect, snapshot_id: int, first_number: int, batch: pl.DataFrame, claims: CleanClaims
    ) -> None:
        self._snapshot_id, table = snapshot_id, tables.ROWS[claims.half].name
        self._blocks = [
            block
            for column in _worth_packing(claims)
            for block in _packed(column, batch.get_column(column.name), first_number)
        ]
        rows = _table_rows(batch, claims)
        self._statements: Iterable[Statement]
        if dialect.name == "sqlite":
            cells = {column.name: _cells(column) for column in rows}
            self._statements = _many_a_statement(claims.half, snapshot_id, first_number, cells, rows.height)
            return
        rows = rows.with_row_index(tables.ROW_NUMBER[claims.half], first_number)
        rows = rows.with_columns(snapshot_id=snapshot_id)
        self._statements = [
            _copy(table, rows) if dialect.driver == "psycopg" else _insert(dialect, table, rows)
        ]

    def write(self, connection: Connection) -> None:
        if self._blocks:
            connection.execute(
                insert(tables.claim_blocks).values(snapshot_id=self._snapshot_id), self._blocks
            )
        for statement, rows in self._statements:
            if isinstance(rows, bytes):
                driver: Any = connection.connection.driver_connection
                with driver.cursor() as cursor, cursor.copy(statement) as copy:
                    copy.write(rows)
            else:
                connection.exec_driver_sql(statement, rows)


def _worth_packing(claims: CleanClaims) -> list[Column]:
    """Ids are bulky, and only a history of valuations needs them in every study."""
    return [
        c for c in declared_columns(claims).values() if "valued_date" in claims.columns or not is_listed(c)
    ]


def _table_rows(batch: pl.DataFrame, claims: CleanClaims) -> pl.DataFrame:
    declared = declared_columns(claims).values()
    cells = {column.in_view: batch.get_column(column.name) for column in declared}
    cells |= {c.in_view: cells[c.in_view].cast(pl.Int32) for c in declared if c.kind in ("year", "status")}
    if claims.half == "policies" and "exposure" not in cells:
        cells["exposure"] = pl.Series(np.ones(batch.height))
    if claims.attributes:
        by_ordinal = {str(i): batch.get_column(name) for i, name in enumerate(claims.attributes)}
        cells["attributes"] = pl.DataFrame(by_ordinal).to_struct().struct.json_encode()
    return pl.DataFrame(cells)


def _packed(column: Column, values: pl.Series, first_number: int) -> list[dict[str, object]]:
    cells: Floats | Integers
    labels = None
    if is_listed(column):
        listed = values.implode().to_frame("a").write_ndjson()
        cells, labels = np.empty(0), listed[listed.index("[") : listed.rindex("]") + 1]
    elif column.kind == "text":
        distinct, cells = _coded(values)
        labels = json.dumps(distinct, ensure_ascii=False)
    else:
        cells = values.to_physical().cast(pl.Float64).to_numpy() + 0.0  # The rows may not keep a -0.0.
    if labels and len(labels) > _LONGEST_LABELS:
        half = len(values) // 2
        return _packed(column, values[:half], first_number) + _packed(
            column, values[half:], first_number + half
        )
    packed = cells.astype(packed_as(column)).tobytes()
    return [{"column_name": column.name, "first_number": first_number, "cells": packed, "labels": labels}]


def _coded(column: pl.Series) -> tuple[list[str | None], Integers]:
    """The distinct texts or dates, and each cell's index into those."""
    if column.dtype == pl.Date:
        days = column.to_physical().fill_null(_NO_DAY).to_numpy()
        starts = np.flatnonzero(np.append(True, days[1:] != days[:-1]))  # Dates often come in runs.
        distinct_days, codes = np.unique(days[starts], return_inverse=True)
        codes = np.repeat(codes, np.diff(starts, append=len(days)))
        return pl.Series(distinct_days).replace(_NO_DAY, None).cast(pl.Date).cast(pl.String).to_list(), codes
    texts = column.unique().drop_nulls().sort()
    codes = column.cast(pl.Enum(texts)).to_physical().cast(pl.Int32).fill_null(len(texts)).to_numpy()
    return [*texts, None], codes


def _copy(table: str, rows: pl.DataFrame) -> Statement:
    csv = io.BytesIO()
    rows.write_csv(csv, include_header=False)
    return f"COPY {table} ({', '.join(rows.columns)}) FROM STDIN (FORMAT csv)", csv.getvalue()


def _many_a_statement(
    half: Half, snapshot_id: int, first_number: int, columns: dict[str, _Cells], rows: int
) -> Iterator[Statement]:
    """Twice as fast on SQLite as a statement for each row. The first parameter is the first row's number.

    The values are made as they are written: those of another thread would have left the cache.
    """
    width = len(columns)
    most = (_SQLITE_PARAMETERS - 1) // width
    target = f"{tables.ROWS[half].name} (snapshot_id, {tables.ROW_NUMBER[half]}, {', '.join(columns)})"
    whole, at_once = rows - rows % most, most * _STATEMENTS_AT_ONCE
    for start, end in pairwise(sorted({*range(0, whole, at_once), whole, rows})):
        count = min(most, end - start)
        # Each column's one iterator is read again for every row of a statement.
        row = [iter(cells(slice(start, end))) for cells in columns.values()]
        numbers = range(first_number + start, first_number + end, count)
        # OR FAIL spares SQLite a journal for each statement; the transaction is rolled back whole anyway.
        statement = f"INSERT OR FAIL INTO {target} VALUES {_marks(snapshot_id, count, width)}"
        yield statement, list(zip(numbers, *row * count, strict=True))


@lru_cache(4)
def _marks(snapshot_id: int, rows: int, width: int) -> str:
    return ",".join(f"({snapshot_id:d},?1+{row}{',?' * width})" for row in range(rows))


def _insert(dialect: Dialect, table: str, rows: pl.DataFrame) -> Statement:
    marks = ", ".join(["?" if dialect.paramstyle == "qmark" else "%s"] * rows.width)
    statement = f"INSERT INTO {table} ({', '.join(rows.columns)}) VALUES ({marks})"
    return statement, list(zip(*map(_plain_values, rows), strict=True))


def _cells(column: pl.Series) -> _Cells:
    if column.dtype.is_float():
        # SQLite stores NaN as NULL, and the driver binds it several times as fast as None.
        numbers = column.to_numpy()
        return lambda rows: numbers[rows].tolist()
    if column.dtype != pl.Date and column.name != "claim_type":
        return lambda rows: column[rows].to_list()
    # These repeat, so one Python string serves many rows.
    distinct, codes = _coded(column)
    texts = np.array(distinct, object)
    return lambda rows: texts.take(codes[rows]).tolist()


def _plain_values(column: pl.Series) -> list[Any]:
    return column.to_list() if column.dtype.is_float() else _cells(column)(slice(None))
