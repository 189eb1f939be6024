"""D = the greatest distance between the empirical and the model's distribution function."""

import math

import numpy as np
from scipy import special

from actuarial_engine.plugin import (
    Distribution,
    Sample,
    Statistic,
    hookimpl,
    model_levels,
    probability_transform,
)

_FEW_ROWS = 1500


class KolmogorovSmirnov(Statistic):
    """Kolmogorov-Smirnov distance: most sensitive in the middle of the distribution."""

    name = "ks"

    def value(self, model: Distribution, sample: Sample) -> float:
        if not sample.shares_window or sample.is_censored or model.defect():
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

    def critical_value(self, sample: Sample, level: float, fitted_parameters: int) -> float | None:
        return None if sample.is_censored else float(special.kolmogi(level)) / math.sqrt(sample.size)

    def p_value(self, value: float, sample: Sample) -> float | None:
        from scipy.stats import kstwo

        return None if sample.is_censored else float(kstwo.sf(value, round(sample.size)))


@hookimpl
def actuarial_statistics() -> list[type]:
    return [KolmogorovSmirnov]
