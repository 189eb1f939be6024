"""A figure's 95% interval, from its values under plausible models."""

import math
from dataclasses import replace

import numpy as np

from actuarial_engine.core.arrays import Floats
from actuarial_engine.core.records import Figure
from actuarial_engine.numerics.percentiles import percentile_interval

LEAST_USABLE_SHARE = 0.8
"""With fewer usable draws than this, the rest would be a biased selection."""


def usable(values: Floats) -> Floats | None:
    known = values[~np.isnan(values)]
    return known if len(known) >= LEAST_USABLE_SHARE * len(values) else None


def with_interval(figure: Figure, values: Floats) -> Figure:
    """The equal-tailed interval, stretched where need be to hold the figure itself."""
    if figure.value is None:
        return figure
    if (known := usable(values)) is None:
        return noted(figure, "too few of the plausible models gave this figure for an interval")
    low, high = percentile_interval(known)
    # A simulated figure keeps the standard error of its simulation.
    if figure.std_error is None and np.isfinite(known).all():
        error = float(np.hypot.reduce(known - known.mean()) / (len(known) - 1) ** 0.5)
        # Under a model that all but never reaches a layer, its skewness is huge and mostly rounding.
        if not (figure.metric == "skewness" and error > high - low):
            figure = replace(figure, std_error=error)
    figure = replace(figure, lower_bound=min(low, figure.number), upper_bound=max(high, figure.number))
    return (
        noted(figure, "no upper bound: it is infinite under some plausible models")
        if high == math.inf
        else figure
    )


def noted(figure: Figure, note: str) -> Figure:
    return replace(figure, note=f"{figure.note}; {note}" if figure.note else note)
