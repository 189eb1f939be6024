"""Keep a populated database of today's schema: `python -m tests.store.revisions.make_dump`.

Run it once for each new revision. A released revision's dump never changes. The claims are synthetic.
"""

import sqlite3
import tempfile
from contextlib import closing, suppress
from datetime import date
from pathlib import Path

from actuarial_engine.store import Store
from actuarial_engine.store.schema import HEAD
from tests.store.samples import amounts, clean, run_study, running

CELLS = {
    "amount": [16_777_217.01, 250.0, 0.0],
    "date": [date(2021, 5, 4), None, date(1999, 12, 31)],
    "claim_type": ["ab", "AB", None],
    "claim_id": ["1", "2", "2"],
    "deductible": [100.0, None, 0.0],
    "region": ["NA", None, "Šiauliai"],
}


def populate(store):
    first, _ = store.add_snapshot("motor", clean(CELLS, basis="net", notes=("decimal comma",)))
    second, _ = store.add_snapshot("motor", amounts(1, 2))
    run_study(store, snapshot=first, text='name = "motor"')
    run_study(store, meaning="b", shape=1.5, snapshot=second, text='name = "motor"')
    with suppress(RuntimeError), running(store, "given", text='name = "given"'):
        raise RuntimeError("planted")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        populate(Store(f"sqlite:///{folder}/kept.db"))
        with (
            closing(sqlite3.connect(f"{folder}/kept.db")) as database,
            Path(__file__).with_name(f"{HEAD}.sql").open("x", encoding="utf-8", newline="\n") as dump,
        ):
            dump.writelines(f"{statement}\n" for statement in database.iterdump())
