"""The contract for a measure of fit."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

from actuarial_engine.core.arrays import Floats, Integers
from actuarial_engine.core.options import Configurable
from actuarial_engine.model.distribution import Distribution
from actuarial_engine.model.row_fits import RowFits
from actuarial_engine.model.sample import Sample


class Statistic(Configurable):
    """Give a `name` and `value`. Fields are options, set under `statistic_options` in a study."""

    larger_is_better: ClassVar[bool] = False
    takes_bands: ClassVar[bool] = False
    """Set where `value` is right for a sample that `is_grouped`. Otherwise it is never given one."""

    @abstractmethod
    def value(self, model: Distribution, sample: Sample) -> float:
        """The sample may be truncated or censored: allow for that, or raise `NotApplicable`."""

    def value_by_row(self, amounts: Floats, fits: RowFits) -> Floats | None:
        """A short cut for the bootstrap: `value` for each row of a table under that row's fit."""
        return None

    def value_by_weights(
        self, amounts: Floats, counted: Callable[[Integers, Integers], Floats], fits: RowFits
    ) -> Floats | None:
        """The same for the hold-out. `counted(rows, k)` is those rows' claims among the first k amounts."""
        return None

    def critical_value(self, sample: Sample, level: float, fitted_parameters: int) -> float | None:
        """The value at which a test at this significance level rejects, where theory gives one."""
        return None

    def p_value(self, value: float, sample: Sample) -> float | None:
        """For a model fixed in advance, where theory gives one. Fitted models get theirs by bootstrap."""
        return None
