"""A database of each release upgrades whole on every server. Its runs reproduce or name corrections."""

import json
from collections import Counter
from datetime import date, datetime

import pytest

from actuarial_engine.store import Store
from tests.program import actuarial, succeeds
from tests.released.restoring import KEPT, kept, restore

STUDIES = ("demo", "annual-total", "arrivals", "body-and-tail", "claim-sizes", "retention")
CORRECTED = {"demo": {"posterior_intervals"}, "retention": {"posterior_intervals", "simulated_figures"}}
"""The corrections that move each kept run. Any other that claims to is a fault."""


def as_sqlite_has_it(cell):
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "microseconds")
    return cell.isoformat() if isinstance(cell, date) else cell


@pytest.mark.parametrize("revision", KEPT)
def test_every_view_is_as_it_was(revision, database_url):
    restore(revision, database_url)
    succeeds("db", "upgrade", "--db", database_url)
    with Store(database_url) as store:
        for view, before in kept(revision)["views"].items():
            columns, rows = store.query(f"select * from {view}")
            width = len(before["columns"])
            assert columns[:width] == before["columns"], view
            found = Counter(tuple(map(as_sqlite_has_it, row[:width])) for row in rows)
            assert found == Counter(map(tuple, before["rows"])), view
        assert all(map(store.verify_snapshot, store.snapshots()))
    assert (
        "reproduces"
        in succeeds("study", "reproduce", "arrivals", "--allow-rounding", "--db", database_url).out
    )


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("revision", KEPT)
def test_each_run_reproduces_or_differs_only_by_named_corrections(revision, study, sqlite_url):
    restore(revision, sqlite_url)
    succeeds("db", "upgrade", "--db", sqlite_url)
    done = actuarial("study", "reproduce", study, "--allow-rounding", "--format", "json", "--db", sqlite_url)
    moved = json.loads(done.out)
    assert done.code == bool(moved), done.err
    assert [row for row in moved if row["correction"] == "unexplained"] == []
    names = {name for row in moved for name in row["correction"].split(", ")}
    assert names <= CORRECTED.get(study, set())
    assert all(f"{name}: " in done.err for name in names)
