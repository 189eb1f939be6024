"""A step's results arranged for reading. Each kind of step has a module here with a `tables` function."""

from importlib import import_module

from actuarial_engine.records import StepRecord
from actuarial_engine.report.listing import Listing


def step_tables(step: StepRecord, *, detailed: bool = False) -> list[Listing]:
    """The tables that a terminal shows or, if `detailed`, all that a report does."""
    listings: list[Listing] = import_module(f"{__name__}.{step.kind}").tables(step, detailed)
    return [listing for listing in listings if listing.rows]
