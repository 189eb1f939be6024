"""The study of speed.toml in plain SciPy: scipy_baseline.py BOOK.csv

Prints each segment, its best family, and that family's mean K-S distance on the halves held out.
"""

import sys

import numpy as np
import pandas as pd
from scipy import stats

NAMES = ("gamma", "invgauss", "lognorm", "lomax", "weibull_min")


def distance(name, fitted_to, tested_on):
    family = getattr(stats, name)
    return stats.kstest(tested_on, family.cdf, family.fit(fitted_to, floc=0), method="asymp").statistic


book, generator = pd.read_csv(sys.argv[1]), np.random.default_rng(1)
amounts, windscreen = book["amount"].to_numpy(), (book["claim_type"] == "windscreen").to_numpy()
excess = amounts - np.quantile(amounts, 0.95)
for segment, claims in (
    ("all", amounts),
    ("body", amounts[excess <= 0]),
    ("tail", excess[excess > 0]),
    ("windscreen", amounts[windscreen]),
    ("other", amounts[~windscreen]),
):
    whole_sample = [distance(name, claims, claims) for name in NAMES]
    halves = (np.array_split(generator.permutation(claims), 2) for _ in range(50))
    held_out = np.mean([[distance(name, *pair) for name in NAMES] for pair in halves], axis=0)
    print(segment, NAMES[held_out.argmin()], held_out.min())
