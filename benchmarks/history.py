"""`study list` and one study's parameter history, among 10,000 synthetic runs against among 100.

The study that is looked up has the same 20 runs at both sizes.
"""

import sys
from collections.abc import Iterator

from sqlalchemy import Connection, NullPool, String, Table, create_engine, func, insert, select

from actuarial_engine.core.records import Figure, FitRecord, ParameterRecord, StatisticRecord, StepRecord
from actuarial_engine.store import Store, tables
from benchmarks.bench import ACTUARIAL, Bench
from benchmarks.measuring import Measured, Row, in_process, require, whole_process

HISTORY = (
    "SELECT version, run_id, estimate, std_error FROM actuarial_parameters "
    "WHERE study = 'study 0' AND segment = 'tail' AND family = 'lomax' AND parameter = 'shape' "
    "ORDER BY run_id"
)
RUNS_A_STUDY, FEW, MANY = 20, 100, 10_000
RUN_TABLES = [table for table in tables.metadata.sorted_tables if not table.name.startswith("ae_claim")]
COPIED_KEYS = ("study_id", "version_id", "run_id", "step_id", "fit_id")


def add_first_runs(store: Store) -> None:
    parameters = (ParameterRecord("shape", 2.0, 0.1), ParameterRecord("scale", 7000.0, 300.0))
    fits = tuple(
        FitRecord(
            segment, family, "mle", "ok", parameters=parameters, statistics=(StatisticRecord("ks", 0.02),)
        )
        for segment in ("all", "body", "tail")
        for family in ("gamma", "inverse_gaussian", "lognormal", "lomax", "weibull")
    )
    figures = tuple(Figure("model", "quantile", 1000.0 * tenth, tenth / 10) for tenth in range(1, 10))
    for number in range(FEW):
        with store.running(
            study=f"study {number // RUNS_A_STUDY}",
            text="# A line of a study file.\n" * 40,
            meaning=f"{number:x}",
            seed=1,
            snapshot=None,
            engine_version="0",
            software={f"library {library}": "1.0" for library in range(10)},
        ) as active:
            active.finish([StepRecord("size", "severity", fits=fits, figures=figures)])


def multiply_runs(connection: Connection) -> None:
    """Copy the first runs under new ids and study names, which is far quicker than running them."""
    keyed = [table.autoincrement_column for table in RUN_TABLES]
    last = {
        key.name: connection.scalar(select(func.max(key)))
        for key in keyed
        if key is not None and key.name in COPIED_KEYS
    }
    for copy in range(1, MANY // FEW):
        for table in RUN_TABLES:
            if keys := [column for column in table.columns if column.name in last]:
                originals = copied(table, copy, last).where(keys[0] <= last[keys[0].name])
                connection.execute(insert(table).from_select(table.columns.keys(), originals))


def copied(table: Table, copy: int, last: dict[str, int]):
    columns = {c.name: c + copy * last[c.name] if c.name in last else c for c in table.columns}
    if table is tables.studies:
        columns["name"] = table.c.name + f" copy {copy}"
    if table is tables.runs:
        columns["run_key"] = func.substr(table.c.run_key, 1, 32, type_=String) + f"{copy:04x}"
    return select(*columns.values())


def queries(url: str):
    """A job: both lookups without the start of a process, which would hide a slow query."""
    store = Store(url)
    return lambda: [len(store.runs(limit=50)), len(store.query(HISTORY)[1])]


def measure(url: str) -> dict[str, Measured]:
    alone = in_process(sys.executable, "history.queries", url, repeats=51)
    require(alone.answer == [50, RUNS_A_STUDY], "the runs found")
    return {
        "`study list`": whole_process([ACTUARIAL, "study", "list", "--db", url], 7),
        "Parameter history by `sql`": whole_process([ACTUARIAL, "sql", HISTORY, "--db", url], 7),
        "Both queries alone": alone,
    }


def history(bench: Bench) -> Iterator[Row]:
    with Store(url := bench.empty_sqlite()) as store:
        add_first_runs(store)
    few = measure(url)
    with create_engine(url, poolclass=NullPool).begin() as connection:
        multiply_runs(connection)
    for name, many in measure(url).items():
        yield Row(f"{name}, among {MANY:,} runs", many, f"among {FEW}", few[name])
