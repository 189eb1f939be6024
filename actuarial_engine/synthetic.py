"""A synthetic motor own-damage book for the demo. No real claim went into it."""

from typing import Any

import numpy as np

_FIRST_DAY, _FASTER_FROM, _END = (np.datetime64(day) for day in ("2015-01-01", "2022-07-01", "2025-01-01"))
# Each type's share of the claims, and the mean and standard deviation of its log amount.
_TYPES = {
    "windscreen": (0.38, 5.9, 0.45),
    "collision": (0.34, 6.9, 1.0),
    "parking": (0.24, 6.4, 0.85),
    "theft": (0.04, 7.3, 1.1),
}
_CHIP_REPAIR_PRICE, _TAIL_FROM = 75.0, 4500.0


def motor_book(claims: int = 117_000, seed: int = 2025) -> dict[str, Any]:
    """Ten years with a rise in the claim rate, a spike of fixed-price repairs, and a Pareto tail."""
    generator = np.random.default_rng(seed)
    days = np.arange(_FIRST_DAY, _END)
    pace = np.where(days < _FASTER_FROM, 1.0, 1.25)
    dates = np.repeat(days, generator.multinomial(claims, pace / pace.sum()))
    shares, mus, sigmas = np.array(list(_TYPES.values())).T
    types = generator.choice(len(_TYPES), claims, p=shares)
    amounts = generator.lognormal(mus[types], sigmas[types])
    large = amounts > _TAIL_FROM
    amounts[large] = _TAIL_FROM + 8000 * generator.pareto(3.2, int(large.sum()))
    amounts[(types == 0) & (generator.random(claims) < 0.06)] = _CHIP_REPAIR_PRICE
    return {
        "claim_id": [f"M{number:07d}" for number in range(1, claims + 1)],
        "date": dates,
        "claim_type": np.array(list(_TYPES))[types],
        "amount": amounts.round(2),
        "vehicle_age": generator.binomial(20, 0.3, claims),
    }
