"""`actuarial report`."""

from pathlib import Path
from typing import Annotated

import typer

from actuarial_engine.cli.options import DatabaseOption, RunArgument
from actuarial_engine.cli.terminal import say


def report(
    run: RunArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write: .html or .xlsx.")
    ],
    db: DatabaseOption = None,
) -> None:
    """Write a stored run as one HTML file or an Excel workbook."""
    from actuarial_engine.report.writing import write_report
    from actuarial_engine.store import Store

    with Store(db) as store:
        record = store.load_run(run)
    write_report(record, output)
    say(f"Wrote {output}: run {record.run.run_id}, study '{record.run.study}', version {record.run.version}.")
