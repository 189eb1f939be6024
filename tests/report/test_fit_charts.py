"""The stored severity charts, against the claims and SciPy."""

import csv

import numpy as np
import pytest
from scipy import stats


@pytest.fixture(scope="module")
def segment(book, study_record):
    with book.open(encoding="utf-8") as rows:
        amounts = np.sort(
            [float(row["amount"]) for row in csv.DictReader(rows) if row["claim_type"] == "=1+1"]
        )
    charts = {chart.name: chart for chart in study_record.steps[1].charts}

    def series(name, label):
        found = next(one for one in charts[f"{name}:=1+1"].series if one.label == label)
        return np.array(found.x, dtype=float), np.array(found.y, dtype=float)

    return amounts, stats.lognorm(*stats.lognorm.fit(amounts, floc=0)), series


def test_the_histogram_and_the_densities_are_of_the_log_amount(segment):
    amounts, model, series = segment
    edges, heights = series("density", "claims")
    assert heights == pytest.approx(np.histogram(np.log(amounts), np.log(edges), density=True)[0])
    x, density = series("density", "lognormal")
    assert density == pytest.approx(x * model.pdf(x))


def test_the_qq_plot_sets_each_claim_against_its_plotting_position(segment):
    amounts, model, series = segment
    fitted, observed = series("qq", "lognormal")
    assert observed[[0, -1]] == pytest.approx(amounts[[0, -1]])
    assert fitted == pytest.approx(model.ppf((np.searchsorted(amounts, observed) + 0.5) / len(amounts)))
