"""Synthetic claims, and short ways to study them."""

import numpy as np

from actuarial_engine import import_claims, run_study

HEAD = 'name = "s"\nseed = 1\n[data]\nportfolio = "p"\n'


def motor(size=1500, seed=1):
    generator = np.random.default_rng(seed)
    glass = generator.random(size) < 0.4
    return {
        "amount": np.where(glass, generator.gamma(6, 50, size), generator.lognormal(7, 1.1, size)).round(2),
        "claim_type": np.where(glass, "glass", generator.choice(["crash", "theft"], size)),
        "date": np.datetime64("2020-01-01") + generator.integers(0, 1096, size),
        "age": generator.integers(0, 15, size),
    }


def studied(claims, steps, **import_options):
    import_claims(claims, "p", **import_options)
    return run_study(HEAD + steps, workers=1)


def figure(run, metric, point=None, *, column="value", **where):
    rows = run.results.filter(metric=metric, **where)
    (value,) = (rows if point is None else rows.filter(point=point))[column]
    return value


def estimates(run, **where):
    return dict(run.parameters.filter(**where).select("parameter", "estimate").rows())
