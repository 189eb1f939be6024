"""The guide table that places many draws, against the plain search."""

import numpy as np

from actuarial_engine.model.survival_table import SurvivalTable


def test_many_draws_at_once_are_those_of_a_few_at_a_time():
    generator = np.random.default_rng(1)
    hazards = np.sort(np.concatenate([[0, 0.5, 0.5, 1, 8, 9], generator.exponential(2, 400)]))
    knots = np.sort(generator.lognormal(7, 2, len(hazards)).round(-1) + 10)
    table = SurvivalTable(knots, hazards, 2.5)
    levels = -np.concatenate(
        [hazards[1:], np.arange(1, 9000) / 1024, generator.exponential(3, 30_000), [1e3]]
    )
    few_at_a_time = np.concatenate([table.from_logsf(part) for part in np.array_split(levels, 20)])
    assert np.array_equal(table.from_logsf(levels), few_at_a_time)
