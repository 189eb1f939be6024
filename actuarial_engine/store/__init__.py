"""Snapshots, runs and results in SQL. No other package knows a database."""

from actuarial_engine.store.runs import ActiveRun
from actuarial_engine.store.schema import SchemaStatus
from actuarial_engine.store.store import Store

__all__ = ["ActiveRun", "SchemaStatus", "Store"]
