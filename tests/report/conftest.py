"""One small study of every kind of step, on synthetic claims with hostile types."""

import csv
from datetime import date, timedelta

import numpy as np
import pytest

import actuarial_engine
from actuarial_engine.store import Store

STUDY = """
name = "everything"
seed = 1

[data]
portfolio = "book"

[severity.size]
families = ["lognormal", "exponential"]
segment = { rule = "claim_type" }

[frequency.count]
families = ["poisson"]

[arrivals.pace]

[aggregate.year]
frequency = "count"
severity = "size"
methods = ["fft", "normal"]
treaties = [{ name = "=first", kind = "excess_of_loss", attachment = 5000, limit = 20000, share = 0.6 }]

[comparison.retentions]
frequency = "count"
severity = "size"
retention = 5000
against = [8000, 10000]
"""


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    generator = np.random.default_rng(4)
    path = tmp_path_factory.mktemp("report") / "book.csv"
    days, amounts = generator.integers(0, 1461, 200), generator.lognormal(7, 1, 200).round(2)
    with path.open("w", newline="", encoding="utf-8") as out:
        rows = zip(
            (date(2020, 1, 1) + timedelta(int(day)) for day in days),
            ["=1+1", "<script>"] * 100,
            amounts,
            strict=True,
        )
        csv.writer(out).writerows([("date", "claim_type", "amount"), *rows])
    return path


@pytest.fixture(scope="session")
def study_database(book):
    url, study = f"sqlite:///{book.with_name('actuarial.db')}", book.with_name("study.toml")
    study.write_text(STUDY)
    actuarial_engine.import_claims(book, "book", db=url)
    actuarial_engine.run_study(study, db=url)
    return url


@pytest.fixture(scope="session")
def study_record(study_database):
    with Store(study_database) as store:
        return store.load_run("everything")


@pytest.fixture(scope="session")
def study_html(study_record):
    from actuarial_engine.report.page import as_html

    return as_html(study_record)
