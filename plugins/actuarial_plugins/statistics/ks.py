"""D = the greatest distance between the empirical and the model's distribution function."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from actuarial_engine.plugin import (
    Distribution,
    Floats,
    RowFits,
    Sample,
    Statistic,
    hookimpl,
    model_levels,
    probability_transform,
)

_FEW_ROWS = 1500
_ByPlace = Callable[[np.ndarray, np.ndarray], Floats]


class KolmogorovSmirnov(Statistic):
    """Kolmogorov-Smirnov distance: most sensitive in the middle of the distribution."""

    name = "ks"
    takes_bands = True

    def value(self, model: Distribution, sample: Sample) -> float:
        if (
            not sample.shares_window
            or sample.is_censored
            or sample.is_grouped
            or model.defect()
            or model.atoms()
        ):
            steps, _ = probability_transform(model, sample)
            return float(np.maximum(steps.after - steps.points, steps.points - steps.before).max())
        count = len(sample.values)
        stride = 1 if count <= _FEW_ROWS else math.isqrt(count) // 2
        rows = np.append(np.arange(0, count - 1, stride), count - 1)
        greatest = 0.0
        # Between two rows the model rises, which bounds the distance there. Only the stretches whose
        # bound beats the greatest distance so far are looked into, ever more finely.
        while True:
            levels = model_levels(model, sample, rows)[0]
            after = sample.running_weight[rows] / sample.size
            before = after - sample.weights[rows] / sample.size
            greatest = float(np.maximum(after - levels, levels - before).max(initial=greatest))
            if stride == 1:
                return greatest
            bounds = np.maximum(before[1:] - levels[:-1], levels[1:] - after[:-1])
            open_starts = rows[:-1][(bounds > greatest) & (np.diff(rows) <= stride)]
            finer = 1 if len(open_starts) * stride <= _FEW_ROWS else max(stride // 8, 1)
            rows = (open_starts[:, None] + np.append(np.arange(0, stride, finer), stride)).ravel()
            rows, stride = np.minimum(rows, count - 1), finer

    def value_by_row(self, amounts: Floats, fits: RowFits) -> Floats:
        samples, count = amounts.shape
        return _greatest_distances(
            samples, count, lambda _, k: k, lambda rows, k: fits.cdf(rows, amounts.take(rows * count + k))
        )

    def value_by_weights(self, amounts: Floats, counted: _ByPlace, fits: RowFits) -> Floats:
        samples = len(next(iter(fits.parameters.values())))
        return _greatest_distances(samples, len(amounts), counted, lambda rows, k: fits.cdf(rows, amounts[k]))

    def critical_value(self, sample: Sample, level: float, fitted_parameters: int) -> float | None:
        return None if sample.is_censored else float(special.kolmogi(level)) / math.sqrt(sample.size)

    def p_value(self, value: float, sample: Sample) -> float | None:
        if sample.is_censored:
            return None
        claims = round(sample.size)
        # So far out, SciPy too doubles the one-sided chance, and it takes long to import.
        if claims > 140 and claims * value**2 >= 2.2:
            return 2 * float(special.smirnov(claims, value)) if claims * value**2 < 370 else 0.0
        from scipy.stats import kstwo

        return float(kstwo.sf(value, claims))


def _greatest_distances(samples: int, count: int, counted: _ByPlace, cdf: _ByPlace) -> Floats:
    """The same search, halving the open stretches of all rows together, with levels counted in claims."""
    claims, greatest = counted(np.arange(samples), np.full(samples, count)), np.zeros(samples)

    def look(rows: np.ndarray, places: np.ndarray) -> Floats:
        """Each place with its level, the claims before it, and the claims up to it."""
        levels = claims[rows] * cdf(rows, places)
        before, after = counted(rows, places), counted(rows, places + 1)
        np.maximum.at(greatest, rows, np.maximum(after - levels, levels - before))
        return np.array([places, levels, before, after])

    marks = np.append(np.arange(0, count - 1, max(math.isqrt(count), count // 32)), count - 1)
    rows = np.repeat(np.arange(samples), len(marks))
    seen = look(rows, np.tile(marks, samples))
    # A stretch from one row's end to the next one's start runs backwards, so it is dropped at once.
    rows, low, high = rows[1:], seen[:, :-1], seen[:, 1:]
    while True:
        bounds = np.maximum(high[2] - low[1], high[1] - low[3])
        kept = np.flatnonzero((high[0] - low[0] > 1) & (bounds > greatest[rows]))
        if not len(kept):
            return np.asarray(greatest / claims)
        rows, low, high = rows[kept], low.take(kept, axis=1), high.take(kept, axis=1)
        middle = look(rows, (low[0] + high[0]).astype(np.intp) // 2)
        rows, low, high = np.append(rows, rows), np.hstack([low, middle]), np.hstack([middle, high])


@hookimpl
def actuarial_statistics() -> list[type]:
    return [KolmogorovSmirnov]
