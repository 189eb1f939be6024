"""`actuarial study list`, `show`, `diff` and `reproduce`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from actuarial_engine.cli import terminal
from actuarial_engine.cli.options import (
    DatabaseOption,
    Format,
    FormatOption,
    PluginsOption,
    RunArgument,
    SchedulerOption,
    WorkersOption,
)
from actuarial_engine.cli.study import BriefOption, load_plugins
from actuarial_engine.cli.terminal import progress_bar, say, warn
from actuarial_engine.core.errors import ActuarialError
from actuarial_engine.report.listing import Listing

if TYPE_CHECKING:
    from actuarial_engine.study.differences import Difference
    from actuarial_engine.study.reproduction import Explained

_SHOWN_BY_DEFAULT = 50


def list_runs(
    name: Annotated[str | None, typer.Argument(metavar="[STUDY]", help="Only this study's runs.")] = None,
    limit: Annotated[
        int, typer.Option("--limit", metavar="N", min=0, help="The newest N; 0 for all.")
    ] = _SHOWN_BY_DEFAULT,
    db: DatabaseOption = None,
    output_format: FormatOption = Format.TABLE,
) -> None:
    """List runs, the newest first."""
    from actuarial_engine.report.rows import run_table
    from actuarial_engine.store import Store

    with Store(db) as store:
        runs = store.runs(name, limit + 1 if limit else None)
    terminal.show(run_table(runs[: limit or None]), output_format, rounded=False)
    if 0 < limit < len(runs):
        warn(f"These are the newest {limit} runs; --limit 0 lists them all.")


def show(
    run: RunArgument,
    table: Annotated[
        Literal["fits", "parameters", "statistics", "results", "findings"] | None,
        typer.Option("--table", help="One table, unrounded. CSV and JSON give the fits unless told."),
    ] = None,
    text: Annotated[
        bool, typer.Option("--text", help="Print the study file as it was run, and nothing else.")
    ] = False,
    db: DatabaseOption = None,
    output_format: FormatOption = Format.TABLE,
    brief: BriefOption = False,
) -> None:
    """Print a stored run, with its provenance."""
    from actuarial_engine.cli.presenting import present
    from actuarial_engine.report.rows import flat_table, provenance
    from actuarial_engine.store import Store

    with Store(db) as store:
        record = store.load_run(run)
    if text:
        print(record.run.text, end="")
        return
    if record.run.status != "finished":
        cause = f": {record.run.error}" if record.run.error else "."
        warn(f"Run {record.run.run_id} has no results, since its status is {record.run.status}{cause}")
    for gone in (source.snapshot for source in record.run.sources if source.snapshot.deleted_at):
        warn(f"Its {gone.half} are gone: {gone} was deleted. The figures stand, but cannot be reproduced.")
    if table or output_format is not Format.TABLE:
        fallback = "fits" if any(step.fits for step in record.steps) else "results"
        terminal.show(flat_table(record.steps, table or fallback), output_format, rounded=False)
    elif brief:
        present(record, brief=True)
    else:
        present(record)
        say()
        terminal.show(provenance(record.run))


def diff(
    before: RunArgument,
    after: RunArgument,
    db: DatabaseOption = None,
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Say what changed between two runs, and how selections, parameters and prices moved."""
    from actuarial_engine.store import Store
    from actuarial_engine.study.differences import differences
    from actuarial_engine.study.runner import finished_run

    with Store(db) as store:
        found = differences(finished_run(store, before), finished_run(store, after))
    if found or output_format is not Format.TABLE:
        terminal.show(_listing(found, output_format), output_format)
    else:
        say("No differences in the study, the data, the software or the results.")


def reproduce(
    run: RunArgument,
    tolerance: Annotated[
        float, typer.Option("--tolerance", min=0, help="The relative change that counts as a move.")
    ] = 1e-9,
    allow_rounding: Annotated[
        bool, typer.Option("--allow-rounding", help="Pass over moves that another processor can cause.")
    ] = False,
    db: DatabaseOption = None,
    folders: PluginsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Rerun from the stored text and snapshot, storing nothing. Exits 1 if any figure moved."""
    from actuarial_engine.core.tasks import Tasks
    from actuarial_engine.store import Store
    from actuarial_engine.study.differences import every_value
    from actuarial_engine.study.file import parse_study
    from actuarial_engine.study.reproduction import reproduced, software_changes
    from actuarial_engine.study.runner import checked, finished_run

    with Store(db) as store, Tasks(progress_bar, workers, scheduler) as tasks:
        stored = finished_run(store, run)
        intact = all(store.verify_snapshot(source.snapshot) for source in stored.run.sources)
        ready = checked(parse_study(stored.run.text), store, load_plugins(folders), tasks, stored.run)
        found = reproduced(stored, ready, tolerance)
    moved = [value for value in found if not (allow_rounding and value.by_rounding)]
    for change in software_changes(stored, ready):
        warn(f"{change.item} was {change.before or 'not used'} and is now {change.after or 'not used'}.")
    if moved or output_format is not Format.TABLE:
        terminal.show(_with_corrections(moved, output_format), output_format, rounded=False)
    for one in dict.fromkeys(correction for value in moved for correction in value.corrections):
        warn(f"Corrected in {one.version}, {one.name}: {one.sentence}")
    faults = [_how_many_moved(moved)] if moved else []
    faults += (
        []
        if intact
        else ["its stored claims no longer match their fingerprint, so they were edited outside the engine"]
    )
    if faults:
        raise ActuarialError(f"Run {stored.run.run_id} does not reproduce: {' and '.join(faults)}.")
    if output_format is Format.TABLE:
        say(
            f"Run {stored.run.run_id} reproduces: all "
            f"{len(every_value(stored.steps)):,} stored values came out the same"
            + (f", {len(found):,} of them but for rounding." if found else ".")
        )


def _how_many_moved(moved: list["Explained"]) -> str:
    unexplained, rounded = sum(one.is_unexplained for one in moved), sum(one.by_rounding for one in moved)
    text = f"{len(moved):,} of its values moved"
    if unexplained:
        how_many = "any" if unexplained == len(moved) else f"{unexplained:,}"
        return f"{text}, and no correction explains {how_many} of them"
    if rounded == len(moved):
        return f"{text}, but only as far as rounding can on another processor. --allow-rounding accepts that"
    return (
        f"{text}, each by {'rounding or ' if rounded else ''}a correction named above. "
        "Run the study again for the corrected figures"
    )


def _with_corrections(moved: list["Explained"], output_format: Format) -> Listing:
    listing = _listing([value.difference for value in moved], output_format)
    names = [
        "rounding" if value.by_rounding else ", ".join(one.name for one in value.corrections) or "unexplained"
        for value in moved
    ]
    rows = [(*row, name) for row, name in zip(listing.rows, names, strict=True)]
    return Listing((*listing.columns, "correction"), rows)


def _listing(found: list["Difference"], output_format: Format) -> Listing:
    def change(share: float | None) -> object:
        if share is None or output_format is not Format.TABLE:
            return share
        return f"{100 * share:+.3g}%" if abs(share) < 1 else f"{share:+,.0%}"

    def sides(one: "Difference") -> list[object]:
        shorten = one.item.endswith("fingerprint") and output_format is Format.TABLE
        return [f"{str(side)[:12]}..." if shorten and side else side for side in (one.before, one.after)]

    rows = [(one.section, one.item, *sides(one), change(one.change)) for one in found]
    return Listing(("section", "item", "before", "after", "change"), rows)
