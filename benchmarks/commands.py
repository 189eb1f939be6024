"""Comparisons of whole processes, from start to exit, with their database reads and writes."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import NullPool, create_engine, make_url, text

import actuarial_engine as engine
from benchmarks.bench import ACTUARIAL, Bench
from benchmarks.measuring import Measured, Row, require, run, whole_process
from benchmarks.peers import SCIPY_NAMES

POSTGRES = "ACTUARIAL_TEST_POSTGRES_URL"
SELECTED = """
SELECT f.segment, f.family, s.holdout_mean FROM actuarial_fits f JOIN actuarial_statistics s USING (fit_id)
WHERE f.selected = 1 AND f.run_id = 1 AND s.statistic = 'ks'
"""


def study(bench: Bench) -> Iterator[Row]:
    ours = _study(bench, 117_000, repeats=7)
    peer = whole_process([bench.peers, bench.workload / "scipy_baseline.py", bench.book(117_000)], 1)
    theirs = {line.split()[0]: line.split()[1:] for line in peer.answer.splitlines()}
    for segment, family, distance in ours.answer:
        their_family, their_distance = theirs[segment]
        # The two draw different halves, so the means differ by chance.
        require(abs(distance - float(their_distance)) < 0.003, f"hold-out distances of '{segment}'")
        require(SCIPY_NAMES[family] == their_family, f"the family for '{segment}'")
    yield Row(
        "Hold-out study, 117,000 claims", ours, "SciPy script", peer, "same families, same K-S to 0.003"
    )


def scaling(bench: Bench) -> Iterator[Row]:
    smaller = _study(bench, 117_000, repeats=3)
    for claims in (1_170_000, 11_700_000):
        ours = _study(bench, claims, repeats=3)
        check = f"{ours.seconds / smaller.seconds:.1f} times as long as a tenth of them"
        yield Row(f"Hold-out study, {claims:,} claims", smaller := ours, check=check)


def imports(bench: Bench) -> Iterator[Row]:
    yield _import(bench, "SQLite", bench.empty_sqlite)
    if server := os.environ.get(POSTGRES):
        with _scratch_postgres(server) as emptied:
            yield _import(bench, "PostgreSQL", emptied)
    else:
        print(f"Set {POSTGRES} to time an import into PostgreSQL too.", file=sys.stderr)
    ours = whole_process(_importing(bench, 11_700_000, bench.empty_sqlite()), 1, bench.empty_sqlite)
    yield Row("Import of 11,700,000 claims, SQLite", ours)


def start(bench: Bench) -> Iterator[Row]:
    bare = whole_process([sys.executable, "-c", "import typer"], 21)
    yield Row("`actuarial --help`", whole_process([ACTUARIAL, "--help"], 21), "`import typer`", bare)


def _importing(bench: Bench, claims: int, url: str) -> list[object]:
    return [ACTUARIAL, "claims", "import", bench.book(claims), "--portfolio", "book", "--db", url]


def _study(bench: Bench, claims: int, repeats: int) -> Measured:
    run(_importing(bench, claims, url := bench.empty_sqlite()))
    timed = whole_process([ACTUARIAL, "study", "run", bench.workload / "speed.toml", "--db", url], repeats)
    return Measured(timed.seconds, timed.megabytes, engine.query(SELECTED, db=url).rows())


def _import(bench: Bench, database: str, emptied) -> Row:
    def stored(table: str) -> tuple[int, int]:
        with create_engine(url, poolclass=NullPool).connect() as connection:
            count, total = connection.execute(text(f"SELECT count(*), sum(amount) FROM {table}")).one()
        return count, round(total)

    url = emptied()
    ours, our_sums = whole_process(_importing(bench, 1_170_000, url), 3, emptied), stored("actuarial_claims")
    peer = whole_process([bench.peers, "-m", "benchmarks.peers", bench.book(1_170_000), url], 3, emptied)
    require(our_sums == stored("claims"), "the stored claims")
    return Row(f"Import of 1,170,000 claims, {database}", ours, "pandas", peer, "same count and sum")


@contextmanager
def _scratch_postgres(server: str):
    """Gives a function that makes the scratch database anew and returns its URL."""
    name = f"actuarial_bench_{os.getpid()}"
    with create_engine(server, isolation_level="AUTOCOMMIT").connect() as connection:

        def emptied() -> str:
            connection.execute(text(f"DROP DATABASE IF EXISTS {name}"))
            connection.execute(text(f"CREATE DATABASE {name}"))
            return make_url(server).set(database=name).render_as_string(hide_password=False)

        try:
            yield emptied
        finally:
            connection.execute(text(f"DROP DATABASE IF EXISTS {name}"))
