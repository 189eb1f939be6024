"""`actuarial study new`, `check` and `run`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from actuarial_engine.cli.options import (
    DatabaseOption,
    PluginsOption,
    SchedulerOption,
    WorkersOption,
)
from actuarial_engine.cli.terminal import progress_bar, say, warn
from actuarial_engine.core.errors import ActuarialError, UserError

if TYPE_CHECKING:
    from actuarial_engine.plugin.registry import Registry

StudyFile = Annotated[Path, typer.Argument(metavar="FILE", help="The study file, in TOML.")]
BriefOption = Annotated[
    bool, typer.Option("--brief", help="One screen: the warnings, the selected models and the prices.")
]


def new(file: StudyFile, db: DatabaseOption = None) -> None:
    """Write a commented starter study for the portfolio imported last."""
    from actuarial_engine.store import Store
    from actuarial_engine.study.starters import starter

    with Store(db) as store:
        newest = max(store.snapshots(), key=lambda snapshot: snapshot.imported_at, default=None)
    name = f"study-{file.stem}" if file.stem.isdigit() else file.stem.strip()
    try:
        with file.open("x", encoding="utf-8") as out:
            out.write(starter(name[:100], newest.portfolio if newest else "claims"))
    except FileExistsError:
        raise UserError(f"{file} already exists and was left as it is. Choose another name.") from None
    except OSError as error:
        raise UserError(f"Cannot write {file}: {error.strerror}. Choose a folder that exists.") from None
    say(f"Wrote {file}. Edit it, then: actuarial study run {file}")


def check(file: StudyFile, db: DatabaseOption = None, folders: PluginsOption = None) -> None:
    """Look for mistakes in a study, against the plugins and the claims, without running it."""
    from actuarial_engine.cli.presenting import tell
    from actuarial_engine.core.tasks import Tasks
    from actuarial_engine.store import Store
    from actuarial_engine.study.file import parse_study, read_text
    from actuarial_engine.study.runner import checked, checked_without_claims
    from actuarial_engine.study.slips import ambiguous_numbers

    parsed, registry, tasks = parse_study(read_text(file)), load_plugins(folders), Tasks(progress_bar)
    with Store(db) as store:
        if parsed.books and not store.snapshots():
            checked_without_claims(parsed, store, registry, tasks)
            names = ", ".join(f"'{table.portfolio}'" for table in parsed.books.values())
            warn(f"{store.location} holds no claims yet, so portfolio {names} was not checked.")
        else:
            for data in checked(parsed, store, registry, tasks).data().values():
                for finding in data.findings:
                    tell(finding)
    for _, finding in ambiguous_numbers(parsed.text):
        tell(finding)
    say(f"No mistakes found in study '{parsed.name}'. Its steps: {', '.join(parsed.steps) or 'none'}.")


def run(
    file: StudyFile,
    db: DatabaseOption = None,
    folders: PluginsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    brief: BriefOption = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1, after storing the run, if it has a warning.")
    ] = False,
) -> None:
    """Run a study, store its results and print them."""
    from actuarial_engine.cli.presenting import present
    from actuarial_engine.core.tasks import Tasks
    from actuarial_engine.store import Store
    from actuarial_engine.study.file import parse_study, read_text
    from actuarial_engine.study.runner import run_study

    parsed = parse_study(read_text(file))
    with Store(db) as store, Tasks(progress_bar, workers, scheduler) as tasks:
        record = run_study(parsed, store, load_plugins(folders), tasks)
    present(record, brief=brief)
    codes = {finding.code: None for step in record.steps for finding in step.findings if finding.warning}
    if strict and codes:
        raise ActuarialError(
            f"Run {record.run.run_id} is stored, but --strict fails on its warnings: {', '.join(codes)}."
        )


def load_plugins(folders: Sequence[Path] | None) -> "Registry":
    from actuarial_engine.plugin.registry import Registry

    registry = Registry(folders or ())
    for fault in registry.faults:
        warn(fault)
    return registry
