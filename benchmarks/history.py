"""Time `study list` and one study's parameter history among 100 runs and among 10,000.

    python benchmarks/history.py [--db URL]

The runs are synthetic. The study that is looked up has the same 20 runs at both sizes. A URL must name an
empty scratch database, which is left filled.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from sqlalchemy import Connection, Table, create_engine, func, insert, select

from actuarial_engine.records import Figure, FitRecord, ParameterRecord, StatisticRecord, StepRecord
from actuarial_engine.store import Store, tables
from actuarial_engine.store.urls import parse_url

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
    return select(*columns.values())


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def measure(url: str) -> dict[str, float]:
    program = shutil.which("actuarial", path=Path(sys.executable).parent) or "actuarial"

    def command(*arguments: str) -> Callable[[], object]:
        return lambda: subprocess.run([program, *arguments, "--db", url], check=True, capture_output=True)

    with Store(url) as store:
        if len(store.query(HISTORY)[1]) != RUNS_A_STUDY:
            sys.exit("The parameter history is wrong.")
        return {
            "study list, whole process": median_seconds(command("study", "list"), 7),
            "parameter history, whole process": median_seconds(command("sql", HISTORY), 7),
            "newest 50 runs, in process": median_seconds(lambda: store.runs(limit=50), 51),
            "parameter history, in process": median_seconds(lambda: store.query(HISTORY), 51),
        }


def compare(url: str) -> None:
    with Store(url) as store:
        if store.runs(limit=1):
            sys.exit("The database holds runs. Name an empty scratch database.")
        add_first_runs(store)
    few = measure(url)
    with create_engine(parse_url(url)).begin() as connection:
        multiply_runs(connection)
    print(f"{'Median':34}{FEW:>8,} runs{MANY:>8,} runs  ratio")
    for name, seconds in measure(url).items():
        print(f"{name:34}{few[name] * 1000:10.1f} ms{seconds * 1000:10.1f} ms{seconds / few[name]:7.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--db", help="an empty scratch database's URL (default: a temporary SQLite file)")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        compare(parser.parse_args().db or f"sqlite:///{folder}/history.db")
