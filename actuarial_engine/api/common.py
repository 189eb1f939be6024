"""What the API's functions share: finding plugins, and results as data frames."""

import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from actuarial_engine.core.records import StepRecord
from actuarial_engine.plugin.registry import Registry
from actuarial_engine.report.listing import Listing
from actuarial_engine.report.rows import flat_table

if TYPE_CHECKING:
    import polars as pl

PathLike = str | os.PathLike[str]
Folders = PathLike | Iterable[PathLike]


def find_plugins(folders: Folders, *, for_a_run: bool = False) -> Registry:
    """A run needs a registry of its own, which records the plugins that it used."""
    named = [folders] if isinstance(folders, str | os.PathLike) else list(folders)
    registry = Registry(named) if named or for_a_run or os.environ.get("ACTUARIAL_PLUGINS") else _installed()
    for fault in registry.faults:
        warnings.warn(fault, stacklevel=3)
    return registry


@cache
def _installed() -> Registry:
    return Registry()


def frame(listing: Listing) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame(
        [list(row) for row in listing.rows],
        list(listing.columns),
        orient="row",
        infer_schema_length=None,
        strict=False,
    )


class Tables(ABC):
    """Results as Polars data frames, with the columns of the SQL views."""

    @property
    @abstractmethod
    def _steps(self) -> Sequence[StepRecord]: ...

    @property
    def _steps_in_brief(self) -> Sequence[StepRecord]:
        """Enough for the fits and their statistics, where the rest would take time."""
        return self._steps

    @property
    def fits(self) -> "pl.DataFrame":
        """With the columns of `actuarial_fits`."""
        return frame(flat_table(self._steps_in_brief, "fits"))

    @property
    def parameters(self) -> "pl.DataFrame":
        """With the columns of `actuarial_parameters`."""
        return frame(flat_table(self._steps, "parameters"))

    @property
    def statistics(self) -> "pl.DataFrame":
        """With the columns of `actuarial_statistics`."""
        return frame(flat_table(self._steps_in_brief, "statistics"))

    @property
    def findings(self) -> list[str]:
        """Conclusions and warnings in plain words."""
        return [
            ("Warning: " if found.warning else "") + found.text
            for step in self._steps
            for found in step.findings
        ]

    def __repr__(self) -> str:
        from actuarial_engine.report.listing import as_table
        from actuarial_engine.report.tables import step_tables

        return "\n".join(
            [*(as_table(listing) for step in self._steps for listing in step_tables(step)), *self.findings]
        )

    def _repr_html_(self) -> str:
        from actuarial_engine.report.page import as_fragment

        return as_fragment(self._steps)
